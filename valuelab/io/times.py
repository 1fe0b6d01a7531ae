"""Dates as people write them: years, calendar dates, tenors such as 6m, and schedules."""

import datetime
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from typing import Any

from valuelab.dates import DAYS_A_YEAR, SAME_TIME, add_months, as_time, to_years
from valuelab.errors import InputError
from valuelab.io import numbers

Moment = float | datetime.date

MAX_SCHEDULE = 20_000
_CLOCK = r"(?:[ T]00:00(?::00(?:\.0+)?)?(?:Z| ?AM)?)?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + _CLOCK)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})" + _CLOCK)
_NAMED_MONTH = re.compile(
    r"(\d\d?)[- ]?([a-z]{3})[a-z]*[- ]?(\d{4})|([a-z]{3})[a-z]* (\d\d?),? (\d{4})"
)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_TENOR = re.compile(r"([+-]?\d{1,5}) ?([dwmy])")
_SCHEDULE = re.compile(r"every (\d{1,5}) ?([dwmy])(?: from (.+?))? (?:to|until) (.+)")


@dataclass(frozen=True)
class Calendar:
    """How a file's dates are read. `day_first` settles 01/02/2030, if the file does."""

    today: datetime.date | None = None
    day_first: bool | None = None
    decimal: str | None = None

    def settled_by(self, cells: Iterable[Any]) -> "Calendar":
        """The calendar for a file with these cells, among which a day above 12 tells the order."""
        found = [x for cell in cells if isinstance(cell, str) for x in _YEAR_LAST.findall(cell)]
        orders = {int(a) > 12 for a, _, b, _ in found if max(int(a), int(b)) > 12}
        return Calendar(self.today, orders.pop() if len(orders) == 1 else None, self.decimal)

    def moment(self, cell: Any) -> Moment:
        """One date. A tenor counts from today, and becomes a calendar date if today is one."""
        if not isinstance(cell, str):
            return self._checked(cell)
        text = " ".join(cell.split())
        if tenor := _TENOR.fullmatch(text.lower()):
            return self._checked(_later(self.today or 0.0, int(tenor[1]), tenor[2]))
        if parts := self._year_month_day(text):
            try:
                return self._checked(datetime.date(*parts))
            except ValueError as error:
                if isinstance(error, InputError):
                    raise
                raise InputError(f"there is no such date as {text!r}") from None
        years = [
            x for mark in self.decimal or ".," if not math.isnan(x := numbers.parse(text, mark))
        ]
        if not years or "%" in text:
            raise InputError(
                f"{text[:40]!r} is no date; write 2027-06-30, years such as 1.5, or a tenor such as 18m"
            )
        return self._checked(min(years, key=abs))  # 1.250 is no thousand years

    def moments(self, cells: Iterable[Any]) -> list[Moment]:
        """Several. A text may list them with ; or | between, or be as 'every 3m from 1y to 5y'."""
        found: list[Moment] = []
        for cell in cells:
            for part in re.split(r"[;|\n]|, ", cell) if isinstance(cell, str) else [cell]:
                if isinstance(part, str) and (
                    rule := _SCHEDULE.fullmatch(" ".join(part.lower().split()))
                ):
                    found += self._schedule(int(rule[1]), rule[2], rule[3], rule[4])
                elif not isinstance(part, str) or part.strip():
                    found.append(self.moment(part))
        return found

    def years(self, moment: Moment) -> float:
        return to_years("a date", moment, self.today)

    def _schedule(self, size: int, unit: str, first: str | None, last: str) -> list[Moment]:
        """From `first`, or from one period after today. `last` is always among the dates."""
        start, end = self.moment(first) if first else self.today or 0.0, self.moment(last)
        if isinstance(end, float) and not first:
            start = 0.0
        if self.years(end) < self.years(start):
            raise InputError(f"the schedule ends, at {end}, before it starts")
        found: list[Moment] = []
        for k in count(0 if first else 1):
            if self.years(date := _later(start, k * size, unit)) > self.years(end) - SAME_TIME:
                break
            if len(found) == MAX_SCHEDULE:
                raise InputError(f"a schedule may have at most {MAX_SCHEDULE:,} dates")
            found.append(date)
        return [*found, end]

    def _year_month_day(self, text: str) -> tuple[int, int, int] | None:
        if found := _YEAR_FIRST.fullmatch(text) or re.fullmatch(r"([12]\d{3})(\d\d)(\d\d)", text):
            return int(found[1]), int(found[2]), int(found[3])
        if (found := _NAMED_MONTH.fullmatch(text.lower())) and (found[2] or found[4]) in _MONTHS:
            return (
                int(found[3] or found[6]),
                _MONTHS.index(found[2] or found[4]) + 1,
                int(found[1] or found[5]),
            )
        if not (found := _YEAR_LAST.fullmatch(text)):
            return None
        a, b, year = int(found[1]), int(found[3]), int(found[4])
        day_first = True if found[2] == "." or a == b else self.day_first
        if day_first is None and max(a, b) <= 12:
            raise InputError(
                f"{text!r} may have its day or its month first; write it as 2027-06-30"
            )
        return (year, b, a) if day_first or (day_first is None and a > 12) else (year, a, b)

    def _checked(self, value: Any) -> Moment:
        self.years(moment := as_time("a date", value))
        return moment


def _later(start: Moment, size: int, unit: str) -> Moment:
    days, months = {"d": (size, 0), "w": (7 * size, 0), "m": (0, size), "y": (0, 12 * size)}[unit]
    if isinstance(start, datetime.date) and abs(months) <= 2400:
        return add_months(start, months) + datetime.timedelta(days)
    return (0.0 if isinstance(start, datetime.date) else start) + months / 12 + days / DAYS_A_YEAR
