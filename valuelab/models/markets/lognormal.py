"""Markets of geometric Brownian motions, with or without jumps."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from valuelab import units
from valuelab.checks import Array, Seed, check_count, check_finite, check_number, make_rng
from valuelab.errors import InputError
from valuelab.models.equity.merton import Merton
from valuelab.models.markets.base import MAX_ASSETS, Market
from valuelab.models.parameters import read_only
from valuelab.models.transition import Transition


@dataclass(frozen=True, init=False, eq=False)
class LognormalMarket(Market):
    """An investor's market of geometric Brownian motions, dS / S = drift dt + volatility dB.

    Parameters
    ----------
    rate : float
        The yearly riskless rate, continuously compounded, such as 0.04 for 4%.
    drift : float or array_like of shape (assets,)
        The yearly real-world drift. The mean gross return over a year is exp(drift).
    volatility : float or array_like of shape (assets,)
        The yearly volatility, such as 0.15 for 15%.
    horizon : float
        The investment horizon in years, at most 200.
    n_steps : int
        The number of equal steps. The investor trades at the start of each.
    correlation : float or array_like of shape (assets, assets), default=0.0
        The correlation of the Brownian motions: one number for all pairs, or a matrix.

    Examples
    --------
    >>> market = LognormalMarket(rate=0.04, drift=0.10, volatility=0.15, horizon=30, n_steps=30)
    >>> market.mean.round(4), market.sample(5, rng=0).shape
    (array([0.0644]), (5, 1))
    """

    rate: float
    drift: Array
    volatility: Array
    horizon: float
    n_steps: int
    correlation: Array

    def __init__(
        self,
        rate: float,
        drift: ArrayLike,
        volatility: ArrayLike,
        horizon: float,
        n_steps: int,
        correlation: ArrayLike = 0.0,
    ) -> None:
        self._set(rate, drift, horizon, n_steps, volatility=volatility, correlation=correlation)

    @staticmethod
    def from_moments(
        riskless: float, mean: ArrayLike, covariance: ArrayLike, n_steps: int, step: float = 1.0
    ) -> "LognormalMarket":
        """Build the lognormal market whose gross returns over one step have given moments.

        Parameters
        ----------
        riskless : float
            The riskless gross return over one step, such as 1.04 for 4%.
        mean : array_like of shape (assets,)
            The mean gross returns over one step.
        covariance : array_like of shape (assets, assets)
            Their covariance.
        n_steps : int
            The number of steps.
        step : float, default=1.0
            The length of a step in years.

        Returns
        -------
        LognormalMarket
            The market, with a horizon of ``n_steps * step`` years.

        Raises
        ------
        InputError
            If a gross return is below 0.5, or no lognormal law has this covariance.
        """
        first = np.atleast_1d(check_finite("mean", mean))
        second = np.atleast_2d(check_finite("covariance", covariance))
        if first.ndim != 1 or second.shape != first.shape * 2:
            raise InputError(
                f"mean and covariance must be (assets,) and (assets, assets), got {first.shape} "
                f"and {second.shape}"
            )
        if min(first.min(), check_number("riskless", riskless)) < 0.5:
            raise InputError(
                "riskless and mean must be gross returns of at least 0.5, such as 1.04 for 4%, got "
                f"{riskless:g} and {first.tolist()}"
            )
        relative = second / np.outer(first, first)
        if np.diag(second).min() <= 0 or relative.min() <= -1:
            raise InputError(f"covariance is that of no lognormal returns, got {second.tolist()}")
        logs, step = np.log1p(relative), check_number("step", step, above=0)
        deviation, n_steps = np.sqrt(np.diag(logs)), check_count("n_steps", n_steps)
        yearly = float(np.log(riskless)) / step, np.log(first) / step, deviation / step**0.5
        return LognormalMarket(
            *yearly, step * n_steps, n_steps, logs / np.outer(deviation, deviation)
        )

    def adjusted(self, drift: ArrayLike, volatility: ArrayLike, correlation: ArrayLike) -> Self:
        """Copy the market with another drift, volatility and correlation.

        Parameters
        ----------
        drift, volatility : float or array_like of shape (assets,)
            The new yearly drift and volatility, as in `LognormalMarket`.
        correlation : float or array_like of shape (assets, assets)
            The new correlation: one number for all pairs, or a matrix.

        Returns
        -------
        LognormalMarket
            A market of the same class, with all other parameters as they were.
        """
        changes: Any = {"drift": drift, "volatility": volatility, "correlation": correlation}
        with units.already_checked():
            return replace(self, **changes)

    def sample(self, n: int, rng: Seed = None) -> Array:
        start = np.zeros((check_count("n", n), self.n_assets))
        returns = replace(self._law, start=start).sample(make_rng(rng))
        np.exp(returns, out=returns)
        returns -= self.riskless
        return returns

    @cached_property
    def gross_moments(self) -> tuple[Array, Array]:
        unit = np.eye(len(self.drift))
        second = np.vstack([self._law.growth(row + unit) for row in unit])
        return np.exp(self.drift * self.step), second

    def extremes(self, probability: float) -> Array:
        law, counts, weights = self._law, np.zeros(1), np.ones(1)
        means, variances = law.drift, np.diag(law.diffusion_covariance[0])[None]
        if jumps := law.jumps:
            counts = np.arange(jumps.count + 12 * jumps.count**0.5 + 30)
            weights = stats.poisson.pmf(counts, jumps.count)
            means = means + np.outer(counts, jumps.mean)
            variances = variances + np.outer(counts, np.diag(jumps.covariance))
        deviations = np.maximum(np.sqrt(variances), 1e-12)

        def quantile(centres: Array, spreads: Array) -> float:
            def excess(x: float) -> float:
                return float(weights @ special.ndtr((x - centres) / spreads) - probability)

            ends = (centres - 40 * spreads).min(), (centres + 40 * spreads).max()
            return float(optimize.brentq(excess, *ends))

        logs = [
            [sign * quantile(sign * m, s) for m, s in zip(means.T, deviations.T, strict=True)]
            for sign in (1, -1)
        ]
        return np.asarray(np.exp(logs) - self.riskless)

    def _set(
        self, rate: float, drift: ArrayLike, horizon: float, n_steps: int, **parameters: Any
    ) -> None:
        self._set_calendar(rate, horizon, n_steps)
        drifts = check_finite("drift", drift)
        n_assets = max(drifts.size, check_finite("volatility", parameters["volatility"]).size)
        if drifts.shape not in ((), (n_assets,)) or not 1 <= n_assets <= MAX_ASSETS:
            raise InputError(
                f"drift and volatility must each be one number, or one for each of 1 to {MAX_ASSETS} "
                f"assets, got shapes {drifts.shape} and {np.shape(parameters['volatility'])}"
            )
        drifts = read_only(np.full(n_assets, drifts))
        with units.already_checked():
            model = Merton(
                [1.0] * n_assets, rate=0.0, steps=[self.step], dividend=-drifts, **parameters
            )
        units.DRIFT.check("drift", drifts)
        units.VOLATILITY.check("volatility", model.volatility)
        for name in ("jump_mean", "jump_volatility"):
            units.JUMP_SIZE.check(name, getattr(model, name))
        checked = {f.name: getattr(model, f.name) for f in fields(model) if f.name in parameters}
        vars(self).update(checked, drift=drifts, _model=model)

    @cached_property
    def _law(self) -> Transition:
        model: Merton = vars(self)["_model"]
        return model.transition(np.zeros((1, len(self.drift))), 0)


@dataclass(frozen=True, init=False, eq=False)
class MertonMarket(LognormalMarket):
    """An investor's lognormal market with jumps, which all assets take at the same Poisson times.

    Parameters
    ----------
    rate : float
        The yearly riskless rate, continuously compounded, such as 0.04 for 4%.
    drift : float or array_like of shape (assets,)
        The yearly real-world drift, jumps included: the mean gross return over a year is exp(drift).
    volatility : float or array_like of shape (assets,)
        The yearly volatility between jumps.
    horizon : float
        The investment horizon in years, at most 200.
    n_steps : int
        The number of equal steps. The investor trades at the start of each.
    correlation : float or array_like of shape (assets, assets), default=0.0
        The correlation between jumps: one number for all pairs, or a matrix.
    jump_rate : float, default=0.0
        The mean number of jumps a year.
    jump_mean, jump_volatility : float or array_like of shape (assets,), default=0.0
        The mean and the standard deviation of one jump in each log-price, which is normal.
    jump_correlation : float or array_like of shape (assets, assets), default=0.0
        The correlation of the assets' jump sizes.
    """

    jump_rate: float
    jump_mean: Array
    jump_volatility: Array
    jump_correlation: Array

    def __init__(
        self,
        rate: float,
        drift: ArrayLike,
        volatility: ArrayLike,
        horizon: float,
        n_steps: int,
        correlation: ArrayLike = 0.0,
        jump_rate: float = 0.0,
        jump_mean: ArrayLike = 0.0,
        jump_volatility: ArrayLike = 0.0,
        jump_correlation: ArrayLike = 0.0,
    ) -> None:
        self._set(
            rate,
            drift,
            horizon,
            n_steps,
            volatility=volatility,
            correlation=correlation,
            jump_rate=jump_rate,
            jump_mean=jump_mean,
            jump_volatility=jump_volatility,
            jump_correlation=jump_correlation,
        )
