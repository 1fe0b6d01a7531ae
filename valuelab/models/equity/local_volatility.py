"""The discrete local-volatility model."""

from __future__ import annotations  # so that help() shows short types

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from valuelab import units
from valuelab.checks import Array, check_finite, check_number
from valuelab.dates import SAME_TIME, Time, Times, future_years
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models.curves import Curve
from valuelab.models.equity.base import KnownLawModel
from valuelab.models.equity.black_scholes import BlackScholes
from valuelab.models.shares import Dividends, PerShare, by_share
from valuelab.models.transition import Transition

Coefficient = Callable[[int, Array], ArrayLike]
Surface = Callable[[float, Array], ArrayLike]


@dataclass(frozen=True, init=False, eq=False)
class LocalVolatility(KnownLawModel):
    """Shares whose drift and volatility depend on the date and the prices.

    For a volatility surface under the pricing measure, use `from_surface`. The constructor takes the
    general recursion of the log-prices Z, equation (15) of [1]_, with standard normal X::

        Z[t + 1] = alpha(t, Z[t]) + beta(t, Z[t]) @ X[t + 1]

    Such a model exists on its own `steps` alone, so a product's dates must be among them.

    Parameters
    ----------
    spot : float, array_like or dict
        Today's price of each share.
    alpha : callable
        From the date t, counted from 0, and log-prices of shape (n, shares) to an array of that shape.
    beta : callable
        From the same to shape (n, shares, factors), or to (shares, factors) for all paths.
    rate : float or Curve
        The yearly interest rate, or a curve. It only discounts: the drift is in `alpha`.
    steps : array_like of shape (T,)
        The length of each step in years.
    names : sequence of str, optional
        The names by which products know the shares.

    References
    ----------
    .. [1] Boudabsa and Filipović, "Ensemble learning for portfolio valuation and risk management".
    """

    spot: Array
    alpha: Coefficient
    beta: Coefficient
    rate: float | Curve
    steps: Array
    names: tuple[str, ...] | None

    def __init__(
        self,
        spot: PerShare,
        alpha: Coefficient,
        beta: Coefficient,
        rate: float | Curve,
        steps: ArrayLike,
        *,
        names: str | Sequence[str] | None = None,
    ) -> None:
        for name, function in (("alpha", alpha), ("beta", beta)):
            if not callable(function):
                raise InputError(f"{name} must be a function of (t, log_prices), got {function!r}")
        vars(self).update(alpha=alpha, beta=beta)
        if surface := self._surface:
            market = surface.market
            dated = market.proportional_dividends, market.valuation_date
            self._set_market(spot, rate, steps, market.dividend, names, *dated)
            vars(self).update(max_step=surface.max_step)
        else:
            self._set_market(spot, rate, steps, 0.0, names, None, None)
        first_step = self.steps[0] if len(self.steps) else 1.0
        self._law(np.log(np.tile(self.spot, (2, 1))), 0.0, first_step)  # a mistake shows at once

    @classmethod
    def from_surface(
        cls,
        spot: PerShare,
        volatility: Surface,
        rate: float | Curve,
        steps: ArrayLike | None = None,
        dividend: PerShare = 0.0,
        correlation: PerShare = 0.0,
        *,
        names: str | Sequence[str] | None = None,
        proportional_dividends: Dividends = None,
        valuation_date: Time | None = None,
        max_step: float | None = None,
    ) -> LocalVolatility:
        """Shares that take Black-Scholes steps, each with the local volatility at its start.

        Parameters
        ----------
        spot : float, array_like or dict
            Today's price of each share.
        volatility : callable
            From a time in years and prices of shape (n, shares) to yearly volatilities of that shape.
        rate : float or Curve
            The yearly interest rate, continuously compounded, or a curve.
        steps, dividend, correlation, names, proportional_dividends, valuation_date : optional
            As in `BlackScholes`.
        max_step : float, optional
            The longest step in years, over which the volatility is held. By default it is the longest
            of `steps`, or a week if there are none.

        Returns
        -------
        LocalVolatility
            A model that can be simulated on any times. Its deflated prices are martingales at any step.

        Examples
        --------
        >>> skew = lambda time, prices: np.minimum(0.2 * (prices / 100) ** -0.5, 1.0)
        >>> model = LocalVolatility.from_surface(100, skew, rate=0.05, steps=[0.25] * 4)
        >>> model.prices(model.driver.sample(10, rng=0)).shape
        (10, 5, 1)
        """
        if not callable(volatility):
            raise InputError(f"volatility must be a function of (time, prices), got {volatility!r}")
        market = BlackScholes(
            *(spot, 1.0, rate, steps, dividend, correlation),
            names=names,
            proportional_dividends=proportional_dividends,
            valuation_date=valuation_date,
        )
        if max_step is None:
            max_step = float(market.steps.max()) if len(market.steps) else 1 / 52
        surface = _SurfaceSteps(market, volatility, check_number("max_step", max_step, above=0))
        arguments = market.spot, surface.alpha, surface.beta, market.rate, market.steps
        with units.already_checked():
            model = cls(*arguments, names=market.names) if market.names else cls(*arguments)
        vars(model)["_insisted"] = units.is_insisted()
        units.VOLATILITY.check(
            "volatility at the spot", surface.given(0.0, market.spot[None].copy())
        )
        return model

    @cached_property
    def n_shocks(self) -> int:
        first_step = self.steps[0] if len(self.steps) else 1.0
        return int(self._law(np.log(self.spot)[None], 0.0, first_step).loadings.shape[2])

    def time_grid(self, times: Times) -> Array:
        if self._surface:
            return super().time_grid(times)
        dates = [self._date_at(time) for time in future_years("times", times, self.valuation_date)]
        return self.times[: dates[-1] + 1]

    @cached_property
    def _surface(self) -> _SurfaceSteps | None:
        owner = getattr(self.alpha, "__self__", None)
        return owner if isinstance(owner, _SurfaceSteps) and self.beta == owner.beta else None

    def _law(self, log_prices: Array, start: float, length: float) -> Transition:
        if self._surface:
            return self._surface.law(log_prices, start, length)
        t, (n, dim) = self._date_at(start), log_prices.shape
        if self._date_at(start + length) != t + 1:
            raise UnsupportedModelError(
                f"alpha and beta take one of the model's steps at a time, got one from year {start:g} "
                f"to {start + length:g}; simulate on model.time_grid(times)"
            )
        mean = check_finite(f"alpha at date {t}", self.alpha(t, log_prices.copy()))
        loadings = check_finite(f"beta at date {t}", self.beta(t, log_prices.copy()))
        if mean.shape != (n, dim):
            raise InputError(f"alpha must return shape ({n}, {dim}), got {mean.shape}")
        if loadings.shape[:-1] not in ((dim,), (n, dim)):
            raise InputError(
                f"beta must return shape ({n}, {dim}, factors) or ({dim}, factors), "
                f"got {loadings.shape}"
            )
        loadings = np.broadcast_to(loadings, (n, *loadings.shape[-2:])).copy()
        return Transition(log_prices, mean - log_prices, loadings)

    def _date_at(self, time: float) -> int:
        date = int(np.abs(self._step_dates - time).argmin())
        if abs(self._step_dates[date] - time) > SAME_TIME:
            raise UnsupportedModelError(
                f"alpha and beta hold on the model's own steps, of which none ends at year {time:g}; "
                "give other steps, or use LocalVolatility.from_surface"
            )
        return date


