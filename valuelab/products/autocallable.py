"""Autocallable notes."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array
from valuelab.dates import Times, as_times, future_years
from valuelab.labels import by_date
from valuelab.models import Paths
from valuelab.products.contract import Flags
from valuelab.products.notes import WorstOfNote, check_level, check_levels


@dataclass(frozen=True, eq=False, repr=False)
class Autocallable(WorstOfNote):
    """A note that repays early, with all its coupon, once every share is at or above a trigger.

    On the first of `call_dates` on which that holds, it pays notional x (1 + coupon_rate x the years
    since `start`), and ends. If none does, it repays the notional at maturity, unless the worst share is
    then below the barrier. It then pays notional x worst / strike, where `worst` is the lowest of the
    shares' prices over their initial ones, and never more than the notional.

    Parameters
    ----------
    notional : float
        The face value.
    coupon_rate : float
        The yearly coupon, such as 0.08, which is paid only with a call.
    call_dates : float, date or a sequence of them
        The rising dates still to come on which the trigger is tested. The last is the maturity.
    barrier : float, optional
        The fraction of the initial prices down to which the notional is protected at maturity. By
        default it is `strike`.
    trigger : float or sequence of float, default=1.0
        The fraction of the initial prices that calls the note, or one for each date, as in a step-down.
    strike : float, default=1.0
        The level from which a loss counts, as a fraction of the initial prices.
    underlyings : str or sequence of str, optional
        The shares. By default, those named in `initial`, or else all of the model's.
    initial : array_like or dict, optional
        The shares' prices when the note was struck. By default they are today's.
    start : float or date, optional
        When the coupon began to accrue, by default today. It goes together with `initial`.
    valuation_date : date, optional
        Today's date, for calendar dates. A `Book` or the model can give it instead.

    Examples
    --------
    >>> from valuelab.models import BlackScholes, simulate
    >>> note = Autocallable(100, 0.08, call_dates=[1, 2, 3], barrier=0.6, trigger=1.05)
    >>> paths = simulate(BlackScholes(50, volatility=0.0, rate=0.03), note.times, n_paths=1)
    >>> note.flows(paths).round(6), note.alive(paths)  # the share is up 6% after two years
    (array([[  0.,   0., 116.,   0.]]), array([[ True,  True, False, False]]))
    """

    call_dates: Times
    _: KW_ONLY
    barrier: float | None = None
    trigger: ArrayLike = 1.0

    def _check_terms(self) -> None:
        super()._check_terms()
        dates = as_times("call_dates", self.call_dates)
        vars(self).update(
            call_dates=dates,
            barrier=None if self.barrier is None else check_level("barrier", self.barrier),
            trigger=check_levels(
                "trigger", by_date("trigger", self.trigger, self.call_dates), len(dates)
            ),
        )

    @cached_property
    def times(self) -> Array:
        times = future_years("call_dates", self.call_dates, self._today)
        self._start_before(times[0])
        return times

    def flows(self, paths: Paths) -> Array:
        note = self._on(paths)
        worst = note._worst(paths, note.times)
        called = note._called(worst)
        called_now = np.diff(called, axis=1, prepend=False)
        accrued = self.coupon_rate * (note.times - note._start_before(note.times[0]))
        payments = called_now * self.notional * (1 + accrued)
        unprotected = worst[:, -1] < (self.barrier or self.strike)
        payments[:, -1] += ~called[:, -1] * note._redemption(worst[:, -1], unprotected)
        return paths.place(note.times, payments)

    def alive(self, paths: Paths) -> Flags:
        note = self._on(paths)
        called = paths.hold(note.times, note._called(note._worst(paths, note.times)))
        return np.asarray(super().alive(paths) & (called == 0))

    def _called(self, worst: Array) -> Flags:
        """Whether the note has been called by each of its dates."""
        return np.asarray(np.logical_or.accumulate(worst >= np.asarray(self.trigger), axis=1))
