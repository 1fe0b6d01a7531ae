"""Conversion and checking of arguments, so that every public function refuses bad input alike."""

import math
import numbers
import reprlib
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from valuelab.errors import InputError

Array: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.Generator | None


def check_count(name: str, value: object, at_least: int = 1, at_most: int | None = None) -> int:
    """Return `value` as an int. A whole float such as 1e5 passes, a bool does not."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if number.is_integer() and at_least <= number and (at_most is None or number <= at_most):
            return int(value) if isinstance(value, numbers.Integral) else int(number)
    allowed = f"of at least {at_least}" if at_most is None else f"from {at_least} to {at_most}"
    raise InputError(f"{name} must be a whole number {allowed}, got {reprlib.repr(value)}")


def check_number(
    name: str,
    value: object,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    below: float = math.inf,
    at_most: float = math.inf,
) -> float:
    """Return `value` as a finite float within the given bounds."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if above < number < below and at_least <= number <= at_most:
            return number
    bounds = {"above": above, "of at least": at_least, "below": below, "at most": at_most}
    allowed = " and".join(f" {word} {x:g}" for word, x in bounds.items() if math.isfinite(x))
    raise InputError(f"{name} must be a finite number{allowed}, got {reprlib.repr(value)}")


def as_array(name: str, value: ArrayLike) -> Array:
    """Return `value` as float64, with no copy if it already is."""
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; fill or remove them")
    try:
        array = np.asarray(value)
        if value is not None and array.dtype.kind in "biufO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be an array of real numbers, got {reprlib.repr(value)}")


def check_finite(name: str, value: ArrayLike) -> Array:
    """Return `value` as float64, or name its first entry that is NaN or infinite."""
    array = as_array(name, value)
    # min and max pass NaN on and, unlike isfinite, allocate nothing
    if array.size and not (np.isfinite(array.min()) and np.isfinite(array.max())):
        index = tuple(np.argwhere(~np.isfinite(np.atleast_1d(array)))[0])[: array.ndim]
        where = f"{name}[{', '.join(map(str, index))}]" if index else name
        raise InputError(f"{name} must be finite, but {where} is {array[index]}")
    return array


def check_vector(name: str, value: ArrayLike, length: int | None = None) -> Array:
    """Return a finite, non-empty vector. A single column counts as one."""
    array = check_finite(name, value)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1 or array.size == 0 or length not in (None, array.size):
        wanted = "(n,) with n >= 1" if length is None else f"({length},)"
        raise InputError(f"{name} must have shape {wanted}, got {array.shape}")
    return array


def check_weights(weights: ArrayLike | None, length: int) -> Array:
    """Return positive weights. None stands for equal ones."""
    array = np.ones(length) if weights is None else check_vector("weights", weights, length)
    if array.min() <= 0:
        raise InputError(f"weights must be positive, got {array.min():g}")
    return array


def make_rng(rng: Seed, name: str = "rng") -> np.random.Generator:
    """Return the generator for a seed. `None` draws fresh entropy."""
    if rng is None or isinstance(rng, np.random.Generator):
        return np.random.default_rng(rng)
    if isinstance(rng, numbers.Integral) and not isinstance(rng, bool) and rng >= 0:
        return np.random.default_rng(rng)
    raise InputError(
        f"{name} must be an int of at least 0 or a numpy.random.Generator, got {rng!r}"
    )


def new_seed(rng: np.random.Generator) -> int:
    """The root of a family of streams, one for each block of paths."""
    return int(rng.integers(2**63))
