"""The normal law's quantiles, for whole blocks of quasi-random points."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from valuelab.core.jit import kernel

Floats = NDArray[np.float64]

_HALF_CELL = 2.0**-31
# A tail probability's exponent and first 5 bits number its piece, and the other bits are its place there
_SHIFT = 52 - 5
_FIRST = int(np.float64(_HALF_CELL).view(np.int64)) >> _SHIFT


def _cubics() -> Floats:
    """Hermite's cubics for the quantile on each piece. They are ten times as fast as `ndtri`."""
    ends = ((_FIRST + np.arange(30 * 32 + 2, dtype=np.int64)) << _SHIFT).view(np.float64)
    values, widths = ndtri(ends), np.diff(ends)
    slopes, rises = np.sqrt(2 * np.pi) * np.exp(values**2 / 2), np.diff(values)
    left, right = slopes[:-1] * widths, slopes[1:] * widths
    return np.column_stack(
        [values[:-1], left, 3 * rises - 2 * left - right, left + right - 2 * rises]
    )


_CUBICS = _cubics()


@kernel
def normal_quantiles(points: Floats) -> None:
    """Replace each point of a vector, from 0 to below 1, by the quantile of the middle of its 30-bit
    cell, to 1e-8."""
    middles = points + _HALF_CELL
    bits = np.maximum(np.minimum(middles, 1 - middles), _HALF_CELL).view(np.int64)
    for i in range(len(points)):
        c, r = _CUBICS[(bits[i] >> _SHIFT) - _FIRST], (bits[i] & (2**_SHIFT - 1)) * 2.0**-_SHIFT
        points[i] = np.copysign(c[0] + r * (c[1] + r * (c[2] + r * c[3])), middles[i] - 0.5)
