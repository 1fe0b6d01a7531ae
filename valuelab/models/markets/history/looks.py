"""Whether a history's numbers look like what they are said, or assumed, to be."""

import re

import numpy as np

from valuelab import units
from valuelab.checks import Array
from valuelab.errors import InputError
from valuelab.models.markets.history.rows import Rows

_NINES = re.compile(r"-?9{2,}(\.9+)?|-9\.99+|-0\.9{3,}|-[678]{2,}")
_SPLITS = np.log([1.5, 2, 3, 4, 5, 10])
_OTHERS = "prices, percent, gross_returns or log_returns"


def refuse_codes(rows: Rows, is_level: bool) -> None:
    """Refuse the likes of -99.99 and 9999, where they stand apart from the other numbers."""
    for name, column in zip(rows.names, rows.values.T, strict=True):
        codes = [
            x for x in np.unique(column[np.abs(column) > 0.99]) if _NINES.fullmatch(f"{x:.7g}")
        ]
        rest = column[np.isfinite(column) & ~np.isin(column, codes)]
        for code in codes:
            k = int(np.argmax(column == code))
            if is_level and code > 0:  # a true price is near another
                is_apart = not len(rest) or np.abs(rest / code - 1).min() > 0.3
            else:
                is_apart = (
                    not len(rest) or code < 1.2 * min(rest.min(), 0) or code > 1.2 * rest.max()
                )
            if is_apart:
                units.refuse(
                    f"{name} has {code:g} in {rows.places[k]}, which looks like a code for a missing "
                    f"value; leave such rows out, as 'missing: {code:g}' does in a YAML file"
                )


def check_range(rows: Rows, holds: str | None) -> None:
    """Refuse what cannot be of that kind at all."""
    values, low = rows.values, np.nanmin(rows.values)
    if holds in ("prices", "gross_returns") and (low < 0 or (low == 0 and holds == "prices")):
        k, j = divmod(int(np.nanargmin(values)), values.shape[1])
        raise InputError(
            f"{holds} must be positive, but {rows.names[j]} has {low:g} in {rows.places[k]}; are they "
            f"returns, or is it a gap, which 'missing: {low:g}' leaves out of a plan?"
        )


def check_returns(returns: Rows, holds: str | None, per_year: float, notes: list[str]) -> None:
    """Refuse simple returns that no asset has had. With `holds` stated, it takes more to doubt them."""
    values = returns.values
    if values.min() < -1 or np.median(values, axis=0).max() > 0.75 or values.max() > 1e100:
        raise InputError(
            "returns must be simple returns such as 0.02, and not prices, gross returns or "
            f"percentages; {f'read as {holds}, ' if holds else ''}they range from {values.min():g} to "
            f"{values.max():g}. Say with holds if they are {_OTHERS}"
        )
    logs = np.log1p(np.maximum(values, -0.999))
    drift = np.log1p(np.maximum(values.mean(axis=0), -0.999)) * per_year
    volatility = logs.std(axis=0) * per_year**0.5
    years = len(values) / per_year
    for j, name in enumerate(returns.names):
        doubt = _doubt(values[:, j], drift[j], volatility[j], years, holds)
        if not (doubt or holds or returns.dates) and per_year > 200 and volatility.min() > 0.6:
            doubt = "it looks like fewer periods a year than periods_per_year says"
        if not doubt:
            _check_standstill(returns, j, per_year, notes)
            if not _has_split(returns, j, logs[:, j]):
                _check_outliers(returns, j, logs[:, j], notes)
            continue
        found = f"a yearly drift of {drift[j]:.0%} and a volatility of {volatility[j]:.0%}"
        message = f"read as {holds or 'simple returns'}, {name} has {found}: {doubt}"
        if holds or units.is_insisted():
            units.refuse(message)
        else:
            raise InputError(
                f"{message}. Say with holds what the history holds: returns, {_OTHERS}"
            )
    _check_scale(returns, drift, volatility, per_year, holds)


def _doubt(
    column: Array, drift: float, volatility: float, years: float, holds: str | None
) -> str | None:
    n, persistence = len(column), _autocorrelation(column)
    # What is left of the drift after three standard errors
    sure_drift = abs(drift) - 3 * volatility / years**0.5
    # Cash also earns a steady positive return, but seldom that much
    if column.min() > 0 and n >= 8 and persistence > 0.5 and drift > (0.5 if holds else 0.15):
        return "each number is positive and near the last, as prices or yearly yields are"
    is_sorted = (np.diff(column) >= 0).all() or (np.diff(column) <= 0).all()
    if n >= 24 and persistence > 0.75 and volatility > 0.06 and not is_sorted:
        return "each number is near the last, as prices or cumulative returns are"
    if holds == "prices" and n >= 20 and persistence < -0.3 and volatility > 0.005:
        levels = np.cumsum(np.log1p(np.maximum(column, -0.999)))
        if _autocorrelation(levels) < (0.15 if n < 50 else 0.4):
            return "no price follows from the last, so they look like gross returns"
    is_near_one = abs(100 * column.mean() - 1) < 0.03 and 0 < 100 * column.std() < 0.15
    if holds == "percent" and n >= 12 and is_near_one and persistence < 0.5:
        return "the numbers scatter around 1, as gross returns do"
    most_drift, most_volatility = (1.2, 2.5) if holds else (0.5, 0.8)
    is_steep = abs(drift) > most_drift and sure_drift > most_drift / 3
    if n >= 6 and (is_steep or volatility > most_volatility):
        return "it looks like percentages, or like fewer periods a year than periods_per_year says"
    return None


