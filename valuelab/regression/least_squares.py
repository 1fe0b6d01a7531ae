"""Least squares on a design matrix that is never held whole."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.linalg import blas, cho_factor, cho_solve, eigh, lapack

from valuelab.checks import Array
from valuelab.errors import InputError
from valuelab.memory import require_memory

MAX_COLUMNS = 10_000  # OpenBLAS's threaded syrk and Cholesky crash from about 15,000
_ENTRIES_AT_ONCE = 2**23
Design = Callable[[slice], Array]


def require_columns(n_columns: int, remedy: str) -> None:
    """Refuse a regression that is too wide."""
    if n_columns > MAX_COLUMNS:
        raise InputError(
            f"a regression takes at most {MAX_COLUMNS:,} columns, got {n_columns:,}; {remedy}"
        )
    require_memory(40 * n_columns**2, f"a regression on {n_columns:,} columns", remedy)


def normal_equations(
    design: Design, y: Array, n_columns: int, penalty: float
) -> tuple[Array, Array]:
    """The lower triangle of D'D + penalty, and D'y, where `design(rows)` is D[rows]."""
    gram, moments = np.zeros((n_columns, n_columns), order="F"), np.zeros(n_columns)
    size = max(1, _ENTRIES_AT_ONCE // n_columns)
    for start in range(0, len(y), size):
        rows = slice(start, start + size)
        part = np.asfortranarray(design(rows))
        gram = blas.dsyrk(1.0, part, 1.0, gram, trans=1, lower=1, overwrite_c=1)
        moments += blas.dgemv(1.0, part, y[rows], trans=1)
    gram[np.diag_indices(n_columns)] += penalty
    return gram, moments


def least_squares(design: Design, y: Array, n_columns: int, penalty: float = 0.0) -> Array:
    """The c that minimises |D c - y|^2 + penalty |c|^2, where `design(rows)` is D[rows].

    Directions that the data leave open get no weight.

    >>> D = np.array([[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]])
    >>> least_squares(lambda rows: D[rows], np.array([1.0, 3.0, 5.0]), 2).round(9)
    array([1., 2.])
    """
    return solve_normal(*normal_equations(design, y, n_columns, penalty), regular=penalty > 0)


def solve_normal(gram: Array, moments: Array, regular: bool = False) -> Array:
    """Solve the normal equations, for one right-hand side or for a column of `moments` each.

    `gram` is overwritten. `regular` says that it is known not to be singular.
    """
    # With a unit diagonal, what counts as singular does not depend on the columns' units
    scale = np.sqrt(np.diag(gram))
    scale[scale == 0] = 1.0
    gram /= scale
    gram /= scale[:, None]
    rows = scale.reshape(-1, *[1] * (moments.ndim - 1))
    with suppress(np.linalg.LinAlgError):
        factor = cho_factor(gram, lower=True, check_finite=False)
        if regular or lapack.dpocon(factor[0], 1.0, uplo="L")[0] > 1e-13:
            return np.asarray(cho_solve(factor, moments / rows) / rows)
    values, vectors = eigh(gram, overwrite_a=True)
    kept = values > 1e-13 * values[-1]
    return np.asarray(
        vectors[:, kept] @ ((moments / rows).T @ vectors[:, kept] / values[kept]).T / rows
    )
