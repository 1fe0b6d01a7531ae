"""A result as MLflow runs: a parent for the experiment, and a child for each row and each curve."""

import json
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from omegaconf import OmegaConf

from experiments.harness.config.job import flatten
from experiments.harness.execution.schedule import needed
from experiments.harness.output import plots
from experiments.harness.output.run_folder import command
from experiments.harness.verdicts.results import Result

_MAX_STEPS = 200


@dataclass(frozen=True)
class _Run:
    """`curves` are metrics by step. `datasets` are names."""

    name: str
    seconds: float
    tags: Mapping[str, Any]
    params: Mapping[str, Any]
    metrics: Mapping[str, float] = field(default_factory=dict)
    curves: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    datasets: Sequence[str] = ()


def log_runs(client: Any, experiment: str, result: Result, files: Sequence[Path]) -> str:
    """Returns the parent's id. Every run starts when the experiment did."""
    job, config, origin = result.job, result.job.config, result.provenance
    shared = {"scale": config.scale.name, "seed": config.seed, "changes": " ".join(job.changes)}
    tags = {"mlflow.source.name": "experiments.run", "command": command(result)}
    known = {"mlflow.source.git.commit": origin["commit"], "processor": origin.get("processor")}
    tags |= {name: value for name, value in known.items() if value}
    # A result of version 1 does not say when it ran
    started = time.time() - origin["seconds"]
    if "started" in origin:
        started = datetime.fromisoformat(origin["started"]).timestamp()

    def create(run: _Run, more_tags: Mapping[str, Any], more_params: Mapping[str, Any]) -> str:
        return _create(
            client, experiment, run, tags | dict(more_tags), more_params, started, origin
        )

    parent = create(_parent(result), {}, {})
    for path in files:
        client.log_artifact(parent, str(path))
    for child in (*_rows(result), *_curves(result)):
        create(child, {"mlflow.parentRunId": parent}, shared)
    return parent


def _parent(result: Result) -> _Run:
    config, origin = result.job.config, result.provenance
    metrics = {f"verdicts/{verdict}": float(count) for verdict, count in result.counts.items()}
    for cell in result.cells.values():
        if cell.value is not None:
            metrics[f"{cell.table}/{cell.row.replace(' / ', '/')}/{cell.column}"] = cell.value
    settings: Any = origin.get("config") or OmegaConf.to_container(config)
    return _Run(
        " ".join([f"{config.scale.name} seed={config.seed}", *result.job.changes]),
        origin["seconds"],
        {f"version.{name}": version for name, version in origin["versions"].items()},
        dict(flatten(settings)),
        metrics,
        datasets=list(origin.get("datasets", ())),
    )


def _rows(result: Result) -> Iterator[_Run]:
    for table in result.plan.tables:
        for row in table.rows:
            cells = [result.cells[table.name, row.name, column] for column in row.cells]
            if not (cells := [cell for cell in cells if cell.value is not None]):
                continue
            seconds = result.provenance.get("row_seconds", {}).get(table.name, {}).get(row.name)
            numbers = {cell.column: cell.value for cell in cells} | {"cost/seconds": seconds}
            for name in ("published", "std_error", "gap"):
                numbers |= {f"{name}/{cell.column}": getattr(cell, name) for cell in cells}
            verdicts = {f"verdict.{x.column}": x.verdict for x in cells if x.printed and x.verdict}
            yield _Run(
                row.name,
                seconds or 0.0,
                {**verdicts, "table": table.name},
                {**row.labels, **dict(flatten(row.settings))},
                {name: number for name, number in numbers.items() if number is not None},
                datasets=[task.dataset for task in needed(row.cells.values()) if task.dataset],
            )


def _curves(result: Result) -> Iterator[_Run]:
    """Each line over whole numbers, such as an error by the number of paths."""
    for figure in result.plan.figures:
        for panel, series in plots.computed(figure, result.series):
            for name, data in series.items() if panel.style == "line" else ():
                x = np.asarray(data["x"])
                if x.dtype.kind in "iuf" and 1 < len(x) <= _MAX_STEPS and (x == x.round()).all():
                    curve = dict(zip(map(int, x), map(float, data["y"]), strict=True))
                    params = {"panel": panel.title, "series": name, "step": panel.x_label}
                    title = " / ".join(filter(None, (panel.title, str(name))))
                    yield _Run(
                        title,
                        0.0,
                        {"figure": figure.name},
                        params,
                        curves={_in_words(panel.y_label) or "y": curve},
                    )


def _in_words(label: str) -> str:
    """MLflow's keys hold neither a comma nor a percent sign."""
    return label.replace(",", "").replace("%", "percent")


def _create(
    client: Any,
    experiment: str,
    run: _Run,
    tags: Mapping[str, Any],
    params: Mapping[str, Any],
    started: float,
    origin: Mapping[str, Any],
) -> str:
    from mlflow.entities import Dataset, DatasetInput, Metric, Param

    labels = {key: str(value)[:5000] for key, value in _keyed({**tags, **run.tags}).items()}
    start, end = (round(1000 * moment) for moment in (started, started + run.seconds))
    created = client.create_run(experiment, start_time=start, tags=labels, run_name=run.name[:250])
    run_id, curves = str(created.info.run_id), {k: {0: x} for k, x in run.metrics.items()}
    client.log_batch(
        run_id,
        metrics=[
            Metric(key, value, end, step)
            for key, curve in _keyed({**curves, **run.curves}).items()
            for step, value in curve.items()
        ],
        params=[Param(key, str(x)[:6000]) for key, x in _keyed({**params, **run.params}).items()],
    )
    digests = origin.get("dataset_digests", {})
    datasets = [
        Dataset(name, digests[name], "local", json.dumps({"uri": f"data/{name}.npz"}))
        for name in dict.fromkeys(run.datasets)
        if name in digests
    ]
    if datasets:
        client.log_inputs(run_id, list(map(DatasetInput, datasets)))
    client.set_terminated(run_id, end_time=end)
    return run_id


def _keyed(items: Mapping[str, Any]) -> dict[str, Any]:
    """The items under keys that MLflow accepts, and that stay distinct."""
    accepted: dict[str, Any] = {}
    for text, value in items.items():
        parts = (re.sub(r"[^\w .-]", "_", part).strip(" .") or "_" for part in text.split("/"))
        key = "/".join(parts)[:240].rstrip("/.")
        while key in accepted:
            key += "_"
        accepted[key] = value
    return accepted
