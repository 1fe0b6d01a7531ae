"""A simulator's output that comes as labelled tables: a row a path, and a column a date."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from valuelab.checks import check_finite
from valuelab.errors import InputError
from valuelab.labels import (
    by_column,
    by_row,
    check_names,
    column_labels,
    column_order,
    take_columns,
)
from valuelab.value.state.sample import Sample

PATH_KEYS = ("states", "flows", "shocks", "deflator", "alive")


def variable_names(states: Any) -> tuple[str, ...] | None:
    """The names of the state's variables, if `states` is a dict with a table for each."""
    return check_names("the keys of states", list(states)) if isinstance(states, Mapping) else None


def sample_of(names: Sequence[str] | None, *arrays: Any) -> Sample:
    """From the arguments in the order of `PATH_KEYS`. No flows stand for flows of 0."""
    states, flows, *others = _aligned(names, **dict(zip(PATH_KEYS, arrays, strict=True)))
    return Sample.of(states, np.zeros(np.shape(states)[:2]) if flows is None else flows, *others)


def _aligned(names: Sequence[str] | None, states: Any, **others: Any) -> list[Any]:
    """The states with their variables in the order of `names`, and then the other arguments.

    Every DataFrame gets the order of paths and of dates that the first one has.
    """
    if not isinstance(states, Mapping):
        return _like_the_first({"states": states} | others)
    if names is None:
        raise InputError(
            "states is a dict, but the fit had no names; give an array in the fit's order"
        )
    keys = list(states)
    tables = {f"states[{keys[j]!r}]": states[keys[j]] for j in column_order("states", keys, names)}
    found = _like_the_first(tables | others)
    variables = [check_finite(name, table) for name, table in zip(tables, found, strict=False)]
    if len(shapes := {table.shape for table in variables}) > 1 or variables[0].ndim != 2:
        raise InputError(f"each variable of states must have one shape (n, T + 1), got {shapes}")
    return [np.dstack(variables), *found[len(tables) :]]


def at_one_date(names: Sequence[str] | None, states: Any) -> Any:
    """One date's states, (m, variables), from a DataFrame or a dict with a column for each name."""
    if isinstance(states, Mapping) or (names and len(names) > 1 and hasattr(states, "to_frame")):
        import pandas as pd

        states = pd.DataFrame({key: np.ravel(item) for key, item in states.items()})
    return by_column("states", states, names)


def _like_the_first(tables: dict[str, Any]) -> list[Any]:
    frames = {name: table for name, table in tables.items() if hasattr(table, "columns")}
    if not frames:
        return list(tables.values())
    first_name, first = next(iter(frames.items()))
    dates = column_labels(first)
    if dates and _is_out_of_order(first.columns):
        raise InputError(f"the columns of {first_name} must be its dates in rising order")
    for name, frame in frames.items():
        frame, labels = by_row(name, frame, first_name, first), column_labels(frame)
        if dates and labels and set(labels) <= set(dates):
            frame = by_column(name, frame, [date for date in dates if date in labels])
        tables[name] = take_columns(frame)
    return list(tables.values())


def _is_out_of_order(columns: Any) -> bool:
    return columns.dtype.kind in "iufM" and not columns.is_monotonic_increasing
