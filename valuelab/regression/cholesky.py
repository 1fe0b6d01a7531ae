"""Cholesky's factorisation of a matrix too large to hand to LAPACK whole.

OpenBLAS's threaded `dpotrf` overruns a buffer and crashes from about 15,500 rows. Tiles avoid that,
and only those of the lower triangle are stored, which halves the memory.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack, solve_triangular

from valuelab.checks import Array

TILE = 1280


class TiledCholesky:
    """The factor L of a symmetric positive definite n x n matrix A = L L'.

    `block(rows, columns)` returns a new array with that part of A, best in Fortran order.
    Raises `numpy.linalg.LinAlgError` if A is not positive definite.
    """

    def __init__(self, block: Callable[[slice, slice], Array], n: int, tile: int = TILE) -> None:
        self._parts = [slice(start, min(start + tile, n)) for start in range(0, n, tile)]
        self._tiles: list[list[Array]] = []
        for rows in self._parts:
            line: list[Array] = []
            for columns, above in zip(self._parts, self._tiles, strict=False):
                rest = np.asfortranarray(block(rows, columns))
                for a, b in zip(line, above, strict=False):
                    rest = blas.dgemm(-1.0, a, b, 1.0, rest, trans_b=1, overwrite_c=1)
                line.append(
                    blas.dtrsm(1.0, above[-1], rest, side=1, lower=1, trans_a=1, overwrite_b=1)
                )
            rest = np.asfortranarray(block(rows, rows))
            for a in line:
                rest = blas.dsyrk(-1.0, a, 1.0, rest, lower=1, overwrite_c=1)
            factor, info = lapack.dpotrf(rest, lower=1, overwrite_a=1)
            if info != 0 or not np.isfinite(np.diag(factor)).all():
                raise np.linalg.LinAlgError("the matrix is not positive definite")
            self._tiles.append([*line, factor])

    @staticmethod
    def n_bytes(n: int, tile: int = TILE) -> int:
        """The memory that the factor of an n x n matrix takes."""
        return 4 * n * (n + min(n, tile))

    def solve(self, b: Array) -> Array:
        """The x with A x = b."""
        x = np.array(b, dtype=np.float64)
        lines = list(zip(self._parts, self._tiles, strict=True))
        for rows, (*line, diagonal) in lines:
            for columns, part in zip(self._parts, line, strict=False):
                x[rows] -= part @ x[columns]
            x[rows] = solve_triangular(diagonal, x[rows], lower=True, check_finite=False)
        for rows, (*line, diagonal) in reversed(lines):
            x[rows] = solve_triangular(diagonal, x[rows], lower=True, trans=1, check_finite=False)
            for columns, part in zip(self._parts, line, strict=False):
                x[columns] -= part.T @ x[rows]
        return x
