"""A column of calendar dates, months, quarters or years, such as label the rows of a history."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from valuelab.errors import InputError

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_CLOCK = re.compile(r"[ t]+\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$")
_Y, _ANY_Y = r"(?P<year>(18|19|20|21)\d\d)", r"(?P<year>(18|19|20|21)?\d\d)"
_M, _D, _NAME = r"(?P<month>\d\d?)", r"(?P<day>\d\d?)", rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_FORMS = [
    (unit, re.compile(form))
    for unit, form in [
        ("day", rf"{_Y}[-/.]{_M}[-/.]{_D}"),
        ("day", rf"{_Y}(?P<month>\d\d)(?P<day>\d\d)"),
        ("day", rf"{_D}[-. ]*{_NAME}[-, ]*{_ANY_Y}"),
        ("day", rf"{_NAME} {_D},? {_Y}"),
        ("day", rf"{_D}\.{_M}\.{_ANY_Y}"),
        ("day", rf"(?P<first>\d\d?)[-/](?P<second>\d\d?)[-/]{_ANY_Y}"),
        ("month", rf"{_Y}([-/:]| ?m){_M}"),
        ("month", rf"{_Y}\.?(?P<month>\d\d)"),
        ("month", rf"{_M}[-/.]{_Y}"),
        ("month", rf"{_NAME}[-/' ]*{_ANY_Y}"),
        ("month", rf"{_Y}[- ]{_NAME}"),
        ("quarter", rf"{_Y}[-: ]?q(?P<quarter>[1-4])"),
        ("quarter", rf"q(?P<quarter>[1-4])[-/ ]?{_Y}"),
        ("year", _Y),
    ]
]
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_Period = tuple[str, datetime.date]


def read_periods(texts: Sequence[str]) -> list[datetime.date | None]:
    """Each text's date, or the first day of its period. None if it is not of the kind that most are.

    Whether 01/02/2020 has its day first follows from the other dates: from a day above 12, or else
    from the reading that spaces them evenly.

    >>> [str(date) for date in read_periods(["Jan 2020", "202002", "2020", "Mean"])]
    ['2020-01-01', '2020-02-01', 'None', 'None']
    """
    day_first, month_first = (_one_kind([_period(x, order) for x in texts]) for order in (1, 0))
    if day_first == month_first:
        return day_first
    best, other = sorted([day_first, month_first], key=_rank)
    if best.count(None) == other.count(None) and _rank(best)[1] and _order(best) != _order(other):
        text = next(x for x, a, b in zip(texts, best, other, strict=True) if a != b)
        raise InputError(f"{text!r} may have its day or its month first; write it as 2027-06-30")
    return best


def from_serial(text: str) -> str:
    """The date, if the text is Excel's number of a day from 1954 to 2099; or else the text.

    >>> from_serial("46391"), from_serial("12")
    ('2027-01-04', '12')
    """
    if len(text) == 5 and text.isdecimal() and 20_000 < int(text) < 73_000:
        return str(_EXCEL_EPOCH + datetime.timedelta(int(text)))
    return text


def _period(text: str, day_first: int) -> _Period | None:
    plain = _CLOCK.sub("", " ".join(text[:60].lower().split()))
    for unit, form in _FORMS:
        if not (found := form.fullmatch(plain)):
            continue
        parts = found.groupdict()
        if "first" in parts:
            parts["month"], parts["day"] = parts["first"], parts["second"]
            if day_first:
                parts["month"], parts["day"] = parts["day"], parts["month"]
        year, month = int(parts["year"]), int(parts.get("month", 1))
        if year < 100:
            year += 2000 if year < 50 else 1900
        if "name" in parts:
            month = _MONTHS.index(parts["name"]) + 1
        if "quarter" in parts:
            month = 3 * int(parts["quarter"]) - 2
        try:
            return unit, datetime.date(year, month, int(parts.get("day", 1)))
        except ValueError:
            return None
    return None


def _one_kind(periods: list[_Period | None]) -> list[datetime.date | None]:
    units = Counter(period[0] for period in periods if period)
    usual = max(units, key=units.__getitem__, default=None)
    return [period[1] if period and period[0] == usual else None for period in periods]


def _rank(dates: list[datetime.date | None]) -> tuple[int, bool, float]:
    """Lower for the likelier reading: more are dates, they are evenly spaced, and months apart."""
    gaps = np.diff(sorted({date.toordinal() for date in dates if date}))
    if not len(gaps):
        return dates.count(None), False, 0
    return dates.count(None), bool(gaps.max() > 1.2 * gaps.min()), -float(np.median(gaps))


def _order(dates: list[datetime.date | None]) -> list[int]:
    return sorted(range(len(dates)), key=lambda k: dates[k] or datetime.date.min)
