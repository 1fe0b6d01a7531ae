"""A history's rows: their order and spacing in time, and those that are no period at all."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from valuelab import units
from valuelab.checks import Array
from valuelab.errors import InputError

SUMMARY = re.compile(
    r"(^|[\W_])(total|sum|mean|average|avg|median|std|stdev|sd|deviation|var|variance|vol|volatility"
    r"|annual\w*|ann|yearly|cagr|ytd|cumulative|sharpe|min\w*mum|min|max\w*|count|skew\w*|kurt\w*"
    r"|drawdown|correlation)($|[\W_])",
    re.IGNORECASE,
)
_MOST_SUMMARIES, _CHANCE = 10, 3e-4
_UNEXPLAINED = 10.0  # the odds against a summary, for each of its rows that is no known statistic


@dataclass(frozen=True, eq=False)
class Rows:
    """`values` is (rows, assets), with NaN for a gap. `places` name the rows in messages."""

    values: Array
    names: Sequence[str]
    places: Sequence[str]
    dates: Sequence[datetime.date] | None = None

    @classmethod
    def of(cls, values: Array, names: Sequence[str] | None, given: Any) -> "Rows":
        """With the dates of a DataFrame or a Series, if `given` is one."""
        names = [f"column {name!r}" for name in names or range(values.shape[1])]
        index = list(given.index) if hasattr(given, "iloc") else []
        for label in index:
            if isinstance(label, str) and SUMMARY.search(label):
                units.refuse(f"the row {label!r} of the returns is a summary; remove it")
        dates = [date for label in index if (date := date_of(label))]
        places = [f"row {k}" for k in index or range(len(values))]
        return cls(values, names, places, dates if len(dates) == len(values) else None)

    def take(self, rows: NDArray[np.int64]) -> "Rows":
        dates = None if self.dates is None else [self.dates[k] for k in rows]
        return Rows(self.values[rows], self.names, [self.places[k] for k in rows], dates)


def date_of(label: Any) -> datetime.date | None:
    """Of Python's and pandas's dates and periods, and of ISO text."""
    text = str(getattr(label, "start_time", label))
    found = re.match(r"(\d{4})-(\d\d)(?:-(\d\d)|$)", text)
    try:
        return datetime.date(int(found[1]), int(found[2]), int(found[3] or 1)) if found else None
    except ValueError:
        return None


def in_time_order(rows: Rows, notes: list[str]) -> Rows:
    """Oldest first, and each date once."""
    if rows.dates is None:
        return rows
    days = np.array([date.toordinal() for date in rows.dates])
    order = np.argsort(days, kind="stable")
    repeats = np.flatnonzero(np.diff(days[order]) == 0)
    for a, b in zip(order[repeats], order[repeats + 1], strict=True):
        if not np.array_equal(rows.values[a], rows.values[b], equal_nan=True):
            raise InputError(
                f"{rows.places[a]} and {rows.places[b]} are both of {rows.dates[a]}, and differ; "
                "keep one row for each date"
            )
    if len(repeats):
        first = rows.places[order[repeats[0] + 1]]
        notes.append(f"rows that repeat another are left out: {len(repeats):,}, from {first} on")
    return rows.take(np.delete(order, repeats + 1))


def check_spacing(dates: Sequence[datetime.date], per_year: float) -> NDArray[np.bool_]:
    """Refuse dates that are not `per_year` a year. Tell which gaps between them skip a period."""
    gaps = np.diff([date.toordinal() for date in dates])
    usual = float(np.quantile(gaps, 0.5, method="lower"))
    if usual > 1:
        found, longest = 365.25 / usual, 1.6 * usual
        fits = 0.85 < per_year / found < 1.15
    elif np.mean([date.weekday() > 4 for date in dates]) > 0.25:
        found, longest, fits = 365, 5, per_year >= 360 or (len(dates) < 30 and per_year >= 235)
    else:  # trading days, between which a market may close for a week
        found, longest, fits = 252, 11, 235 <= per_year <= 265
    if not fits:
        found = next((n for n in (52, 26, 12, 4, 2, 1) if abs(found / n - 1) < 0.1), found)
        units.refuse(
            f"the dates are {usual:g} day{'s' * (usual > 1)} apart, as for periods_per_year "
            f"{found:.3g}, but a row is taken as one of {per_year:.4g} a year"
        )
    is_odd = (gaps > longest) | (gaps < usual / 2)
    if is_odd.sum() > max(len(gaps) * (0.1 if usual > 1 else 0.02), 2):
        k = int(is_odd.argmax())
        units.refuse(
            f"the dates are mostly {usual:g} days apart, but not in {is_odd.sum():,} places, as from "
            f"{dates[k]} to {dates[k + 1]}; keep rows of one frequency"
        )
    return np.asarray(gaps > longest)


def refuse_copies(rows: Rows) -> None:
    """Refuse rows that were pasted twice, where no date shows it."""
    kinds, kind = np.unique(rows.values, axis=0, return_inverse=True)
    kind = kind.ravel()
    if len(kinds) < 10:
        return
    # Rounded returns repeat by chance, but no run of five changing ones does
    seen: dict[tuple[int, ...], int] = {}
    for k in range(len(kind) - 4):
        run = tuple(kind[k : k + 5].tolist())
        is_copy = len(set(run)) == 5 and seen.setdefault(run, k) != k
        if is_copy and len(kind) ** 2 * np.prod(np.bincount(kind)[list(run)] / len(kind)) < 0.05:
            units.refuse(
                f"the rows from {rows.places[k]} on repeat those from {rows.places[seen[run]]}"
            )
            return
    if len(kind) % 2 == 0 and np.array_equal(kind[::2], kind[1::2]):
        units.refuse(f"each row is there twice, as {rows.places[0]} and {rows.places[1]} are")


def refuse_summaries(rows: Rows, per_year: float, scale: float) -> None:
    """Refuse rows at either end that are statistics of the others. A return of 100% is `scale`."""
    n, rounding = len(rows.values), _rounding(rows.values)
    for is_top in (False, True):
        values = rows.values[::-1] if is_top else rows.values
        for cut in range(max(n - _MOST_SUMMARIES, 10), n):
            matches = _matches(values[:cut], values[cut:], rounding, per_year, scale)
            if matches[0][0] < 0.1 and np.prod([chance for chance, _ in matches]) < _CHANCE:
                place = rows.places[n - 1 - cut if is_top else cut]
                units.refuse(
                    f"{place} is the {matches[0][1]} of the rows {'below' if is_top else 'above'} it; "
                    "remove the summary rows"
                )
                return


def _rounding(values: Array) -> Array:
    """Each column's last decimal place, as most of its numbers have it."""
    places = 10.0 ** -np.arange(9)
    scaled = values[-200:, :, None] / places
    fits = np.mean(np.abs(scaled - scaled.round()) < 1e-4, axis=0) > 0.7
    return np.asarray(np.where(fits.any(axis=1), places[fits.argmax(axis=1)], places[-1]))


