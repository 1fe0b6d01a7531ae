"""Archimedean copulas C(u) = psi(phi(u_1) + ... + phi(u_d)), where psi is the inverse of phi."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from valuelab.checks import Array, check_number
from valuelab.core import split_probabilities as core
from valuelab.errors import InputError

MAX_DIM = 16  # a box has 2^dim corners
MAX_THETA = 30.0  # beyond it, phi leaves the range of floating point


@dataclass(frozen=True)
class Archimedean(ABC):
    """The three families below, each with one parameter `theta` of size at most 30."""

    theta: float
    family: ClassVar[int]
    _lowest: ClassVar[float]

    def __post_init__(self) -> None:
        name = f"theta of {type(self).__name__}"
        theta = check_number(name, self.theta, at_least=self._lowest, at_most=MAX_THETA)
        if abs(theta) < 1e-4:
            raise InputError(f"{name} is {theta:g}, which is independence; use copula=None")
        object.__setattr__(self, "theta", theta)

    def check_dim(self, dim: int) -> None:
        """Refuse a number of factors for which this is no copula, or too costly a one."""
        if not 2 <= dim <= (most := MAX_DIM if self.theta > 0 else 2):
            raise InputError(f"{self!r} joins at least 2 and at most {most} factors, got dim={dim}")

    def sample(self, n: int, dim: int, rng: np.random.Generator) -> Array:
        """Uniforms with this copula, (n, dim): psi(E / V), where psi is the transform of V."""
        theta = abs(self.theta)
        with np.errstate(divide="ignore", over="ignore"):
            ratios = rng.exponential(size=(n, dim)) / self._frailty(theta, n, rng)[:, None]
        uniform = core.psi(self.family, theta, ratios.ravel()).reshape(n, dim)
        if self.theta < 0:  # Frank's, which mirrors into its opposite
            uniform[:, 1] = 1 - uniform[:, 1]
        return np.clip(uniform, 2.0**-53, 1 - 2.0**-53)

    @abstractmethod
    def _frailty(self, theta: float, n: int, rng: np.random.Generator) -> Array:
        """Draws of the positive variable whose Laplace transform is psi."""


class Clayton(Archimedean):
    """phi(u) = u^-theta - 1, theta > 0: factors fall together. Kendall's tau is theta / (theta + 2)."""

    family, _lowest = core.CLAYTON, 0.0

    def _frailty(self, theta: float, n: int, rng: np.random.Generator) -> Array:
        return rng.gamma(1 / theta, size=n)


class Gumbel(Archimedean):
    """phi(u) = (-log u)^theta, theta >= 1: factors rise together. Kendall's tau is 1 - 1 / theta."""

    family, _lowest = core.GUMBEL, 1.0

    def _frailty(self, theta: float, n: int, rng: np.random.Generator) -> Array:
        # A positive stable law of index 1 / theta
        angle, a = np.pi * (1 - rng.random(n)), 1 / theta
        rest = (np.sin((1 - a) * angle) / rng.exponential(size=n)) ** (theta - 1)
        return np.asarray(np.sin(a * angle) / np.sin(angle) ** theta * rest)


class Frank(Archimedean):
    """phi(u) = -log((exp(-theta u) - 1) / (exp(-theta) - 1)); theta < 0 only for two factors."""

    family, _lowest = core.FRANK, -MAX_THETA

    def _frailty(self, theta: float, n: int, rng: np.random.Generator) -> Array:
        return rng.logseries(-np.expm1(-theta), n).astype(np.float64)
