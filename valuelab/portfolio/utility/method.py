"""What a method for the utility problem is given, and what it returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from valuelab.checks import Array
from valuelab.models import VARMarket

Rule = Callable[[Array], Array]
"""From one date's predictors, (n, predictors), to the fractions in the risky asset."""


@dataclass(frozen=True)
class Preference:
    """The relative risk aversion gamma of (3.2), and the bounds on the fraction."""

    gamma: float
    low: float
    high: float

    def certainty_equivalent(self, log_growth: Array) -> tuple[float, float]:
        """The sure log-growth that has the sample's mean utility, and its standard error."""
        power, root = 1 - self.gamma, (len(log_growth) - 1) ** 0.5
        if abs(power) < 1e-8:
            return float(log_growth.mean()), float(log_growth.std() / root)
        top = (power * log_growth).max()
        utility = np.exp(power * log_growth - top)
        mean = utility.mean()
        return float((top + np.log(mean)) / power), float(utility.std() / mean / abs(power) / root)


@dataclass(frozen=True, eq=False)
class UtilitySolution:
    """A rule for each date; and by the method's own account, the sure log-growth over the riskless
    asset that is as good, and each date's mean fraction if it has paths."""

    rules: tuple[Rule, ...]
    equivalent: float
    fractions: Array | None = None


Solved = UtilitySolution  # its name in the first release


class Method(ABC):
    """A way to solve the recursion (3.4)."""

    @abstractmethod
    def solve(
        self, market: VARMarket, preference: Preference, rng: np.random.Generator
    ) -> UtilitySolution:
        """The policy from the market's state at date 0."""


def log_gain(fractions: Array, returns: Array) -> Array:
    """The log of a step's growth over the riskless asset's, for log excess returns."""
    return np.asarray(np.log(1 - fractions + fractions * np.exp(returns)))