def _check_scale(
    returns: Rows, drift: Array, volatility: Array, per_year: float, holds: str | None
) -> None:
    """Refuse a history in which all assets move too little."""
    n, most = len(returns.values), volatility.max()
    if holds == "percent" and most < 0.008 and np.abs(drift).max() < 0.003:
        units.refuse(
            f"read as percent, no asset has a yearly volatility above {most:.2%}: the numbers look "
            "like fractions already, which holds calls returns"
        )
        return
    years = n / per_year
    is_flat = (np.abs(drift) < 0.006 + 1.5 * volatility / years**0.5).all()
    is_daily = (n >= 200 and most < 0.07 and is_flat) or (years > 150 and most < 0.12)
    if returns.dates is None and 4 <= per_year <= 53 and is_daily and most > 0:
        units.refuse(
            f"at {per_year:g} a year, the {n:,} rows span {years:.0f} years with a yearly volatility of "
            f"at most {most:.1%}: they look like daily returns. Give periods_per_year 252, or their "
            "dates"
        )


def _check_standstill(returns: Rows, j: int, per_year: float, notes: list[str]) -> None:
    """Doubt a run of zeros in a risky asset. Cash may well earn nothing for years."""
    column = returns.values[:, j]
    edges = np.flatnonzero(np.diff(column == 0, prepend=False, append=False)).reshape(-1, 2)
    if not len(edges) or not column.any():
        return
    first, end = edges[np.diff(edges).argmax()]
    rest, length = np.delete(column, slice(first, end)), end - first
    is_chance = len(column) * np.mean(rest == 0) ** length > 1e-3  # as in rounded returns
    if length < max(4, per_year / 12) or is_chance or rest.std() * per_year**0.5 < 0.02:
        return
    found = (
        f"{returns.names[j]} has a return of exactly 0 in {length:,} periods on end, from "
        f"{returns.places[first]} to {returns.places[end - 1]}: is it a filler for a time without "
        "prices, as before a fund's start?"
    )
    if length > 0.05 * len(column):
        units.refuse(f"{found} Remove those rows, or empty those cells")
    else:
        notes.append(found)


def _has_split(returns: Rows, j: int, logs: Array) -> bool:
    """Refuse a return that is far from the others, and is a split's ratio but for a usual move."""
    moves = logs - np.median(logs)
    usual = 1.4826 * np.median(np.abs(moves))
    misses = np.abs(np.abs(moves)[:, None] - _SPLITS)
    # A rise by a half is more often a takeover bid than a reverse split
    misses[moves > 0, 0] = np.inf
    is_split = (np.abs(moves) > 8 * usual) & (misses.min(axis=1) < 3 * usual)
    if len(logs) < 12 or not is_split.any():
        return False
    k = int(is_split.argmax())
    ratio = np.exp(_SPLITS[misses[k].argmin()])
    units.refuse(
        f"{returns.names[j]} has a return of {returns.values[k, j]:.0%} in {returns.places[k]}, far "
        f"from all others, as a {'reverse ' * int(moves[k] > 0)}share split of {ratio:.2g} to 1 "
        "gives; use prices that are adjusted for splits, or mend the number"
    )
    return True


def _check_outliers(returns: Rows, j: int, logs: Array, notes: list[str]) -> None:
    distance = np.abs(logs - np.median(logs))
    k, usual = int(distance.argmax()), 1.4826 * np.median(distance)
    if len(logs) < 12 or not usual or distance[k] < max(8 * usual, 0.4):
        return
    found = (
        f"{returns.names[j]} has a return of {returns.values[k, j]:.0%} in {returns.places[k]}, far "
        "from all others: is it a share split, a code for a missing value or a summary?"
    )
    if distance[k] > max(12 * usual, 1):
        units.refuse(f"{found} Mend or remove it")
    else:
        notes.append(found)


def _autocorrelation(column: Array) -> float:
    centred = column - column.mean()
    if not np.ptp(column) > 1e-9 * np.abs(column).max():
        return 0.0
    return float(centred[1:] @ centred[:-1] / (centred @ centred))
