"""Checking the parameters that multi-asset models have in common."""

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, check_finite
from valuelab.errors import InputError

_ROUNDING = 1e-10


def positive_vector(name: str, value: ArrayLike) -> Array:
    """One or more positive numbers, as a read-only vector."""
    vector = np.array(check_finite(name, value), ndmin=1)
    if vector.ndim != 1 or vector.size == 0 or (vector <= 0).any():
        raise InputError(f"{name} must be one or more positive numbers, got {vector.tolist()}")
    return read_only(vector)


def per_asset(name: str, value: ArrayLike, n_assets: int, at_least: float = -np.inf) -> Array:
    """One number for all assets or one for each, as a read-only vector."""
    vector = check_finite(name, value)
    if vector.shape not in ((), (n_assets,)):
        raise InputError(
            f"{name} must be one number, or {n_assets}, one an asset, got shape {vector.shape}"
        )
    if (vector < at_least).any():
        raise InputError(f"{name} must be at least {at_least:g}, got {vector.tolist()}")
    return read_only(np.full(n_assets, vector))


def correlation_matrix(name: str, value: ArrayLike, n_assets: int) -> Array:
    """One correlation for all pairs or a full matrix, as a read-only matrix."""
    matrix = np.array(check_finite(name, value))
    if (np.abs(matrix) > 1 + _ROUNDING).any():
        raise InputError(f"{name} must lie in [-1, 1], got {matrix.flat[np.abs(matrix).argmax()]}")
    if matrix.ndim == 0:
        matrix = np.where(np.eye(n_assets, dtype=bool), 1.0, matrix)
    if matrix.shape != (n_assets, n_assets):
        raise InputError(
            f"{name} must be one number or a {n_assets} x {n_assets} matrix, a row an asset, "
            f"got shape {matrix.shape}"
        )
    if np.abs(matrix - matrix.T).max() > _ROUNDING or np.abs(np.diag(matrix) - 1).max() > _ROUNDING:
        raise InputError(f"{name} must be symmetric with a diagonal of ones, got {matrix.tolist()}")
    if (smallest := np.linalg.eigvalsh(matrix)[0]) < -_ROUNDING:
        raise InputError(
            f"{name} must be positive semi-definite, but its smallest eigenvalue is {smallest:.3g}"
        )
    return read_only(matrix)


def correlation_root(matrix: Array) -> Array:
    """A matrix L with L L' = `matrix`: Cholesky's, or the symmetric root of a singular one."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    if eigenvalues[0] > _ROUNDING:
        return np.asarray(np.linalg.cholesky(matrix), dtype=np.float64)
    return np.asarray(vectors * np.sqrt(eigenvalues * (eigenvalues > _ROUNDING)) @ vectors.T)


def read_only(array: Array) -> Array:
    """Lock `array`, so that a frozen model cannot be changed through it."""
    array.flags.writeable = False
    return array
