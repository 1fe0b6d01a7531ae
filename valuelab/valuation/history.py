"""A history of market moves: which of its rows are scenarios, and whether they look like moves.

Unlike an investor's history, it keeps its order. Its rows may be named stresses, may overlap in time,
and may come from periods far apart.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from valuelab import units
from valuelab.checks import Array
from valuelab.errors import InputError
from valuelab.models.markets.history import Rows
from valuelab.models.markets.history.looks import refuse_codes
from valuelab.models.markets.history.rows import SUMMARY, refuse_copies, refuse_summaries

Positions = NDArray[np.int64]

_FILLERS = re.compile(r"st|dev|standard|grand|sub|of|all|daily|ratio|p|a|(move|change|return)s?")
_CLOCK = re.compile(r"\d\d?:\d\d\S*( ?[ap]m)?", re.IGNORECASE)
_FRACTIONS = "changes as fractions, such as 0.01 for 1% or 0.0001 for a basis point"


@dataclass(frozen=True)
class _Limits:
    """The largest move and yearly volatility that are believed, and the largest usual undated move."""

    move: float
    yearly: float
    usual: float


_LIMITS = {
    "returns": _Limits(3.0, 2.5, 0.15),
    "volatilities": _Limits(1.0, 1.5, 0.12),
    "zero_rates": _Limits(0.05, 0.06, 0.006),
    "rate_volatility": _Limits(0.02, 0.03, 0.003),
}


def scenario_rows(
    rows: Rows, labels: Sequence[str], notes: list[str], skip_gaps: bool = False
) -> Positions:
    """The rows less summaries, repeats and the incomplete ones at either end, in their own order.

    `rows.dates`, if there are any, has None for a row whose label is no date.
    """
    kept = np.flatnonzero(~_are_summaries(rows, labels, notes))
    kept = _complete(rows, kept, notes, skip_gaps)
    _refuse_odd_labels(rows, labels, kept)
    kept = _without_repeats(rows, labels, kept, notes)
    found = rows.take(kept)
    refuse_codes(found, is_level=False)
    if not units.is_insisted() and not _is_dated(found) and np.abs(found.values).max() < 1e100:
        # A row of no move is often added, and is the mean of any grid of stresses
        moving = found.take(np.flatnonzero(found.values.any(axis=1)))
        if len(moving.values):
            refuse_copies(moving)
            refuse_summaries(moving, per_year=252, scale=1)
            _note_twins(moving, notes)
    return kept


def check_changes(rows: Rows, kinds: Sequence[str], notes: list[str]) -> None:
    """Refuse percentages, basis points and levels. `kinds` has each column's field of `MarketMove`."""
    values, per_year = rows.values, None
    if rows.dates and _is_dated(rows):
        days = np.array([date.toordinal() for date in rows.dates])
        values = values[np.argsort(days, kind="stable")]
        per_year = min(365.25 / max(float(np.median(np.diff(np.sort(days)))), 1), 252)
    steps = np.diff(values[values.any(axis=1)], axis=0)  # a grid may end with a row of no move
    is_sorted = (((steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)) & steps.any(axis=0)).any()
    for j, kind in enumerate(kinds):
        name, column = f"moves[{rows.names[j]!r}]", values[:, j]
        _check_largest(name, column, _LIMITS[kind])
        if units.is_insisted() or len(column) < 3:
            continue
        _refuse_levels(name, column, is_dated=per_year is not None)
        if len(column) >= 20 and np.ptp(column) and (per_year or not is_sorted):
            _check_persistence(name, column, notes)
            _check_usual_size(name, column, _LIMITS[kind], per_year, notes)
        if kind == "returns" and len(column) >= 20:
            _note_outlier(name, rows.values[:, j], rows.places, notes)


