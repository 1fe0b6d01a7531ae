"""The three examples in Section 5 of Alfonsi, Lapeyre and Lelong, "How many inner simulations to
compute conditional expectations with least-square Monte Carlo?".
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr, ndtri, roots_hermitenorm

from valuelab.checks import Array, check_count, check_number
from valuelab.core.euler import cosine_steps
from valuelab.errors import InputError

_TILE = 2048


class TwoStage(ABC):
    """A variable X, and f(Y) given X, whose first two conditional moments are known."""

    @property
    def cost_ratio(self) -> float:
        """The cost of an inner draw, in outer draws."""
        return 1.0

    def nodes(self, n: int, rng: np.random.Generator) -> Array:
        """Points for integrals over X, (n, 1): evenly spaced quantiles if known, else draws."""
        return self.sample_outer(n, rng)

    @abstractmethod
    def sample_outer(self, n: int, rng: np.random.Generator) -> Array:
        """Draws of X, (n, 1)."""

    @abstractmethod
    def sample_inner(self, x: Array, k: int, rng: np.random.Generator) -> Array:
        """Draws of f(Y) given each X, (n, k)."""

    @abstractmethod
    def moments(self, x: Array) -> tuple[Array, Array]:
        """The mean and the variance of f(Y) given each X, (n,) each."""


@dataclass(frozen=True)
class GaussianSquare(TwoStage):
    """Y^2, for standard normal X and Y with this correlation: Section 5.1."""

    correlation: float

    def __post_init__(self) -> None:
        if abs(check_number("correlation", self.correlation)) > 1:
            raise InputError(f"correlation must be from -1 to 1, got {self.correlation}")

    def nodes(self, n: int, rng: np.random.Generator) -> Array:
        return _normal_quantiles(n)

    def sample_outer(self, n: int, rng: np.random.Generator) -> Array:
        return rng.standard_normal((n, 1))

    def sample_inner(self, x: Array, k: int, rng: np.random.Generator) -> Array:
        noise = (1 - self.correlation**2) ** 0.5 * rng.standard_normal((len(x), k))
        return np.asarray((self.correlation * x + noise) ** 2)

    def moments(self, x: Array) -> tuple[Array, Array]:
        known, left = (self.correlation * x[:, 0]) ** 2, 1 - self.correlation**2
        return known + left, 4 * known * left + 2 * left**2


@dataclass(frozen=True)
class CosineDiffusion(TwoStage):
    """The square of dX = cos(X) dW from 0, given its value some Euler steps earlier: Section 5.2."""

    step: float
    n_outer_steps: int
    n_inner_steps: int

    def __post_init__(self) -> None:
        check_number("step", self.step, above=0, below=1)
        for name in ("n_outer_steps", "n_inner_steps"):
            vars(self)[name] = count = check_count(name, getattr(self, name))
            if count % 2:
                raise InputError(f"{name} must be even, got {count}")

    @property
    def cost_ratio(self) -> float:
        return self.n_inner_steps / self.n_outer_steps

    def sample_outer(self, n: int, rng: np.random.Generator) -> Array:
        return self._advance(np.zeros(n), self.n_outer_steps, rng)[:, None]

    def sample_inner(self, x: Array, k: int, rng: np.random.Generator) -> Array:
        starts = np.repeat(np.asarray(x, np.float64), k)
        return self._advance(starts, self.n_inner_steps, rng).reshape(-1, k) ** 2

    def moments(self, x: Array) -> tuple[Array, Array]:
        second, fourth = self._powers(x[:, 0]).T
        return second, np.maximum(fourth - second**2, 0.0)

    def _advance(self, x: Array, n_steps: int, rng: np.random.Generator) -> Array:
        source = np.random.SFC64(rng.integers(2**63))  # the fastest of NumPy's
        for part in np.split(x, range(_TILE, len(x), _TILE)):
            bits = source.random_raw(len(part) * n_steps // 2).view(np.int32)
            cosine_steps(part, bits.reshape(n_steps // 2, 2, len(part)), self.step)
        return x

    @cached_property
    def _powers(self) -> CubicSpline:
        """E[Y^2] and E[Y^4] given X, by quadrature over each Euler step."""
        grid, (nodes, weights) = np.linspace(-3.5, 3.5, 2801) * np.pi, roots_hermitenorm(24)
        following = grid[:, None] + np.cos(grid)[:, None] * self.step**0.5 * nodes
        powers = CubicSpline(grid, grid[:, None] ** [2, 4])
        for _ in range(self.n_inner_steps):
            powers = CubicSpline(grid, weights / weights.sum() @ powers(following))
        return powers


@dataclass(frozen=True)
class ShockedButterfly(TwoStage):
    """What a butterfly loses at maturity if its asset is shocked at `date`: Section 5.3."""

    spot: float
    volatility: float
    low_strike: float
    high_strike: float
    shock: float
    date: float
    maturity: float

    def __post_init__(self) -> None:
        for name in ("spot", "volatility", "low_strike", "date"):
            check_number(name, getattr(self, name), above=0)
        check_number("high_strike", self.high_strike, above=self.low_strike)
        check_number("maturity", self.maturity, above=self.date)
        check_number("shock", self.shock, above=-1)

    def sample_outer(self, n: int, rng: np.random.Generator) -> Array:
        return self.spot * self._growth(rng.standard_normal((n, 1)), self.date)

    def sample_inner(self, x: Array, k: int, rng: np.random.Generator) -> Array:
        return self._loss(
            x * self._growth(rng.standard_normal((len(x), k)), self.maturity - self.date)
        )

    def moments(self, x: Array) -> tuple[Array, Array]:
        # The loss is linear between its kinks, so both moments are sums of partial moments of Y
        strikes = np.linspace(self.low_strike, self.high_strike, 3)
        kinks = np.unique([strikes, strikes / (1 + self.shock)])
        slopes = np.diff(self._loss(kinks)) / np.diff(kinks)
        levels = self._loss(kinks[:-1]) - slopes * kinks[:-1]
        s = self.volatility * (self.maturity - self.date) ** 0.5
        z = np.log(kinks / x) / s + s / 2
        m0, m1, m2 = (
            x**p * np.exp(p * (p - 1) * s**2 / 2) * np.diff(ndtr(z - p * s)) for p in range(3)
        )
        mean = m0 @ levels + m1 @ slopes
        square = m0 @ levels**2 + m1 @ (2 * levels * slopes) + m2 @ slopes**2
        return mean, np.maximum(square - mean**2, 0.0)

    def nodes(self, n: int, rng: np.random.Generator) -> Array:
        return self.spot * self._growth(_normal_quantiles(n), self.date)

    def _growth(self, z: Array, years: float) -> Array:
        deviation = self.volatility * years**0.5
        return np.asarray(np.exp(deviation * z - deviation**2 / 2))

    def _loss(self, prices: Array) -> Array:
        middle = (self.high_strike + self.low_strike) / 2
        width = (self.high_strike - self.low_strike) / 2
        before, after = (np.abs(factor * prices - middle) for factor in (1, 1 + self.shock))
        return np.asarray(np.minimum(after, width) - np.minimum(before, width))


def _normal_quantiles(n: int) -> Array:
    return np.asarray(ndtri((np.arange(n)[:, None] + 0.5) / n))
