"""Interest rate swaps on one curve."""

import datetime
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import count, pairwise
from typing import Literal, Self, cast

import numpy as np

from valuelab.checks import Array, check_count, check_number
from valuelab.dates import (
    DAY_COUNTS,
    SAME_TIME,
    Time,
    Times,
    add_months,
    as_time,
    as_times,
    to_years,
    year_fraction,
)
from valuelab.errors import InputError
from valuelab.models import Paths, StateModel, simulate
from valuelab.products.terms import DatedProduct, check_choice, check_rate

_FREQUENCIES = (1, 2, 3, 4, 6, 12)


@dataclass(frozen=True, eq=False, repr=False)
class Swap(DatedProduct):
    """A fixed-for-floating interest rate swap, whose two legs pay on the same dates.

    The floating rate is fixed at the start of each period from the model's own bonds, and both legs
    pay at its end. Periods count back from `end`, so that an odd one comes first. No date is moved for
    holidays: `from_schedule` takes dates that were.

    Parameters
    ----------
    notional : float
        The amount on which interest is paid.
    fixed_rate : float
        The yearly fixed rate, such as 0.03.
    start, end : float or date
        When the first period begins, and when the last one ends.
    frequency : {1, 2, 3, 4, 6, 12}, default=1
        The number of periods a year.
    side : {"payer", "receiver"}, default="payer"
        Whether the holder pays the fixed rate or receives it.
    day_count : {"actual/365", "actual/360", "30/360"}, default="actual/365"
        How calendar dates give a period's length in years, for the fixed rate and for `fixing`.
    fixing : float, optional
        The floating rate of the period that is now running. A swap that began in the past needs it.
    schedule : sequence of float or of dates, optional
        All the dates from `start` to `end`, in place of `frequency`.
    valuation_date : date, optional
        Today's date, for calendar dates. A `Book` or the model can give it instead.

    Examples
    --------
    >>> from valuelab.models import HullWhite
    >>> swap = Swap(notional=100, fixed_rate=0.03, start=1, end=6, frequency=1, side="payer")
    >>> model = HullWhite(0.04, mean_reversion=0.05, volatility=0.01)
    >>> round(swap.closed_form_price(model), 3), round(swap.par_rate(model), 5)
    (4.614, 0.04081)
    """

    notional: float
    fixed_rate: float
    start: Time
    end: Time
    frequency: int = 1
    side: Literal["payer", "receiver"] = "payer"
    _: KW_ONLY
    day_count: str = "actual/365"
    fixing: float | None = None
    schedule: Times | None = None

    underlyings = ()

    @classmethod
    def from_schedule(
        cls,
        notional: float,
        fixed_rate: float,
        schedule: Times,
        side: Literal["payer", "receiver"] = "payer",
        *,
        day_count: str = "actual/365",
        fixing: float | None = None,
        valuation_date: Time | None = None,
    ) -> Self:
        """The swap with the given period dates.

        Parameters
        ----------
        notional, fixed_rate : float
            The amount on which interest is paid, and the yearly fixed rate.
        schedule : sequence of float or of dates
            The start, and then the end of each period. A ``QuantLib.Schedule`` will do.
        side, day_count, fixing, valuation_date : optional
            As in `Swap`.

        Returns
        -------
        Swap
            The swap.
        """
        if len(dates := as_times("schedule", schedule)) < 2:
            raise InputError(
                f"schedule must hold a start and an end at least, got {len(dates)} dates"
            )
        return cls(
            *(notional, fixed_rate, dates[0], dates[-1]),
            side=side,
            day_count=day_count,
            fixing=fixing,
            schedule=dates,
            valuation_date=valuation_date,
        )

    def _check_terms(self) -> None:
        if check_count("frequency", self.frequency) not in _FREQUENCIES:
            raise InputError(
                f"frequency must be one of {_FREQUENCIES} a year, got {self.frequency}"
            )
        vars(self).update(
            notional=check_number("notional", self.notional, above=0),
            fixed_rate=check_rate("fixed_rate", self.fixed_rate),
            start=as_time("start", self.start),
            end=as_time("end", self.end),
            frequency=int(self.frequency),
            side=check_choice("side", self.side, ("payer", "receiver")),
            day_count=check_choice("day_count", _usual_name(self.day_count), DAY_COUNTS),
            fixing=None if self.fixing is None else check_rate("fixing", self.fixing),
            schedule=None if self.schedule is None else as_times("schedule", self.schedule),
        )
        if isinstance(self._dates[0], float) and self.day_count != "actual/365":
            raise InputError(f"the day_count {self.day_count!r} needs calendar dates, not years")

    @cached_property
    def times(self) -> Array:
        return np.unique(self._periods[0].clip(min=0))

    def flows(self, paths: Paths) -> Array:
        swap = self._on(paths)
        return paths.place(swap._periods[0][1:], swap._net_interest(paths))

    def state(self, paths: Paths) -> Array:
        """The net interest that is fixed for the running period, and not yet paid.

        Parameters
        ----------
        paths : Paths
            Paths whose dates include `times`.

        Returns
        -------
        ndarray of shape (n, T + 1, 1)
            That amount just after each date, and 0 outside the swap's life.
        """
        swap = self._on(paths)
        pending = np.column_stack([swap._net_interest(paths), np.zeros(len(paths))])
        return paths.hold(swap.times, pending)[:, :, None]

    def value(self, paths: Paths, time: Time) -> Array:
        """The worth of the payments after some date, from the model's bonds.

        Parameters
        ----------
        paths : Paths
            Paths with that date, and with the start of the period that runs then.
        time : float or date
            The date.

        Returns
        -------
        ndarray of shape (n,)
            The value on each path, in the money of that date.
        """
        self._require_plain("value")
        swap = self._on(paths)
        (dates, accruals), now = swap._periods, to_years("time", time, swap._today)
        paths.index(now)
        first = int(np.searchsorted(dates[1:], now + SAME_TIME))
        if first == len(accruals):
            return np.zeros(len(paths))
        bonds = np.column_stack([paths.bond(now, end) for end in dates[first + 1 :]])
        if dates[first] > now + SAME_TIME:
            floating = paths.bond(now, dates[first]) - bonds[:, -1]
        else:
            floating = (1 + swap._floating_interest(paths, first)) * bonds[:, 0] - bonds[:, -1]
        return np.asarray(self._scale * (floating - self.fixed_rate * (bonds @ accruals[first:])))

    def closed_form_price(self, model: StateModel) -> float:
        return float(self.value(simulate(model, [0.0], n_paths=1, rng=0), 0.0)[0])

    def par_rate(self, model: StateModel) -> float:
        """The fixed rate at which the swap is worth nothing today.

        Parameters
        ----------
        model : StateModel
            A model, of which only today's curve counts.

        Returns
        -------
        float
            The yearly rate.
        """
        at_zero, at_half = (self._with(fixed_rate=x).closed_form_price(model) for x in (0.0, 0.5))
        return 0.5 * at_zero / (at_zero - at_half)

    @property
    def _scale(self) -> float:
        return self.notional if self.side == "payer" else -self.notional

    @cached_property
    def _dates(self) -> tuple[float | datetime.date, ...]:
        """The start and each period's end, all as years or all as calendar dates."""
        start, end = as_time("start", self.start), as_time("end", self.end)
        dates = (start, end) if self.schedule is None else as_times("schedule", self.schedule)
        if len({type(date) for date in dates}) > 1:
            raise InputError("a swap's dates must be all years or all calendar dates")
        if dates[:1] != (start,) or dates[-1] != end:
            raise InputError(f"schedule must run from start to end, {start} to {end}")
        for earlier, later in pairwise(dates):
            if _length(earlier, later, "actual/365") <= SAME_TIME:
                raise InputError(f"a swap's dates must rise, but {later} follows {earlier}")
        if self.schedule is not None:
            return dates
        ends: list[float | datetime.date] = []
        for k in count():
            if isinstance(end, datetime.date):
                date: float | datetime.date = add_months(end, -k * 12 // self.frequency)
            else:
                date = end - k / self.frequency
            if _length(start, date, "actual/365") <= SAME_TIME:
                break
            ends.append(date)
        return start, *ends[::-1]

    @cached_property
    def _periods(self) -> tuple[Array, Array]:
        """For the periods not yet paid: their bounds in years from today, and their accruals."""
        years = np.array([to_years("a swap's date", date, self._today) for date in self._dates])
        if years[-1] <= 0:
            raise InputError(f"end is in the past, or today: {self.end}")
        if years[0] < 0 and self.fixing is None:
            raise InputError(
                f"start is in the past, {self.start}; for a swap that has begun, give the floating "
                "rate of the running period as fixing, or else start with its next period"
            )
        if years[0] > 0 and self.fixing is not None:
            raise InputError(
                f"fixing is for a swap that has begun, and this one starts at {self.start}"
            )
        first = int(np.sum(years[1:] <= 0))
        accruals = [_length(*period, self.day_count) for period in pairwise(self._dates[first:])]
        return years[first:], np.array(accruals)

    def _floating_interest(self, paths: Paths, period: int) -> Array:
        """What one unit earns in a period."""
        dates, accruals = self._periods
        if period == 0 and self.fixing is not None:
            return np.full(len(paths), self.fixing * accruals[0])
        return 1 / paths.bond(dates[period], dates[period + 1]) - 1

    def _net_interest(self, paths: Paths) -> Array:
        accruals = self._periods[1]
        floating = [self._floating_interest(paths, period) for period in range(len(accruals))]
        return self._scale * (np.column_stack(floating) - self.fixed_rate * accruals)

    def _from_period(self, first: int) -> "Swap":
        """The swap of the periods from this one on."""
        dates = self._dates[len(self._dates) - len(self._periods[0]) + first :]
        fixing = self.fixing if first == 0 else None
        return self._with(start=dates[0], schedule=dates, fixing=fixing)


def _usual_name(day_count: object) -> str:
    """Our spelling of "ACT/360" and its like, and of QuantLib's day counters."""
    name = str(day_count).lower().replace("act/", "actual/").removesuffix(" day counter")
    return name.removesuffix(" (fixed)").removesuffix(" (bond basis)").replace("365f", "365")


def _length(start: float | datetime.date, end: float | datetime.date, day_count: str) -> float:
    if isinstance(start, datetime.date) and isinstance(end, datetime.date):
        return year_fraction(start, end, day_count)
    return cast(float, end) - cast(float, start)
