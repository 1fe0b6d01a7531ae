"""Shares under Hull-White interest rates."""

from __future__ import annotations  # so that help() shows short types

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from valuelab import units
from valuelab.checks import Array
from valuelab.dates import Time, Times, common_date, optional_date
from valuelab.errors import InputError
from valuelab.models.contract import require_unchanged
from valuelab.models.fourier import Complex, normal_characteristic
from valuelab.models.parameters import correlation_matrix, read_only
from valuelab.models.rates.hull_white import HullWhite
from valuelab.models.shares import Dividends, PerShare, ShareModel


@dataclass(frozen=True, init=False, eq=False)
class BlackScholesHullWhite(ShareModel):
    """Lognormal shares that earn a Hull-White short rate, and are correlated with it.

    The state is the log-prices and then that of `rates`. Simulation is exact at any step. A step takes
    a normal for each share, and then the two of `rates`.

    Parameters
    ----------
    spot : float, array_like or dict
        Today's price of each share. A dict or Series also names the shares.
    volatility : float, array_like or dict
        Each share's yearly volatility, apart from what the random rate adds.
    rates : HullWhite
        The model of the interest rates.
    rate_correlation : float, array_like or dict, default=0.0
        The correlation of each share with the short rate.
    dividend, correlation, names, proportional_dividends, valuation_date : optional
        As in `BlackScholes`.

    Examples
    --------
    >>> from valuelab.models import fourier_price
    >>> rates = HullWhite(0.025, mean_reversion=0.05, volatility=0.009)
    >>> model = BlackScholesHullWhite(100, 0.18, rates, rate_correlation=-0.15)
    >>> round(fourier_price(model, strike=100, maturity=20, kind="put"), 2)
    10.32
    """

    spot: Array
    volatility: Array
    rates: HullWhite
    rate_correlation: Array
    dividend: Array
    correlation: Array
    names: tuple[str, ...] | None
    proportional_dividends: tuple[tuple[float, Array], ...]
    valuation_date: datetime.date | None

    def __init__(
        self,
        spot: PerShare,
        volatility: PerShare,
        rates: HullWhite,
        rate_correlation: PerShare = 0.0,
        dividend: PerShare = 0.0,
        correlation: PerShare = 0.0,
        *,
        names: str | Sequence[str] | None = None,
        proportional_dividends: Dividends = None,
        valuation_date: Time | None = None,
    ) -> None:
        if not isinstance(rates, HullWhite):
            raise InputError(f"rates must be a HullWhite model, got {rates!r}")
        require_unchanged(rates, "BlackScholesHullWhite", "write a StateModel of your own")
        today = optional_date("valuation_date", valuation_date)
        today = common_date(model=today, curve=rates.valuation_date)
        others = volatility, rate_correlation, correlation
        self._set_shares(spot, dividend, names, proportional_dividends, today, *others)
        vars(self).update(
            volatility=self._per_share("volatility", volatility, at_least=0),
            rates=rates,
            rate_correlation=self._per_share("rate_correlation", rate_correlation),
            correlation=self._per_pair("correlation", correlation),
        )
        units.VOLATILITY.check("volatility", self.volatility)
        with_rate = self.rate_correlation[:, None]
        joint = np.block([[self.correlation, with_rate], [with_rate.T, np.ones((1, 1))]])
        correlation_matrix("correlation together with rate_correlation", joint, len(joint))

    @property
    def initial_state(self) -> Array:
        return np.concatenate([np.log(self.spot), self.rates.initial_state])

    @property
    def state_names(self) -> tuple[str, ...]:
        return *super().state_names, *self.rates.state_names

    @property
    def n_shocks(self) -> int:
        return len(self.spot) + self.rates.n_shocks

    def step(self, state: Array, start: float, end: float, shocks: Array) -> Array:
        n_shares, length = len(self.spot), end - start
        rate_state, rate_shocks = state[:, n_shares:], shocks[:, n_shares:]
        moved = self.rates.step(rate_state, start, end, rate_shocks)
        interest = np.log(self.rates.deflator(rate_state, start) / self.rates.deflator(moved, end))
        brownian = np.outer(rate_shocks @ self.rates._loadings(length)[2], self.rate_correlation)
        brownian += shocks[:, :n_shares] @ (math.sqrt(length) * self._root.T)
        drift = self._dividend_drop(start, end) - length * (self.dividend + self.volatility**2 / 2)
        log_prices = state[:, :n_shares] + interest[:, None] + drift + self.volatility * brownian
        return np.hstack([log_prices, moved])

    def deflator(self, state: Array, time: float) -> Array:
        return self.rates.deflator(state[:, len(self.spot) :], time)

    def bond(self, state: Array, time: float, maturity: float) -> Array:
        return self.rates.bond(state[:, len(self.spot) :], time, maturity)

    def bond_option(self, expiry: Time, maturities: Times, amounts: ArrayLike) -> float:
        """Today's price of an option on a set of payments, as in `HullWhite.bond_option`.

        Parameters
        ----------
        expiry : float or date
            When the holder decides.
        maturities : sequence of float or of dates
            The rising dates of the payments, from `expiry` on.
        amounts : array_like of shape (len(maturities),)
            What the holder then receives on each.

        Returns
        -------
        float
            The price.
        """
        with units.already_checked():
            dated = replace(self.rates.curve, valuation_date=self.valuation_date)
            rates = replace(self.rates, curve=dated)
        return rates.bond_option(expiry, maturities, amounts)

    def relevant_state(self, underlyings: Sequence[str] | None) -> list[int]:
        if self._has_its_own_dynamics:
            return super().relevant_state(underlyings)
        return [*self._positions(underlyings), len(self.spot)]

    def characteristic_function(self, u: Complex, time: float, share: int = 0) -> Complex:
        """E[exp(i u log(S / F))] for a share's price S at some time, under that time's forward measure.

        Parameters
        ----------
        u : complex ndarray
            The arguments.
        time : float
            Years from today.
        share : int, default=0
            The share's position.

        Returns
        -------
        complex ndarray
            The values, in the shape of `u`.
        """
        _, integral, brownian = self.rates._loadings(time)
        volatility, rho = self.volatility[share], self.rate_correlation[share]
        with_rates = self.rates.volatility * integral + volatility * rho * brownian
        return normal_characteristic(
            u, with_rates @ with_rates + volatility**2 * (1 - rho**2) * time
        )

    @cached_property
    def _root(self) -> Array:
        """A root of the shares' covariance given the rate's Brownian motion, which may be singular."""
        rest = self.correlation - np.outer(self.rate_correlation, self.rate_correlation)
        values, vectors = np.linalg.eigh(rest)
        return read_only(vectors * np.sqrt(values.clip(min=0)) @ vectors.T)
