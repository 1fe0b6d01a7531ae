"""Markets for an investor, whose returns are independent from step to step: Section 4.2 of Cong's
thesis. Unlike the pricing models, they are under the real-world measure.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from valuelab.checks import Array, Seed, check_count, check_number
from valuelab.errors import InputError
from valuelab.models.parameters import read_only

MAX_STEPS, MAX_ASSETS = 20_000, 200
UNITS = "give rates, drifts and volatilities as yearly fractions, such as 0.04 for 4%"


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
        if abs(self.rate) > 0.5:
            raise InputError(f"rate must be from -0.5 to 0.5, got {self.rate:g}; {UNITS}")


class Market(Calendar, ABC):
    """The law of one step's excess returns: the risky gross returns less the riskless one."""

    @abstractmethod
    def sample(self, n: int, rng: Seed = None) -> Array:
        """Independent draws, (n, assets)."""

    @property
    @abstractmethod
    def gross_moments(self) -> tuple[Array, Array]:
        """E[G] and E[G G'] for the gross returns G."""

    @abstractmethod
    def extremes(self, probability: float) -> Array:
        """(2, assets): each return is below the first, or above the second, with at most this
        probability."""

    @property
    def n_assets(self) -> int:
        return len(self.mean)

    @cached_property
    def mean(self) -> Array:
        """That of one step's excess returns."""
        return read_only(self.gross_moments[0] - self.riskless)

    @cached_property
    def covariance(self) -> Array:
        """That of one step's excess returns."""
        first, second = self.gross_moments
        return read_only(second - np.outer(first, first))
