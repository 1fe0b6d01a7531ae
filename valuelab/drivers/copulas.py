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
    """Base class of the one-parameter copulas `Clayton`, `Gumbel` and `Frank`.

    Parameters
    ----------
    theta : float
        The strength of the dependence, at most 30 in size.
    """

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
        """Check that this copula can join so many factors.

        Parameters
        ----------
        dim : int
            The number of factors.

        Raises
        ------
        InputError
            Unless there are 2 to 16 factors; exactly 2 for a negative `theta`.
        """
        if not 2 <= dim <= (most := MAX_DIM if self.theta > 0 else 2):
            raise InputError(f"{self!r} joins at least 2 and at most {most} factors, got dim={dim}")

    def sample(self, n: int, dim: int, rng: np.random.Generator) -> Array:
        """Draw uniform variables that have this copula.

        Each is psi(E / V), where E is exponential and the frailty V, shared by a row, has the
        Laplace transform psi.

        Parameters
        ----------
        n : int
            The number of rows.
        dim : int
            The number of factors.
        rng : numpy.random.Generator
            The source of randomness.

        Returns
        -------
        ndarray of shape (n, dim)
            Values strictly between 0 and 1.
        """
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
    """Clayton copula, under which factors fall together (lower tail dependence).

    Its generator is phi(u) = u^-theta - 1, and Kendall's tau is theta / (theta + 2).

    Parameters
    ----------
    theta : float
        The strength of the dependence, from 1e-4 to 30.
    """

    family, _lowest = core.CLAYTON, 0.0

    def _frailty(self, theta: float, n: int, rng: np.random.Generator) -> Array:
        return rng.gamma(1 / theta, size=n)


class Gumbel(Archimedean):
    """Gumbel copula, under which factors rise together (upper tail dependence).

    Its generator is phi(u) = (-log u)^theta, and Kendall's tau is 1 - 1 / theta.

    Parameters
    ----------
    theta : float
        The strength of the dependence, from 1 (independence) to 30.
    """

    family, _lowest = core.GUMBEL, 1.0

    def _frailty(self, theta: float, n: int, rng: np.random.Generator) -> Array:
        # A positive stable law of index 1 / theta
        angle, a = np.pi * (1 - rng.random(n)), 1 / theta
        rest = (np.sin((1 - a) * angle) / rng.exponential(size=n)) ** (theta - 1)
        return np.asarray(np.sin(a * angle) / np.sin(angle) ** theta * rest)


class Frank(Archimedean):
    """Frank copula, which has no tail dependence and allows negative dependence.

    Its generator is phi(u) = -log((exp(-theta u) - 1) / (exp(-theta) - 1)).

    Parameters
    ----------
    theta : float
        The strength of the dependence, from 1e-4 to 30 in size. It may be negative only for two
        factors.
    """

    family, _lowest = core.FRANK, -MAX_THETA

    def _frailty(self, theta: float, n: int, rng: np.random.Generator) -> Array:
        return rng.logseries(-np.expm1(-theta), n).astype(np.float64)
