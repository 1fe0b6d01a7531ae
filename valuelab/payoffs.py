"""Payoffs: the discounted cash flow f(X) of a product on each path.

The min-put, max-call and barrier reverse convertible are those of Boudabsa and Filipović, "Ensemble
learning for portfolio valuation and risk management", Section 4.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, check_number, check_vector
from valuelab.core.extremes import ranked, worst_performance
from valuelab.errors import InputError
from valuelab.models import Model


class Payoff(ABC):
    """A product that pays once, at the last date. A subclass implements `amount`."""

    @abstractmethod
    def amount(self, prices: Array) -> Array:
        """The nominal payment, (n,), from the prices at the dates 0 to T, (n, T + 1, assets)."""

    def cash_flow(self, model: Model, X: ArrayLike) -> Array:
        """The payment on each path of shocks, discounted to date 0, of shape (n,)."""
        return np.asarray(model.discount[-1] * self.amount(model.prices(X)))


@dataclass(frozen=True)
class _Option(Payoff):
    strike: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "strike", check_number("strike", self.strike, at_least=0))


class Vanilla(_Option):
    """(sign (underlying - strike))+, where the underlying depends on one date's prices alone.

    These can also be exercised early: see `valuelab.bermudan`.
    """

    sign: ClassVar[int]  # 1 for a call, -1 for a put
    on: ClassVar[Literal["one", "min", "max", "geometric", "arithmetic"]]

    def intrinsic(self, prices: Array) -> Array:
        """sign (underlying - strike), (n,), from one date's prices, (n, assets)."""
        n_assets = prices.shape[1]
        if self.on == "one" and n_assets != 1:
            name = type(self).__name__
            raise InputError(
                f"{name} is on one asset, got {n_assets}; use Min{name}, Max{name}, "
                f"Geometric{name} or Basket{name}"
            )
        if self.on == "geometric":
            with np.errstate(divide="ignore"):
                underlying = np.exp(np.einsum("ij->i", np.log(prices)) / n_assets)
        elif self.on == "arithmetic":
            underlying = np.einsum("ij->i", prices) / n_assets
        else:
            underlying = ranked(prices, 0, -1.0 if self.on == "min" else 1.0)
        return np.asarray(self.sign * (underlying - self.strike))

    def amount(self, prices: Array) -> Array:
        return np.maximum(self.intrinsic(prices[:, -1]), 0.0)


class Put(Vanilla):
    """(strike - S[T])+"""

    sign, on = -1, "one"


class Call(Vanilla):
    """(S[T] - strike)+"""

    sign, on = 1, "one"


class MinPut(Vanilla):
    """(strike - min_i S[i, T])+"""

    sign, on = -1, "min"


class MinCall(Vanilla):
    """(min_i S[i, T] - strike)+"""

    sign, on = 1, "min"


class MaxPut(Vanilla):
    """(strike - max_i S[i, T])+"""

    sign, on = -1, "max"


class MaxCall(Vanilla):
    """(max_i S[i, T] - strike)+"""

    sign, on = 1, "max"


class GeometricPut(Vanilla):
    """(strike - the geometric mean of S[i, T])+"""

    sign, on = -1, "geometric"


class GeometricCall(Vanilla):
    """(the geometric mean of S[i, T] - strike)+"""

    sign, on = 1, "geometric"


class BasketPut(Vanilla):
    """(strike - the mean of S[i, T])+"""

    sign, on = -1, "arithmetic"


class BasketCall(Vanilla):
    """(the mean of S[i, T] - strike)+"""

    sign, on = 1, "arithmetic"


class AsianCall(_Option):
    """(the mean of S[i, t] over the assets and the dates 1 to T - strike)+"""

    def amount(self, prices: Array) -> Array:
        return np.asarray(np.maximum(prices[:, 1:].mean(axis=(1, 2)) - self.strike, 0.0))


class MinDigital(_Option):
    """1{min_i S[i, T] > strike}"""

    def amount(self, prices: Array) -> Array:
        return (ranked(prices[:, -1], 0, -1.0) > self.strike).astype(np.float64)


@dataclass(frozen=True)
class BarrierReverseConvertible(Payoff):
    """coupon + face (1 - 1{min_{i,t} R[i, t] <= barrier} (1 - min_i R[i, T] / strike)+)

    R[i, t] = S[i, t] / S[i, 0] is watched at the dates 1 to T, so that barrier and strike are both
    fractions of each asset's spot. The paper, whose spots are 1, sets the barrier on S itself.
    """

    barrier: float
    strike: float = 1.0
    coupon: float = 0.0
    face: float = 1.0

    def __post_init__(self) -> None:
        strike = check_number("strike", self.strike, above=0)
        vars(self).update(
            strike=strike,
            barrier=check_number(
                "barrier (a fraction of the spot)", self.barrier, above=0, below=min(strike, 1.0)
            ),
            coupon=check_number("coupon", self.coupon),
            face=check_number("face", self.face, above=0),
        )

    def hit(self, prices: Array) -> Array:
        """1 on the paths that have touched the barrier within `prices`, else 0."""
        return (worst_performance(prices, 1) <= self.barrier).astype(np.float64)

    def amount(self, prices: Array) -> Array:
        final = worst_performance(prices, prices.shape[1] - 1)
        put = np.maximum(1.0 - final / self.strike, 0.0)
        return self.coupon + self.face * (1.0 - self.hit(prices) * put)


@dataclass(frozen=True)
class Portfolio(Payoff):
    """So many units of each payoff. A negative quantity is a short position."""

    payoffs: Sequence[Payoff]
    quantities: Sequence[float]

    def __post_init__(self) -> None:
        payoffs = tuple(self.payoffs) if isinstance(self.payoffs, Sequence) else ()
        if not payoffs or not all(isinstance(own, Payoff) for own in payoffs):
            raise InputError(f"payoffs must be a list of one or more payoffs, got {self.payoffs!r}")
        quantities = tuple(check_vector("quantities", self.quantities, len(payoffs)).tolist())
        vars(self).update(payoffs=payoffs, quantities=quantities)

    def amount(self, prices: Array) -> Array:
        positions = zip(self.quantities, self.payoffs, strict=True)
        return np.asarray(sum(quantity * own.amount(prices) for quantity, own in positions))
