"""Payoffs: single payments that depend on the prices of one or several assets.

A payoff has no dates of its own. `Payoff.cash_flow` takes them from a model's steps, and
`valuelab.products.Option` gives it dates and underlyings under any model.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, check_number, check_vector
from valuelab.core.extremes import ranked, worst_performance
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.labels import with_amounts
from valuelab.models import Model
from valuelab.subclasses import overridden

__all__ = [
    "AsianCall",
    "BarrierReverseConvertible",
    "BasketCall",
    "BasketPut",
    "Call",
    "GeometricCall",
    "GeometricPut",
    "MaxCall",
    "MaxPut",
    "MinCall",
    "MinDigital",
    "MinPut",
    "Payoff",
    "Portfolio",
    "Put",
    "Vanilla",
]


class Payoff(ABC):
    """The product that pays once, at the last date. A subclass implements `amount`.

    Examples
    --------
    >>> class Lookback(Payoff):
    ...     def amount(self, prices):
    ...         return prices[:, :, 0].max(axis=1) - prices[:, -1, 0]
    >>> Lookback().amount(np.array([[[100.0], [120.0], [90.0]]]))
    array([30.])
    """

    @abstractmethod
    def amount(self, prices: Array) -> Array:
        """The payment, in the money of the last date.

        Parameters
        ----------
        prices : ndarray of shape (n, T + 1, assets)
            The prices at the dates 0 to T.

        Returns
        -------
        ndarray of shape (n,)
            The payment on each path.
        """

    def cash_flow(self, model: Model, X: ArrayLike) -> Array:
        """The payment at the end of a model's steps, discounted to today.

        Parameters
        ----------
        model : Model
            A model with `steps`, such as ``BlackScholes(..., steps=[0.5, 0.5])``.
        X : array_like of shape (n, T, model.driver.dim)
            Shocks, as ``model.driver.sample`` gives them.

        Returns
        -------
        ndarray of shape (n,)
            The discounted payment on each path.
        """
        if not (hasattr(model, "prices") and hasattr(model, "discount")):
            raise UnsupportedModelError(
                f"cash_flow needs a model with steps and fixed discount factors, got "
                f"{type(model).__name__}; put the payoff in an Option, and use its present_value"
            )
        return np.asarray(model.discount[-1] * self.amount(model.prices(X)))

    def path_state(self, prices: Array) -> Array:
        """What a path-dependent payment remembers of the past, for methods that regress on a state.

        By default it is each asset's running mean, minimum and maximum. Override it if the payment
        needs less, or something else.

        Parameters
        ----------
        prices : ndarray of shape (n, T + 1, assets)
            The prices at the dates 0 to T.

        Returns
        -------
        ndarray of shape (n, T + 1, variables)
            The memory at each date, which may read no later price.
        """
        mean = prices.cumsum(axis=1) / np.arange(1, prices.shape[1] + 1)[:, None]
        extremes = (pick.accumulate(prices, axis=1) for pick in (np.minimum, np.maximum))
        return np.concatenate([mean, *extremes], axis=2)


@dataclass(frozen=True)
class _WithStrike(Payoff):
    strike: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "strike", check_number("strike", self.strike, at_least=0))


def far_strike(payoff: object, spot: Array) -> str | None:
    """The doubt about a strike that is 20 times off every spot. A user's own payoff raises none."""
    if not isinstance(payoff, _WithStrike) or type(payoff).__module__ != __name__:
        return None
    strike, nearest = payoff.strike, float(np.clip(payoff.strike, spot.min(), spot.max()))
    if not strike or (times := max(strike / nearest, nearest / strike)) < 20:
        return None
    return (
        f"the strike of {strike:g} is {times:,.0f} times {'below' if strike < nearest else 'above'} "
        f"the spot of {nearest:g}; give it as a price in the spot's unit, and not as a fraction or a "
        "percentage of the spot"
    )


class Vanilla(_WithStrike):
    """A put or call on a number that depends on one date's prices alone.

    These can also be exercised early: see `valuelab.bermudan`. A subclass that should be too overrides
    `intrinsic`, and not `amount`.

    Parameters
    ----------
    strike : float
        The strike price K.
    """

    sign: ClassVar[int]  # 1 for a call, -1 for a put
    on: ClassVar[Literal["one", "min", "max", "geometric", "arithmetic"]]

    def intrinsic(self, prices: Array) -> Array:
        """How far the option is in the money. Exercise pays the positive part.

        Parameters
        ----------
        prices : ndarray of shape (n, assets)
            One date's prices.

        Returns
        -------
        ndarray of shape (n,)
            The underlying less the strike for a call, and the reverse for a put.
        """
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
    """A put on one asset: (K - S[T])+.

    Parameters
    ----------
    strike : float
        The strike price K.
    """

    sign, on = -1, "one"


