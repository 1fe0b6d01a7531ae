"""Markets for an investor, whose returns are independent from step to step: Section 4.2 of Cong's
thesis. Unlike the pricing models, they are under the real-world measure.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from valuelab import units
from valuelab.checks import Array, Seed, check_count, check_number
from valuelab.models.parameters import read_only

MAX_STEPS, MAX_ASSETS = 20_000, 200


class Calendar:
    """`n_steps` equal steps over `horizon` years, with a riskless asset that earns `rate`."""

    rate: float
    horizon: float
    n_steps: int

    @property
    def step(self) -> float:
        """The length of a step in years."""
        return self.horizon / self.n_steps

    @property
    def riskless(self) -> float:
        """The riskless gross return over one step, R_f."""
        return float(np.exp(self.rate * self.step))

    def _set_calendar(self, rate: float, horizon: float, n_steps: int) -> None:
        vars(self).update(
            rate=check_number("rate", rate),
            horizon=check_number("horizon", horizon, above=0, at_most=200),
            n_steps=check_count("n_steps", n_steps, at_most=MAX_STEPS),
        )
        units.RATE.check("rate", self.rate)
        units.PROJECTION.check("horizon", self.horizon)


class Market(Calendar, ABC):
    """An investor's market, whose returns are independent from step to step.

    It is the real-world law of one step's excess returns: the gross returns of the risky assets
    less that of the riskless one, as in [1]_. A subclass sets the three attributes, and defines
    `sample`, `gross_moments` and `extremes`.

    Attributes
    ----------
    rate : float
        The yearly riskless rate, continuously compounded.
    horizon : float
        The investment horizon in years.
    n_steps : int
        The number of equal steps. The investor trades at the start of each.

    References
    ----------
    .. [1] F. Cong, "Stochastic Optimal Control Based on Monte Carlo Simulation and Least-Squares
       Regression", PhD thesis, TU Delft, 2016, Section 4.2.
    """

    @abstractmethod
    def sample(self, n: int, rng: Seed = None) -> Array:
        """Draw independent excess returns over one step.

        Parameters
        ----------
        n : int
            The number of draws.
        rng : int or numpy.random.Generator, optional
            The source of the random draws. By default they differ from call to call.

        Returns
        -------
        ndarray of shape (n, assets)
            The gross returns less `riskless`.
        """

    @property
    @abstractmethod
    def gross_moments(self) -> tuple[Array, Array]:
        """E[G], of shape (assets,), and E[G G'], (assets, assets), for one step's gross returns G."""

    @abstractmethod
    def extremes(self, probability: float) -> Array:
        """Bound each asset's excess return over one step, up to a tail probability.

        Parameters
        ----------
        probability : float
            The most that may lie beyond each bound, between 0 and 1.

        Returns
        -------
        ndarray of shape (2, assets)
            The lower bounds, then the upper ones. They are the quantiles or lie beyond them.
        """

    @property
    def n_assets(self) -> int:
        """The number of risky assets."""
        return len(self.mean)

    @cached_property
    def mean(self) -> Array:
        """The mean of one step's excess returns, of shape (assets,)."""
        return read_only(self.gross_moments[0] - self.riskless)

    @cached_property
    def covariance(self) -> Array:
        """The covariance of one step's excess returns, of shape (assets, assets)."""
        first, second = self.gross_moments
        return read_only(second - np.outer(first, first))
