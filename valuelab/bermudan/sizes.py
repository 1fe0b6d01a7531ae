"""Numbers of paths that keep an option with many dates and assets within time and memory."""

import math

from valuelab.bermudan.dual import Dual
from valuelab.bermudan.method import Method

_TRAINING_VALUES, _DUAL_VALUES = 2**27, 2**28  # the former are held, in about 1 GB
_FEWEST_PATHS, _FEWEST_OUTER, _FEWEST_INNER = 2000, 125, 16


def default_n_paths(size: int) -> int:
    """The training paths for `size` dates times assets."""
    return min(max(_TRAINING_VALUES // size, _FEWEST_PATHS), Method.n_paths)


def dual_for(size: int, n_paths: int) -> Dual:
    """The dual bound for `size` dates times assets. More paths than the default enlarge it too."""
    scale = min(math.sqrt(_DUAL_VALUES / (Dual.n_paths * Dual.n_inner * size)), 1.0)
    n_outer = max(scale * Dual.n_paths, _FEWEST_OUTER) * max(n_paths / Method.n_paths, 1.0)
    return Dual(int(n_outer), max(int(scale * Dual.n_inner), _FEWEST_INNER))
