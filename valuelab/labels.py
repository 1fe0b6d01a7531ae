"""Matching labelled input (a dict, a Series or a DataFrame) by label, never by position."""

import datetime
import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np

from valuelab.dates import as_times, to_years
from valuelab.errors import InputError, unknown_name, warn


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
    if (labels := _numbers_among(value, names) or labels_of(value)) is None:
        return value
    for label in check_names(f"the labels of {name}", labels) if labels else ():
        if label not in names:
            remedy = " Index it by name, or give a plain list." if label.isdecimal() else ""
            raise InputError(f"{name}: {unknown_name(kind, label, names)}{remedy}")
    if missing is None and (absent := [item for item in names if item not in labels]):
        raise InputError(f"{name} has no entry for the {kind} {absent[0]!r}")
    if hasattr(value, "columns") and labels != list(map(str, value.columns)):
        value = value.T
    by_label = {str(key): item for key, item in value.items()}
    entries = [by_label.get(item, missing) for item in names]
    if hasattr(value, "columns") and labels_of(entries[0]) is None:
        # A matrix with labelled columns alone has its rows in the columns' order
        entries = [dict(zip(labels, column, strict=False)) for column in entries]
    return [in_order(name, entry, names, kind) for entry in entries]


def _numbers_among(value: Any, names: Sequence[str]) -> list[str] | None:
    """An index 0, 1, 2, ... is a label after all, if the names are those numbers in another order."""
    if not hasattr(value, "iloc") or labels_of(value) is not None:
        return None
    numbers = list(map(str, value.keys()))
    return numbers if numbers != list(names) and sorted(numbers) == sorted(names) else None


def with_amounts(name: str, amounts: Any, members_name: str, members: Any) -> tuple[Any, Any]:
    """Members, such as payoffs, and an amount for each, matched by label if both have labels."""
    if (names := labels_of(members)) is not None:
        check_names(f"the labels of {members_name}", names)
        amounts = in_order(name, amounts, names, "member")
    elif isinstance(amounts, Mapping):
        raise InputError(f"{name} is a dict, so {members_name} must be one with the same keys")
    else:
        amounts = by_position(name, by_number(amounts))
    return [x for _, x in members.items()] if hasattr(members, "items") else members, amounts


def by_time(name: str, table: Any, years: Any, today: datetime.date | None = None) -> Any:
    """A table with a column for each of `years`, in their order. Anything else passes unchanged.

    The labels are years, calendar dates, or the numbers 0, 1, 2, .... Any others draw a warning.
    """
    if not (keys := _column_keys(table)) or len(keys) != len(years):
        return table
    with suppress(InputError):
        times = as_times(name, keys)
        if today is None and all(isinstance(time, datetime.date) for time in times):
            return take_columns(table, sorted(range(len(keys)), key=times.__getitem__))
        found = np.array([to_years(name, time, today) for time in times])
        if np.allclose(np.sort(found), np.sort(years), rtol=0, atol=1e-4):
            return take_columns(table, np.argsort(found)[np.argsort(np.argsort(years))].tolist())
    return by_column(name, table, None)


def by_date(name: str, value: Any, dates: Any) -> Any:
    """Labelled values as a list in the order of `dates`. Anything else passes unchanged.

    The labels are the dates themselves, or those that `dates` has too, as two columns of one table do.
    """
    if hasattr(value, "columns"):
        return value
    if labels_of(value) is None:
        return by_row(name, value, "its dates", dates)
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


def column_labels(table: Any) -> list[str] | None:
    """The labels of a table's columns; None for an array, or for the numbers that pandas gives one.

    A label that is repeated becomes "a", "a.1", "a.2", as when pandas reads a file.
    """
    if not (keys := _column_keys(table)) or _are_places(keys) or _are_row_numbers(keys):
        return None
    labels, seen = [], Counter[str]()
    for label in map(str, keys):
        labels.append(f"{label}.{seen[label]}" if seen[label] else label)
        seen[label] += 1
    return labels


def _column_keys(table: Any) -> list[Any]:
    # An Arrow table's `columns` are the data
    return list(
        getattr(table, "column_names" if hasattr(type(table), "column_names") else "columns", ())
    )


def _are_places(keys: list[Any]) -> bool:
    """Whether these are 0, 1, 2, ... in any order."""
    return all(isinstance(key, Integral) for key in keys) and sorted(keys) == list(range(len(keys)))


