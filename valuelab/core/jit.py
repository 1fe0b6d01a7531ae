"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add only: sums keep their order, and NaN and infinity their meaning
_OPTIONS = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use, and keep the result on disk where a folder is writable."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS, **options)(function))


def borrowing(function: Function) -> Function:
    """A kernel that makes no array, and so need not count references.

    Counting them costs more than the arithmetic where a loop hands arrays to inlined functions.
    """
    return kernel(function, _nrt=False)


def inline(function: Function) -> Function:
    """Compile into the calling kernel, whose loop can then be vectorised."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
