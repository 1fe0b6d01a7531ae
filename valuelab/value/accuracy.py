"""How far a value process is from a benchmark."""

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, check_number, check_vector
from valuelab.errors import InputError
from valuelab.labels import by_row


def normalized_error(value: ArrayLike, truth: ArrayLike, initial_value: float) -> float:
    """The papers' normalized L2 error, sqrt(mean((value - truth)^2)) / |V_0|.

    >>> normalized_error([1.0, 5.0], [4.0, 2.0], initial_value=2.0)
    1.5
    """
    values = check_vector("value", np.atleast_1d(value))
    truths = check_vector(
        "truth", np.atleast_1d(by_row("truth", truth, "value", value)), len(values)
    )
    if check_number("initial_value", initial_value) == 0:
        raise InputError("the initial value V_0 is 0, so no error relative to it exists")
    return float(np.sqrt(np.mean((values - truths) ** 2)) / abs(initial_value))


def detrended_quantiles(value: ArrayLike, truth: ArrayLike) -> tuple[Array, Array]:
    """The papers' detrended Q-Q plot: the true left quantiles, and the estimated ones less those.

    The levels are 1% apart, 0.01% apart within 1% of each end, and 0.001% apart within 0.01%.

    >>> quantiles, gaps = detrended_quantiles([3.0, 1.5], [1.0, 3.0])
    >>> len(gaps), gaps[[0, -1]]
    (316, array([0.5, 0. ]))
    """
    values = np.sort(check_vector("value", value))
    truths = np.sort(check_vector("truth", truth, len(values)))
    low = np.r_[1:10, 10:1000:10]
    levels = np.r_[low, 1000:100_000:1000, 100_000 - low[::-1], 100_000]
    index = (levels * len(values) - 1) // 100_000
    return truths[index], values[index] - truths[index]
