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
    """A method's answer to the utility problem.

    Attributes
    ----------
    rules : tuple of callable
        For each step, from predictors of shape (n, n_predictors) to the fractions in the risky asset.
    equivalent : float
        The method's estimate of the certainty equivalent, as a log-growth over the riskless asset's
        across the whole horizon.
    fractions : ndarray of shape (n_steps,) or None
        The mean fraction at each step on the method's paths. None if it has no paths.
    """

    rules: tuple[Rule, ...]
    equivalent: float
    fractions: Array | None = None


Solved = UtilitySolution  # its name in the first release


class Method(ABC):
    """A numerical method for the power-utility problem."""

    @abstractmethod
    def solve(
        self, market: VARMarket, preference: Preference, rng: np.random.Generator
    ) -> UtilitySolution:
        """Solve the recursion (3.4) backwards from the horizon. `Utility.solve` calls this.

        Parameters
        ----------
        market : VARMarket
            The market, with its predictors at date 0.
        preference : Preference
            The risk aversion, and the bounds on the fraction in the risky asset.
        rng : numpy.random.Generator
            The source of the paths, for a method that simulates.

        Returns
        -------
        UtilitySolution
            The rule for each step, and the certainty equivalent.
        """


def log_gain(fractions: Array, returns: Array) -> Array:
    """The log of a step's growth over the riskless asset's, for log excess returns."""
    return np.asarray(np.log(1 - fractions + fractions * np.exp(returns)))