@dataclass(frozen=True, eq=False)
class _SurfaceSteps:
    """The steps under a volatility surface. `market` has the other parameters, and volatilities of 1."""

    market: BlackScholes
    volatility: Surface
    max_step: float

    def law(self, log_prices: Array, start: float, length: float) -> Transition:
        volatility = self._at(float(start), log_prices)
        drift = self.market._log_growth(start, length, volatility**2)
        loadings = (volatility * math.sqrt(length))[:, :, None] * self.market.loadings
        return Transition(log_prices, drift, loadings)

    def alpha(self, t: int, log_prices: Array) -> Array:
        return log_prices + self.law(log_prices, self.market.times[t], self.market.steps[t]).drift

    def beta(self, t: int, log_prices: Array) -> Array:
        return self.law(log_prices, self.market.times[t], self.market.steps[t]).loadings

    def given(self, time: float, prices: Array) -> Any:
        """What the user's function returns, with any labels matched to the shares."""
        values = self.volatility(time, prices)
        return by_share("volatility", values, self.market) if prices.shape[1] > 1 else values

    def _at(self, time: float, log_prices: Array) -> Array:
        if log_prices.min(initial=0) < -700:
            raise InputError(
                f"a price fell to 0 by year {time:g}; cap the volatility at low prices"
            )
        values = check_finite("volatility", self.given(time, np.exp(log_prices)))
        if values.shape not in ((), log_prices.shape[1:], log_prices.shape):
            raise InputError(f"volatility must return shape {log_prices.shape}, got {values.shape}")
        if values.min(initial=0) < 0:
            raise InputError(
                f"volatility must be at least 0, got {values.min():g} at year {time:g}"
            )
        return np.broadcast_to(values, log_prices.shape).copy()
