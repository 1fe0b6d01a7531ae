"""The multi-asset Merton jump-diffusion."""

from __future__ import annotations  # so that help() shows short types

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from valuelab import units
from valuelab.checks import Array, check_number
from valuelab.dates import Time
from valuelab.drivers import Driver, Gaussian, Marginals
from valuelab.errors import InputError
from valuelab.models.contract import require_in_step
from valuelab.models.curves import Curve
from valuelab.models.equity.base import KnownLawModel
from valuelab.models.equity.black_scholes import BlackScholes
from valuelab.models.fourier import Complex, normal_characteristic
from valuelab.models.parameters import correlation_root
from valuelab.models.shares import Dividends, PerShare
from valuelab.models.transition import Jumps, Transition


@dataclass(frozen=True, init=False, eq=False)
class Merton(KnownLawModel):
    """Black-Scholes shares that all jump at the times of one Poisson process.

    This is equation (2.14) of [1]_, under the pricing measure. Simulation is exact at any step. A step
    takes a normal for each share, one for the number of jumps, and one for each share's jump size.

    Parameters
    ----------
    spot, volatility : float, array_like or dict
        Today's price of each share, and its yearly volatility between jumps.
    rate : float or Curve
        The yearly interest rate, continuously compounded, or a curve.
    steps : array_like of shape (T,), optional
        The length in years of each step, for the methods that work on fixed dates.
    dividend : float, array_like or dict, default=0.0
        The continuous yearly dividend yield.
    correlation : float, array_like of shape (shares, shares) or DataFrame, default=0.0
        The correlation of the shares between jumps.
    jump_rate : float, default=0.0
        The mean number of jumps a year.
    jump_mean, jump_volatility : float, array_like or dict, default=0.0
        The mean and the standard deviation of one jump in each log-price.
    jump_correlation : float, array_like of shape (shares, shares) or DataFrame, default=0.0
        The correlation of the shares' jump sizes.
    gaussian : bool, default=False
        Whether `driver` draws each number of jumps as a normal, through the Poisson quantile
        function. All shocks are then normal, as `NetworkValue` needs. Otherwise it draws the number.
    names, proportional_dividends, valuation_date : optional
        As in `BlackScholes`.

    References
    ----------
    .. [1] Cong, "Stochastic Optimal Control Based on Monte Carlo Simulation and Least-Squares
       Regression", Section 2.7.

    Examples
    --------
    >>> model = Merton(spot=40, volatility=0.2, rate=0.06, steps=[0.5, 0.5], jump_rate=3,
    ...                jump_mean=-0.2, jump_volatility=0.2)
    >>> model.prices(model.driver.sample(10, rng=0)).shape
    (10, 3, 1)
    """

    spot: Array
    volatility: Array
    rate: float | Curve
    steps: Array
    dividend: Array
    correlation: Array
    jump_rate: float
    jump_mean: Array
    jump_volatility: Array
    jump_correlation: Array
    names: tuple[str, ...] | None
    proportional_dividends: tuple[tuple[float, Array], ...]
    valuation_date: datetime.date | None
    gaussian: bool = False

    def __init__(
        self,
        spot: PerShare,
        volatility: PerShare,
        rate: float | Curve,
        steps: ArrayLike | None = None,
        dividend: PerShare = 0.0,
        correlation: PerShare = 0.0,
        jump_rate: float = 0.0,
        jump_mean: PerShare = 0.0,
        jump_volatility: PerShare = 0.0,
        jump_correlation: PerShare = 0.0,
        *,
        gaussian: bool = False,
        names: str | Sequence[str] | None = None,
        proportional_dividends: Dividends = None,
        valuation_date: Time | None = None,
    ) -> None:
        if not isinstance(gaussian, bool | np.bool_):
            raise InputError(f"gaussian must be True or False, got {gaussian!r}")
        dated = proportional_dividends, valuation_date
        others = volatility, correlation, jump_mean, jump_volatility, jump_correlation
        self._set_market(spot, rate, steps, dividend, names, *dated, *others)
        vars(self).update(
            volatility=self._per_share("volatility", volatility, at_least=0),
            correlation=self._per_pair("correlation", correlation),
            jump_rate=check_number("jump_rate", jump_rate, at_least=0),
            jump_mean=self._per_share("jump_mean", jump_mean),
            jump_volatility=self._per_share("jump_volatility", jump_volatility, at_least=0),
            jump_correlation=self._per_pair("jump_correlation", jump_correlation),
            gaussian=bool(gaussian),
        )
        units.VOLATILITY.check("volatility", self.volatility)
        for name in ("jump_mean", "jump_volatility"):
            units.JUMP_SIZE.check(name, getattr(self, name))

    @classmethod
    def of(cls, model: BlackScholes | Merton) -> Merton:
        """See a Black-Scholes model as one that never jumps.

        Parameters
        ----------
        model : BlackScholes or Merton
            The model.

        Returns
        -------
        Merton
            A model with the same law, which is `model` itself if that is one.
        """
        if isinstance(model, Merton):
            return model
        with units.already_checked():
            return cls(**{field.name: getattr(model, field.name) for field in fields(BlackScholes)})

    @property
    def n_shocks(self) -> int:
        return 2 * len(self.spot) + 1

    @cached_property
    def driver(self) -> Driver:
        """For each step: a normal for each share, the number of jumps, a normal for each jump size."""
        n_steps = len(self.times) - 1
        if self.gaussian:
            return Gaussian(n_steps, self.n_shocks)
        normals = [stats.norm()] * len(self.spot)
        laws = [[*normals, stats.poisson(self.jump_rate * step), *normals] for step in self.steps]
        return Marginals(n_steps, self.n_shocks, laws)

    @cached_property
    def diffusion(self) -> BlackScholes:
        """The prices between jumps. Their dividend makes up for the jumps' mean growth."""
        dividend = self.dividend + self.jump_rate * _kappa(self.jump_mean, self.jump_volatility)
        market = {field.name: getattr(self, field.name) for field in fields(BlackScholes)}
        market["dividend"] = dividend
        with units.already_checked():
            return BlackScholes(**market)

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
        mean, deviation = self.jump_mean[share], self.jump_volatility[share]
        jump = np.expm1(1j * u * mean - (u * deviation) ** 2 / 2) - 1j * u * _kappa(mean, deviation)
        diffusion = normal_characteristic(u, self.volatility[share] ** 2 * time)
        return np.asarray(diffusion * np.exp(self.jump_rate * time * jump))

    def geometric_average(self) -> Merton:
        """The model of the prices' geometric mean, as in Section 2.7.3 of Cong's thesis.

        Returns
        -------
        Merton
            A model of one share, on the same steps. It needs a `constant_rate`.
        """
        volatility = np.linalg.norm(self.diffusion.loadings.mean(axis=0))
        jump_mean = self.jump_mean.mean()
        jump_volatility = np.linalg.norm(self._jump_loadings.mean(axis=0))
        growth = volatility**2 / 2 + self.jump_rate * _kappa(jump_mean, jump_volatility)
        with units.already_checked():
            return Merton(
                spot=np.exp(np.log(self.spot).mean()),
                volatility=volatility,
                rate=self.constant_rate,
                steps=self.steps,
                dividend=self.constant_rate - self.diffusion.log_drift.mean() - growth,
                jump_rate=self.jump_rate,
                jump_mean=jump_mean,
                jump_volatility=jump_volatility,
            )

    def _law(self, log_prices: Array, start: float, length: float) -> Transition:
        jumps = Jumps(self.jump_rate * length, self.jump_mean, self._jump_loadings)
        law = self.diffusion._law(log_prices, start, length)
        return replace(law, jumps=jumps) if jumps.count else law

    def _driven(self, state: Array, date: int, draws: Array) -> Array:
        if self.gaussian:
            return super()._driven(state, date, draws)
        require_in_step(self, "prices", ["step"], "a driver with Poisson counts")
        return self.transition(state, date).driven(draws, counted=True)

    @cached_property
    def _jump_loadings(self) -> Array:
        return self.jump_volatility[:, None] * correlation_root(self.jump_correlation)


def _kappa(mean: ArrayLike, volatility: ArrayLike) -> Array:
    """The mean relative change of a price at a jump."""
    return np.asarray(np.expm1(np.add(mean, np.square(volatility) / 2)))
