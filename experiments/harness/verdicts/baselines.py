"""`check=true`: the numbers against the published ones, and against our own last ones."""

import math
import re
from pathlib import Path

from experiments.harness.config.job import Job
from experiments.harness.files import read_json, write_json
from experiments.harness.verdicts.comparison import NO_CAUSE
from experiments.harness.verdicts.results import Result, Verdict

# Room for another BLAS or processor, and for no change of formula, sample or parameter
RELATIVE, ABSOLUTE = 1e-5, 1e-8


def baseline_file(job: Job) -> Path:
    """Where the experiment's baseline at this scale is kept."""
    return job.records_dir / "baselines" / f"{job.name}.{job.config.scale.name}.json"


def renew_baseline(result: Result) -> Path:
    """Make this run the baseline of its scale."""
    cells = [
        {"table": cell.table, "row": cell.row, "column": cell.column, "value": cell.value}
        for cell in result.cells.values()
        if cell.value is not None and not cell.timing
    ]
    versions = result.provenance["versions"]
    path = baseline_file(result.job)
    write_json(path, {"seed": result.job.config.seed, "versions": versions, "cells": cells})
    return path


def check(result: Result) -> tuple[list[str], str]:
    """One line for each failure, and a summary of what was compared."""
    job = result.job
    judged = [cell for cell in result.cells.values() if cell.tolerance is not None]
    failures = [
        f"{cell} is {cell.value:.6g}, published {cell.printed} +- {cell.tolerance:.3g}"
        for cell in judged
        if cell.verdict is Verdict.DIFFERS and cell.note.endswith(NO_CAUSE)
    ]
    baseline = read_json(baseline_file(job))
    if baseline is None and job.config.scale.name == "quick":
        failures.append("there is no quick-scale baseline; make one with renew_baseline=true")
    n_compared, n_before = 0, len(failures)
    for old in baseline["cells"] if baseline and baseline["seed"] == job.config.seed else []:
        address = old["table"], old["row"], old["column"]
        new = cell.value if (cell := result.cells.get(address)) else None
        name = "{}: {}, {}".format(*address)
        if new is not None:
            n_compared += 1
            if not math.isclose(new, old["value"], **_tolerance(job, name)):
                failures.append(f"{name} is {new:.8g}, baseline {old['value']:.8g}")
        elif not job.changes:
            failures.append(f"{name} is in the baseline and was not computed")
    if len(failures) > n_before and (moved := _other_versions(baseline["versions"], result)):
        failures.append(f"the baseline was made with other versions: {moved}")
    if not judged and not n_compared:
        failures.append("no cell could be compared with a published value or a baseline")
    return failures, f"{len(judged)} cells against published values, {n_compared} against baseline"


def _tolerance(job: Job, cell_name: str) -> dict[str, float]:
    """The usual one, unless the experiment lists the cell among those that amplify rounding."""
    for entry in job.config.exp.get("amplify_rounding", ()):
        if re.search(entry.cells, cell_name):
            return {"rel_tol": entry.relative, "abs_tol": entry.get("absolute", ABSOLUTE)}
    return {"rel_tol": RELATIVE, "abs_tol": ABSOLUTE}


def _other_versions(old: dict[str, str], result: Result) -> str:
    now = result.provenance["versions"]
    return ", ".join(
        f"{name} {version}" for name, version in old.items() if now.get(name) != version
    )