def what_was_read(rows: Rows) -> str:
    """The number of rows, their period, and each column's size."""
    dates = [date for date in rows.dates or () if date]
    period = f"from {min(dates)} to {max(dates)}" if dates else "with no dates"
    sizes = [
        f"{name} {column.std():.2g} ({column.min():.2g} to {column.max():.2g})"
        for name, column in zip(rows.names[:8], rows.values.T, strict=False)
    ]
    more = f", and {len(rows.names) - 8} more columns" if rows.names[8:] else ""
    return (
        f"{len(rows.values):,} moves were read, {period}; their standard deviations and ranges, as "
        f"fractions: {', '.join(sizes)}{more}"
    )


def _is_dated(rows: Rows) -> bool:
    return rows.dates is not None and len(rows.dates) > 1 and all(rows.dates)


def _are_periods(rows: Rows, labels: Sequence[str]) -> NDArray[np.bool_] | None:
    """Which labels are dates, or else counts, if most are."""
    found: Sequence[Any] = rows.dates or [label.isdecimal() for label in labels]
    is_period = np.array(list(map(bool, found)))
    return is_period if is_period.mean() > 0.5 else None


def _are_summaries(rows: Rows, labels: Sequence[str], notes: list[str]) -> NDArray[np.bool_]:
    """By the whole label, since "2018 vol spike" and "vol +10%" may well name scenarios."""
    has_periods = _are_periods(rows, labels) is not None

    def is_summary(label: str) -> bool:
        words = re.findall(r"[^\W\d_]+", label.lower())
        return (
            bool(SUMMARY.search(label))
            and all(SUMMARY.search(word) or _FILLERS.fullmatch(word) for word in words)
            and not re.search(r"[+-]\d" if has_periods else r"\d", label)
        )

    found = np.array(list(map(is_summary, labels)))
    if not found.any() or (found.mean() >= 0.5 and not has_periods):
        return np.zeros(len(labels), dtype=bool)
    if has_periods or "std" in labels:  # the quantiles of pandas's describe
        found |= [bool(re.fullmatch(r"[\d.]+%", label)) for label in labels]
    listed = ", ".join(repr(labels[k][:30]) for k in np.flatnonzero(found)[:10])
    notes.append(f"summary rows are left out: {listed}")
    return found


def _complete(rows: Rows, kept: Positions, notes: list[str], skip_gaps: bool) -> Positions:
    is_gap = np.isnan(rows.values[kept])
    if not len(complete := np.flatnonzero(~is_gap.any(axis=1))):
        raise InputError("moves has no row with a number in each column")
    first, last = complete[0], complete[-1]
    for ends in (kept[:first], kept[last + 1 :]):
        if len(ends):
            span = "is" if len(ends) == 1 else f"to {rows.places[ends[-1]]} are"
            notes.append(f"{rows.places[ends[0]]} {span} incomplete, and left out")
    if n_gaps := last + 1 - first - len(complete):
        k, j = np.argwhere(is_gap[first:])[0]
        place = rows.places[kept[first + k]]
        if not skip_gaps:
            raise InputError(
                f"moves[{rows.names[j]!r}] has no number in {place}; leave such rows out, as "
                "'missing: blank' does in a book's file and dropna() in pandas"
            )
        notes.append(f"rows with a missing value are left out: {n_gaps:,}, from {place} on")
    return np.asarray(kept[complete])


def _refuse_odd_labels(rows: Rows, labels: Sequence[str], kept: Positions) -> None:
    if (is_period := _are_periods(rows, labels)) is not None and not is_period[kept].all():
        k = kept[is_period[kept].argmin()]
        units.refuse(
            f"{rows.places[k]} has the label {labels[k][:40]!r}, which is no period like the others: "
            "is it a summary? Remove it, or label it as they are"
        )


