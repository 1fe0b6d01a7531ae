"""Cholesky's factorisation of a matrix too large to hand to LAPACK whole.

OpenBLAS's threaded `dpotrf` overruns a buffer and crashes from about 15,500 rows. Tiles avoid that,
and only those of the lower triangle are stored, which halves the memory.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs, solve_triangular
from scipy.sparse.linalg import LinearOperator, cg

from valuelab.checks import Array

TILE = 1280
SINGLE_FROM = 8000  # with fewer rows, the refinement costs more than single precision saves
Block = Callable[[slice, slice], Array]


class TiledCholesky:
    """The factor L of a symmetric positive definite n x n matrix A = L L'.

    `block(rows, columns)` returns a new array with that part of A, best in Fortran order.
    The factor is computed and kept in `dtype`. Raises `numpy.linalg.LinAlgError` if A is not
    positive definite in that precision.
    """

    def __init__(self, block: Block, n: int, tile: int = TILE, dtype: type = np.float64) -> None:
        gemm, trsm, syrk = get_blas_funcs(("gemm", "trsm", "syrk"), dtype=dtype)
        potrf = get_lapack_funcs("potrf", dtype=dtype)
        self._dtype = dtype
        self._parts = [slice(start, min(start + tile, n)) for start in range(0, n, tile)]
        self._tiles: list[list[Array]] = []
        for rows in self._parts:
            row_tiles: list[Array] = []
            for columns, above in zip(self._parts, self._tiles, strict=False):
                rest: Array = np.asfortranarray(block(rows, columns), dtype)
                for a, b in zip(row_tiles, above, strict=False):
                    rest = gemm(-1.0, a, b, 1.0, rest, trans_b=1, overwrite_c=1)
                row_tiles.append(
                    trsm(1.0, above[-1], rest, side=1, lower=1, trans_a=1, overwrite_b=1)
                )
            rest = np.asfortranarray(block(rows, rows), dtype)
            for a in row_tiles:
                rest = syrk(-1.0, a, 1.0, rest, lower=1, overwrite_c=1)
            factor, info = potrf(rest, lower=1, overwrite_a=1)
            if info != 0 or not np.isfinite(np.diag(factor)).all():
                raise np.linalg.LinAlgError("the matrix is not positive definite")
            self._tiles.append([*row_tiles, factor])

    @staticmethod
    def n_bytes(n: int, tile: int = TILE) -> int:
        """The memory that the factor of an n x n matrix takes."""
        return 4 * n * (n + min(n, tile))

    def log_determinant(self) -> float:
        """log det A."""
        return float(sum(2 * np.log(np.diag(line[-1]), dtype=float).sum() for line in self._tiles))

    def whiten(self, b: Array) -> Array:
        """The x with L x = b."""
        x: Array = np.array(b, dtype=self._dtype)
        for rows, (*line, diagonal) in zip(self._parts, self._tiles, strict=True):
            for columns, part in zip(self._parts, line, strict=False):
                x[rows] -= part @ x[columns]
            x[rows] = solve_triangular(diagonal, x[rows], lower=True, check_finite=False)
        return x.astype(np.float64)

    def solve(self, b: Array) -> Array:
        """The x with A x = b."""
        x: Array = self.whiten(b).astype(self._dtype)
        for rows, (*line, diagonal) in zip(self._parts[::-1], self._tiles[::-1], strict=True):
            x[rows] = solve_triangular(diagonal, x[rows], lower=True, trans=1, check_finite=False)
            for columns, part in zip(self._parts, line, strict=False):
                x[columns] -= part.T @ x[rows]
        return x.astype(np.float64)


def suits_single_precision(n: int, floor: float) -> bool:
    """Whether a single-precision factor pays, and has errors below A's smallest eigenvalue.

    `floor` is a lower bound on that eigenvalue, over A's largest entry.
    """
    return bool(n >= SINGLE_FROM and floor > 2e-7 * np.sqrt(n))


def solve_large(block: Block, product: Callable[[Array], Array], b: Array, floor: float) -> Array:
    """The x with A x = b, for a positive definite A given by its blocks and by `product(v)` = A v.

    A single-precision factor takes half the time. As a preconditioner, it lets conjugate gradients
    reach double precision in a few steps. `floor` is as in `suits_single_precision`.
    """
    n, size = len(b), float(np.abs(b).max())
    if size == 0:
        return np.zeros(n)
    if suits_single_precision(n, floor):
        with suppress(np.linalg.LinAlgError):
            return size * _refine(TiledCholesky(block, n, dtype=np.float32), product, b / size)
    return TiledCholesky(block, n).solve(b)


def _refine(factor: TiledCholesky, product: Callable[[Array], Array], b: Array) -> Array:
    shape = (len(b), len(b))
    matrix, inverse = (LinearOperator(shape, f, dtype=np.float64) for f in (product, factor.solve))
    x, failed = cg(matrix, b, M=inverse, rtol=1e-9, maxiter=20)
    if failed:
        raise np.linalg.LinAlgError("the single-precision factor is too rough")
    return np.asarray(x)
