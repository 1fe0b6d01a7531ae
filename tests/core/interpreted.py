"""A pytest plugin for runs with numba's JIT off: plain Python in place of the LLVM intrinsics."""

import numpy as np

from valuelab.core import exponential, matmul


def as_exponent(number):
    return (np.float64(number).view(np.uint64) << np.uint64(52)).view(np.float64)


def exponent_field(number):
    return 2.0**52 + float(np.float64(number).view(np.uint64) >> np.uint64(52))


def tile(out, a, b, row, column, add):
    rows, columns = slice(row, row + matmul.ROWS), slice(column, column + matmul.COLUMNS)
    out[rows, columns] = a[rows, : len(b)] @ b[:, columns] + (out[rows, columns] if add else 0)


def pytest_configure():
    exponential._as_exponent, exponential._exponent_field = as_exponent, exponent_field
    matmul._tile = tile
