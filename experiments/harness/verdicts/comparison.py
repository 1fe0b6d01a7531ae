"""Setting numbers and claims beside the published ones."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from scipy.special import ndtr, stdtrit

from experiments.harness.definition.tables_and_figures import Estimate
from experiments.harness.execution.plan import Address
from experiments.harness.verdicts.published import Published
from experiments.harness.verdicts.results import Cell, Verdict

NO_CAUSE = "no cause is on record"
ENOUGH_SEEDS = 8  # for a claim to hold beyond its noise
_DEVIATIONS = 3
_WIDEST = 0.25  # of the printed value: the widest tolerance that tests a number in earnest


def difference_deviation(published: Published, ours: float | None) -> float:
    """Both numbers are one random draw. Where only one has a known deviation, it stands for both."""
    ours = published.std_error if ours is None else ours
    theirs = ours if published.std_error is None else published.std_error
    return math.hypot(ours or 0.0, theirs or 0.0)


def tolerance(
    published: Published, our_deviation: float | None, n_seeds: int = 0, width: float = _DEVIATIONS
) -> float:
    """`width` standard deviations of the difference, plus half the last printed digit.

    A deviation that was measured on `n_seeds` gets Student's quantile in place of the normal one.
    """
    if our_deviation:
        our_deviation *= _quantile(n_seeds, width) / width
    return width * difference_deviation(published, our_deviation) + published.rounding


def _quantile(n_draws: int, width: float = _DEVIATIONS) -> float:
    return float(stdtrit(n_draws - 1, ndtr(width))) if n_draws > 1 else width


@dataclass(frozen=True)
class Judge:
    """An experiment's published values, and each cell's values on other seeds.

    A study of our own has no `verdicts`: it gives its gaps to the published values.
    """

    published: Mapping[Address, Published]
    by_seed: Mapping[Address, Sequence[float]]
    verdicts: bool = True

    def __call__(self, address: Address, estimate: Estimate, changed_by: str = "") -> Cell:
        """The cell with its verdict. `changed_by` names what took it out of the paper's setting."""
        published, value = self.published.get(address), estimate.value
        seeds = () if changed_by or value is None else self.by_seed.get(address, ())
        cell = Cell(
            *address, value, timing=estimate.timing, note=estimate.note, own_note=estimate.note
        )
        if published is not None:
            cell = replace(cell, published=published.value, printed=published.printed)
        if value is None:
            return replace(cell, verdict=Verdict.NOT_RUN)
        cell = replace(
            cell, std_error=estimate.std_error, n_runs=estimate.n_runs, margin=estimate.margin
        )
        if cell.is_claim:
            cell = replace(cell, n_seeds=len(seeds))
        elif estimate.std_error is None and len(seeds) > 1:
            cell = replace(cell, std_error=statistics.stdev(seeds), n_seeds=len(seeds))
        if published is None:
            return replace(cell, verdict=Verdict.NOT_COMPARABLE)
        if reason := _why_not_comparable(estimate, published, changed_by):
            return _noted(replace(cell, verdict=Verdict.NOT_COMPARABLE), reason)
        if not self.verdicts:
            return replace(cell, gap=value - published.value)
        cell = _claim(cell, seeds) if cell.is_claim else self._number(cell, value, published)
        if cell.verdict is Verdict.DIFFERS:
            return _noted(replace(cell, cause=published.kind_of_cause), published.cause or NO_CAUSE)
        return cell

    def _number(self, cell: Cell, value: float, published: Published) -> Cell:
        allowed, verdict = tolerance(published, cell.std_error, cell.n_draws), Verdict.DIFFERS
        if abs(value - published.value) <= allowed * (1 + 1e-12):
            size = abs(published.value) or self._scale(cell.table, cell.column)
            verdict = Verdict.REPRODUCED if allowed <= _WIDEST * size else Verdict.CONSISTENT
        return replace(cell, tolerance=allowed, verdict=verdict)

    def _scale(self, table: str, column: str) -> float:
        """The mean size of a column's printed numbers."""
        entries = self.published.items()
        return statistics.fmean(
            abs(x.value) for (t, _, c), x in entries if (t, c) == (table, column)
        )


def _why_not_comparable(estimate: Estimate, published: Published, changed_by: str) -> str:
    if changed_by:
        return f"setting changed by {changed_by}"
    return "another machine's timing" if estimate.timing else published.not_comparable


def _claim(cell: Cell, seeds: Sequence[float]) -> Cell:
    """A claim is reproduced if it holds on every seed. Where the seeds disagree, noise decides it.

    Short of enough seeds, its margin is set beside that margin's standard error, if it has one.
    """
    n_held, cell = sum(map(bool, seeds)), replace(cell, tolerance=0.0)
    if len(seeds) < ENOUGH_SEEDS and cell.margin is not None and cell.std_error is not None:
        if abs(cell.margin) >= _quantile(cell.n_runs) * cell.std_error:
            return replace(cell, verdict=Verdict.REPRODUCED if cell.value else Verdict.DIFFERS)
        note = f"its margin of {cell.margin:.2g} is within its noise"
        return _noted(replace(cell, verdict=Verdict.CONSISTENT), note)
    if not cell.value and n_held in (0, len(seeds)):
        return replace(cell, verdict=Verdict.DIFFERS)
    if cell.value and n_held == len(seeds) >= ENOUGH_SEEDS:
        return replace(cell, verdict=Verdict.REPRODUCED)
    note = (
        f"holds on {n_held} of {len(seeds)} other seeds"
        if seeds
        else "its noise has not been measured"
    )
    return _noted(replace(cell, verdict=Verdict.CONSISTENT), note)


def _noted(cell: Cell, note: str) -> Cell:
    return replace(cell, note="; ".join(filter(None, (cell.note, note))))