class Call(Vanilla):
    """A call on one asset: (S[T] - K)+.

    Parameters
    ----------
    strike : float
        The strike price K.
    """

    sign, on = 1, "one"


class MinPut(Vanilla):
    """A put on the lowest of the assets: (K - min_i S[i, T])+.

    Parameters
    ----------
    strike : float
        The strike price K.
    """

    sign, on = -1, "min"


class MinCall(Vanilla):
    """A call on the lowest of the assets: (min_i S[i, T] - K)+.

    Parameters
    ----------
    strike : float
        The strike price K.
    """

    sign, on = 1, "min"


class MaxPut(Vanilla):
    """A put on the highest of the assets: (K - max_i S[i, T])+.

    Parameters
    ----------
    strike : float
        The strike price K.
    """

    sign, on = -1, "max"


class MaxCall(Vanilla):
    """A call on the highest of the assets: (max_i S[i, T] - K)+.

    Parameters
    ----------
    strike : float
        The strike price K.
    """

    sign, on = 1, "max"


class GeometricPut(Vanilla):
    """A put on the geometric mean G of the assets: (K - G[T])+.

    Parameters
    ----------
    strike : float
        The strike price K.
    """

    sign, on = -1, "geometric"


class GeometricCall(Vanilla):
    """A call on the geometric mean G of the assets: (G[T] - K)+.

    Parameters
    ----------
    strike : float
        The strike price K.
    """

    sign, on = 1, "geometric"


class BasketPut(Vanilla):
    """A put on the mean A of the assets: (K - A[T])+.

    Parameters
    ----------
    strike : float
        The strike price K.
    """

    sign, on = -1, "arithmetic"


class BasketCall(Vanilla):
    """A call on the mean A of the assets: (A[T] - K)+.

    Parameters
    ----------
    strike : float
        The strike price K.
    """

    sign, on = 1, "arithmetic"


class AsianCall(_WithStrike):
    """A call on the mean price over all the assets and the dates 1 to T.

    Parameters
    ----------
    strike : float
        The strike price K.
    """

    def amount(self, prices: Array) -> Array:
        return np.asarray(np.maximum(prices[:, 1:].mean(axis=(1, 2)) - self.strike, 0.0))

    def path_state(self, prices: Array) -> Array:
        if overridden(self, AsianCall, ["amount"]):
            return super().path_state(prices)
        total = prices.mean(axis=2, keepdims=True).cumsum(axis=1)
        return np.asarray(total - total[:, :1])


class MinDigital(_WithStrike):
    """Pays 1 if every asset ends above the strike.

    Parameters
    ----------
    strike : float
        The strike price K.
    """

    def amount(self, prices: Array) -> Array:
        return (ranked(prices[:, -1], 0, -1.0) > self.strike).astype(np.float64)


