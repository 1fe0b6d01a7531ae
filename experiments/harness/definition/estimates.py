"""Estimates from repeated runs."""

import math
from collections.abc import Callable

import numpy as np

from experiments.harness.definition.tables_and_figures import Estimate
from valuelab.checks import Array


def mean(sample: Array) -> Estimate:
    """The mean, with its standard error if there are several runs."""
    error = sample.std(ddof=1) / len(sample) ** 0.5 if len(sample) > 1 else None
    return Estimate(sample.mean(), error, n_runs=len(sample))


def deviation(sample: Array) -> Estimate:
    """The standard deviation, whose error is at least that for a normal sample."""
    std, n = sample.std(ddof=1), len(sample)
    error = np.std((sample - sample.mean()) ** 2) / (2 * std * n**0.5) if std else 0.0
    return Estimate(std, max(error, std / (2 * n - 2) ** 0.5), n_runs=n)


def root_mean_square(sample: Array) -> Estimate:
    """The root mean square, with its standard error by the delta method."""
    root = float(np.sqrt(np.mean(sample**2)))
    error = (mean(sample**2).std_error or 0.0) / (2 * root or 1.0)
    return Estimate(root, error, n_runs=len(sample))


def ratio(above: Array, below: Array) -> Estimate:
    """The ratio of two means over the same runs, with its standard error by the delta method."""
    value = above.mean() / below.mean()
    error = (above - value * below).std(ddof=1) / abs(below.mean()) / len(above) ** 0.5
    return Estimate(value, error, n_runs=len(above))


def jackknife(statistic: Callable[..., float], *samples: Array, n_groups: int = 20) -> Estimate:
    """Any smooth statistic of the same runs, with its standard error from leaving out groups of them.

    Each of `samples` has a run in each row, and `statistic` takes them in that order.
    """
    n_groups = min(n_groups, n := len(samples[0]))
    value = float(statistic(*samples))
    if n_groups < 2:
        return Estimate(value)
    groups = np.arange(n) % n_groups
    without = [statistic(*(x[groups != group] for x in samples)) for group in range(n_groups)]
    return Estimate(value, float(np.std(without) * (n_groups - 1) ** 0.5), n_runs=n_groups)


def difference(higher: Estimate | float, lower: Estimate | float) -> Estimate:
    """One less the other, if they are independent. A plain number counts as exact."""
    sides = [x if isinstance(x, Estimate) else Estimate(x, 0.0) for x in (higher, lower)]
    first, second = (side.value for side in sides)
    if first is None or second is None:
        return Estimate(None)
    errors = [side.std_error for side in sides if side.std_error is not None]
    n_runs = min((side.n_runs for side in sides if side.n_runs), default=0)
    return Estimate(
        first - second, math.hypot(*errors) if len(errors) == 2 else None, n_runs=n_runs
    )
