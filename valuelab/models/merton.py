"""The multi-asset Merton jump-diffusion."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from valuelab.checks import Array, check_number
from valuelab.drivers import Marginals
from valuelab.models.black_scholes import BlackScholes
from valuelab.models.parameters import correlation_matrix, correlation_root, per_asset
from valuelab.models.transition import Jumps, Transition


@dataclass(frozen=True, init=False, eq=False)
class Merton:
    """Black-Scholes prices that all jump at the times of one Poisson process.

    Equation (2.14) of Cong's thesis, under the pricing measure. Simulation is exact.

    Parameters
    ----------
    spot, volatility, rate, steps, dividend, correlation : as in `BlackScholes`.
    jump_rate : the mean number of jumps a year.
    jump_mean, jump_volatility : of a jump in the log-price; one number, or one for each asset.
    jump_correlation : of the assets' jump sizes; one number for all pairs, or a matrix.

    >>> model = Merton(spot=40, volatility=0.2, rate=0.06, steps=[0.5, 0.5], jump_rate=3,
    ...                jump_mean=-0.2, jump_volatility=0.2)
    >>> model.prices(model.driver.sample(10, rng=0)).shape
    (10, 3, 1)
    """

    spot: Array
    volatility: Array
    rate: float
    steps: Array
    dividend: Array
    correlation: Array
    jump_rate: float
    jump_mean: Array
    jump_volatility: Array
    jump_correlation: Array

    def __init__(
        self,
        spot: ArrayLike,
        volatility: ArrayLike,
        rate: float,
        steps: ArrayLike,
        dividend: ArrayLike = 0.0,
        correlation: ArrayLike = 0.0,
        jump_rate: float = 0.0,
        jump_mean: ArrayLike = 0.0,
        jump_volatility: ArrayLike = 0.0,
        jump_correlation: ArrayLike = 0.0,
    ) -> None:
        checked = BlackScholes(spot, volatility, rate, steps, dividend, correlation)
        n_assets = len(checked.spot)
        vars(self).update(
            vars(checked),
            jump_rate=check_number("jump_rate", jump_rate, at_least=0),
            jump_mean=per_asset("jump_mean", jump_mean, n_assets),
            jump_volatility=per_asset("jump_volatility", jump_volatility, n_assets, at_least=0),
            jump_correlation=correlation_matrix("jump_correlation", jump_correlation, n_assets),
        )

    @classmethod
    def of(cls, model: "BlackScholes | Merton") -> "Merton":
        """The model itself, or a Black-Scholes model as one that never jumps."""
        if isinstance(model, Merton):
            return model
        market = model.spot, model.volatility, model.rate, model.steps
        return cls(*market, model.dividend, model.correlation)

    @cached_property
    def driver(self) -> Marginals:
        """For each step: a normal for each asset, the count of jumps, a normal for each jump size."""
        normals = [stats.norm()] * len(self.spot)
        laws = [[*normals, stats.poisson(self.jump_rate * step), *normals] for step in self.steps]
        return Marginals(len(self.steps), len(laws[0]), laws)

    @property
    def times(self) -> Array:
        """The dates 0 to T in years, of shape (T + 1,)."""
        return self.diffusion.times

    @property
    def discount(self) -> Array:
        """Discount factors of the dates 0 to T, of shape (T + 1,)."""
        return self.diffusion.discount

    @cached_property
    def diffusion(self) -> BlackScholes:
        """The prices between jumps. Their dividend makes up for the jumps' mean growth."""
        dividend = self.dividend + self.jump_rate * _kappa(self.jump_mean, self.jump_volatility)
        market = self.spot, self.volatility, self.rate, self.steps
        return BlackScholes(*market, dividend, self.correlation)

    def transition(self, log_prices: Array, t: int) -> Transition:
        """The law of the log-prices at date t + 1, given those at date t, (n, assets)."""
        jumps = Jumps(self.jump_rate * self.steps[t], self.jump_mean, self._jump_loadings)
        return replace(
            self.diffusion.transition(log_prices, t), jumps=jumps if jumps.count else None
        )

    def prices(self, X: ArrayLike, t: int | None = None) -> Array:
        """Nominal prices at the dates 0 to t (by default the last), of shape (n, t + 1, assets)."""
        shocks, dim = self.driver.shaped(self.driver.features(X, t)), len(self.spot)
        n, t, _ = shocks.shape
        flat = shocks.reshape(n * t, 2 * dim + 1)
        jumps = Jumps(0.0, self.jump_mean, self._jump_loadings).total(
            flat[:, dim], flat[:, dim + 1 :]
        )
        prices = self.diffusion.prices(shocks[:, :, :dim], t)
        prices[:, 1:] *= np.exp(jumps.reshape(n, t, dim).cumsum(axis=1))
        return prices

    def geometric_average(self) -> "Merton":
        """The one-asset model that the geometric mean of the prices follows: Section 2.7.3."""
        volatility = np.linalg.norm(self.diffusion.loadings.mean(axis=0))
        jump_mean = self.jump_mean.mean()
        jump_volatility = np.linalg.norm(self._jump_loadings.mean(axis=0))
        growth = volatility**2 / 2 + self.jump_rate * _kappa(jump_mean, jump_volatility)
        return Merton(
            spot=np.exp(np.log(self.spot).mean()),
            volatility=volatility,
            rate=self.rate,
            steps=self.steps,
            dividend=self.rate - self.diffusion.log_drift.mean() - growth,
            jump_rate=self.jump_rate,
            jump_mean=jump_mean,
            jump_volatility=jump_volatility,
        )

    @cached_property
    def _jump_loadings(self) -> Array:
        return self.jump_volatility[:, None] * correlation_root(self.jump_correlation)


def _kappa(mean: ArrayLike, volatility: ArrayLike) -> Array:
    """The mean relative change of a price at a jump."""
    return np.asarray(np.expm1(np.add(mean, np.square(volatility) / 2)))
