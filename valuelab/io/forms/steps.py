"""The steps of a table of scenarios: numbers, times or calendar dates, and which of them is today."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from valuelab.checks import Array
from valuelab.errors import InputError
from valuelab.io import numbers
from valuelab.io.periods import read_periods
from valuelab.io.tables import Table
from valuelab.io.text import plain_name

_TIME_WORDS = {"", *"t step time_step timestep time period date v year yr y quarter q".split()}  # noqa: SIM905
_TIME_WORDS |= {"month", "m", "week", "w", "day", "d"}
# These number assets or factors as often as dates, unless they start at 0
_VALUE_WORDS = {"x", "s", "z", "price"}
_NUMBERED = re.compile(r"(\D*?)[ _=.:(\[]*(\d+(?:[.,]\d+)?) ?([dwmy]?)[)\]]?", re.IGNORECASE)
Families = dict[str, dict[str, int]]
"""By the name that some columns share, each one's label of its step, and its position."""


@dataclass(frozen=True)
class Steps:
    """The number of each label's step. `meaning` is for a note, if the labels are not those numbers.

    `times` are then the steps' own, in order: the numbers given, or calendar dates in years.
    """

    numbers: list[int]
    meaning: str | None = None
    are_dates: bool = False
    times: tuple[float, ...] = ()


def number_steps(labels: Sequence[str], may_be_times: bool = True) -> Steps | None:
    """Number distinct labels: whole numbers as they are, the first date 0, and times by their spacing.

    >>> number_steps(["2028-01-04", "2027-01-04"]).numbers, number_steps(["0.25", "0.5"]).numbers
    ([1, 0], [1, 2])
    """
    times = np.array([numbers.parse(label.replace(",", "."), ".") for label in labels])
    dates = read_periods(labels)
    are_numbers = bool(np.isfinite(times).all() and times.min() >= 0)
    are_whole = are_numbers and bool((times == times.round()).all())
    if all(dates) and (are_whole or not are_numbers):
        days = np.array([date.toordinal() for date in dates if date])
        is_year = are_whole and times.max() < 10_000
        if is_year and not _is_even(np.unique(times)):
            return None
        ranks = np.unique(days, return_inverse=True)[1]
        ends = (labels[int(k)].removesuffix(" 00:00:00") for k in (days.argmin(), days.argmax()))
        years = tuple((1 + np.unique(days) / 365.2425).tolist())
        return Steps(ranks.tolist(), "the dates from {} to {}".format(*ends), True, years)
    if not are_numbers:
        return None
    distinct, ranks = np.unique(times, return_inverse=True)
    is_year = 1800 < distinct[0] < 2200
    spacing = distinct[1] - distinct[0] if len(distinct) > 1 else distinct[0]
    is_count = are_whole and (spacing <= 1 or len(distinct) == 1 or not may_be_times)
    if not is_count and _is_even(distinct if is_year else np.union1d(distinct, [0])):
        meaning = f"the times from {distinct[0]:g} to {distinct[-1]:g}"
        step_numbers = (ranks + (distinct[0] > 0 and not is_year)).tolist()
        return Steps(step_numbers, meaning, is_year, tuple(distinct.tolist()))
    return Steps(times.astype(int).tolist()) if are_whole and times.max() < 10**9 else None


def _is_even(times: Array) -> bool:
    """Up to rounding, and to months of different lengths."""
    gaps = np.diff(times)
    return not len(gaps) or bool(gaps.max() <= 1.15 * gaps.min())


def column_families(table: Table) -> Families:
    """The columns that end in a number or are dates, as 'Year 1' and 'Year 2' are a family 'year'."""
    families: Families = {}
    for j, name in enumerate(table.source.header):
        parts = list(filter(None, table.source.levels[j])) if table.source.levels else [name]
        if j in table.index_columns:
            continue
        found = [(k, step) for k, part in enumerate(parts) if (step := _step_label(part))]
        # In a header of several rows, the step is in a row that says nothing else
        found = [(k, step) for k, step in found if step[0] in _TIME_WORDS] or found
        if len(found) == 1:
            k, (word, label) = found[0]
            family = plain_name(" ".join(parts[:k] + parts[k + 1 :])) or word
            if (first := families.setdefault(family, {}).setdefault(label, j)) != j:
                families[family][f"{label} "] = first  # two columns for one step: a fault if used
                families[family][label] = j
    return families


def matrix_families(families: Families, table: Table) -> list[str]:
    """The families that are factors by date, with no option to say so."""
    if table.source.levels and len(families) > 1:
        return list(families)
    usual = [
        name
        for name, columns in families.items()
        if (name in _TIME_WORDS or table.source.levels or (name in _VALUE_WORDS and "0" in columns))
    ]
    if len(usual) > 1:
        a, b = (table.source.header[min(families[name].values())] for name in usual[:2])
        raise InputError(
            f"{table.path}, header: both {a!r} and {b!r} may start the columns of the dates; give "
            "--prefix"
        )
    return usual


def _step_label(name: str) -> tuple[str, str] | None:
    """The word and the step in a column's name."""
    date = name.removeprefix("X")  # R's, before a digit
    if not date.isdecimal() and read_periods([date])[0]:
        return "", date
    if found := _NUMBERED.fullmatch(name):
        return plain_name(found[1] + found[3]), found[2]
    return None
