"""Shares under a known curve, and the fixed steps on which the papers' methods see them."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from valuelab import units
from valuelab.checks import Array, check_number
from valuelab.dates import Time, common_date, optional_date
from valuelab.drivers import Driver, Gaussian
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models.contract import require_in_step
from valuelab.models.curves import Curve, as_curve
from valuelab.models.parameters import positive_vector, read_only
from valuelab.models.shares import Dividends, PerShare, ShareModel
from valuelab.models.transition import Transition
from valuelab.subclasses import overridden


class EquityModel(ShareModel):
    """Shares whose interest rates are not random.

    Given `steps`, such a model is also a `Model`: it has a `driver`, a `discount` and `prices`.
    """

    rate: float | Curve
    steps: Array  # empty if none were given

    def deflator(self, state: Array, time: float) -> Array:
        return np.full(len(state), self._discount(time))

    def bond(self, state: Array, time: float, maturity: float) -> Array:
        return np.full(len(state), self._discount(maturity) / self._discount(time))

    @property
    def times(self) -> Array:
        """The dates 0 to T of the model's `steps`, in years, of shape (T + 1,)."""
        return self._step_dates.copy()

    @property
    def discount(self) -> Array:
        """The discount factors of those dates, of shape (T + 1,)."""
        require_in_step(self, "discount", ["deflator", "bond"], "a method on fixed dates")
        return self._discount(self.times)

    @cached_property
    def driver(self) -> Driver:
        """The law of the shocks over the model's `steps`."""
        return Gaussian(n_steps=len(self._step_dates) - 1, dim=self.n_shocks)

    @property
    def constant_rate(self) -> float:
        """The one interest rate, for closed forms that need the drift to be constant in time.

        A curve that is not flat, or a dividend on a date, raises `UnsupportedModelError`.
        """
        if self._drift_varies:
            found = "proportional_dividends" if self.proportional_dividends else "a sloped curve"
            raise UnsupportedModelError(
                f"this closed form needs a constant drift, but the {type(self).__name__} has {found}; "
                "use a method that simulates"
            )
        return self._forward_rate(0.0, 1.0)

    def prices(self, X: ArrayLike, t: int | None = None) -> Array:
        """The prices along paths of shocks over the model's `steps`.

        Parameters
        ----------
        X : array_like of shape (n, steps, driver.dim)
            Shocks, as ``driver.sample`` gives them.
        t : int, optional
            The last date wanted, by default T. Later shocks are not read.

        Returns
        -------
        ndarray of shape (n, t + 1, shares)
            The prices at the dates 0 to t, each in the money of its date.
        """
        shocks = self.driver.shaped(self.driver.features(X, t))
        state = np.tile(self.initial_state, (len(shocks), 1))
        prices = [self.asset_prices(state, 0.0)]
        for date in range(shocks.shape[1]):
            state = self._driven(state, date, shocks[:, date])
            prices.append(self.asset_prices(state, float(self._step_dates[date + 1])))
        return np.stack(prices, axis=1)

    def _driven(self, state: Array, date: int, draws: Array) -> Array:
        """The step after a date by the draws of `driver`, which as a rule are those of `step`."""
        start, end = self._step_dates[date : date + 2].tolist()
        return self.step(state, start, end, draws)

    @property
    def _drift_varies(self) -> bool:
        sloped = isinstance(self.rate, Curve) and not self.rate.is_flat
        return sloped or bool(self.proportional_dividends)

    @cached_property
    def _step_dates(self) -> Array:
        if not len(self.steps):
            raise InputError(
                f"this method works on a model's own dates, and the {type(self).__name__} has none; "
                "give it steps, such as steps=[0.25] * 4"
            )
        return read_only(np.concatenate([[0.0], np.cumsum(self.steps)]))

    def _discount(self, times: float | Array) -> Array:
        if isinstance(self.rate, Curve):
            return np.asarray(self.rate.discount(times))
        return np.asarray(np.exp(-self.rate * times))

    def _forward_rate(self, start: float, length: float) -> float:
        if isinstance(self.rate, Curve):
            return self.rate.forward_rate(start, start + length)
        return self.rate

    def _log_growth(self, start: float, length: float, variance: float | Array) -> Array:
        """The mean log-return over a step, for shares of this yearly variance."""
        growth = length * (self._forward_rate(start, length) - self.dividend - variance / 2)
        if self.proportional_dividends:
            growth += self._dividend_drop(start, start + length)
        return np.asarray(growth)

    def _set_market(
        self,
        spot: PerShare,
        rate: float | Curve,
        steps: ArrayLike | None,
        dividend: PerShare,
        names: str | Sequence[str] | None,
        proportional_dividends: Dividends,
        valuation_date: Time | None,
        *others: object,
    ) -> None:
        today = optional_date("valuation_date", valuation_date)
        if isinstance(rate, Curve) or hasattr(rate, "referenceDate"):
            rate = as_curve("rate", rate)
            today = common_date(model=today, curve=rate.valuation_date)
        else:
            rate = check_number("rate", rate)
            units.RATE.check("rate", rate)
        self._set_shares(spot, dividend, names, proportional_dividends, today, *others)
        # An empty array is how a copy of a model without steps passes them on
        if steps is None or (isinstance(steps, np.ndarray) and steps.size == 0):
            vars(self).update(rate=rate, steps=read_only(np.empty(0)))
        else:
            vars(self).update(rate=rate, steps=positive_vector("steps", steps))
            units.PROJECTION.check("the sum of steps", self.steps.sum(), "steps")
            units.EXPIRY.check("a step", self.steps, "steps")


class KnownLawModel(EquityModel):
    """A model whose state is its log-prices alone, with a known law over each step.

    That law is its one simulator: `step`, `prices` and the Bermudan methods all draw from it.
    """

    @abstractmethod
    def _law(self, log_prices: Array, start: float, length: float) -> Transition:
        """The law of the log-prices `length` years after `start`."""

    def step(self, state: Array, start: float, end: float, shocks: Array) -> Array:
        return self._law(state, start, end - start).driven(shocks)

    def transition(self, log_prices: Array, t: int) -> Transition:
        """The law of the next log-prices, over one of the model's `steps`.

        Parameters
        ----------
        log_prices : ndarray of shape (n, shares)
            Those at date t.
        t : int
            The date, from 0 to T - 1.

        Returns
        -------
        Transition
            The law of those at date t + 1.
        """
        return self._law(log_prices, self._step_dates[t], self.steps[t])

    def _driven(self, state: Array, date: int, draws: Array) -> Array:
        if overridden(self, KnownLawModel, ["step"]):
            return super()._driven(state, date, draws)
        return self.transition(state, date).driven(draws)
