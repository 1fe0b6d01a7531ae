"""Whether a sample can be independent shocks of a driver's laws."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from valuelab.checks import Array
from valuelab.drivers.base import Driver
from valuelab.drivers.laws import is_discrete

_FALSE_ALARMS = 1e-4  # for all tests of one kind together
_SLIGHT = 0.01  # a smaller departure is not reported, however sure
_MOST_ENTRIES, _MOST_PAIRED = 4_000_000, 2000


def departure(driver: Driver, x: Array, names: Sequence[str]) -> str | None:
    """A sentence on the first departure that the paths x, (n, features), show, if any.

    Each column is tested for its law, and each pair for correlation in its normal scores and in their
    sizes. A sound sample fails about once in 2,000 times. Other kinds of dependence go unseen.
    """
    whole, most, rng = x, max(_MOST_ENTRIES // x.shape[1], 2000), np.random.default_rng(0)
    if len(x) > most:
        x = x[rng.choice(len(x), most, replace=False)]
    (n, size), levels = x.shape, np.empty(x.shape)
    tails = np.empty(size)  # how likely a draw is to reach the column's further end
    for j, column in enumerate(x.T):
        levels[:, j] = (law := driver.marginal(j)).cdf(column)
        low, high = whole[:, j].min(), whole[:, j].max()
        slack = 1e-3 * (high - low)  # a draw may be rounded to the very end of its law
        low, high = low + slack, high - slack
        tails[j] = min(law.cdf(low), 1 - law.cdf(high))
        if is_discrete(law):
            levels[:, j] -= rng.random(n) * law.pmf(column)
    z = ndtri(levels.clip(1e-15, 1 - 1e-15))
    # Antithetic paths come in pairs, and so count half
    count = n / 2 if n < len(whole) or np.abs(np.mean(z**3, axis=0)).max() < 0.01 / n**0.5 else n
    limit = -ndtri(_FALSE_ALARMS / (2 * size))
    distance = np.abs(np.sort(levels, axis=0) - (np.arange(n)[:, None] + 0.5) / n).max(axis=0)
    excess = np.max(
        [
            distance / max(np.sqrt(np.log(2 * size / _FALSE_ALARMS) / (2 * count)), _SLIGHT),
            np.abs(z.mean(axis=0)) / max(limit / count**0.5, _SLIGHT),
            np.abs(z.std(axis=0) - 1) / max(limit / (2 * count) ** 0.5, _SLIGHT),
            ndtri(tails.clip(1e-300, 0.5)) / ndtri(_FALSE_ALARMS / (2 * whole.size)),
        ],
        axis=0,
    )
    if excess.max() > 1:
        own = whole[:, (j := int(excess.argmax()))]
        return (
            f"{np.sum(excess > 1)} of {size} columns do not follow the stated law: {names[j]} has mean "
            f"{own.mean():.4g} and deviation {own.std():.4g}, and runs from {own.min():.4g} to "
            f"{own.max():.4g}"
        )
    z = z[:, :_MOST_PAIRED]
    plain, sizes = ((own - own.mean(axis=0)) / own.std(axis=0) for own in (z, np.abs(z)))
    limit = max(-ndtri(_FALSE_ALARMS / (2 * size**2)) / count**0.5, 2 * _SLIGHT)
    for a, b, text, slack in [
        (plain, plain, "{} and {} have a correlation of {:.2f}", 1.0),
        (sizes, sizes, "the sizes of {} and {} have a correlation of {:.2f}", 1.2),  # it is skewed
        (plain, sizes, "{} and the size of {} have a correlation of {:.2f}", 1.1),
    ]:
        matrix = a.T @ b / n
        np.fill_diagonal(matrix, 0.0)
        i, j = divmod(int(np.abs(matrix).argmax()), len(matrix))
        if abs(matrix[i, j]) > slack * limit:
            return "the columns are not independent: " + text.format(
                names[i], names[j], matrix[i, j]
            )
    return None
