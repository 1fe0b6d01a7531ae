"""How far a value process is from a benchmark."""

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import check_number, check_vector
from valuelab.errors import InputError


def normalized_error(value: ArrayLike, truth: ArrayLike, initial_value: float) -> float:
    """The papers' normalized L2 error, sqrt(mean((value - truth)^2)) / |V_0|.

    >>> normalized_error([1.0, 5.0], [4.0, 2.0], initial_value=2.0)
    1.5
    """
    values = check_vector("value", np.atleast_1d(value))
    truths = check_vector("truth", np.atleast_1d(truth), len(values))
    if check_number("initial_value", initial_value) == 0:
        raise InputError("the initial value V_0 is 0, so no error relative to it exists")
    return float(np.sqrt(np.mean((values - truths) ** 2)) / abs(initial_value))
