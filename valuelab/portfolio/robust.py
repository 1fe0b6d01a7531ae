"""Sets of markets, and the worst of each: Chapter 6 of Cong's thesis.

The worst has the least u' Sigma^-1 u, equations (6.8) and (6.12). That is proved with no constraints
on the allocations, and is the thesis's conjecture with them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from valuelab.checks import Array, check_finite, check_number
from valuelab.errors import InputError
from valuelab.models import HistoricalMarket, LognormalMarket, Market, MixedMarket
from valuelab.models.parameters import correlation_matrix, correlation_root, per_asset
from valuelab.portfolio.closed_form import squared_sharpe
from valuelab.portfolio.constraints import check_market
from valuelab.portfolio.policy import check_alike

Interval = tuple[ArrayLike, ArrayLike]


class Uncertainty(ABC):
    """What nature may choose from, anew at each step."""

    @abstractmethod
    def worst_case(self, market: Market) -> Market:
        """The worst market of the set. `market` gives whatever the set leaves open."""


@dataclass(frozen=True, eq=False)
class Box(Uncertainty):
    """A pair (lowest, highest) for any of the yearly drifts, volatilities and correlations.

    Each drift and volatility moves on its own; the correlations move together.

    >>> market = LognormalMarket(rate=0.03, drift=0.08, volatility=0.15, horizon=1, n_steps=12)
    >>> worst = Box(drift=(0.05, 0.1), volatility=(0.1, 0.2)).worst_case(market)
    >>> worst.drift.round(6), worst.volatility.round(6)
    (array([0.05]), array([0.2]))
    """

    drift: Interval | None = None
    volatility: Interval | None = None
    correlation: Interval | None = None

    def worst_case(self, market: Market) -> Market:
        base, n = _adjustable(market), market.n_assets
        ends = []
        for name in ("drift", "volatility", "correlation"):
            pair = (getattr(base, name),) * 2 if (own := getattr(self, name)) is None else own
            if not isinstance(pair, Sequence | np.ndarray) or len(pair) != 2:
                raise InputError(f"{name} must be a pair (lowest, highest), got {pair!r}")
            check = correlation_matrix if name == "correlation" else per_asset
            low, high = (check(name, end, n) for end in pair)
            if (low > high).any():
                raise InputError(f"{name} must be (lowest, highest), got {pair!r}")
            ends.append((low, high - low))

        def member(shares: Array) -> Market:
            parts = shares[:n], shares[n:-1], shares[-1]
            return base.adjusted(*(a + s * b for (a, b), s in zip(ends, parts, strict=True)))

        starts = [np.append(np.repeat([d, 1.0], n), c) for d, c in ((0, 1), (0.5, 0.5), (1, 0))]
        return _least(member, starts, bounds=[(0, 1)] * (2 * n + 1))


@dataclass(frozen=True, eq=False)
class Ellipsoid(Uncertainty):
    """The yearly drifts d with (d - drift)' shape^-1 (d - drift) <= radius^2.

    `shape` is by default the yearly covariance, so that the radius is a Sharpe ratio. For drifts
    estimated from Y years of data, 1 / sqrt(Y) is one standard error.
    """

    radius: float
    shape: ArrayLike | None = None

    def worst_case(self, market: Market) -> Market:
        base, n = _adjustable(market), market.n_assets
        radius = check_number("radius", self.radius, at_least=0)
        scale, unit = base.volatility, base.correlation
        if self.shape is not None:
            shape = np.atleast_2d(check_finite("shape", self.shape))
            if shape.shape != (n, n) or np.diag(shape).min() <= 0:
                raise InputError(
                    f"shape must be a {n} x {n} covariance matrix, got {shape.tolist()}"
                )
            scale = np.sqrt(np.diag(shape))
            unit = correlation_matrix("shape's correlation", shape / np.outer(scale, scale), n)
        root = radius * scale[:, None] * correlation_root(unit)

        def member(z: Array) -> Market:
            drift = base.drift + root @ z / max(1.0, float(np.linalg.norm(z)) - 1e-6)
            return base.adjusted(drift, base.volatility, base.correlation)

        inside = {"type": "ineq", "fun": lambda z: 1 - z @ z, "jac": lambda z: -2 * z}
        return _least(member, [np.zeros(n)], constraints=inside)


@dataclass(frozen=True, eq=False)
class Scenarios(Uncertainty):
    """A list of markets. The one given to `solve` counts only if it is listed.

    Nature may also draw each step from them at random, which can be worse than any one: against a bull
    and a bear market it is best to hold nothing. `mix=False` takes the worst single one, as (6.8) does.
    """

    markets: Sequence[Market]
    mix: bool = True

    def worst_case(self, market: Market) -> Market:
        listed = MixedMarket(self.markets).markets
        for own in listed:
            check_market(check_alike("each scenario", own, market))

        def member(weights: Array) -> Market:
            return MixedMarket(listed, np.maximum(weights, 1e-300))

        single, n = min(listed, key=squared_sharpe), len(listed)
        if not self.mix or n == 1:
            return single
        whole = {"type": "eq", "fun": lambda w: w.sum() - 1}
        mixed = _least(member, [np.full(n, 1 / n)], bounds=[(0, 1)] * n, constraints=whole)
        return mixed if squared_sharpe(mixed) < squared_sharpe(single) * (1 - 1e-9) else single


def _adjustable(market: Market) -> LognormalMarket | HistoricalMarket:
    if not isinstance(check_market(market), LognormalMarket | HistoricalMarket):
        raise InputError(f"a {type(market).__name__} has no drift to vary; use Scenarios")
    assert isinstance(market, LognormalMarket | HistoricalMarket)
    return market


def _least(member: Callable[[Array], Market], starts: list[Array], **region: Any) -> Market:
    unit = max(squared_sharpe(check_market(member(own))) for own in starts) or 1.0

    def loss(x: Array) -> float:
        return squared_sharpe(check_market(member(x))) / unit

    options = {"ftol": 1e-13, "maxiter": 300}
    found = (
        minimize(loss, x, method="SLSQP", jac="3-point", options=options, **region) for x in starts
    )
    return member(min(found, key=lambda own: own.fun).x)
