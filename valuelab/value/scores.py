"""The coordinates in which networks and polynomials see a path."""

from dataclasses import dataclass

import numpy as np

from valuelab.checks import Array
from valuelab.drivers.base import Driver
from valuelab.drivers.inputs import WithInputs
from valuelab.drivers.laws import support


@dataclass(frozen=True, eq=False)
class Scores:
    """Shocks become their normal scores. Inputs are never integrated out, and are only scaled.

    At a finite end of a law's support the score is infinite, and no fit can reach there. So on that
    side a shock counts as no further out than the furthest training shock, `low` or `high`.
    """

    shocks: Driver
    mean: Array
    deviation: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, driver: Driver, x: Array) -> "Scores":
        """The coordinates for this driver, scaled and bounded by the training paths x."""
        shocks = driver.shocks if isinstance(driver, WithInputs) else driver
        inputs, steps = np.hsplit(x, [x.shape[1] - shocks.n_known()])
        ends = np.array([support(shocks.marginal(j)) for j in range(steps.shape[1])]).T
        low, high = np.where(np.isfinite(ends), [steps.min(axis=0), steps.max(axis=0)], ends)
        deviation = np.where(np.ptp(inputs, axis=0) > 0, inputs.std(axis=0), 1.0)
        return cls(shocks, inputs.mean(axis=0), deviation, low, high)

    @classmethod
    def check(cls, driver: Driver, user: str) -> None:
        """Refuse a driver whose shocks have no independent normal scores."""
        driver.require_independent(user)
        origin = np.zeros((1, driver.n_known()))
        cls.of(driver, origin).at(origin)

    def at(self, x: Array) -> Array:
        """The scores of the first features."""
        inputs, steps = self._split(x)
        return np.hstack([(inputs - self.mean) / self.deviation, self.shocks.normal_scores(steps)])

    def slopes(self, x: Array) -> Array:
        """The derivative of each score in its own feature."""
        inputs, steps = self._split(x)
        return np.hstack([np.ones_like(inputs) / self.deviation, self.shocks.score_slopes(steps)])

    def _split(self, x: Array) -> tuple[Array, Array]:
        inputs, steps = np.hsplit(x, [len(self.mean)])
        return inputs, np.clip(steps, self.low[: steps.shape[1]], self.high[: steps.shape[1]])
