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
    """The basis of all polynomials up to a total degree.

    Its columns are products of Hermite polynomials, orthonormal under independent standard
    normals. Those that use only the first k variables come first, and are the basis for those
    variables alone.

    Parameters
    ----------
    degree : int
        The highest total degree, from 0 to 50.

    Examples
    --------
    >>> Polynomial(degree=2).design(np.array([[3.0]])).round(3)  # 1, x, (x^2 - 1) / sqrt(2)
    array([[1.   , 3.   , 5.657]])
    """

    degree: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "degree", check_count("degree", self.degree, 0, 50))

    def size(self, dim: int) -> int:
        """Count the basis functions.

        Parameters
        ----------
        dim : int
            The number of variables.

        Returns
        -------
        int
            (dim + degree)! / (dim! degree!), the constant included.
        """
        return math.comb(dim + self.degree, dim)

    def design(self, x: Array, n_noisy: int = 0) -> Array:
        """Evaluate the basis at some points.

        Parameters
        ----------
        x : ndarray of shape (n, dim)
            The points.
        n_noisy : int, default=0
            Return the basis's mean when standard normal noise is added to so many last variables.

        Returns
        -------
        ndarray of shape (n, size(dim))
            The design matrix.
        """
        out = np.empty((self.size(x.shape[1]), len(x)), np.result_type(x, np.float64))
        out[0], degrees = 1.0, np.zeros(1, int)
        for j, column in enumerate(x.T):
            noisy = j >= x.shape[1] - n_noisy
            earlier, before, hermite = degrees, 0.0, np.ones(len(x))
            for power in range(1, self.degree + 1):
                # E[He_k(x + Z)] = x^k, which is the recurrence without its lower term
                lower = 0.0 if noisy else math.sqrt(power - 1) * before
                following = (column * hermite - lower) / math.sqrt(power)
                before, hermite = hermite, following  # type: ignore[assignment]
                parents = np.flatnonzero(earlier + power <= self.degree)
                new = slice(len(degrees), len(degrees) + len(parents))
                np.multiply(out[parents], hermite, out=out[new])
                degrees = np.concatenate([degrees, earlier[parents] + power])
        return out.T


@dataclass(frozen=True)
class PiecewiseConstant:
    """The basis of functions that are constant on each cell of a grid.

    Parameters
    ----------
    n_cells : int
        The number of intervals for each variable. The outer ones reach to infinity.
    bounds : (float, float), optional
        The range (low, high) that the intervals divide evenly, the same for all variables. By
        default they divide Phi(sqrt(2) z) evenly, where z is the standardised variable.

    References
    ----------
    .. [1] A. Alfonsi, B. Lapeyre and J. Lelong, "How many inner simulations to compute
       conditional expectations with least-square Monte Carlo?", equation (19) and Section 5.2.

    Examples
    --------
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
        """Count the cells of the grid.

        Parameters
        ----------
        dim : int
            The number of variables.

        Returns
        -------
        int
            n_cells^dim.
        """
        return int(self.n_cells**dim)

    def cells(self, x: Array) -> NDArray[np.int64]:
        """Find the cell in which each point lies.

        Parameters
        ----------
        x : ndarray of shape (n, dim)
            The points, already standardised if there are no `bounds`.

        Returns
        -------
        ndarray of int, of shape (n,)
            The cells' indices, in which the first variable runs fastest.
        """
        if self.bounds is None:
            unit = ndtr(math.sqrt(2) * x)
        else:
            unit = (x - self.bounds[0]) / (self.bounds[1] - self.bounds[0])
            unit += 1e-12  # a point on an edge belongs above it, whatever the rounding
        digits = np.clip(unit * self.n_cells, 0, self.n_cells - 1).astype(np.int64)
        return np.asarray(np.einsum("ij,j", digits, self.n_cells ** np.arange(x.shape[1])))


@dataclass(frozen=True, eq=False)
class Nonlinear:
    """A parametric family phi(theta, x) of your own, fitted by non-linear least squares.

    The fit takes Gauss-Newton steps, and finds a local minimum.

    Parameters
    ----------
    function : callable
        `function(theta, x)` gives the values, of shape (n,), at points x of shape (n, dim).
    gradient : callable
        `gradient(theta, x)` gives their derivatives in theta, of shape (n, len(start)).
    start : array-like of shape (n_parameters,)
        The theta from which the fit starts.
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
        """Count the parameters.

        Parameters
        ----------
        dim : int
            The number of variables, on which the count does not depend.

        Returns
        -------
        int
            The length of `start`.
        """
        return int(np.size(self.start))


Family: TypeAlias = Polynomial | PiecewiseConstant | Nonlinear