def _without_repeats(
    rows: Rows, labels: Sequence[str], kept: Positions, notes: list[str]
) -> Positions:
    """A date is one scenario. Other labels may start anew, so only neighbours count as repeats."""
    are_ids = 2 * len({labels[k] for k in kept}) >= len(kept)
    seen: dict[Any, int] = {}
    repeats, clashes = [], []
    for before, k in zip([-1, *kept.tolist()], kept.tolist(), strict=False):
        if date := rows.dates[k] if rows.dates else None:
            clock = _CLOCK.search(labels[k])
            first = seen.setdefault((date, clock[0].strip("0:") if clock else ""), k)
        else:
            is_same = are_ids and before >= 0 and labels[k] and labels[k] == labels[before]
            first = before if is_same else k
        if first != k and np.array_equal(rows.values[first], rows.values[k]):
            repeats.append(k)
        elif first != k and date:
            clashes.append(f"{date} has two rows that differ, the second being {rows.places[k]}")
    if clashes:
        units.refuse(f"{clashes[0]}; keep one row for each date")
    if repeats:
        place = rows.places[repeats[0]]
        notes.append(f"rows that repeat another are left out: {len(repeats):,}, from {place} on")
    return kept[~np.isin(kept, repeats)]


def _note_twins(rows: Rows, notes: list[str]) -> None:
    """Of a row that equals the one above, in numbers too fine for that to be chance."""
    is_twin = (np.diff(rows.values, axis=0) == 0).all(axis=1)
    others = rows.values[np.append(True, ~is_twin)]
    is_fine = any(len(np.unique(x)) == len(x) >= 20 for x in others.T)
    if is_twin.any() and is_fine:
        notes.append(f"{rows.places[is_twin.argmax() + 1]} equals the row above, and counts again")


def _check_largest(name: str, column: Array, limits: _Limits) -> None:
    worst = column.min() if column.min() <= -1 else column[np.abs(column).argmax()]
    fault = f"{name} must hold {_FRACTIONS}, of at most {limits.move:g}; got {worst:g}"
    if len(column) >= 8 and column.min() > limits.move:
        fault += ", and it looks like prices or levels"
    if worst <= -1:
        raise InputError(fault)
    if abs(worst) > limits.move:
        units.refuse(fault)


def _refuse_levels(name: str, column: Array, is_dated: bool) -> None:
    n, (low, high) = len(column), (column.min(), column.max())
    is_narrow = (n >= 8 or low > 0.75) and low > 2 * (high - low) > 0
    if low > 0 and (n >= (15 if is_dated else 30) or is_narrow):
        units.refuse(f"{name} is above 0 in every row; it must hold changes, not levels")
    if high < 0 and is_dated and n >= 30:
        units.refuse(f"{name} is below 0 in every row; it must hold changes, not levels")


def _check_persistence(name: str, column: Array, notes: list[str]) -> None:
    # About h for moves over h rows that overlap, and a third of all the rows for a level
    overlap = 2 * column.var() / np.mean(np.diff(column) ** 2)
    doubt = (
        f"each number of {name} is near the last, as levels or cumulative returns are, or moves that "
        f"overlap by some {overlap:.0f} rows; it must hold changes"
    )
    if overlap > 40:
        units.refuse(doubt)
    elif overlap > 18:
        notes.append(doubt)


def _check_usual_size(
    name: str, column: Array, limits: _Limits, per_year: float | None, notes: list[str]
) -> None:
    # From row to row, so that moves which overlap count as one row's
    usual = 1.4826 * float(np.median(np.abs(np.diff(column)))) / 2**0.5
    if per_year and (yearly := usual * per_year**0.5) > limits.yearly:
        units.refuse(
            f"by its dates, {name} has a yearly volatility of {yearly:.0%}, so it looks like "
            f"percentages or basis points; it must hold {_FRACTIONS}"
        )
    elif not per_year and usual > limits.usual:
        notes.append(
            f"a usual move of {name} was taken as {100 * usual:.2g}%, which is large for a history; "
            f"it must hold {_FRACTIONS}"
        )


def _note_outlier(name: str, column: Array, places: Sequence[str], notes: list[str]) -> None:
    distance = np.abs(np.log1p(column) - np.median(np.log1p(column)))
    k, usual = int(distance.argmax()), 1.4826 * np.median(distance)
    if usual and distance[k] > max(12 * usual, 0.4):
        notes.append(
            f"{name} has a return of {column[k]:.0%} in {places[k]}, far from all others: is it a "
            "share split, a code for a missing value or a summary?"
        )
