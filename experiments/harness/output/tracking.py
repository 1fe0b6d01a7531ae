"""Logging a run to MLflow: a parent run for the experiment, and a child for each row computed."""

import logging
import os
import re
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from hashlib import sha256
from pathlib import Path
from typing import Any

from filelock import FileLock
from omegaconf import OmegaConf

from experiments.harness.config.job import flatten
from experiments.harness.errors import first_line, warn
from experiments.harness.output.run_folder import command
from experiments.harness.verdicts.results import Cell, Result


def log(result: Result, files: Sequence[Path]) -> None:
    """Log to MLFLOW_TRACKING_URI, or else to ./mlflow.db. A failure is a warning."""
    uri = os.environ.get("MLFLOW_TRACKING_URI")
    try:
        _log(result, files, uri)
    except Exception as error:
        warn(f"not logged to MLflow, but the results are on disk: {first_line(error)[:300]}")
    else:
        print("Logged to MLflow" + ("" if uri else "; to compare runs: python -m experiments.ui"))


def silence_telemetry() -> None:
    """Must run before MLflow is imported."""
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"


def _log(result: Result, files: Sequence[Path], uri: str | None) -> None:
    silence_telemetry()
    # MLflow's defaults keep trying a dead server for minutes
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "1")
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_TIMEOUT", "15")
    os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
    os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "WARNING")
    from mlflow import MlflowClient

    logging.getLogger("alembic").setLevel(logging.WARNING)
    artifacts = None if uri else (Path.cwd() / "mlartifacts" / result.job.name).as_uri()
    uri = uri or f"sqlite:///{_escaped(Path.cwd() / 'mlflow.db')}"
    # SQLite has one writer, and two runs that both create the tables collide
    lock = Path(tempfile.gettempdir(), f"valuelab-{sha256(uri.encode()).hexdigest()[:16]}.lock")
    with FileLock(lock, timeout=300) if uri.startswith("sqlite") else nullcontext():
        client = MlflowClient(uri)
        _log_runs(client, _experiment_id(client, result.job.name, artifacts), result, files)


def _escaped(path: Path) -> str:
    return path.as_posix().replace("%", "%25").replace("?", "%3F")


def _experiment_id(client: Any, name: str, artifacts: str | None) -> str:
    from mlflow.exceptions import MlflowException

    if (experiment := client.get_experiment_by_name(name)) is None:
        # Without this tag MLflow's pages open on their view for language models
        tags = {"mlflow.experimentKind": "custom_model_development"}
        try:
            return str(client.create_experiment(name, artifacts, tags))
        except MlflowException:  # another run may have been faster
            if (experiment := client.get_experiment_by_name(name)) is None:
                raise
    if experiment.lifecycle_stage == "deleted":
        client.restore_experiment(experiment.experiment_id)
    return str(experiment.experiment_id)


def _log_runs(client: Any, experiment: str, result: Result, files: Sequence[Path]) -> None:
    job, config = result.job, result.job.config
    shared = {"scale": config.scale.name, "seed": config.seed, "changes": " ".join(job.changes)}
    tags = {"mlflow.source.name": "experiments.run", "command": command(result)}
    if commit := result.provenance["commit"]:
        tags["mlflow.source.git.commit"] = commit
    computed = [cell for cell in result.cells.values() if cell.value is not None]

    name = " ".join([f"{config.scale.name} seed={config.seed}", *job.changes])
    versions = {f"version.{k}": version for k, version in result.provenance["versions"].items()}
    metrics = {f"verdicts/{verdict}": float(count) for verdict, count in result.counts.items()}
    metrics |= {f"{c.table}/{c.row.replace(' / ', '/')}/{c.column}": c.value or 0 for c in computed}
    settings: Any = OmegaConf.to_container(config)
    parent = _create(client, experiment, name, tags | versions, dict(flatten(settings)), metrics)
    for path in files:
        client.log_artifact(parent, str(path))

    for table in result.plan.tables:
        for row in table.rows:
            if cells := [c for c in computed if (c.table, c.row) == (table.name, row.name)]:
                verdicts = {f"verdict.{c.column}": c.verdict for c in cells if c.printed}
                row_tags = {**tags, **verdicts, "table": table.name, "mlflow.parentRunId": parent}
                params = {**row.labels, **shared, **dict(flatten(row.settings))}
                child = _create(client, experiment, row.name, row_tags, params, _metrics(cells))
                client.set_terminated(child)
    client.set_terminated(parent)


def _metrics(cells: Sequence[Cell]) -> dict[str, float]:
    ours = {cell.column: cell.value for cell in cells if cell.value is not None}
    return ours | {f"published/{c.column}": c.published for c in cells if c.published is not None}


def _create(
    client: Any,
    experiment: str,
    name: str,
    tags: Mapping[str, Any],
    params: Mapping[str, Any],
    metrics: Mapping[str, float],
) -> str:
    from mlflow.entities import Metric, Param

    labels = {key: str(value)[:5000] for key, value in _keyed(tags).items()}
    run = str(client.create_run(experiment, tags=labels, run_name=name[:250]).info.run_id)
    now = int(time.time() * 1000)
    client.log_batch(
        run,
        metrics=[Metric(key, value, now, 0) for key, value in _keyed(metrics).items()],
        params=[Param(key, str(value)[:6000]) for key, value in _keyed(params).items()],
    )
    return run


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
