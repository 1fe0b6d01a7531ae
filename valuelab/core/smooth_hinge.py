"""h(a) = E[(a + Z)+] for a standard normal Z: Bachelier's formula, and a ReLU with a rounded kink."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from valuelab.core.jit import kernel

Floats = NDArray[np.float64]

_REACH, _CELLS_A_UNIT = 9.0, 64


def _cubics() -> Floats:
    """Hermite's cubics for h(-u) on each cell of u. They are good to 1e-10, and far faster than exp."""
    u = np.arange(_REACH * _CELLS_A_UNIT + 2) / _CELLS_A_UNIT
    values = np.exp(-u * u / 2) / math.sqrt(2 * math.pi) - u * ndtr(-u)
    slopes, rises = -ndtr(-u) / _CELLS_A_UNIT, np.diff(values)
    left, right = slopes[:-1], slopes[1:]
    return np.column_stack(
        [values[:-1], left, 3 * rises - 2 * left - right, left + right - 2 * rises]
    )


_CUBICS = _cubics()


@kernel
def smooth_hinge(a: Floats, value: Floats, slope: Floats) -> None:
    """Set `value` to h(a) and `slope` to its derivative, for vectors of one length."""
    for i in range(len(a)):
        x = a[i]
        size = abs(x)
        position = (size if size < _REACH else _REACH) * _CELLS_A_UNIT  # NaN too stays in the table
        cell = np.uint32(position)
        r = position - cell
        c1, c2, c3 = _CUBICS[cell, 1], _CUBICS[cell, 2], _CUBICS[cell, 3]
        value[i] = (x + size) / 2 + _CUBICS[cell, 0] + r * (c1 + r * (c2 + r * c3))
        slope[i] = 0.5 + math.copysign(0.5 + _CELLS_A_UNIT * (c1 + r * (2 * c2 + r * 3 * c3)), x)
