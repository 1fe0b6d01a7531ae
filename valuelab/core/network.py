"""Adam for f(x) = sum_k c[k] max((x A')[j] U[j, k] + b[k], 0) + constant, in single precision.

Each loop runs along the axis that it does not sum over, so that vectors of any width give one result.
"""

import numpy as np
from numpy.typing import NDArray

from valuelab.core.jit import inline, kernel
from valuelab.core.matmul import Singles, multiply

BATCH = 128
# numba's cache of these kernels holds `multiply` too, and is renewed only when this file changes
UNITS = 32  # units handled at a time, so that their values on a batch stay in the L1 cache
_ZERO, _TINY = np.float32(0), np.float32(1e-12)


@inline
def _parts(flat: Singles, rank: int, p: int, width: int) -> tuple[Singles, ...]:
    """Views of A, U, c and b in the flat vector of weights, whose last entry is the constant."""
    u, c = rank * p, rank * (p + width)
    A, U = flat[:u].reshape(rank, p), flat[u:c].reshape(rank, width)
    return A, U, flat[c : c + width], flat[c + width : c + 2 * width]


@kernel
def adam_steps(
    x: Singles,
    y: Singles,
    batches: NDArray[np.int64],
    rates: Singles,
    penalties: Singles,
    rank: int,
    width: int,
    state: Singles,
    n_features: int,
) -> None:
    """One step for each row of `batches`, on (mean square error + sum penalties weights^2) / 2.

    `state` holds the weights and Adam's two moments, (3, n_weights), and is changed in place.
    `width` is a multiple of UNITS.
    """
    p, weights = x.shape[1], state[0]
    gradient = np.zeros_like(weights)
    A, U, c, b = _parts(weights, rank, p, width)
    dA, dU, dc, db = _parts(gradient, rank, p, width)
    rows, columns = np.empty((BATCH, p), np.float32), np.empty((n_features, BATCH), np.float32)
    h, dh = np.empty((rank, BATCH), np.float32), np.empty((rank, BATCH), np.float32)
    units, error = np.empty(UNITS * BATCH, np.float32), np.empty(BATCH, np.float32)
    by_unit, by_path = units.reshape(UNITS, BATCH), units.reshape(BATCH, UNITS)
    for step in range(len(batches)):
        for i in range(BATCH):
            path = x[batches[step, i]]
            error[i] = weights[-1] - y[batches[step, i]]
            for j in range(n_features):
                columns[j, i] = path[j]
            for j in range(p):
                rows[i, j] = path[j]
        multiply(h, A, columns)
        for k in range(0, width, UNITS):
            block = slice(k, k + UNITS)
            multiply(by_unit, U[:, block].T, h)
            _forward(by_unit, b[k : k + UNITS], c[k : k + UNITS], error)
            multiply(dh, U[:, block], by_unit, k > 0)
        for j in range(rank):
            for i in range(BATCH):
                dh[j, i] *= error[i]
        multiply(dA, dh, rows)

        for k in range(0, width, UNITS):
            block = slice(k, k + UNITS)
            multiply(by_path, h.T, U[:, block])  # cheaper than a transpose
            gradient[-1] = _backward(by_path, b[k : k + UNITS], error, db[k : k + UNITS])
            multiply(dU[:, block], h, by_path)
        for k in range(width):
            dc[k] = db[k] * b[k]
            db[k] *= c[k]
        for j in range(rank):
            for k in range(width):
                dc[k] += dU[j, k] * U[j, k]
                dU[j, k] *= c[k]
        _adam(weights, state[1], state[2], gradient, penalties, rates[step])


@kernel
def _forward(z: Singles, b: Singles, c: Singles, total: Singles) -> None:
    """Add the units' outputs to `total`, and replace z[k, i] by that output's slope."""
    for k in range(len(z)):
        bias, weight = b[k], c[k]
        for i in range(BATCH):
            active = z[k, i] + bias
            slope = weight if active > 0 else _ZERO
            total[i] += slope * active
            z[k, i] = slope


@kernel
def _backward(z: Singles, b: Singles, error: Singles, sums: Singles) -> float:
    """Replace z[i, k] by the path's error if the unit is active, else 0; and sum over paths."""
    unit_sums, bias, total = np.zeros(UNITS, np.float32), b.copy(), _ZERO
    for i in range(BATCH):
        path_error = error[i]
        total += path_error
        for k in range(len(b)):
            passed = path_error if z[i, k] + bias[k] > 0 else _ZERO
            unit_sums[k] += passed
            z[i, k] = passed
    sums[:] = unit_sums
    return float(total)


@kernel
def _adam(
    weights: Singles, mean: Singles, square: Singles, sums: Singles, penalties: Singles, rate: float
) -> None:
    for k in range(len(weights)):
        gradient = sums[k] * np.float32(1 / BATCH) + penalties[k] * weights[k]
        # Dead units would decay into subnormal numbers, which some processors are slow at
        first = mean[k] + np.float32(0.1) * (gradient - mean[k])
        mean[k] = first if abs(first) > _TINY * _TINY else _ZERO
        square[k] += np.float32(0.002) * (gradient * gradient + _TINY * _TINY - square[k])
        moved = weights[k] - rate * mean[k] / (np.sqrt(square[k]) + np.float32(1e-8))
        weights[k] = moved if abs(moved) > np.float32(1e-8) else _ZERO
