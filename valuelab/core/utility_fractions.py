"""The best fraction in a risky asset, from a Taylor series of the utility or from a grid."""

import numpy as np
from numpy.typing import NDArray

from valuelab.core.jit import kernel

Floats = NDArray[np.float64]

_TOLERANCE, _MOST_STEPS = 1e-4, 30  # Section 3.3 of Cong's thesis


@kernel
def taylor_fractions(moments: Floats, gamma: float, low: float, high: float) -> Floats:
    """The roots of the first-order conditions (3.8) and (3.9), cut off at the bounds.

    A row of `moments` is E[e^p v] for p from 1 to 2 or to 4, where e is the excess return over R_f.
    """
    out = np.empty(len(moments))
    for i, row in enumerate(moments):
        a, b = row[0], -gamma * row[1]
        x = -a / b
        if len(row) == 4:
            c = gamma * (gamma + 1) / 2 * row[2]
            d = -gamma * (gamma + 1) * (gamma + 2) / 6 * row[3]
            for _ in range(_MOST_STEPS):
                step = (a + x * (b + x * (c + x * d))) / (b + x * (2 * c + 3 * x * d))
                x -= step
                if not abs(step) >= _TOLERANCE:
                    break
        out[i] = min(x, high) if x > low else low
    return out


@kernel
def best_columns(design: Floats, coefficients: Floats) -> NDArray[np.int64]:
    """For each row, the column at which design @ coefficients is largest."""
    out, values = np.zeros(len(design), np.int64), np.empty(coefficients.shape[1])
    for i, row in enumerate(design):
        values[:] = 0.0
        for k in range(len(row)):
            for j in range(len(values)):
                values[j] += row[k] * coefficients[k, j]
        best = values[0]
        for j in range(1, len(values)):
            out[i] = j if values[j] > best else out[i]
            best = max(best, values[j])
    return out
