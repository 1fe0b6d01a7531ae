"""Estimates from repeated runs."""

import numpy as np

from experiments.harness.definition.tables_and_figures import Estimate
from valuelab.checks import Array


def mean(sample: Array) -> Estimate:
    """The mean, with its standard error if there are several runs."""
    error = sample.std(ddof=1) / len(sample) ** 0.5 if len(sample) > 1 else None
    return Estimate(sample.mean(), error)


def deviation(sample: Array) -> Estimate:
    """The standard deviation, whose error is at least that for a normal sample."""
    std, n = sample.std(ddof=1), len(sample)
    error = np.std((sample - sample.mean()) ** 2) / (2 * std * n**0.5) if std else 0.0
    return Estimate(std, max(error, std / (2 * n - 2) ** 0.5))


def root_mean_square(sample: Array) -> Estimate:
    """The root mean square, with its standard error by the delta method."""
    root = float(np.sqrt(np.mean(sample**2)))
    return Estimate(root, (mean(sample**2).std_error or 0.0) / (2 * root or 1.0))


def ratio(above: Array, below: Array) -> Estimate:
    """The ratio of two means over the same runs, with its standard error by the delta method."""
    value = above.mean() / below.mean()
    return Estimate(value, (above - value * below).std(ddof=1) / below.mean() / len(above) ** 0.5)
