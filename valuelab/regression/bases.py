"""Bases for least squares."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from valuelab.checks import Array, check_count, check_vector
from valuelab.errors import InputError


@dataclass(frozen=True)
class Polynomial:
    """All polynomials up to a total degree, as Hermite products that are orthonormal for N(0, I).

    The columns that use only the first k variables come first, and are the basis for those alone.

    >>> Polynomial(degree=2).design(np.array([[3.0]])).round(3)  # 1, x, (x^2 - 1) / sqrt(2)
    array([[1.   , 3.   , 5.657]])
    """

    degree: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "degree", check_count("degree", self.degree, 0, 50))

    def size(self, dim: int) -> int:
        """The number of columns for `dim` variables."""
        return math.comb(dim + self.degree, dim)

    def design(self, x: Array, n_noisy: int = 0) -> Array:
        """The basis at the points x, (n, dim), of shape (n, size(dim)).

        With `n_noisy`, its mean when standard normal noise is added to so many last variables.
        """
        out = np.empty((self.size(x.shape[1]), len(x)), np.result_type(x, np.float64))
        out[0], degrees = 1.0, np.zeros(1, int)
        for j, column in enumerate(x.T):
            exact = j < x.shape[1] - n_noisy  # else E[He_k(x + Z)] = x^k
            earlier, before, hermite = degrees, 0.0, np.ones(len(x))
            for power in range(1, self.degree + 1):
                lower = exact * math.sqrt(power - 1) * before
                following = (column * hermite - lower) / math.sqrt(power)
                before, hermite = hermite, following  # type: ignore[assignment]
                parents = np.flatnonzero(earlier + power <= self.degree)
                new = slice(len(degrees), len(degrees) + len(parents))
                np.multiply(out[parents], hermite, out=out[new])
                degrees = np.concatenate([degrees, earlier[parents] + power])
        return out.T


@dataclass(frozen=True)
class PiecewiseConstant:
    """The indicators of a grid with `n_cells` intervals a variable: equation (19) of Alfonsi,
    Lapeyre and Lelong.

    The intervals divide `bounds` = (low, high) evenly, and the outer ones reach to infinity. With no
    bounds they divide Phi(sqrt(2) z) evenly, for the standardised variable z: their Section 5.2.

    >>> PiecewiseConstant(2, bounds=(0, 1)).cells(np.array([[0.2, 0.1], [0.7, 0.1], [0.2, 5.0]]))
    array([0, 1, 2])
    """

    n_cells: int
    bounds: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        vars(self)["n_cells"] = check_count("n_cells", self.n_cells)
        if self.bounds is not None:
            low, high = check_vector("bounds", self.bounds, 2)
            if low >= high:
                raise InputError(f"bounds must be (low, high) with low < high, got {self.bounds}")
            vars(self)["bounds"] = float(low), float(high)

    def size(self, dim: int) -> int:
        """The number of cells for `dim` variables."""
        return int(self.n_cells**dim)

    def cells(self, x: Array) -> NDArray[np.int64]:
        """The cell of each point, (n, dim); standardised if there are no bounds."""
        if self.bounds is None:
            unit = ndtr(math.sqrt(2) * x)
        else:
            unit = (x - self.bounds[0]) / (self.bounds[1] - self.bounds[0])
            unit += 1e-12  # a point on an edge belongs above it, whatever the rounding
        digits = np.clip(unit * self.n_cells, 0, self.n_cells - 1).astype(np.int64)
        return np.asarray(np.einsum("ij,j", digits, self.n_cells ** np.arange(x.shape[1])))


@dataclass(frozen=True, eq=False)
class Nonlinear:
    """A family phi(theta, x), fitted by Gauss-Newton steps from theta = `start`.

    For points x, (n, dim), `function(theta, x)` gives (n,), and `gradient(theta, x)` the derivatives
    in theta, (n, len(start)).
    """

    function: Callable[[Array, Array], ArrayLike]
    gradient: Callable[[Array, Array], ArrayLike]
    start: ArrayLike

    def __post_init__(self) -> None:
        for name in ("function", "gradient"):
            if not callable(given := getattr(self, name)):
                raise InputError(f"{name} must be a function of (theta, x), got {given!r}")
        vars(self)["start"] = check_vector("start", np.atleast_1d(self.start)).copy()

    def size(self, dim: int) -> int:
        """The number of parameters."""
        return int(np.size(self.start))


Family: TypeAlias = Polynomial | PiecewiseConstant | Nonlinear
