"""A finished run."""

import math
import numbers
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np

from experiments.harness.config.job import Job
from experiments.harness.definition.tables_and_figures import Estimate
from experiments.harness.errors import ConfigError
from experiments.harness.execution.plan import Address, Plan


class Verdict(StrEnum):
    """How a cell stands to the published number."""

    REPRODUCED = "reproduced"
    DIFFERS = "differs"
    NOT_COMPARABLE = "not comparable"
    NOT_RUN = "not run"


@dataclass(frozen=True)
class Cell:
    """One number. `printed` is the published value with the paper's own digits."""

    table: str
    row: str
    column: str
    value: float | None
    std_error: float | None = None
    published: float | None = None
    printed: str | None = None
    tolerance: float | None = None
    verdict: Verdict | None = None
    note: str = ""
    timing: bool = False

    @property
    def address(self) -> Address:
        return self.table, self.row, self.column

    def __str__(self) -> str:
        return f"{self.table}: {self.row}, {self.column}"


@dataclass(frozen=True)
class Result:
    """Cells with their verdicts, and the data of each series that was computed, by task key."""

    job: Job
    plan: Plan
    cells: dict[Address, Cell]
    series: dict[str, Any]
    provenance: dict[str, Any]

    @property
    def counts(self) -> dict[str, int]:
        """How many of the published numbers got each verdict."""
        tally = Counter(cell.verdict for cell in self.cells.values() if cell.printed is not None)
        return {verdict.value: tally[verdict] for verdict in Verdict}


def estimate_in(result: Any, address: Address) -> Estimate:
    """The cell's number within the result of its task."""
    item = result.get(address[2]) if isinstance(result, Mapping) else result
    if isinstance(item, numbers.Real | np.bool_):
        item = Estimate(float(item))
    if not isinstance(item, Estimate):
        raise ConfigError(
            f"the task of {', '.join(address)} must return a number, an Estimate or a dict with "
            f"one under '{address[2]}', got {item!r}"
        )
    if item.value is not None and not math.isfinite(item.value):
        raise ConfigError(f"{', '.join(address)} came out as {item.value}")
    value, error = (None if x is None else float(x) for x in (item.value, item.std_error))
    known = error is not None and math.isfinite(error)
    return replace(item, value=value, std_error=error if known else None)
