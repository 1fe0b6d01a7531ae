"""Setting a number beside the published one."""

import math
from dataclasses import replace

from experiments.harness.definition.tables_and_figures import Estimate
from experiments.harness.execution.plan import Address
from experiments.harness.verdicts.published import Published
from experiments.harness.verdicts.results import Cell, Verdict

NO_CAUSE = "no cause is on record"


def tolerance(published: Published, our_deviation: float | None) -> float:
    """3 standard deviations of the difference, plus half the last printed digit.

    Both numbers are one random draw. Where only one has a known deviation, it stands for both.
    """
    ours = published.std_error if our_deviation is None else our_deviation
    theirs = ours if published.std_error is None else published.std_error
    return 3 * math.hypot(ours or 0.0, theirs or 0.0) + published.rounding


def judge(
    address: Address,
    estimate: Estimate,
    published: Published | None,
    spread: float | None,
    changed_by: str = "",
) -> Cell:
    """The cell with its verdict. `changed_by` names what took it out of the paper's setting."""
    deviation = spread if estimate.std_error is None and not changed_by else estimate.std_error
    deviation = None if estimate.value is None else deviation
    cell = Cell(*address, estimate.value, deviation, timing=estimate.timing)
    if published is not None:
        cell = replace(cell, published=published.value, printed=published.printed)

    def verdict(word: Verdict, note: str = "", allowed: float | None = None) -> Cell:
        notes = "; ".join(filter(None, (estimate.note, note)))
        return replace(cell, verdict=word, note=notes, tolerance=allowed)

    if estimate.value is None:
        return verdict(Verdict.NOT_RUN)
    if published is None:
        return verdict(Verdict.NOT_COMPARABLE)
    if changed_by:
        return verdict(Verdict.NOT_COMPARABLE, f"setting changed by {changed_by}")
    if estimate.timing:
        return verdict(Verdict.NOT_COMPARABLE, "another machine's timing")
    if published.not_comparable:
        return verdict(Verdict.NOT_COMPARABLE, published.not_comparable)
    allowed = 0.0 if published.printed == "true" else tolerance(published, deviation)
    if abs(estimate.value - published.value) <= allowed * (1 + 1e-12):
        return verdict(Verdict.REPRODUCED, allowed=allowed)
    return verdict(Verdict.DIFFERS, published.cause or NO_CAUSE, allowed)
