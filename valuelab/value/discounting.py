"""Whether numbers can be discount factors."""

import numpy as np

from valuelab.checks import Array

_MOST_UNDER_NEGATIVE_RATES, _LEAST_FOR_ALL_DATES = 1.1, 0.25


def discounting_fault(factors: Array) -> str | None:
    """Why these are likely something else; or None. They are (paths, dates), for dates after today."""
    last = factors[:, -1]
    if last.mean() - 3 * last.std() / len(last) ** 0.5 > _MOST_UNDER_NEGATIVE_RATES:
        return (
            f"the discount factors average {last.mean():.3g} at the last date; invert a bank account, "
            "and divide a price per 100 by 100"
        )
    means = factors.mean(axis=0)
    if len(means) > 1 and means.max() < _LEAST_FOR_ALL_DATES and means[-1] > 0.9 * means[0]:
        return f"the discount factors stay near {means.mean():.3g}, as an interest rate does"
    if len(means) == 1 and 0 < means[0] < 0.1 and not np.ptp(last):
        return f"the discount factor is {means[0]:.3g}, which may be an interest rate"
    return None
