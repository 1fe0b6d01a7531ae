"""Checks of one stored field. Unlike those of `valuelab.checks`, they convert nothing."""

import math
import reprlib
from typing import Any, TypeAlias

import numpy as np

Shape: TypeAlias = tuple[int | None, ...]
"""A length for each axis, or None for any."""


def require(condition: object, fault: str) -> None:
    """Raise with this message unless the condition holds."""
    if not condition:
        raise ValueError(fault)


def equal(name: str, found: object, wanted: object, source: str) -> None:
    """A size that must agree with the one that `source` has."""
    require(found == wanted, f"{name} must be {wanted} to fit {source}, got {found}")


def instance(name: str, value: object, cls: type) -> None:
    """An object of that class or of a subclass."""
    if not isinstance(value, cls):
        raise ValueError(f"{name} must be of type {cls.__name__}, got {_described(value)}")


def sequence(name: str, value: Any, cls: type, at_least: int = 1) -> None:
    """A list or tuple of objects of that class."""
    if not isinstance(value, list | tuple) or len(value) < at_least:
        raise ValueError(f"{name} must list at least {at_least}, got {_described(value)}")
    for k, item in enumerate(value):
        instance(f"{name}[{k}]", item, cls)


def flag(name: str, value: object) -> None:
    """A user's switch, which a constructor may have kept as any single value."""
    if not isinstance(value, int | float | str | None):
        raise ValueError(f"{name} must be True or False, got {_described(value)}")


def whole(name: str, value: Any, low: int = 0, high: int = 2**63 - 1) -> None:
    """An int from `low` to `high`."""
    if type(value) is not int or not low <= value <= high:
        raise ValueError(f"{name} must be an int from {low} to {high}, got {_described(value)}")


def number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, infinite: bool = False
) -> None:
    """A number from `low` to `high`: never NaN, and finite unless `infinite`."""
    is_number = type(value) is float or (type(value) is int and abs(value) < 2**63)
    if not (is_number and low <= value <= high and (infinite or math.isfinite(value))):
        kind = "number" if infinite else "finite number"
        raise ValueError(f"{name} must be a {kind} from {low} to {high}, got {_described(value)}")


def array(name: str, value: Any, dtype: type, shape: Shape) -> tuple[int, ...]:
    """An array of exactly that dtype and shape. Returns its shape."""
    if not (
        isinstance(value, np.ndarray)
        and value.dtype == dtype
        and value.ndim == len(shape)
        and all(wanted in (None, found) for wanted, found in zip(shape, value.shape, strict=True))
    ):
        lengths = ", ".join("any" if length is None else str(length) for length in shape)
        raise ValueError(
            f"{name} must be an array of {np.dtype(dtype)} and shape ({lengths}), "
            f"got {_described(value)}"
        )
    return tuple(value.shape)


def floats(name: str, value: Any, shape: Shape, infinite: bool = False) -> tuple[int, ...]:
    """A float64 array with no NaN, and no infinity unless `infinite`. Returns its shape."""
    found = array(name, value, np.float64, shape)
    if value.size:
        ends = np.array([value.min(), value.max()])  # these pass NaN on, and allocate nothing
        require(not np.isnan(ends).any(), f"{name} holds NaN")
        require(infinite or np.isfinite(ends).all(), f"{name} holds an infinity")
    return found


def within(name: str, values: Any, low: float, high: float) -> None:
    """An array whose entries all lie from `low` to `high`."""
    if values.size and not low <= values.min() <= values.max() <= high:
        outside = values.max() if values.min() >= low else values.min()
        raise ValueError(f"{name} must lie from {low} to {high}, got {outside}")


def positive(name: str, values: Any) -> None:
    """An array whose entries are all above 0."""
    require((values > 0).all(), f"{name} must be positive")


def ascending(name: str, values: Any) -> None:
    """An array that never falls along its last axis."""
    require((values[..., 1:] >= values[..., :-1]).all(), f"{name} must be in rising order")


def segments(name: str, values: Any, starts_name: str, starts: Any) -> None:
    """A vector cut at `starts`, which run from 0 to its length, into parts that never fall."""
    require(
        len(starts) >= 2 and starts[0] == 0 and starts[-1] == len(values),
        f"{starts_name} must run from 0 to {len(values)}, the length of {name}",
    )
    ascending(starts_name, starts)
    falls = np.flatnonzero(values[1:] < values[:-1]) + 1
    require(np.isin(falls, starts).all(), f"{name} must rise within each part of {starts_name}")


def _described(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} and shape {value.shape}"
    if isinstance(value, int | float | str | None):
        return reprlib.repr(value)
    length = f" of {len(value)}" if isinstance(value, list | tuple | dict) else ""
    return f"a {type(value).__name__}{length}"