@dataclass(frozen=True)
class BarrierReverseConvertible(Payoff):
    """A coupon and the face value, less a put on the worst asset if any has touched a barrier.

    With the performances R[i, t] = S[i, t] / S[i, 0], watched at the dates 1 to T, it pays::

        coupon + face (1 - 1{min_{i,t} R[i, t] <= barrier} (1 - min_i R[i, T] / strike)+)

    This is the convertible of [1]_, whose spots are 1. For coupons on dates or an issuer's call, see
    `valuelab.products.ReverseConvertible`.

    Parameters
    ----------
    barrier : float
        The knock-in level, as a fraction of each asset's spot.
    strike : float, default=1.0
        The put's strike, as a fraction of each asset's spot.
    coupon : float, default=0.0
        An amount that is paid at the end in any case.
    face : float, default=1.0
        The face value.

    References
    ----------
    .. [1] Boudabsa and Filipović, "Ensemble learning for portfolio valuation and risk management",
       Section 4.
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
        """Whether the barrier has been touched so far.

        Parameters
        ----------
        prices : ndarray of shape (n, t + 1, assets)
            The prices at the dates 0 to t.

        Returns
        -------
        ndarray of shape (n,)
            1 on the paths that have touched it, else 0.
        """
        return (worst_performance(prices, 1) <= self.barrier).astype(np.float64)

    def amount(self, prices: Array) -> Array:
        final = worst_performance(prices, prices.shape[1] - 1)
        put = np.maximum(1.0 - final / self.strike, 0.0)
        return self.coupon + self.face * (1.0 - self.hit(prices) * put)

    def path_state(self, prices: Array) -> Array:
        if overridden(self, BarrierReverseConvertible, ["amount", "hit"]):
            return super().path_state(prices)
        below = (prices / prices[:, :1]).min(axis=2, keepdims=True) <= self.barrier
        return np.asarray(np.logical_or.accumulate(below, axis=1), dtype=np.float64)


@dataclass(frozen=True)
class Portfolio(Payoff):
    """Several payoffs on the same assets and dates, as one.

    For trades with dates of their own, see `valuelab.products.Book`.

    Parameters
    ----------
    payoffs : sequence or dict of Payoff
        The members.
    quantities : sequence or dict of float
        The units held of each. A negative quantity is a short position. Labels are matched to those
        of `payoffs`.

    Examples
    --------
    >>> straddle = Portfolio([Call(100), Put(100)], [1, 1])
    >>> straddle.amount(np.array([[[100.0], [93.0]]]))
    array([7.])
    """

    payoffs: Sequence[Payoff]
    quantities: Sequence[float]

    def __post_init__(self) -> None:
        members, amounts = with_amounts("quantities", self.quantities, "payoffs", self.payoffs)
        payoffs = tuple(members) if isinstance(members, Sequence) else ()
        if not payoffs or not all(isinstance(payoff, Payoff) for payoff in payoffs):
            raise InputError(f"payoffs must be a list of one or more payoffs, got {self.payoffs!r}")
        quantities = tuple(check_vector("quantities", amounts, len(payoffs)).tolist())
        vars(self).update(payoffs=payoffs, quantities=quantities)

    def amount(self, prices: Array) -> Array:
        positions = zip(self.quantities, self.payoffs, strict=True)
        return np.asarray(sum(quantity * payoff.amount(prices) for quantity, payoff in positions))

    def cash_flow(self, model: Model, X: ArrayLike) -> Array:
        custom = next(filter(None, map(_custom_cash_flow, self.payoffs)), None)
        if custom is None:  # then one simulation serves all the members
            return super().cash_flow(model, X)
        if overridden(self, Portfolio, ["amount"]):
            raise UnsupportedModelError(
                f"{type(self).__name__} overrides `amount` and its member {custom} overrides "
                "`cash_flow`, and the two cannot be combined; override `cash_flow` in both"
            )
        positions = zip(self.quantities, self.payoffs, strict=True)
        return np.asarray(
            sum(quantity * payoff.cash_flow(model, X) for quantity, payoff in positions)
        )

    def path_state(self, prices: Array) -> Array:
        members = [payoff for payoff in self.payoffs if not pays_on_last_prices(payoff)]
        if not members or overridden(self, Portfolio, ["amount"]):
            return super().path_state(prices)
        return np.concatenate([payoff.path_state(prices) for payoff in members], axis=2)


def pays_on_last_prices(payoff: Payoff) -> bool:
    """Whether the payoff is one of ours that is known to read the last date's prices alone."""
    if isinstance(payoff, Portfolio) and not overridden(payoff, Portfolio, ["amount"]):
        return all(map(pays_on_last_prices, payoff.payoffs))
    return any(
        isinstance(payoff, kind) and not overridden(payoff, kind, ["amount"])
        for kind in (Vanilla, MinDigital)
    )


def require_amount(payoff: Payoff, user: str) -> None:
    """Refuse a payoff whose `amount`, which is all that `user` reads, is not the whole story."""
    if custom := _custom_cash_flow(payoff):
        raise UnsupportedModelError(
            f"{user} reads a payoff's `amount`, but {custom} overrides `cash_flow`; move that logic "
            "into `amount`, or write a valuelab.products.Product"
        )


def _custom_cash_flow(payoff: Payoff) -> str | None:
    """The class of the payoff, or of a member, that has a `cash_flow` of its own."""
    if isinstance(payoff, Portfolio) and not overridden(payoff, Portfolio, ["cash_flow"]):
        return next(filter(None, map(_custom_cash_flow, payoff.payoffs)), None)
    return type(payoff).__name__ if overridden(payoff, Payoff, ["cash_flow"]) else None
