"""Bases for least squares."""

import math
from dataclasses import dataclass

import numpy as np

from valuelab.checks import Array, check_count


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
