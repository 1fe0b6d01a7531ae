"""Monomials of degree up to 3, and their means one step on."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array
from valuelab.core.steps import monomial_means, monomials
from valuelab.models.transition import Transition

Indices = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Monomials:
    """A set of monomials in x - origin, without the constant.

    `order` names the variables that count, with one row for all points or one for each. A row of
    `terms` has a monomial's factors, as columns of `order`.
    """

    origin: Array
    order: Indices
    terms: Indices

    @classmethod
    def quadratic(cls, sample: Array) -> "Monomials":
        """All monomials up to degree 2, with the sample's first point as their origin."""
        count = sample.shape[1]
        return cls(sample[0].copy(), np.arange(count, dtype=np.int32)[None], terms(count, 2, True))

    def at(self, x: Array) -> Array:
        """The monomials' values at the points x, (n, terms)."""
        return monomials(x, self.origin, self.order, self.terms)

    def expected(self, law: Transition) -> Array:
        """The monomials' conditional means at the end of a step with this law, (n, terms)."""
        third = law.third_cumulant if self.terms[-1, 2] >= 0 else np.zeros((1, 1, 1))
        cumulants = law.mean, law.covariance, np.ascontiguousarray(third)
        return monomial_means(law.start, *cumulants, self.origin, self.order, self.terms)


@lru_cache
def terms(count: int, degree: int, cross: bool) -> Indices:
    """The monomials of so many variables by rising degree, with -1 for no factor."""
    rows = [
        (*factors, -1, -1)[:3]
        for power in range(1, degree + 1)
        for factors in (
            combinations_with_replacement(range(count), power)
            if cross
            else ((j,) * power for j in range(count))
        )
    ]
    return np.array(rows, np.int32)
