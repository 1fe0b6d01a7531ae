"""Heston's stochastic volatility, for one share or several."""

from __future__ import annotations  # so that help() shows short types

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from valuelab import units
from valuelab.checks import Array, check_number
from valuelab.core.heston import heston_step
from valuelab.dates import Time
from valuelab.errors import InputError
from valuelab.models.curves import Curve
from valuelab.models.equity.base import EquityModel
from valuelab.models.fourier import Complex
from valuelab.models.parameters import correlation_root
from valuelab.models.paths import warn_of_long_steps
from valuelab.models.shares import Dividends, PerShare

_TINY = 1e-8  # stands in for a reversion or a volatility of 0, by which the formulas divide


@dataclass(frozen=True, init=False, eq=False)
class Heston(EquityModel):
    """Shares that each have a random variance, under the pricing measure.

    ::

        dS / S = (r - q) dt + sqrt(v) dW
        dv = kappa (theta - v) dt + xi sqrt(v) (rho dW + sqrt(1 - rho^2) dB)

    The shares' Brownian motions W are correlated, and each B is independent of all the rest. The state
    is the log-prices and then the variances. Steps follow Andersen's quadratic-exponential scheme with
    its martingale correction, which stays accurate when the variance reaches zero. `fourier_price`
    gives European options.

    A parameter for each share is one number for all, a list, or a dict or Series by name.

    Parameters
    ----------
    spot : float, array_like or dict
        Today's price of each share. A dict or Series also names the shares.
    variance : float, array_like or dict
        Today's yearly variance v, such as 0.04 for a volatility of 20%.
    mean_reversion : float, array_like or dict
        The yearly speed kappa at which the variance returns to its long-run level.
    long_variance : float, array_like or dict
        That level, theta.
    volatility_of_variance : float, array_like or dict
        The variance's own volatility, xi. Feller's condition need not hold.
    correlation : float, array_like or dict
        The correlation rho of each share with its own variance.
    rate : float or Curve
        The yearly interest rate, continuously compounded, or a curve.
    dividend : float, array_like or dict, default=0.0
        The continuous yearly dividend yield.
    share_correlation : float, array_like of shape (shares, shares) or DataFrame, default=0.0
        The correlation of the shares with each other.
    max_step : float, default=1/12
        The longest step in years that `time_grid` allows.
    steps, names, proportional_dividends, valuation_date : optional
        As in `BlackScholes`.

    Examples
    --------
    >>> from valuelab.models import fourier_price, simulate
    >>> model = Heston(spot=100, variance=0.04, mean_reversion=1.5, long_variance=0.04,
    ...                volatility_of_variance=0.5, correlation=-0.7, rate=0.02)
    >>> simulate(model, model.time_grid([1.0]), n_paths=1000, rng=0)
    <1,000 paths of Heston on 13 dates, to year 1; state: log S1, variance S1>
    >>> round(fourier_price(model, strike=100, maturity=1, kind="put"), 3)
    6.215
    """

    spot: Array
    variance: Array
    mean_reversion: Array
    long_variance: Array
    volatility_of_variance: Array
    correlation: Array
    rate: float | Curve
    dividend: Array
    share_correlation: Array
    max_step: float
    steps: Array
    names: tuple[str, ...] | None
    proportional_dividends: tuple[tuple[float, Array], ...]
    valuation_date: datetime.date | None

    def __init__(
        self,
        spot: PerShare,
        variance: PerShare,
        mean_reversion: PerShare,
        long_variance: PerShare,
        volatility_of_variance: PerShare,
        correlation: PerShare,
        rate: float | Curve,
        dividend: PerShare = 0.0,
        *,
        share_correlation: PerShare = 0.0,
        max_step: float = 1 / 12,
        steps: ArrayLike | None = None,
        names: str | Sequence[str] | None = None,
        proportional_dividends: Dividends = None,
        valuation_date: Time | None = None,
    ) -> None:
        positive = {
            "variance": variance,
            "mean_reversion": mean_reversion,
            "long_variance": long_variance,
            "volatility_of_variance": volatility_of_variance,
        }
        dated = proportional_dividends, valuation_date
        others = *positive.values(), correlation, share_correlation
        self._set_market(spot, rate, steps, dividend, names, *dated, *others)
        if np.asarray(correlation, dtype=object).ndim == 2:
            raise InputError(
                "correlation is that of each share with its own variance; give a matrix of the "
                "shares with each other as share_correlation"
            )
        vars(self).update(
            {name: self._per_share(name, value, at_least=0) for name, value in positive.items()},
            correlation=self._per_share("correlation", correlation),
            share_correlation=self._per_pair("share_correlation", share_correlation),
            max_step=check_number("max_step", max_step, above=0),
        )
        if np.abs(self.correlation).max() > 1:
            raise InputError(f"correlation must lie in [-1, 1], got {self.correlation.tolist()}")
        for name in ("variance", "long_variance"):
            units.VARIANCE.check(name, getattr(self, name))
        units.VOLATILITY_OF_VARIANCE.check("volatility_of_variance", self.volatility_of_variance)
        warn_of_long_steps(self, self.steps)

    @property
    def initial_state(self) -> Array:
        return np.concatenate([np.log(self.spot), self.variance])

    @property
    def state_names(self) -> tuple[str, ...]:
        return *super().state_names, *(f"variance {name}" for name in self.underlyings)

    @property
    def n_shocks(self) -> int:
        return 2 * len(self.spot)

    def step(self, state: Array, start: float, end: float, shocks: Array) -> Array:
        n_shares, length = len(self.spot), end - start
        share_shocks = shocks[:, :n_shares] @ self._root.T
        growth = self._log_growth(start, length, 0.0)
        moved = np.empty(state.shape)
        for share in range(n_shares):
            kappa, theta, xi, rho = self._parameters(share)
            w, b, rest = share_shocks[:, share], shocks[:, n_shares + share], (1 - rho**2) ** 0.5
            # Turned into the variance's shock and the part of the share's that is independent of it
            turned = rho * w + rest * b, rest * w - rho * b
            variance = state[:, n_shares + share].copy()
            variance, log_return = heston_step(variance, *turned, length, kappa, theta, xi, rho)
            if np.isnan(log_return).any():
                raise InputError(
                    f"a step of {length:.3g} years is too long for a correlation of {rho:g} and a "
                    f"volatility_of_variance of {xi:g}; take shorter steps, and lower max_step"
                )
            moved[:, share] = state[:, share] + growth[share] + log_return
            moved[:, n_shares + share] = variance
        return moved

    def relevant_state(self, underlyings: Sequence[str] | None) -> list[int]:
        if self._has_its_own_dynamics:
            return super().relevant_state(underlyings)
        shares = self._positions(underlyings)
        return [*shares, *(len(self.spot) + share for share in shares)]

    def characteristic_function(self, u: Complex, time: float, share: int = 0) -> Complex:
        """E[exp(i u log(S / F))] for a share's price S at some time, whose forward price is F.

        Parameters
        ----------
        u : complex ndarray
            The arguments, with imaginary parts from -1 to 0.
        time : float
            Years from today.
        share : int, default=0
            The share's position.

        Returns
        -------
        complex ndarray
            The values, in the shape of `u`.
        """
        kappa, theta, xi, rho = self._parameters(share)
        # The form whose logarithm stays on its principal branch, and that keeps its digits as xi -> 0
        beta, square = kappa - 1j * rho * xi * u, u * u + 1j * u
        root = np.sqrt(beta * beta + xi * xi * square)
        limit = -square / (beta + root)
        faded = -special.expm1(-root * time)
        excess = xi * xi * limit * faded / (2 * root)
        level = kappa * theta * (limit * time - 2 * special.log1p(excess) / xi**2)
        slope = -square * faded / (2 * root * (1 + excess))
        return np.asarray(np.exp(level + slope * self.variance[share]))

    def _parameters(self, share: int) -> tuple[float, float, float, float]:
        return (
            max(float(self.mean_reversion[share]), _TINY),
            float(self.long_variance[share]),
            max(float(self.volatility_of_variance[share]), _TINY),
            float(self.correlation[share]),
        )

    @cached_property
    def _root(self) -> Array:
        return correlation_root(self.share_correlation)
