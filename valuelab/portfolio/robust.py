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
from valuelab.portfolio.constraints import refuse_pairs
from valuelab.portfolio.market_checks import by_asset, check_alike, check_market

Interval = tuple[ArrayLike, ArrayLike]


class Uncertainty(ABC):
    """A set of markets, of which the worst may hold at each step."""

    @abstractmethod
    def worst_case(self, market: Market) -> Market:
        """The market of the set with the lowest Sharpe ratio.

        Parameters
        ----------
        market : Market
            The investor's best estimate. It gives whatever the set leaves open.

        Returns
        -------
        Market
            The worst market, with the same dates and number of assets.

        Raises
        ------
        InputError
            If the set's parameters are wrong, or do not fit the market.
        """


@dataclass(frozen=True, eq=False)
class Box(Uncertainty):
    """Market uncertainty as a range for each drift, volatility and correlation.

    Each drift and volatility moves by itself, and the correlations move together. A parameter with no
    range keeps the market's value.

    Parameters
    ----------
    drift : tuple of (lowest, highest), optional
        The yearly drifts. Each side is a number, or a vector with an entry for each asset.
    volatility : tuple of (lowest, highest), optional
        The yearly volatilities, in the same form.
    correlation : tuple of (lowest, highest), optional
        The correlations. Each side is a number or a matrix.

    References
    ----------
    .. [1] F. Cong, "Stochastic Optimal Control Based on Monte Carlo Simulation and Least-Squares
       Regression", PhD thesis, TU Delft, 2016, Chapter 6.

    Examples
    --------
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
            pair = getattr(self, name)
            if pair is None:
                pair = getattr(base, name), getattr(base, name)
            if not isinstance(pair, Sequence | np.ndarray) or len(pair) != 2:
                raise InputError(f"{name} must be a pair (lowest, highest), got {pair!r}")
            refuse_pairs(name, pair)
            check = correlation_matrix if name == "correlation" else per_asset
            low, high = (check(name, end, n) for end in by_asset(name, pair, market))
            if (low > high).any():
                raise InputError(f"{name} must be (lowest, highest), got {pair!r}")
            ends.append((low, high - low))

        def parameters(shares: Array) -> list[Array]:
            parts = shares[:n], shares[n:-1], shares[-1]
            return [low + share * width for (low, width), share in zip(ends, parts, strict=True)]

        def loss(shares: Array) -> tuple[float, Array]:
            value, *slopes = _squared_sharpe_and_slopes(base, *parameters(shares))
            by_share = [slope * width for slope, (_, width) in zip(slopes, ends, strict=True)]
            return value, np.hstack([*by_share[:2], by_share[2].sum()])

        starts = [np.append(np.repeat([d, 1.0], n), c) for d, c in ((0, 1), (0.5, 0.5), (1, 0))]
        return base.adjusted(*parameters(_minimize(loss, starts, bounds=[(0, 1)] * (2 * n + 1))))


@dataclass(frozen=True, eq=False)
class Ellipsoid(Uncertainty):
    """Market uncertainty as a confidence region around the drifts.

    It holds the yearly drifts d with (d - drift)' shape^-1 (d - drift) <= radius^2.

    Parameters
    ----------
    radius : float
        The region's size. With the default `shape` it is a yearly Sharpe ratio, and for drifts
        estimated from Y years of data 1 / sqrt(Y) is one standard error.
    shape : array-like of shape (n_assets, n_assets), optional
        A covariance matrix. By default, the market's yearly one.
    """

    radius: float
    shape: ArrayLike | None = None

    def worst_case(self, market: Market) -> Market:
        base, n = _adjustable(market), market.n_assets
        radius = check_number("radius", self.radius, at_least=0)
        scale, correlation = base.volatility, base.correlation
        if self.shape is not None:
            shape = np.atleast_2d(check_finite("shape", by_asset("shape", [self.shape], market)[0]))
            if shape.shape != (n, n) or np.diag(shape).min() <= 0:
                raise InputError(
                    f"shape must be a {n} x {n} covariance matrix, got {shape.tolist()}"
                )
            scale = np.sqrt(np.diag(shape))
            correlation = correlation_matrix(
                "shape's correlation", shape / np.outer(scale, scale), n
            )
        root = radius * scale[:, None] * correlation_root(correlation)

        drift, others = base.drift, (base.volatility, base.correlation)

        def loss(z: Array) -> tuple[float, Array]:
            value, slopes, _, _ = _squared_sharpe_and_slopes(base, drift + root @ z, *others)
            return value, slopes @ root

        inside = {"type": "ineq", "fun": lambda z: 1 - z @ z, "jac": lambda z: -2 * z}
        return base.adjusted(
            drift + root @ _minimize(loss, [np.zeros(n)], constraints=inside), *others
        )


@dataclass(frozen=True, eq=False)
class Scenarios(Uncertainty):
    """Market uncertainty as a list of markets.

    Parameters
    ----------
    markets : sequence of Market
        The candidates. The market given to `solve` counts only if it is listed.
    mix : bool, default=True
        Whether each step may also be drawn from them at random, which can be worse than any one:
        against a bull and a bear market it is best to hold nothing. False takes the worst single
        market, as equation (6.8) of [1]_ does.

    References
    ----------
    .. [1] F. Cong, "Stochastic Optimal Control Based on Monte Carlo Simulation and Least-Squares
       Regression", PhD thesis, TU Delft, 2016, Chapter 6.
    """

    markets: Sequence[Market]
    mix: bool = True

    def worst_case(self, market: Market) -> Market:
        listed = [
            check_market(check_alike("each scenario", scenario, market))
            for scenario in MixedMarket(self.markets).markets
        ]
        means = np.array([scenario.mean for scenario in listed])
        second_moments = np.array(
            [scenario.covariance + np.outer(scenario.mean, scenario.mean) for scenario in listed]
        )

        def loss(weights: Array) -> tuple[float, Array]:
            """u' E[R R']^-1 u, which rises with the Sharpe ratio and is convex in the weights."""
            x = np.linalg.solve(np.tensordot(weights, second_moments, 1), weights @ means)
            return float(weights @ means @ x), 2 * means @ x - second_moments @ x @ x

        single, n = min(listed, key=squared_sharpe), len(listed)
        if not self.mix or n == 1:
            return single
        sum_to_one = {"type": "eq", "fun": lambda w: w.sum() - 1}
        weights = _minimize(loss, [np.full(n, 1 / n)], bounds=[(0, 1)] * n, constraints=sum_to_one)
        mixed = MixedMarket(listed, np.maximum(weights, 1e-300))
        return mixed if squared_sharpe(mixed) < squared_sharpe(single) * (1 - 1e-9) else single


def _adjustable(market: Market) -> LognormalMarket | HistoricalMarket:
    check_market(market)
    if not isinstance(market, LognormalMarket | HistoricalMarket):
        raise InputError(f"a {type(market).__name__} has no drift to vary; use Scenarios")
    return market


def _squared_sharpe_and_slopes(
    base: LognormalMarket | HistoricalMarket, drift: Array, volatility: Array, correlation: Array
) -> tuple[float, Array, Array, Array]:
    """u' Sigma^-1 u for these parameters, and its derivatives in each.

    A historical market's moments are taken to move with them as a lognormal market's do.
    """
    (first, second), scales = base.gross_moments, np.outer(volatility, volatility)
    growth = np.exp((drift - base.drift) * base.step)
    more = scales * correlation - np.outer(base.volatility, base.volatility) * base.correlation
    first, second = first * growth, second * np.outer(growth, growth) * np.exp(more * base.step)
    x = np.linalg.lstsq(second - np.outer(first, first), first - base.riskless)[0]
    by_drift = 2 * base.step * x * (first * (1 + x @ first) - second @ x)
    by_covariance = -base.step * np.outer(x, x) * second
    by_volatility = 2 * (by_covariance * correlation) @ volatility
    return float(x @ (first - base.riskless)), by_drift, by_volatility, by_covariance * scales


def _minimize(
    loss: Callable[[Array], tuple[float, Array]], starts: list[Array], **region: Any
) -> Array:
    """The best point found from any of the starts. `loss` returns a value and its gradient."""
    unit = min(loss(start)[0] for start in starts) + 1e-12

    def scaled(x: Array) -> tuple[float, Array]:
        value, slopes = loss(x)
        return value / unit, slopes / unit

    # SLSQP takes any constraint, but its steps are dense
    method = "SLSQP" if "constraints" in region else "L-BFGS-B"
    found = (minimize(scaled, x, method=method, jac=True, tol=1e-13, **region) for x in starts)
    return np.asarray(min(found, key=lambda result: result.fun).x)
