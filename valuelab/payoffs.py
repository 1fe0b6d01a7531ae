"""Payoffs: the discounted cash flow f(X) of a product on each path.

The min-put, max-call and barrier reverse convertible are those of Boudabsa and Filipović, "Ensemble
learning for portfolio valuation and risk management", Section 4.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, check_number, check_vector
from valuelab.core.extremes import final_range, worst_performance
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


class MinPut(_Option):
    """(strike - min_i S[i, T])+"""

    def amount(self, prices: Array) -> Array:
        return np.maximum(self.strike - final_range(prices)[0], 0.0)


class MaxCall(_Option):
    """(max_i S[i, T] - strike)+"""

    def amount(self, prices: Array) -> Array:
        return np.maximum(final_range(prices)[1] - self.strike, 0.0)


class AsianCall(_Option):
    """(the mean of S[i, t] over the assets and the dates 1 to T - strike)+"""

    def amount(self, prices: Array) -> Array:
        return np.asarray(np.maximum(prices[:, 1:].mean(axis=(1, 2)) - self.strike, 0.0))


class MinDigital(_Option):
    """1{min_i S[i, T] > strike}"""

    def amount(self, prices: Array) -> Array:
        return (final_range(prices)[0] > self.strike).astype(np.float64)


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
