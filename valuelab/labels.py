"""Matching labelled input (a dict, a Series or a DataFrame) by label, never by position."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from valuelab.errors import InputError, unknown_name


def labels_of(value: Any) -> list[str] | None:
    """The keys, the index or the columns. pandas's default 0, 1, 2, ... are no labels."""
    if not hasattr(value, "keys"):
        return None
    keys = list(value.keys())
    if not isinstance(value, Mapping) and keys == list(range(len(keys))):
        return None
    return [str(key) for key in keys]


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
            raise InputError(f"{name}: {unknown_name(kind, label, names)}")
    if missing is None and (absent := [item for item in names if item not in labels]):
        raise InputError(f"{name} has no entry for the {kind} {absent[0]!r}")
    by_label = {str(key): item for key, item in value.items()}
    entries = [by_label.get(item, missing) for item in names]
    if hasattr(value, "columns") and labels_of(entries[0]) is None:
        # A matrix with labelled columns alone has its rows in the columns' order
        entries = [dict(zip(labels, column, strict=False)) for column in entries]
    return [in_order(name, entry, names, kind) for entry in entries]