def _matches(
    body: Array, ends: Array, rounding: Array, per_year: float, scale: float
) -> list[tuple[float, str]]:
    """For each row of `ends`, the statistic that it equals, and how likely that is by chance."""
    statistics = _statistics(body, per_year, scale)
    spread = body.std(axis=0) + rounding
    found = []
    for row in ends:
        best = (_UNEXPLAINED, "")
        for name, value, gain in statistics:
            # A statistic may be of the numbers before they were rounded
            slack = rounding * (0.51 + 0.6 * gain)
            if (np.abs(row - value) <= slack).all():
                distance = np.abs(row - np.median(body, axis=0)) / spread
                density = 0.5 / spread / (1 + distance**2 / 2) ** 2
                near = np.mean(np.abs(body - row) <= slack, axis=0)
                chance = np.maximum(2 * slack * density, near)
                # Assets move together, so that one more match is less than independent evidence
                joint = chance.min() * np.prod(np.minimum(3 * np.sort(chance)[1:], 1))
                best = min(best, (5 * float(joint), name))
        found.append(best)
    return found


def _statistics(body: Array, per_year: float, scale: float) -> list[tuple[str, Array, float]]:
    """Each with the factor by which it magnifies one number's rounding."""
    n, mean, root = len(body), body.mean(axis=0), len(body) ** -0.5
    found = [
        ("mean", mean, root),
        ("median", np.median(body, axis=0), 0.0),
        ("sum", body.sum(axis=0), n * root),
        ("count", np.full(body.shape[1], float(n)), 0.0),
        ("minimum", body.min(axis=0), 0.0),
        ("maximum", body.max(axis=0), 0.0),
        ("yearly mean", mean * per_year, per_year * root),
    ]
    for deviation in (body.std(axis=0), body.std(axis=0, ddof=1)):
        found += [("standard deviation", deviation, root), ("variance", deviation**2, 0.0)]
        found.append(("yearly volatility", deviation * per_year**0.5, per_year**0.5 * root))
    with np.errstate(all="ignore"):
        growth = np.log1p(body / scale).sum(axis=0)
        return [
            *found,
            ("total return", scale * np.expm1(growth), 2 * n * root),
            ("yearly return", scale * np.expm1(growth * per_year / n), per_year * root),
            ("yearly return", scale * ((1 + mean / scale) ** per_year - 1), per_year * root),
        ]
