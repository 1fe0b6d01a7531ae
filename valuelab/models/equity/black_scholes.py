"""The multi-asset Black-Scholes model."""

from __future__ import annotations  # so that help() shows short types

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from valuelab import units
from valuelab.checks import Array
from valuelab.core.exponential import lognormal_paths
from valuelab.dates import Time
from valuelab.models.curves import Curve
from valuelab.models.equity.base import KnownLawModel
from valuelab.models.fourier import Complex, normal_characteristic
from valuelab.models.parameters import correlation_root, read_only
from valuelab.models.shares import Dividends, PerShare
from valuelab.models.transition import Transition
from valuelab.subclasses import overridden

_NOT_IN_THE_KERNEL = ("step", "transition", "loadings", "initial_state", "asset_prices")


@dataclass(frozen=True, init=False, eq=False)
class BlackScholes(KnownLawModel):
    """Correlated lognormal shares under the pricing measure, simulated exactly at any step.

    With independent shocks X and a root L of the correlation matrix, as in equation (2) of [1]_::

        S[i, t] = S[i, t-1] exp(sigma_i (L X_t)_i sqrt(dt) + (r - q_i - sigma_i^2 / 2) dt)

    A parameter for each share is one number for all, a list, or a dict or Series by name.

    Parameters
    ----------
    spot : float, array_like or dict
        Today's price of each share. A dict or Series also names the shares.
    volatility : float, array_like or dict
        The yearly volatility, such as 0.2.
    rate : float or Curve
        The yearly interest rate, continuously compounded, or a curve.
    steps : array_like of shape (T,), optional
        The length in years of each step, for the methods that work on fixed dates: the value
        estimators through `driver` and `prices`, and those of `valuelab.bermudan`. Products and
        `simulate` bring their own dates.
    dividend : float, array_like or dict, default=0.0
        The continuous yearly dividend yield.
    correlation : float, array_like of shape (shares, shares) or DataFrame, default=0.0
        One number for all pairs, or a matrix.
    names : sequence of str, optional
        The names by which products know the shares. By default they are "S1", "S2", ...
    proportional_dividends : dict, optional
        From each ex-dividend date to the fraction by which the prices drop then: ``{0.5: 0.02}`` for
        all shares, or ``{0.5: {"A": 0.02}}`` for some.
    valuation_date : date, optional
        Today's date, which calendar dates need. By default it is the curve's.

    References
    ----------
    .. [1] Boudabsa and Filipović, "Ensemble learning for portfolio valuation and risk management".

    Examples
    --------
    >>> model = BlackScholes(spot=[1.0] * 6, volatility=0.2, rate=0.0, steps=[1 / 12, 11 / 12])
    >>> model.prices(model.driver.sample(10, rng=0)).shape
    (10, 3, 6)
    >>> BlackScholes({"A": 100, "B": 50}, {"B": 0.3, "A": 0.2}, rate=0.03).volatility
    array([0.2, 0.3])
    """

    spot: Array
    volatility: Array
    rate: float | Curve
    steps: Array
    dividend: Array
    correlation: Array
    names: tuple[str, ...] | None
    proportional_dividends: tuple[tuple[float, Array], ...]
    valuation_date: datetime.date | None

    def __init__(
        self,
        spot: PerShare,
        volatility: PerShare,
        rate: float | Curve,
        steps: ArrayLike | None = None,
        dividend: PerShare = 0.0,
        correlation: PerShare = 0.0,
        *,
        names: str | Sequence[str] | None = None,
        proportional_dividends: Dividends = None,
        valuation_date: Time | None = None,
    ) -> None:
        dated = proportional_dividends, valuation_date
        self._set_market(spot, rate, steps, dividend, names, *dated, volatility, correlation)
        vars(self).update(
            volatility=self._per_share("volatility", volatility, at_least=0),
            correlation=self._per_pair("correlation", correlation),
        )
        units.VOLATILITY.check("volatility", self.volatility)

    @property
    def n_shocks(self) -> int:
        return len(self.spot)

    @cached_property
    def independent(self) -> bool:
        """Whether the shares are uncorrelated."""
        return not np.triu(self.correlation, 1).any()

    @cached_property
    def log_drift(self) -> Array:
        """The yearly mean of each share's log-return. It needs a `constant_rate`."""
        return read_only(self.constant_rate - self.dividend - self.volatility**2 / 2)

    @cached_property
    def loadings(self) -> Array:
        """Row i is sigma_i L[i]: share i's log-return for a unit of each shock and of sqrt(dt)."""
        return read_only(self.volatility[:, None] * self._root)

    def relevant_state(self, underlyings: Sequence[str] | None) -> list[int]:
        if self._has_its_own_dynamics:
            return super().relevant_state(underlyings)
        return self._positions(underlyings)

    def characteristic_function(self, u: Complex, time: float, share: int = 0) -> Complex:
        """E[exp(i u log(S / F))] for a share's price S at some time, whose forward price is F.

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
        return normal_characteristic(u, self.volatility[share] ** 2 * time)

    def prices(self, X: ArrayLike, t: int | None = None) -> Array:
        if overridden(self, BlackScholes, _NOT_IN_THE_KERNEL):
            return super().prices(X, t)
        # The same steps in one kernel, since nested simulation spends most of its time here
        shocks = self.driver.shaped(self.driver.features(X, t))
        n, t, dim = shocks.shape
        if not self.independent:
            shocks = shocks.reshape(-1, dim) @ self._root.T
        flat = np.require(shocks.reshape(n, t * dim), requirements=["C", "W"])
        scale = np.outer(np.sqrt(self.steps[:t]), self.volatility).ravel()
        drift = self._drifts[:t].ravel()
        return lognormal_paths(flat, self.spot.copy(), drift, scale).reshape(n, t + 1, dim)

    def _law(self, log_prices: Array, start: float, length: float) -> Transition:
        drift = self._drift(start, length)
        return Transition(log_prices, drift[None], length**0.5 * self.loadings[None])

    def _drift(self, start: float, length: float) -> Array:
        if self._drift_varies and not overridden(self, BlackScholes, ["log_drift"]):
            return self._log_growth(start, length, self.volatility**2)
        return length * self.log_drift

    @cached_property
    def _drifts(self) -> Array:
        steps = zip(self._step_dates, self.steps, strict=False)
        return np.array([self._drift(*step) for step in steps])

    @cached_property
    def _root(self) -> Array:
        return correlation_root(self.correlation)
