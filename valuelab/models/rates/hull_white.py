"""The one-factor Hull-White model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import exprel, ndtr

from valuelab import units
from valuelab.checks import Array, check_number, check_vector
from valuelab.dates import SAME_TIME, Time, Times, future_years
from valuelab.errors import InputError
from valuelab.labels import by_date
from valuelab.models.contract import StateModel
from valuelab.models.curves import Curve, as_curve

_REACH = 12.0  # standard deviations beyond which a normal has no mass in floating point


@dataclass(frozen=True, init=False, eq=False)
class HullWhite(StateModel):
    """A normal short rate that reverts to its mean and fits today's curve.

    The short rate is r = x + phi(t), where phi makes the model's bonds those of the curve, and::

        dx = -a x dt + sigma dW,    x(0) = 0

    The state is x and its integral from today, which gives the deflator. The two are drawn from their
    joint normal law, so that simulation is exact at any step.

    Parameters
    ----------
    curve : Curve or float
        Today's curve, or one continuously compounded rate for a flat one.
    mean_reversion : float
        The yearly speed a, such as 0.05. At 0 this is Ho and Lee's model. It lies from -0.1 to 10,
        and from 1 on it needs `valuelab.units.insist`.
    volatility : float
        The short rate's yearly standard deviation sigma, such as 0.01 for 100 basis points.

    Examples
    --------
    >>> model = HullWhite(Curve.flat(0.03), mean_reversion=0.05, volatility=0.01)
    >>> state = np.array([[0.0, 0.0], [0.01, 0.0]])  # on the second path, the rate is 1% higher
    >>> model.bond(state, time=1.0, maturity=6.0).round(4)
    array([0.8597, 0.8225])
    """

    curve: Curve
    mean_reversion: float
    volatility: float

    def __init__(self, curve: Curve | float, mean_reversion: float, volatility: float) -> None:
        curve = as_curve("curve", curve)
        vars(self).update(
            curve=curve,
            mean_reversion=check_number(
                "mean_reversion", mean_reversion, at_least=-0.1, at_most=10
            ),
            volatility=check_number("volatility", volatility, at_least=0),
            valuation_date=curve.valuation_date,
        )
        units.RATE_REVERSION.check("mean_reversion", self.mean_reversion)
        units.RATE_VOLATILITY.check("volatility", self.volatility)

    @property
    def initial_state(self) -> Array:
        return np.zeros(2)

    @property
    def state_names(self) -> tuple[str, ...]:
        return "rate factor", "integrated rate factor"

    @property
    def n_shocks(self) -> int:
        return 2

    def step(self, state: Array, start: float, end: float, shocks: Array) -> Array:
        length, factor = end - start, state[:, 0]
        moved = shocks @ (self.volatility * self._loadings(length)[:2].T)
        moved[:, 0] += factor * math.exp(-self.mean_reversion * length)
        moved[:, 1] += state[:, 1] + factor * self._duration(length)
        return moved

    def deflator(self, state: Array, time: float) -> Array:
        convexity = self.volatility**2 * self._integral_variance(time) / 2
        return np.asarray(self.curve.discount(time) * np.exp(-state[:, 1] - convexity))

    def bond(self, state: Array, time: float, maturity: float) -> Array:
        duration = self._duration(maturity - time)
        shift = self._rate_shift(time) + duration * self._factor_variance(time) / 2
        forward = self.curve.discount(maturity) / self.curve.discount(time)
        return np.asarray(forward * np.exp(-duration * (state[:, 0] + shift)))

    def relevant_state(self, underlyings: Sequence[str] | None) -> list[int]:
        # The integral only turns today's money into that of the date
        return [0] if type(self) is HullWhite else super().relevant_state(underlyings)

    def short_rate(self, state: Array, time: float) -> Array:
        """The instantaneous interest rate.

        Parameters
        ----------
        state : ndarray of shape (n, 2)
            The state at `time`.
        time : float
            Years from today.

        Returns
        -------
        ndarray of shape (n,)
            The yearly rate on each path.
        """
        return state[:, 0] + self.curve.forward_rate(time) + self._rate_shift(time)

    def bond_option(self, expiry: Time, maturities: Times, amounts: ArrayLike) -> float:
        """Today's price of the right to take, at `expiry`, a set of later payments for nothing.

        A swaption is such an option, and so is a call or put on a bond: its strike is a payment of
        the other sign at expiry. All bonds are lognormal in the one factor, so the price is a sum of
        normal probabilities once the factor's exercise boundary is found (Jamshidian's argument).

        Parameters
        ----------
        expiry : float or date
            When the holder decides.
        maturities : sequence of float or of dates
            The rising dates of the payments, from `expiry` on.
        amounts : array_like of shape (len(maturities),)
            What the holder then receives on each; a negative amount is paid.

        Returns
        -------
        float
            The price.

        Examples
        --------
        A call in one year, at 0.86, on the bond that pays 1 in six:

        >>> round(HullWhite(0.03, 0.05, 0.01).bond_option(1, [1, 6], [-0.86, 1.0]), 5)
        0.01472
        """
        (start,) = future_years("expiry", [expiry], self.valuation_date).tolist()
        times = future_years("maturities", maturities, self.valuation_date)
        if times[0] < start - SAME_TIME:
            raise InputError(
                f"maturities must not be before the expiry, {start:g}; got {times[0]:g}"
            )
        values = check_vector(
            "amounts", by_date("amounts", amounts, maturities), len(times)
        ) * self.curve.discount(times)
        durations = np.array([self._duration(time - start) for time in times])
        deviations = durations * math.sqrt(self._factor_variance(start))

        def payoff(z: float | Array) -> Array:
            """The payments' worth if the factor is z deviations from its mean in the forward measure."""
            return np.asarray(
                np.exp(-np.multiply.outer(z, deviations) - deviations**2 / 2) @ values
            )

        grid = np.linspace(-_REACH - deviations.max(), _REACH, 1001)
        exercised = payoff(grid) > 0
        changes = np.flatnonzero(np.diff(exercised))
        boundaries = [brentq(payoff, grid[k], grid[k + 1], xtol=1e-13) for k in changes]
        regions = list(pairwise([-np.inf, *boundaries, np.inf]))[0 if exercised[0] else 1 :: 2]
        parts = (ndtr(high + deviations) - ndtr(low + deviations) for low, high in regions)
        return max(float(sum(values @ part for part in parts)), 0.0)

    def _duration(self, length: float) -> float:
        """B = (1 - exp(-a length)) / a: how far a unit of x lowers the log of a bond of that length."""
        return length * float(exprel(-self.mean_reversion * length))

    def _factor_variance(self, time: float) -> float:
        return self.volatility**2 * self._duration(2 * time) / 2

    def _rate_shift(self, time: float) -> float:
        """phi less today's forward rate."""
        return (self.volatility * self._duration(time)) ** 2 / 2

    def _integral_variance(self, length: float) -> float:
        """The variance of the integral of x over a step, for a volatility of 1."""
        y = self.mean_reversion * length
        if abs(y) < 0.03:  # where the closed form would lose its digits
            series = [1 / 3, -1 / 4, 7 / 60, -1 / 24, 31 / 2520, -1 / 320]
            return length**3 * float(np.polynomial.polynomial.polyval(y, series))
        return length**3 * float(1 - 2 * exprel(-y) + exprel(-2 * y)) / y**2

    def _loadings(self, length: float) -> Array:
        """What a step's two shocks add to x, to its integral and to W, for a volatility of 1."""
        duration, deviation = self._duration(length), math.sqrt(self._duration(2 * length) / 2)
        shared = duration**2 / 2 / deviation
        rest = math.sqrt(max(self._integral_variance(length) - shared**2, 0.0))
        # dW = dx + a x dt, so the same two shocks also give the move of W
        return np.array(
            [[deviation, 0.0], [shared, rest], [duration / deviation, self.mean_reversion * rest]]
        )