def column_order(
    name: str, labels: Sequence[str], names: Sequence[str], count: int | None = None
) -> list[int]:
    """Where the first `count` of `names`, by default all, stand among the labels of `name`.

    Every label must be among `names`.
    """
    places, allowed = {label: k for k, label in enumerate(labels)}, set(names)
    for k, label in enumerate(labels):
        if label not in allowed:
            raise InputError(
                f"{name} has the unknown column {label!r}; its columns must be named "
                f"{_listed(names)}, in any order"
            )
        if places[label] != k:
            raise InputError(f"{name} has the column {label!r} twice")
    if absent := [item for item in names[:count] if item not in places]:
        raise InputError(f"{name} lacks the column{'s' if absent[1:] else ''} {_listed(absent)}")
    return [places[item] for item in names[:count]]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names if len(names) <= 8 else [*names[:4], "...", names[-1]])


def take_columns(table: Any, order: Sequence[int] | None = None) -> Any:
    """Those columns of a table, unlabelled. By default, columns numbered from 0 are put in order."""
    if order is None:
        if not (keys := _column_keys(table)) or not _are_places(keys):
            return table
        order = np.argsort(keys).tolist()
    array = np.asarray(table)
    return array if list(order) == list(range(array.shape[1])) else array[:, list(order)]


def by_column(name: str, table: Any, names: Sequence[str] | None) -> Any:
    """A table with its labelled columns in the order of `names`; with no names, it warns."""
    if (labels := column_labels(table)) is None:
        return take_columns(table)
    if names is None:
        return by_position(name, table)
    return take_columns(table, column_order(name, labels, names))


def by_position(name: str, value: Any) -> Any:
    """`value` as it stands, with a warning if it has several labels, since nothing matches them."""
    labels = labels_of(value) if hasattr(value, "keys") else column_labels(value)
    if labels is not None and len(labels) > 1:
        warn(
            f"{name} has the labels {reprlib.repr(labels)}, but there are no names to match them to, "
            "so it is read by position; pass an array if that order is right"
        )
    return list(value.values()) if isinstance(value, Mapping) else value


def by_number(value: Any) -> Any:
    """A Series that is indexed by 0, 1, 2, ... in any order, sorted. Anything else passes unchanged."""
    return (
        value.sort_index() if hasattr(value, "iloc") and _are_places(list(value.index)) else value
    )


def square_by_label(name: str, matrix: Any, vector: Any = None) -> Any:
    """A labelled matrix with its rows and columns in the order of `vector`'s labels, or else its own."""
    if not hasattr(matrix, "iloc") or matrix.ndim != 2:
        return matrix
    matrix = by_number(by_number(matrix).T).T
    rows, columns = column_labels(matrix.T), column_labels(matrix)
    names = labels_of(vector) or columns or rows or []
    for _ in range(2):
        labels = column_labels(matrix) or rows or columns
        matrix = (matrix.iloc[:, column_order(name, labels, names)] if labels else matrix).T
    return matrix


def by_row(name: str, value: Any, other_name: str, other: Any) -> Any:
    """`value` with its rows in the order of `other`'s, if both are indexed by pandas.

    An index 0, 1, 2, ... is no label, unless the other one holds the same numbers in another order.
    """
    if not (hasattr(value, "iloc") and hasattr(other, "iloc")) or len(value) != len(other):
        return value
    found, wanted = value.index, other.index
    if found.equals(wanted):
        return value
    is_default = [np.array_equal(index, np.arange(len(index))) for index in (found, wanted)]
    if found.is_unique and wanted.is_unique and (rows := found.get_indexer(wanted)).min() >= 0:
        if is_default[0]:  # as pd.Series(array) has, whatever the order of the rows it came from
            warn(
                f"the index of {other_name} is that of {name} in another order, so their rows are "
                f"matched by index; to match them by position, pass {name}.to_numpy()"
            )
        return value.iloc[rows]
    if any(is_default):
        return value
    raise InputError(
        f"the index of {name}, {reprlib.repr(list(found[:7]))}, does not match that of {other_name}, "
        f"{reprlib.repr(list(wanted[:7]))}; to match their rows by position, pass {name}.to_numpy()"
    )
