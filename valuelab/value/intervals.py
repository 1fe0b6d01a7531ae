"""Confidence intervals for means and for risk measures."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from valuelab.checks import Array
from valuelab.risk import expected_shortfall, value_at_risk


@dataclass(frozen=True)
class Interval:
    """An estimate, and the bounds of a confidence interval for what it estimates."""

    value: float
    low: float
    high: float

    @classmethod
    def around(
        cls, value: float, std_error: float, confidence: float, n: float = np.inf
    ) -> "Interval":
        """Student's interval for a mean of n terms."""
        half = float(stats.t.ppf((1 + confidence) / 2, n - 1) * std_error)
        return cls(value, value - half, value + half)

    def root(self) -> "Interval":
        """The interval for the square root, with 0 in place of a negative number."""
        return Interval(*(max(x, 0.0) ** 0.5 for x in (self.value, self.low, self.high)))

    def __contains__(self, x: float) -> bool:
        return self.low <= x <= self.high


def mean_and_error(values: Array, weights: Array | None = None) -> tuple[float, float]:
    """The weighted mean of independent draws, and its standard error."""
    mass = np.ones(len(values)) if weights is None else weights / weights.max()
    mean = float(np.average(values, weights=mass))
    spread = np.sqrt(np.sum((mass * (values - mean)) ** 2) * len(mass) / (len(mass) - 1))
    return mean, float(spread / mass.sum())


def quantile_and_error(loss: Array, level: float, weights: Array | None) -> tuple[float, float]:
    """The VaR of a sample, and its standard error from the quantiles on either side."""
    quantile = value_at_risk(loss, level, weights)
    step = 2 * mean_and_error((loss > quantile).astype(float), weights)[1]
    step = max(step, 2 * (level * (1 - level) / len(loss)) ** 0.5)
    low, high = (
        value_at_risk(loss, own, weights)
        for own in np.clip([level - step, level + step], 1e-12, 1 - 1e-12)
    )
    return quantile, (high - low) / 4


def shortfall_and_error(loss: Array, level: float, weights: Array | None) -> tuple[float, float]:
    """The ES of a sample, and its standard error."""
    excess = np.maximum(loss - value_at_risk(loss, level, weights), 0)
    return expected_shortfall(loss, level, weights), mean_and_error(excess, weights)[1] / (
        1 - level
    )
