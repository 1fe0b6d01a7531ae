"""A finished run."""

import math
import numbers
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from html import escape
from typing import Any

import numpy as np

from experiments.harness.config.job import Job
from experiments.harness.definition.tables_and_figures import Estimate
from experiments.harness.errors import ConfigError
from experiments.harness.execution.plan import Address, Plan

JOINT_LEVEL = 0.01


class Verdict(StrEnum):
    """How a cell stands to the published number."""

    REPRODUCED = "reproduced"
    CONSISTENT = "consistent"
    DIFFERS = "differs"
    NOT_COMPARABLE = "not comparable"
    NOT_RUN = "not run"


class Cause(StrEnum):
    """How far we know why a cell differs."""

    SHOWN = "shown"
    SUSPECTED = "suspected"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Cell:
    """One number. `printed` is the published value with the paper's own digits.

    `n_seeds` counts the other seeds that told its noise, and is 0 if `std_error` is the run's own.
    `gap` is ours less the published value, in a study of our own, which has no verdicts. `own_note`
    is the part of `note` that came with the number, and not from judging it. `n_runs` and `margin`
    are those of its `Estimate`.
    """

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
    cause: Cause | None = None
    n_seeds: int = 0
    gap: float | None = None
    own_note: str = ""
    n_runs: int = 0
    margin: float | None = None

    @classmethod
    def from_record(cls, entry: Mapping[str, Any]) -> "Cell":
        """From an entry of result.json, of any version."""
        verdict, cause = entry["verdict"], entry.get("cause")
        return cls(
            **{**entry, "verdict": verdict and Verdict(verdict), "cause": cause and Cause(cause)}
        )

    @property
    def is_claim(self) -> bool:
        return self.printed == "true"

    @property
    def n_draws(self) -> int:
        """How many draws told `std_error`; 0 if it is known well."""
        return self.n_seeds or self.n_runs

    @property
    def address(self) -> Address:
        return self.table, self.row, self.column

    def __str__(self) -> str:
        return f"{self.table}: {self.row}, {self.column}"


@dataclass(frozen=True)
class JointTest:
    """The chance of a printed table this far from ours, if the paper's method were ours.

    If it was tested among `n_draws` of our seeds, `places` has for each cell the printed number, at the
    nearest point of its rounding, and then ours, in deviations from our mean.
    """

    n_cells: int
    n_draws: int
    p_value: float
    places: Mapping[str, list[float]] = field(default_factory=dict)

    def __str__(self) -> str:
        method = f"among {self.n_draws} of our seeds" if self.n_draws else "by Simes's test"
        chance = f"p = {self.p_value:.2g}" if self.p_value >= 1e-4 else "p < 0.0001"
        verdict = "differ from" if self.p_value < JOINT_LEVEL else "are consistent with"
        return f"As a whole, its {self.n_cells} noisy numbers {verdict} ours: {chance}, {method}."


@dataclass(frozen=True, repr=False)
class Result:
    """Cells with their verdicts, and the data of each series that was computed, by task key."""

    job: Job
    plan: Plan
    cells: dict[Address, Cell]
    series: dict[str, Any]
    provenance: dict[str, Any]
    joint: Mapping[str, JointTest] = field(default_factory=dict)

    @property
    def counts(self) -> dict[str, int]:
        """How many of the published numbers got each verdict."""
        tally = Counter(cell.verdict for cell in self.cells.values() if cell.printed is not None)
        return {verdict.value: tally[verdict] for verdict in Verdict}

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each cell, and the columns of result.json's cells."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.cells.values())).drop(
            columns="own_note", errors="ignore"
        )

    def __repr__(self) -> str:
        return f"{self.job.config.exp.title}\n{self._shown().to_string(max_rows=60)}"

    def _repr_html_(self) -> str:
        return (
            f"<p>{escape(str(self.job.config.exp.title))}</p>{self._shown().to_html(max_rows=60)}"
        )

    def _shown(self) -> Any:
        columns = ["table", "row", "column", "value", "printed", "tolerance", "verdict", "gap"]
        return self.to_frame().reindex(columns=columns).dropna(axis=1, how="all")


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
    value, error, margin = (
        None if x is None else float(x) for x in (item.value, item.std_error, item.margin)
    )
    if error is None or not math.isfinite(error) or not math.isfinite(margin or 0.0):
        return replace(item, value=value, std_error=None, n_runs=0, margin=None)
    return replace(item, value=value, std_error=error, margin=margin)
