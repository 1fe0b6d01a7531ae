"""Matching labelled input (a dict, a Series or a DataFrame) by label, never by position."""

import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any

from valuelab.dates import as_times
from valuelab.errors import InputError, unknown_name


def labels_of(value: Any) -> list[str] | None:
    """A dict's keys, a Series's index, or a DataFrame's columns or else its index."""
    if isinstance(value, Mapping):
        return [str(key) for key in value]
    for axis in (getattr(value, "columns", None), getattr(value, "index", None)):
        if hasattr(value, "keys") and axis is not None and not _are_row_numbers(list(axis)):
            return [str(key) for key in axis]
    return None


def _are_row_numbers(keys: list[Any]) -> bool:
    """Whether these are what pandas gives unlabelled data: 0, 1, 2, ..., or repeats after a concat."""
    numbers = all(isinstance(key, Integral) for key in keys)
    return numbers and (keys == list(range(len(keys))) or len(set(keys)) < len(keys))


def check_names(name: str, value: Any) -> tuple[str, ...]:
    """One name or several different ones."""
    listed = [value] if isinstance(value, str) else value
    ordered = isinstance(listed, Iterable) and not isinstance(listed, set | frozenset)
    names = tuple(listed) if ordered else ()
    if not names or not all(isinstance(item, str) and item.strip() for item in names):
        raise InputError(f"{name} must be a name or a list of names, got {value!r}")
    if repeated := [item for item, count in Counter(names).items() if count > 1]:
        raise InputError(f"{name} must be different names, but {repeated[0]!r} is there twice")
    return tuple(map(str, names))


def in_order(
    name: str, value: Any, names: Sequence[str], kind: str = "underlying", missing: Any = None
) -> Any:
    """Labelled values as a list in the order of `names`, and a labelled matrix as a list of rows.

    Anything else passes unchanged. A name may be left out only if `missing` stands in for it.
    """
    if (labels := labels_of(value)) is None:
        return value
    for label in check_names(f"the labels of {name}", labels) if labels else ():
        if label not in names:
            remedy = " Index it by name, or give a plain list." if label.isdecimal() else ""
            raise InputError(f"{name}: {unknown_name(kind, label, names)}{remedy}")
    if missing is None and (absent := [item for item in names if item not in labels]):
        raise InputError(f"{name} has no entry for the {kind} {absent[0]!r}")
    if hasattr(value, "columns") and _are_row_numbers(list(value.columns)):
        value = value.T
    by_label = {str(key): item for key, item in value.items()}
    entries = [by_label.get(item, missing) for item in names]
    if hasattr(value, "columns") and labels_of(entries[0]) is None:
        # A matrix with labelled columns alone has its rows in the columns' order
        entries = [dict(zip(labels, column, strict=False)) for column in entries]
    return [in_order(name, entry, names, kind) for entry in entries]


def by_date(name: str, value: Any, dates: Any) -> Any:
    """Labelled values as a list in the order of `dates`. Anything else passes unchanged.

    The labels are the dates themselves, or those that `dates` has too, as two columns of one table do.
    """
    if labels_of(value) is None or hasattr(value, "columns"):
        return value
    keys = list(value.keys())
    if hasattr(dates, "keys") and list(dates.keys()) == keys:
        return [item for _, item in value.items()]
    wanted = list(dates.keys()) if hasattr(dates, "keys") else []
    with suppress(InputError):
        if set(wanted) != set(keys):
            keys, wanted = list(as_times(name, keys)), list(as_times(name, dates))
    if set(wanted) != set(keys) or not len(wanted) == len(keys) == len(set(keys)):
        raise InputError(
            f"{name} has labels, {reprlib.repr(labels_of(value))}, that are not its dates; label it by "
            "date, or give a plain list in the dates' order"
        )
    by_key = dict(zip(keys, (item for _, item in value.items()), strict=True))
    return [by_key[key] for key in wanted]
