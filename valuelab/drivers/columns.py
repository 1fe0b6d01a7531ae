"""Putting the labelled columns of paths in a driver's order: its inputs, then step by step."""

import re
import reprlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from valuelab.errors import InputError, warn
from valuelab.labels import column_labels, column_order, take_columns

if TYPE_CHECKING:
    from valuelab.drivers.base import Driver

_SHOCK = re.compile(r"\s*x(\d+)_(\d+)\s*", re.IGNORECASE)
_REMEDY = "name them x<step>_<factor>, such as x1_1, or pass an array in that order"


def standard_names(driver: "Driver") -> list[str]:
    """The inputs' names, and then x<step>_<factor> for each shock, both counted from 1."""
    shocks = (f"x{t + 1}_{j + 1}" for t in range(driver.n_steps) for j in range(driver.dim))
    return [*_inputs(driver), *shocks]


def in_driver_order(
    driver: "Driver", X: Any, t: int | None, name: str, known: Sequence[str] | None = None
) -> Any:
    """X with its columns in the driver's order, up to date t. Unlabelled paths pass unchanged.

    `known` are the labels that a fit saw, in that order.
    """
    if (labels := column_labels(X)) is None:
        return take_columns(X)
    names = standard_names(driver)
    if known is not None and list(known) != names[: len(known)]:
        names = list(known)
    elif (standard := _as_standard(driver, labels)) is not None:
        labels = standard
    elif known is None:
        order = _inputs_first(driver, labels)
        if len(set(labels) - set(_inputs(driver))) > 1:
            warn(_by_position(f"the columns of {name}", [labels[k] for k in order], _REMEDY))
        return take_columns(X, order)
    if len(names) not in range(n_known := driver.n_known(t), driver.n_known() + 1, driver.dim):
        return take_columns(X, column_order(name, labels, names))  # the caller refuses its shape
    return take_columns(X, column_order(name, labels, names, n_known))


def names_to_remember(driver: "Driver", X: Any, name: str = "X") -> tuple[str, ...] | None:
    """The labels of a training sample in the driver's order; None if it has none.

    Labels that do not tell that order are taken to stand in it.
    """
    if (labels := column_labels(X)) is None:
        return None
    if (order := standard_order(driver, labels, name)) is None:
        order = _inputs_first(driver, labels)
        shocks = [labels[k] for k in order[driver.n_inputs :]]
        numbers = [[int(n) for n in re.findall(r"\d{1,18}", label)] for label in shocks]
        # As in a1, a2, b1, b2, which go factor by factor, or in z1, z10, z2
        is_out_of_step = driver.n_steps > 1 and all(numbers) and numbers != sorted(numbers)
        if is_out_of_step or not set(_inputs(driver)) <= set(labels):
            warn(_by_position(f"the columns of {name}", [labels[k] for k in order], _REMEDY))
    return tuple(labels[k] for k in order)


def model_order(
    driver: "Driver", labels: Sequence[str] | None, stated: Sequence[str] | None
) -> tuple[list[int], tuple[str, ...] | None]:
    """Each of the driver's features: its column in a model fitted on these labels, and its label.

    `stated` are the labels in the driver's order, if the user gives them.
    """
    if stated is not None:
        if labels is None:
            raise InputError(
                "features is given, but the model was fitted without feature names; fit it on a "
                "DataFrame, or on X.reshape(len(X), -1) and leave features out"
            )
        # LightGBM writes a space as an underscore
        spelt = [label if label in labels else label.replace(" ", "_") for label in stated]
        return column_order("the model", labels, spelt), tuple(stated)
    places = list(range(driver.n_known()))
    if labels is None:
        return places, None
    if set(labels) == set(map(str, places)):  # the numbers that pandas gives unlabelled columns
        return column_order("the model", labels, list(map(str, places))), None
    if (order := standard_order(driver, labels, "the model")) is None:
        order = _inputs_first(driver, labels)
        if len(set(labels) - set(_inputs(driver))) > 1:
            remedy = "state their order with from_fitted(model, driver, features=[...])"
            warn(_by_position("the model's features", [labels[k] for k in order], remedy))
    return order, tuple(labels[k] for k in order)


def standard_order(driver: "Driver", labels: Sequence[str], name: str) -> list[int] | None:
    """The columns in the driver's order, if the labels are standard names; else None."""
    if (standard := _as_standard(driver, labels)) is None:
        return None
    return column_order(name, standard, standard_names(driver), len(labels))


def _as_standard(driver: "Driver", labels: Sequence[str]) -> list[str] | None:
    """The labels spelt as `standard_names` does, if any is of that form. They may count from 0."""
    inputs = _inputs(driver)
    matches = {label: _SHOCK.fullmatch(label) for label in labels if label not in inputs}
    places = {label: (int(m[1]), int(m[2])) for label, m in matches.items() if m}
    if not places:
        return None if matches else list(labels)
    step, factor = (int(0 in counts) for counts in zip(*places.values(), strict=True))
    spelt = {label: f"x{t + step}_{j + factor}" for label, (t, j) in places.items()}
    return [spelt.get(label, label) for label in labels]


def _inputs(driver: "Driver") -> list[str]:
    return list(getattr(driver, "laws", ())) if driver.n_inputs else []


def _inputs_first(driver: "Driver", labels: Sequence[str]) -> list[int]:
    """The columns as they stand, but for inputs that are there by name, which take their places."""
    inputs = _inputs(driver)
    order = [k for k, label in enumerate(labels) if label not in inputs]
    for place, label in enumerate(inputs):
        if label in labels:
            order.insert(place, labels.index(label))
    return order


def _by_position(subject: str, labels: Sequence[str], remedy: str) -> str:
    return (
        f"{subject}, {reprlib.repr(list(labels))}, match no names of the driver, so they are taken "
        f"by position: any inputs, all factors of step 1, then those of step 2, and so on; {remedy}"
    )
