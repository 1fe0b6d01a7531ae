"""Times in years from today, and the calendar dates that may stand for them."""

import calendar
import datetime
import numbers
import re
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from valuelab.checks import Array, check_number
from valuelab.errors import InputError

Time: TypeAlias = float | datetime.date | np.datetime64 | str
Times: TypeAlias = Time | Iterable[Time]

DAYS_A_YEAR = 365.0  # the time axis is Actual/365 Fixed
SAME_TIME = 1e-6  # years, or half a minute: times closer than this are one
MAX_YEARS = 200.0
DAY_COUNTS = ("actual/365", "actual/360", "30/360")


class NoValuationDateError(InputError):
    """A calendar date was given, and nothing says yet which day is today."""


def as_date(name: str, value: object) -> datetime.date:
    """A date of Python, NumPy, pandas or QuantLib, or ISO text. A time of day is dropped."""
    given: Any = value
    try:
        if hasattr(given, "serialNumber"):
            given = given.ISO()
        if isinstance(given, np.datetime64):
            given = str(given.astype("datetime64[D]"))
        if isinstance(given, datetime.date):
            return datetime.date(given.year, given.month, given.day)
        if isinstance(given, str) and re.fullmatch(r"\s*\d{4}-\d\d-\d\d\s*", given):
            return datetime.date.fromisoformat(given.strip())
    except (ValueError, TypeError, RuntimeError):
        pass
    raise InputError(
        f"{name} must be a calendar date, such as '2027-06-30', got {reprlib.repr(value)}"
    )


def optional_date(name: str, value: object) -> datetime.date | None:
    return None if value is None else as_date(name, value)


def as_time(name: str, value: object) -> float | datetime.date:
    """A number of years as a float, or a calendar date as a `datetime.date`."""
    if isinstance(value, numbers.Real) and not isinstance(value, np.timedelta64):
        if abs(years := check_number(name, value)) > MAX_YEARS:
            raise InputError(
                f"{name} must be at most {MAX_YEARS:g} years from today, got {years:g}; give years, "
                "or a calendar date such as '2027-06-30'"
            )
        return years
    try:
        return as_date(name, value)
    except InputError:
        raise InputError(
            f"{name} must be a number of years or a calendar date such as '2027-06-30', got "
            f"{reprlib.repr(value)}"
        ) from None


def as_times(name: str, value: object) -> tuple[float | datetime.date, ...]:
    """One time or several, each as `as_time` gives it."""
    if isinstance(value, np.ndarray):
        value = np.atleast_1d(value)
    elif callable(dates := getattr(value, "dates", None)):  # a QuantLib schedule
        value = dates()
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        return tuple(as_time(name, time) for time in value)
    return (as_time(name, value),)


def to_years(name: str, time: object, valuation_date: datetime.date | None) -> float:
    """The years from today to a time, which are negative in the past."""
    if not isinstance(checked := as_time(name, time), datetime.date):
        return 0.0 if abs(checked) < SAME_TIME else checked
    if valuation_date is None:
        raise NoValuationDateError(
            f"{name} is the calendar date {checked}, so give a valuation_date"
        )
    if abs(years := (checked - valuation_date).days / DAYS_A_YEAR) > MAX_YEARS:
        raise InputError(f"{name} must be within {MAX_YEARS:g} years of today, got {checked}")
    return years


def future_years(name: str, value: object, valuation_date: datetime.date | None) -> Array:
    """One or more rising times from today on, in years."""
    times = as_times(name, value)
    if not times:
        raise InputError(f"{name} must hold at least one date")
    years = np.array([to_years(name, time, valuation_date) for time in times])
    if years.min() < 0:
        today = f"the valuation date is {valuation_date}" if valuation_date else "today is 0"
        raise InputError(f"{name} has a date in the past, {times[years.argmin()]}; {today}")
    if len(unordered := np.flatnonzero(np.diff(years) <= SAME_TIME)):
        earlier, later = times[unordered[0]], times[unordered[0] + 1]
        raise InputError(f"{name} must rise with no date twice, but {later} follows {earlier}")
    years.flags.writeable = False
    return years


def common_date(**dates: datetime.date | None) -> datetime.date | None:
    """The one valuation date of several parts, of which some may have none."""
    given = {name: date for name, date in dates.items() if date is not None}
    if len(set(given.values())) > 1:
        listed = " and ".join(f"{date} for the {name}" for name, date in given.items())
        raise InputError(f"the valuation dates must agree, got {listed}")
    return next(iter(given.values()), None)


def merge_times(*parts: Array) -> Array:
    """All the times in order, each once."""
    merged: list[float] = []
    for time in np.sort(np.concatenate([np.empty(0), *parts])):
        if not merged or time - merged[-1] > SAME_TIME:
            merged.append(time)
    return np.array(merged)


def add_months(date: datetime.date, months: int) -> datetime.date:
    """The same day of another month, or that month's last.

    >>> add_months(datetime.date(2027, 8, 31), -6)
    datetime.date(2027, 2, 28)
    """
    year, month = divmod(date.year * 12 + date.month - 1 + months, 12)
    return datetime.date(year, month + 1, min(date.day, calendar.monthrange(year, month + 1)[1]))


def year_fraction(start: datetime.date, end: datetime.date, day_count: str) -> float:
    """The length of a period for interest. 30/360 is the bond basis."""
    if day_count != "30/360":
        return (end - start).days / int(day_count.removeprefix("actual/"))
    first = min(start.day, 30)
    last = min(end.day, 30) if first == 30 else end.day
    return end.year - start.year + (end.month - start.month) / 12 + (last - first) / 360
