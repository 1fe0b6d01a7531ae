"""A finished run, read back from its folder and judged anew. Nothing is computed."""

import argparse
import csv
import math
import shlex
import statistics
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from experiments.harness import command, pipeline
from experiments.harness.config.job import Job
from experiments.harness.definition.tables_and_figures import Estimate, Figure
from experiments.harness.errors import ConfigError
from experiments.harness.execution.keys import key
from experiments.harness.execution.plan import Plan
from experiments.harness.files import read_text, safe_name
from experiments.harness.output.run_folder import folders_in, read_record
from experiments.harness.verdicts.comparison import Judge
from experiments.harness.verdicts.joint import joint_tests
from experiments.harness.verdicts.results import Cell, Result, Verdict
from valuelab.spreadsheet import as_text

_CHANGED = "setting changed by "
# The keys of result.json that are written anew. All others tell where the numbers came from.
_RENEWED = {
    "format_version",
    "experiment",
    "title",
    "command",
    "seed",
    "verdicts",
    "joint_tests",
    "captions",
    "cells",
    "files",
}


def parser(program: str, description: str | None) -> argparse.ArgumentParser:
    """That of a command which reads stored results."""
    made = argparse.ArgumentParser(program, description=description)
    made.add_argument(
        "folders", nargs="*", type=Path, help="of single runs (default: all in reports/)"
    )
    made.add_argument("--config-dir", "-cd", type=Path, help="a folder with your own configs")
    return made


def folders(arguments: argparse.Namespace) -> list[Path]:
    return list(arguments.folders or folders_in(Path("reports")))


def results(arguments: argparse.Namespace) -> Iterator[tuple[Path, Result]]:
    for folder in folders(arguments):
        yield folder, read_result(folder, arguments.config_dir)


def _job_of(record: dict[str, Any], config_dir: Path | None = None) -> Job:
    """The job of a result's own command, under today's configs."""
    overrides = shlex.split(record["command"].removeprefix("python -m experiments.run"))
    (job,) = command.jobs(argparse.Namespace(overrides=overrides, config_dir=config_dir))
    return job


def read_result(folder: Path, config_dir: Path | None = None) -> Result:
    """The stored numbers and series, under today's published values, spreads and rules."""
    record = read_record(folder)
    job = _job_of(record, config_dir)
    plan, stored = Plan.of(job), {x.address: x for x in map(Cell.from_record, record["cells"])}
    if changed := sorted(plan.cells.keys() ^ stored.keys()):
        raise ConfigError(
            f"{folder} and {job.name} differ in the cell {', '.join(changed[0])}; run it again"
        )
    judge = pipeline.judge_of(job, Plan.of(job.in_paper_setting()) if job.changes else plan)
    cells = {address: stored[address] for address in plan.cells}
    for address, cell in cells.items() if job.config.scale.verdicts else ():
        estimate = (
            _estimate(cell) if record["format_version"] > 1 else _estimate_of_version_1(cell, judge)
        )
        cells[address] = judge(address, estimate, cell.note.partition(_CHANGED)[2])
    series = {k: data for figure in plan.figures for k, data in _series(figure, folder).items()}
    origin = {name: item for name, item in record.items() if name not in _RENEWED}
    return Result(
        job,
        plan,
        cells,
        series,
        origin,
        joint_tests(cells.values(), judge.published, judge.by_seed),
    )


def _estimate(cell: Cell) -> Estimate:
    error = None if cell.n_seeds and not cell.is_claim else cell.std_error
    return Estimate(cell.value, error, cell.own_note, cell.timing, cell.n_runs, cell.margin)


def _estimate_of_version_1(cell: Cell, judge: Judge) -> Estimate:
    """That version does not say whether a deviation or a note is the run's own."""
    seeds = judge.by_seed.get(cell.address, ())
    spreads = (statistics.stdev(seeds[:n]) for n in range(2, len(seeds) + 1))
    is_spread = cell.std_error is not None and any(math.isclose(cell.std_error, x) for x in spreads)
    is_judged = cell.printed and cell.verdict in (Verdict.DIFFERS, Verdict.NOT_COMPARABLE)
    return Estimate(
        cell.value,
        None if is_spread else cell.std_error,
        "" if is_judged else cell.note,
        cell.timing,
    )


def _series(figure: Figure, folder: Path) -> dict[str, Any]:
    """The data of each series that was drawn, by its task's key."""
    if not (path := folder / f"{safe_name(figure.name)}.csv").exists():
        return {}
    points = defaultdict(list)
    for title, name, *point in list(csv.reader(read_text(path).splitlines(keepends=True)))[1:]:
        points[title, name].append([_number_or_text(text) for text in point])
    found = {}
    for panel in figure.panels:
        for name, task in panel.series.items():
            if rows := points.get((as_text(panel.title), as_text(str(name)))):
                x, y, error = map(list, zip(*rows, strict=True))
                found[key(task)] = {"x": x, "y": y} | ({} if "" in error else {"error": error})
    return found


def _number_or_text(text: str) -> float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text.removeprefix("'")
