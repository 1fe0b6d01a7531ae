"""The multi-asset Black-Scholes model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, check_number
from valuelab.core.exponential import lognormal_paths
from valuelab.drivers import Gaussian
from valuelab.models.parameters import (
    correlation_matrix,
    correlation_root,
    per_asset,
    positive_vector,
    read_only,
)
from valuelab.models.transition import Transition


@dataclass(frozen=True, init=False, eq=False)
class BlackScholes:
    """Lognormal prices under the pricing measure.

    Equation (2) of Boudabsa and Filipović, "Ensemble learning for portfolio valuation and risk
    management", with dividends q and a root L of the correlation matrix:

        S[i, t] = S[i, t-1] exp(sigma_i (L X_t)_i sqrt(dt) + (r - q_i - sigma_i^2 / 2) dt)

    Parameters
    ----------
    spot : a price for each asset.
    volatility, dividend : yearly; one number for all assets, or one for each.
    rate : the yearly interest rate, continuously compounded.
    steps : the length of each step in years. They need not be equal.
    correlation : one number for all pairs, or a matrix. The shocks X stay independent.

    >>> model = BlackScholes(spot=[1.0] * 6, volatility=0.2, rate=0.0, steps=[1 / 12, 11 / 12])
    >>> model.prices(model.driver.sample(10, rng=0)).shape
    (10, 3, 6)
    """

    spot: Array
    volatility: Array
    rate: float
    steps: Array
    dividend: Array
    correlation: Array

    def __init__(
        self,
        spot: ArrayLike,
        volatility: ArrayLike,
        rate: float,
        steps: ArrayLike,
        dividend: ArrayLike = 0.0,
        correlation: ArrayLike = 0.0,
    ) -> None:
        spot = positive_vector("spot", spot)
        vars(self).update(
            spot=spot,
            volatility=per_asset("volatility", volatility, len(spot), at_least=0),
            rate=check_number("rate", rate),
            steps=positive_vector("steps", steps),
            dividend=per_asset("dividend", dividend, len(spot)),
            correlation=correlation_matrix("correlation", correlation, len(spot)),
        )

    @cached_property
    def driver(self) -> Gaussian:
        """The law of the shocks: one standard normal for each step and asset."""
        return Gaussian(n_steps=len(self.steps), dim=len(self.spot))

    @cached_property
    def independent(self) -> bool:
        """Whether the assets are uncorrelated."""
        return not np.triu(self.correlation, 1).any()

    @property
    def times(self) -> Array:
        """The dates 0 to T in years, of shape (T + 1,)."""
        return np.concatenate([[0.0], np.cumsum(self.steps)])

    @property
    def discount(self) -> Array:
        """Discount factors of the dates 0 to T, of shape (T + 1,)."""
        return np.exp(-self.rate * self.times)

    @cached_property
    def log_drift(self) -> Array:
        """The yearly mean of each asset's log-return."""
        return read_only(self.rate - self.dividend - self.volatility**2 / 2)

    @cached_property
    def loadings(self) -> Array:
        """Row i is sigma_i L[i]: asset i's log-return for a unit of each shock and of sqrt(dt)."""
        return read_only(self.volatility[:, None] * self._root)

    def transition(self, log_prices: Array, t: int) -> Transition:
        """The law of the log-prices at date t + 1, given those at date t, (n, assets)."""
        step = self.steps[t]
        return Transition(log_prices, step * self.log_drift[None], step**0.5 * self.loadings[None])

    def prices(self, X: ArrayLike, t: int | None = None) -> Array:
        """Nominal prices at the dates 0 to t (by default the last), of shape (n, t + 1, assets)."""
        shocks = self.driver.shaped(self.driver.features(X, t))
        n, t, dim = shocks.shape
        if not self.independent:
            shocks = shocks.reshape(-1, dim) @ self._root.T
        flat = np.require(shocks.reshape(n, t * dim), requirements=["C", "W"])
        drift = np.outer(self.steps[:t], self.log_drift).ravel()
        scale = np.outer(np.sqrt(self.steps[:t]), self.volatility).ravel()
        return lognormal_paths(flat, self.spot.copy(), drift, scale).reshape(n, t + 1, dim)

    @cached_property
    def _root(self) -> Array:
        return correlation_root(self.correlation)
