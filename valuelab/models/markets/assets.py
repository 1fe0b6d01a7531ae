"""Matching a market's labelled parameters to its assets, and to each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from valuelab.errors import warn
from valuelab.labels import (
    by_number,
    by_position,
    check_names,
    in_order,
    labels_of,
    square_by_label,
)


def by_label(
    parameters: dict[str, Any], names: Sequence[str] | None
) -> tuple[dict[str, Any], tuple[str, ...] | None]:
    """Vectors and square matrices in the order of `names`, by default the first labels found."""
    given = {key: _numbered(key, value) for key, value in parameters.items()}
    if names is None:
        orders = [labels for value in given.values() if (labels := labels_of(value))]
        if not orders:
            return given, None
        names = orders[0]
        lists = [key for key, x in given.items() if not labels_of(x) and np.iterable(x)]
        if lists and any(order != names and set(order) == set(names) for order in orders):
            warn(
                f"{lists[0]} has no labels, and the other parameters have theirs in several orders, "
                f"so it is taken to be in the order {names}; label it too"
            )
    names = check_names("names", names)
    return {key: in_order(key, value, names, "asset") for key, value in given.items()}, names


def for_assets(parameters: dict[str, Any], names: Sequence[str] | None) -> dict[str, Any]:
    """New parameters for a market's assets. If those have no names, labels draw a warning."""
    matched, labels = by_label(parameters, names)
    if labels and not names:
        key = next(key for key, value in parameters.items() if labels_of(value))
        by_position(key, parameters[key])
    return matched


def _numbered(name: str, value: Any) -> Any:
    """In the order of its numbers, if pandas has numbered it and it was shuffled since."""
    if not hasattr(value, "columns"):
        return by_number(value)
    return square_by_label(name, value) if len(value) == len(value.columns) else value
