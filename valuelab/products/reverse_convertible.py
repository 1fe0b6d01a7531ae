"""Reverse convertibles, with or without a barrier and an issuer's call."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from valuelab.checks import Array
from valuelab.dates import SAME_TIME, Times, as_times, future_years, merge_times
from valuelab.errors import InputError
from valuelab.models import Paths
from valuelab.products.contract import ExerciseRight
from valuelab.products.notes import WorstOfNote, check_level


@dataclass(frozen=True, eq=False, repr=False)
class ReverseConvertible(WorstOfNote):
    """A note with fixed coupons, whose holder has sold a put on the worst of some shares.

    At maturity it repays the notional, unless the put has knocked in and the worst share ends below the
    strike. It then pays notional x worst / strike, where `worst` is the lowest of the shares' prices
    over their initial ones.

    Parameters
    ----------
    notional : float
        The face value.
    coupon_rate : float
        The yearly coupon, such as 0.07. Each payment is for the time since the one before.
    coupon_dates : float, date or a sequence of them
        The rising dates of the coupons still to come. The last is the maturity.
    barrier : float, optional
        The put knocks in if any share is at or below this fraction of its initial price on one of
        `barrier_dates`. By default there is no barrier, and the put always counts.
    barrier_dates : sequence of float or of dates, optional
        When the barrier is watched: each daily close, say, or the maturity alone. A barrier needs it.
    call_dates : sequence of float or of dates, optional
        The coupon dates before maturity on which the issuer may repay the notional, with that coupon.
    strike : float, default=1.0
        The put's strike, as a fraction of the initial prices.
    underlyings : str or sequence of str, optional
        The shares. By default, those named in `initial`, or else all of the model's.
    initial : array_like or dict, optional
        The shares' prices when the note was struck. By default they are today's.
    start : float or date, optional
        When the next coupon began to accrue: the date of the last one paid, or else of the issue. By
        default it is today. It goes together with `initial`.
    knocked_in : bool, default=False
        Whether the barrier has already been touched.
    valuation_date : date, optional
        Today's date, for calendar dates. A `Book` or the model can give it instead.

    Examples
    --------
    >>> from valuelab.models import BlackScholes, simulate
    >>> note = ReverseConvertible(100, 0.08, [0.5, 1.0], barrier=0.7, barrier_dates=[0.5, 1.0])
    >>> model = BlackScholes(spot=50, volatility=0.0, rate=0.0, proportional_dividends={0.25: 0.4})
    >>> note.flows(simulate(model, note.times, n_paths=1)).round(6)  # the share has lost 40%
    array([[ 0.,  4., 64.]])
    """

    coupon_dates: Times
    _: KW_ONLY
    barrier: float | None = None
    barrier_dates: Times | None = None
    call_dates: Times | None = None
    knocked_in: bool = False

    def _check_terms(self) -> None:
        super()._check_terms()
        if (self.barrier is None) != (self.barrier_dates is None):
            raise InputError(
                "barrier and barrier_dates go together: give the dates on which the barrier is "
                "watched, which may be the maturity alone"
            )
        if not isinstance(self.knocked_in, bool | np.bool_):
            raise InputError(f"knocked_in must be True or False, got {self.knocked_in!r}")
        if self.barrier is not None:
            vars(self)["barrier"] = check_level("barrier", self.barrier)
        for name in ("coupon_dates", "barrier_dates", "call_dates"):
            if (dates := getattr(self, name)) is not None or name == "coupon_dates":
                vars(self)[name] = as_times(name, dates)

    @cached_property
    def times(self) -> Array:
        return merge_times(self._coupons[0], self._watched, self._calls)

    def flows(self, paths: Paths) -> Array:
        note = self._on(paths)
        times, coupons = note._coupons
        flows = paths.place(times, coupons[None])
        worst = note._worst(paths, times[-1:])[:, 0]
        knocked_in = note._knocked_in(paths)[:, -1] if self.barrier else np.ones(len(paths))
        flows[:, paths.index(times[-1])[0]] += note._redemption(worst, knocked_in)
        return flows

    def state(self, paths: Paths) -> Array:
        """Whether the barrier has been touched.

        Parameters
        ----------
        paths : Paths
            Paths whose dates include `times`.

        Returns
        -------
        ndarray of shape (n, T + 1, 1)
            1 from the first touch on, and 0 before. A note with no barrier has no state.
        """
        note = self._on(paths)
        if self.barrier is None:
            return super().state(paths)
        return paths.hold(note._watched, note._knocked_in(paths), self.knocked_in)[:, :, None]

    def right(self, paths: Paths) -> ExerciseRight | None:
        if not len(calls := self._on(paths)._calls):
            return None
        return ExerciseRight("issuer", calls, np.full((len(paths), len(calls)), self.notional))

    @cached_property
    def _coupons(self) -> tuple[Array, Array]:
        """Their times and amounts."""
        times = future_years("coupon_dates", self.coupon_dates, self._today)
        accruals = np.diff(times, prepend=self._start_before(times[0]))
        if len(times) > 1 and accruals[0] - times[0] > 1.05 * accruals[1:].max():
            raise InputError(
                f"start, {self.start}, is more than a coupon period ago, so coupons that were paid "
                "would count again; give the date of the last one"
            )
        return times, self.notional * self.coupon_rate * accruals

    @cached_property
    def _watched(self) -> Array:
        if self.barrier_dates is None:
            return np.empty(0)
        times = future_years("barrier_dates", self.barrier_dates, self._today)
        if times[-1] > (maturity := self._coupons[0][-1]) + SAME_TIME:
            raise InputError(
                f"barrier_dates must end by the maturity, year {maturity:g}; got year {times[-1]:g}"
            )
        return times

    @cached_property
    def _calls(self) -> Array:
        if not self.call_dates:
            return np.empty(0)
        times, coupons = future_years("call_dates", self.call_dates, self._today), self._coupons[0]
        for given, time in zip(as_times("call_dates", self.call_dates), times, strict=True):
            if not (np.abs(coupons[:-1] - time) <= SAME_TIME).any():
                raise InputError(
                    f"call_dates must be coupon dates before the maturity, and {given} is not"
                )
        return times

    def _knocked_in(self, paths: Paths) -> Array:
        """1 where the barrier has been touched by each of its dates, (n, dates)."""
        assert self.barrier is not None
        touched = (self._worst(paths, self._watched) <= self.barrier) | self.knocked_in
        return np.asarray(np.logical_or.accumulate(touched, axis=1), dtype=np.float64)
