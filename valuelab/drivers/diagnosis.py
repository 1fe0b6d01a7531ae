"""Whether a sample can be independent shocks of a driver's laws."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from valuelab.checks import Array
from valuelab.drivers.base import Driver
from valuelab.drivers.columns import standard_names
from valuelab.drivers.dependence import FALSE_ALARM_RATE, NEGLIGIBLE, dependence
from valuelab.drivers.laws import is_discrete, quick_cdf
from valuelab.drivers.repeats import decimal_unit, groups, originals, symmetric_scores

MAY_BE_WRONG = "the values may be wrong"  # how a caveat starts that puts every figure in doubt
_MAX_ENTRIES = 4_000_000
_FEWEST_PATHS, _GLANCE = 50, 200_000  # the entries that the library's own fits look at
# Real-world shocks may be shifted and scaled, but beyond this they are some other quantity
_SCENARIO_SHIFT, _SCENARIO_SCALES = 2.5, (0.45, 3.5)


def shock_caveats(driver: Driver, x: Array) -> tuple[str, ...]:
    """What speaks against a fit on the paths x, (n, features), from a quick look at them."""
    if len(x) < _FEWEST_PATHS:
        return ()
    caveats = []
    if n_copies := int(np.sum(originals(x) != np.arange(len(x)))):
        caveats.append(
            f"{n_copies:,} of the {len(x):,} paths repeat others, so the sample holds less than its "
            "size suggests"
        )
    if fault := departure(driver, x, standard_names(driver), _GLANCE):
        caveats.append(
            f"{MAY_BE_WRONG}, since X must hold the driver's shocks, and not prices or returns: {fault}"
        )
    return tuple(caveats)


def scenario_caveat(driver: Driver, x: Array) -> str | None:
    """Why the real-world scenarios x, (n, first features), may be no shocks at all; else None."""
    if len(x) < _FEWEST_PATHS:
        return None
    some, names = x[:: max(1, len(x) // 5000)], standard_names(driver)
    for j in range(driver.n_inputs, x.shape[1]):
        # A stress scenario may fix a factor
        if is_discrete(law := driver.marginal(j)) or not np.ptp(column := some[:, j]):
            continue
        scores = symmetric_scores(driver, j, column)
        low, high = _SCENARIO_SCALES
        if abs(scores.mean()) > _SCENARIO_SHIFT or not low < scores.std() < high:
            kind = "returns" if scores.std() < low and abs(scores.mean()) < 0.5 else "prices"
            own = law.rvs(size=10_000, random_state=np.random.default_rng(0))
            return (
                f"the scenarios look like {kind}, not shocks: {names[j]} has mean "
                f"{column.mean():.3g} and deviation {column.std():.3g}, where the model's shocks have "
                f"about {round(own.mean() / own.std(), 1) * own.std() + 0.0:.2g} and {own.std():.2g}"
            )
    return None


def departure(
    driver: Driver, x: Array, names: Sequence[str], max_entries: int | None = None
) -> str | None:
    """Describe the first way in which the paths x, (n, features), depart from the driver; else None.

    Each column is tested for its law, each pair for correlation in its normal scores and in their
    sizes, and each factor for a drift or a volatility that the path so far predicts. A sound sample
    fails about once in 2,000 times. Other kinds of dependence go unseen.
    """
    rng = np.random.default_rng(0)
    # One path of each group, since copies and antithetic twins add no evidence
    shuffled = rng.permutation(len(x))
    rows = shuffled[np.sort(np.unique(groups(driver, x)[shuffled], return_index=True)[1])]
    rows = rows[: max((max_entries or _MAX_ENTRIES) // x.shape[1], 500)]
    (n, n_columns), levels = (len(rows), x.shape[1]), np.empty((len(rows), x.shape[1]))
    tails = np.empty(n_columns)  # how likely a draw is to reach the column's further end
    for j, column in enumerate(x.T):
        law = driver.marginal(j)
        levels[:, j], rounding = _levels(law, column[rows], rng)
        low, high = column.min(), column.max()
        slack = max(1e-3 * (high - low), rounding)  # a draw may be rounded to the end of its law
        tails[j] = min(law.cdf(low + slack), 1 - law.cdf(high - slack))
    z = ndtri(levels.clip(1e-15, 1 - 1e-15))
    limit = -ndtri(FALSE_ALARM_RATE / (2 * n_columns))
    distance = np.abs(np.sort(levels, axis=0) - (np.arange(n)[:, None] + 0.5) / n).max(axis=0)
    distance_limit = np.sqrt(np.log(2 * n_columns / FALSE_ALARM_RATE) / (2 * n))
    excess = np.max(
        [
            distance / max(distance_limit, NEGLIGIBLE),
            np.abs(z.mean(axis=0)) / max(limit / n**0.5, NEGLIGIBLE),
            np.abs(z.std(axis=0) - 1) / max(limit / (2 * n) ** 0.5, NEGLIGIBLE),
            ndtri(tails.clip(1e-300, 0.5)) / ndtri(FALSE_ALARM_RATE / (2 * x.size)),
        ],
        axis=0,
    )
    if excess.max() > 1:
        j = int(excess.argmax())
        worst = x[:, j]
        return (
            f"{np.sum(excess > 1)} of {n_columns} columns do not follow the stated law: "
            f"{names[j]} has mean {worst.mean():.4g} and deviation {worst.std():.4g}, and runs "
            f"from {worst.min():.4g} to {worst.max():.4g}"
        )
    return dependence(driver, z, names, _is_stratified(driver, x))


def _levels(law: Any, values: Array, rng: np.random.Generator) -> tuple[Array, float]:
    """Draws that are uniform if the values follow the law, and half the step of their rounding."""
    if is_discrete(law):
        return law.cdf(values) - rng.random(len(values)) * law.pmf(values), 0.0
    half = decimal_unit(values) / 2
    # Values that are rounded to a few levels are no continuous draws
    if not 0 < half < 0.2 * values.std():
        return quick_cdf(law, values), 0.0
    low, high = quick_cdf(law, values - half), quick_cdf(law, values + half)
    return low + rng.random(len(values)) * (high - low), half


def _is_stratified(driver: Driver, x: Array) -> bool:
    """Whether the columns fill their laws far more evenly than chance would, as Sobol's points do."""
    n, distances = len(x), []
    for j in np.unique(np.linspace(0, x.shape[1] - 1, 8).astype(int)):
        levels = np.sort(quick_cdf(driver.marginal(j), x[:, j]))
        distances.append(np.abs(levels - (np.arange(n) + 0.5) / n).max())
    return bool(np.median(distances) < 0.3 / n**0.5)
