"""Estimates from repeated runs."""

import numpy as np

from experiments.harness import Estimate
from valuelab.checks import Array


def mean(sample: Array) -> Estimate:
    return Estimate(
        sample.mean(), sample.std(ddof=1) / len(sample) ** 0.5 if len(sample) > 1 else None
    )


def deviation(sample: Array) -> Estimate:
    """The standard deviation, whose error is at least that for a normal sample."""
    found, n = sample.std(ddof=1), len(sample)
    error = np.std((sample - sample.mean()) ** 2) / (2 * found * n**0.5) if found else 0.0
    return Estimate(found, max(error, found / (2 * n - 2) ** 0.5))
