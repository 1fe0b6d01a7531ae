"""Whether a sample can be independent shocks of a driver's laws."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from valuelab.checks import Array
from valuelab.drivers.base import Driver
from valuelab.drivers.laws import is_discrete

_FALSE_ALARM_RATE = 1e-4  # for all tests of one kind together
_NEGLIGIBLE = 0.01  # a smaller departure is not reported, however significant
_MAX_ENTRIES, _MAX_PAIRED_COLUMNS = 4_000_000, 2000


def departure(driver: Driver, x: Array, names: Sequence[str]) -> str | None:
    """Describe the first way in which the paths x, (n, features), depart from the driver; else None.

    Each column is tested for its law, and each pair for correlation in its normal scores and in their
    sizes. A sound sample fails about once in 2,000 times. Other kinds of dependence go unseen.
    """
    whole, max_rows, rng = x, max(_MAX_ENTRIES // x.shape[1], 2000), np.random.default_rng(0)
    if len(x) > max_rows:
        x = x[rng.choice(len(x), max_rows, replace=False)]
    (n, n_columns), levels = x.shape, np.empty(x.shape)
    tails = np.empty(n_columns)  # how likely a draw is to reach the column's further end
    for j, column in enumerate(x.T):
        levels[:, j] = (law := driver.marginal(j)).cdf(column)
        low, high = whole[:, j].min(), whole[:, j].max()
        slack = 1e-3 * (high - low)  # a draw may be rounded to the very end of its law
        low, high = low + slack, high - slack
        tails[j] = min(law.cdf(low), 1 - law.cdf(high))
        if is_discrete(law):
            levels[:, j] -= rng.random(n) * law.pmf(column)
    z = ndtri(levels.clip(1e-15, 1 - 1e-15))
    # Antithetic paths come in pairs, and so count half. A subsample would hide their symmetry.
    antithetic = np.abs(np.mean(z**3, axis=0)).max() < 0.01 / n**0.5
    effective_n = n / 2 if antithetic or n < len(whole) else n
    limit = -ndtri(_FALSE_ALARM_RATE / (2 * n_columns))
    distance = np.abs(np.sort(levels, axis=0) - (np.arange(n)[:, None] + 0.5) / n).max(axis=0)
    distance_limit = np.sqrt(np.log(2 * n_columns / _FALSE_ALARM_RATE) / (2 * effective_n))
    excess = np.max(
        [
            distance / max(distance_limit, _NEGLIGIBLE),
            np.abs(z.mean(axis=0)) / max(limit / effective_n**0.5, _NEGLIGIBLE),
            np.abs(z.std(axis=0) - 1) / max(limit / (2 * effective_n) ** 0.5, _NEGLIGIBLE),
            ndtri(tails.clip(1e-300, 0.5)) / ndtri(_FALSE_ALARM_RATE / (2 * whole.size)),
        ],
        axis=0,
    )
    if excess.max() > 1:
        j = int(excess.argmax())
        worst = whole[:, j]
        return (
            f"{np.sum(excess > 1)} of {n_columns} columns do not follow the stated law: "
            f"{names[j]} has mean {worst.mean():.4g} and deviation {worst.std():.4g}, and runs "
            f"from {worst.min():.4g} to {worst.max():.4g}"
        )
    return _dependence(z, effective_n, names)


def _dependence(z: Array, effective_n: float, names: Sequence[str]) -> str | None:
    """Describe a significant correlation among the normal scores z or their sizes; else None."""
    n, n_columns = z.shape
    z = z[:, :_MAX_PAIRED_COLUMNS]
    signed, sizes = _standardized(z), _standardized(np.abs(z))
    limit = max(-ndtri(_FALSE_ALARM_RATE / (2 * n_columns**2)) / effective_n**0.5, 2 * _NEGLIGIBLE)
    for a, b, text, slack in [
        (signed, signed, "{} and {} have a correlation of {:.2f}", 1.0),
        (sizes, sizes, "the sizes of {} and {} have a correlation of {:.2f}", 1.2),  # it is skewed
        (signed, sizes, "{} and the size of {} have a correlation of {:.2f}", 1.1),
    ]:
        matrix = a.T @ b / n
        np.fill_diagonal(matrix, 0.0)
        i, j = divmod(int(np.abs(matrix).argmax()), len(matrix))
        if abs(matrix[i, j]) > slack * limit:
            return "the columns are not independent: " + text.format(
                names[i], names[j], matrix[i, j]
            )
    return None


def _standardized(x: Array) -> Array:
    return np.asarray((x - x.mean(axis=0)) / x.std(axis=0))
