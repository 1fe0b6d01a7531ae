"""Interpolation at many points."""

import numpy as np
from numpy.typing import NDArray

from valuelab.core.jit import kernel

Floats = NDArray[np.float64]


@kernel
def on_even_nodes(first: float, last: float, values: Floats, x: Floats) -> Floats:
    """The line through the two nearest of evenly spaced nodes, at each x, also beyond the ends."""
    out, scale = np.empty(len(x)), (len(values) - 1) / (last - first)
    for i in range(len(x)):
        position = (x[i] - first) * scale
        cell = int(min(position, len(values) - 2)) if position > 0 else 0
        out[i] = values[cell] + (position - cell) * (values[cell + 1] - values[cell])
    return out
