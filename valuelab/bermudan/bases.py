"""Functions of the next prices whose conditional means are known: Sections 2.7.4 and 2.8.3 of Cong's
thesis. The constant is not among them, since every regression has an intercept.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from valuelab.checks import Array, check_count
from valuelab.core.extremes import leaders
from valuelab.errors import InputError
from valuelab.models.transition import Transition
from valuelab.regression.monomials import Monomials, terms

MAX_SIZE = 500


class Basis(ABC):
    """Functions of the next log-prices. Which ones may depend on the present log-prices.

    `origin`, (assets,), is a typical log-price. Measuring from it keeps the columns apart.
    """

    @abstractmethod
    def size(self, n_assets: int) -> int:
        """The number of functions."""

    @abstractmethod
    def at(self, present: Array, following: Array, origin: Array) -> Array:
        """Their values, (n, size)."""

    @abstractmethod
    def expected(self, law: Transition, origin: Array) -> Array:
        """Their means given `law.start`, (n, size)."""


@dataclass(frozen=True)
class LogPolynomial(Basis):
    """Monomials of the log-prices, up to degree 3.

    Parameters
    ----------
    cross : whether to include products of different assets.
    highest, lowest : if one is given, only so many assets count, ranked by their present prices.
        The thesis has no such basis. It lets one regression serve paths with different leaders.
    """

    degree: int = 2
    cross: bool = True
    highest: int | None = None
    lowest: int | None = None

    def __post_init__(self) -> None:
        vars(self)["degree"] = check_count("degree", self.degree, 1, 3)
        if self.highest is not None and self.lowest is not None:
            raise InputError("give highest or lowest, not both")
        for name in ("highest", "lowest"):
            if (count := getattr(self, name)) is not None:
                vars(self)[name] = check_count(name, count)

    def size(self, n_assets: int) -> int:
        return len(terms(self._count(n_assets), self.degree, self.cross))

    def at(self, present: Array, following: Array, origin: Array) -> Array:
        return self._monomials(present, origin).at(following)

    def expected(self, law: Transition, origin: Array) -> Array:
        return self._monomials(law.start, origin).expected(law)

    def _count(self, n_assets: int) -> int:
        return min(self.highest or self.lowest or n_assets, n_assets)

    def _monomials(self, present: Array, origin: Array) -> Monomials:
        count = self._count(len(origin))
        own = terms(count, self.degree, self.cross)
        if self.highest is None and self.lowest is None:
            return Monomials(origin, np.arange(count, dtype=np.int32)[None], own)
        order = leaders(present, count, 1.0 if self.highest else -1.0)
        level = origin.max() if self.highest else origin.min()
        return Monomials(np.full(len(origin), level), order, own)


@dataclass(frozen=True)
class GeometricPowers(Basis):
    """The powers 1 to `degree` of the prices' geometric mean: the thesis's basis A."""

    degree: int = 4

    def __post_init__(self) -> None:
        vars(self)["degree"] = check_count("degree", self.degree, 1, 8)

    def size(self, n_assets: int) -> int:
        return self.degree

    def at(self, present: Array, following: Array, origin: Array) -> Array:
        powers = self._powers(len(origin))
        return np.exp(following @ powers.T - powers @ origin)

    def expected(self, law: Transition, origin: Array) -> Array:
        return self.at(law.start, law.start, origin) * law.growth(self._powers(len(origin)))

    def _powers(self, n_assets: int) -> Array:
        return np.outer(np.arange(1.0, self.degree + 1), np.full(n_assets, 1 / n_assets))


@dataclass(frozen=True)
class ArithmeticPowers(Basis):
    """The sum of the prices, and its square. The thesis has no such basis."""

    def size(self, n_assets: int) -> int:
        return 2

    def at(self, present: Array, following: Array, origin: Array) -> Array:
        total = np.einsum("ij->i", np.exp(following - origin.max()))
        return np.column_stack([total, total**2])

    def expected(self, law: Transition, origin: Array) -> Array:
        prices, dim = np.exp(law.start - origin.max()), len(origin)
        unit = np.eye(dim)
        pairs = law.growth((unit[:, None] + unit).reshape(-1, dim)).reshape(-1, dim, dim)
        half = prices @ pairs[0] if len(pairs) == 1 else np.einsum("ij,ijk->ik", prices, pairs)
        total = np.einsum("ij,ij->i", prices, law.growth(unit))
        return np.column_stack([total, np.einsum("ij,ij->i", half, prices)])


@dataclass(frozen=True)
class JoinedBasis(Basis):
    """Several bases side by side."""

    parts: tuple[Basis, ...]

    def size(self, n_assets: int) -> int:
        return sum(part.size(n_assets) for part in self.parts)

    def at(self, present: Array, following: Array, origin: Array) -> Array:
        return np.hstack([part.at(present, following, origin) for part in self.parts])

    def expected(self, law: Transition, origin: Array) -> Array:
        return np.hstack([part.expected(law, origin) for part in self.parts])


def check_basis(basis: Basis | Sequence[Basis], n_assets: int) -> Basis:
    """One basis from one or a list, if it is small enough."""
    parts = tuple(basis) if isinstance(basis, Sequence) else (basis,)
    if not parts or not all(isinstance(part, Basis) for part in parts):
        raise InputError(
            "basis must be a LogPolynomial, GeometricPowers or ArithmeticPowers, or a list of "
            f"them, got {basis!r}"
        )
    joined = parts[0] if len(parts) == 1 else JoinedBasis(parts)
    if (size := joined.size(n_assets)) > MAX_SIZE:
        raise InputError(
            f"basis must have at most {MAX_SIZE} functions, got {size:,} for {n_assets} assets; "
            "lower the degree, or set cross=False"
        )
    return joined
