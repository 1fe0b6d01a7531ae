"""Simple returns from what a history holds."""

from dataclasses import dataclass, replace

import numpy as np

from valuelab import units
from valuelab.checks import Array
from valuelab.errors import InputError
from valuelab.models.markets.history import looks
from valuelab.models.markets.history.rows import (
    Rows,
    check_spacing,
    in_time_order,
    refuse_copies,
    refuse_summaries,
)

HOLDS = ("returns", "percent", "gross_returns", "log_returns", "prices")


@dataclass(frozen=True, eq=False)
class History:
    """Simple returns that have passed the checks, oldest first, and notes on what was left out."""

    returns: Rows
    notes: list[str]


def history_of(rows: Rows, holds: str | None, per_year: float) -> History:
    """Convert and check. Without `holds` the rows are assumed to be simple returns.

    A row with a gap is left out, and so is a return between prices that are not one period apart.
    """
    notes: list[str] = []
    rows = in_time_order(rows, notes)
    _require_two(rows.values)
    looks.refuse_codes(rows, is_level=holds == "prices")
    looks.check_range(rows, holds)
    skips = np.zeros(len(rows.values) - 1, dtype=bool)
    if rows.dates is not None:
        skips = check_spacing(rows.dates, per_year)
    elif not units.is_insisted() and np.nanmax(np.abs(rows.values)) < 1e100:
        complete = rows.take(np.flatnonzero(np.isfinite(rows.values).all(axis=1)))
        refuse_copies(complete)
        refuse_summaries(complete, per_year, 100 if holds == "percent" else 1)
    if rows.dates is not None and skips.any():
        first = rows.dates[int(skips.argmax())]
        notes.append(f"periods without a row are left out; the first follows {first}")
    values = _simple_returns(rows.values, holds)
    if holds == "prices":
        values[1:][skips] = np.nan
    returns = replace(rows, values=values).take(np.flatnonzero(~np.isnan(values).any(axis=1)))
    _require_two(returns.values)
    looks.check_returns(returns, holds, per_year, notes)
    return History(returns, notes)


def _simple_returns(values: Array, holds: str | None) -> Array:
    with np.errstate(over="ignore"):
        if holds == "prices":
            return np.vstack([np.full(values.shape[1], np.nan), values[1:] / values[:-1] - 1])
        if holds == "log_returns":
            return np.expm1(values)
    if holds == "percent":
        return values / 100
    return values - 1 if holds == "gross_returns" else values


def _require_two(values: Array) -> None:
    if (n := np.sum(~np.isnan(values).any(axis=1))) < 2:
        raise InputError(f"a history needs at least 2 periods with a return of each asset, got {n}")
