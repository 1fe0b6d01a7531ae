"""How much each cell varies from seed to seed, stored with the command that measured it."""

import statistics
from collections.abc import Mapping
from pathlib import Path

from experiments.harness.config import Job
from experiments.harness.files import read_json, write_json
from experiments.harness.plan import Address


def spread_file(job: Job) -> Path:
    """Where the experiment's spreads are kept."""
    return job.home / "spreads" / f"{job.name}.json"


def read_spreads(job: Job) -> dict[Address, float]:
    """The standard deviation of one run, for each cell that has been measured."""
    content = read_json(spread_file(job)) or {"cells": []}
    return {
        (cell["table"], cell["row"], cell["column"]): statistics.stdev(cell["values"])
        for cell in content["cells"]
    }


def write_spreads(job: Job, command: str, values: Mapping[Address, list[float]]) -> Path:
    """Store each cell's value at each seed."""
    cells = [
        {"table": table, "row": row, "column": column, "values": [float(f"{x:.6g}") for x in own]}
        for (table, row, column), own in values.items()
    ]
    write_json(spread_file(job), {"command": command, "cells": cells})
    return spread_file(job)
