"""A Monte Carlo figure with its standard error."""

from typing import Self

import numpy as np

from valuelab.checks import Array, check_number
from valuelab.value.intervals import Interval

N_BATCHES = 16


class Estimate(float):
    """A number that also knows its Monte Carlo error. Arithmetic on it gives a plain float.

    Parameters
    ----------
    value : float
        The figure.
    std_error : float, default=0.0
        Its standard error, which is 0 for a closed form.

    Examples
    --------
    >>> cva = Estimate(1.25, 0.01)
    >>> 2 * cva, cva.std_error
    (2.5, 0.01)
    """

    def __new__(cls, value: float, std_error: float = 0.0) -> Self:
        return super().__new__(cls, value)

    def __init__(self, value: float, std_error: float = 0.0) -> None:
        self.std_error = float(std_error)

    def __repr__(self) -> str:
        return f"{self:.6g} +- {self.std_error:.2g}"

    def __str__(self) -> str:
        return repr(self.value)

    @property
    def value(self) -> float:
        """The figure as a plain float."""
        return float(self)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """An interval for the Monte Carlo error alone.

        Parameters
        ----------
        confidence : float, default=0.95
            The probability with which it holds the figure that endless paths would give.

        Returns
        -------
        low, high : float
            Its ends.
        """
        confidence = check_number("confidence", confidence, above=0, below=1)
        found = Interval.around(self.value, self.std_error, confidence, N_BATCHES)
        return found.low, found.high


def batch_means(samples: Array) -> Array:
    """The means over `N_BATCHES` runs of the paths along the last axis, each weighted by its size.

    Runs of a Sobol sequence fill each other's gaps, so their spread overstates the error of their mean.
    """
    n = samples.shape[-1]
    starts = np.arange(N_BATCHES) * n // N_BATCHES
    sums = np.add.reduceat(samples, starts, axis=-1)
    overall = sums.sum(axis=-1, keepdims=True) / n
    return np.asarray(overall + (sums - overall * np.diff(starts, append=n)) * N_BATCHES / n)


def mean_and_error(batches: Array) -> tuple[Array, Array]:
    """Those of `batch_means`, or of any function of them."""
    spread = (batches - batches[..., :1]).std(axis=-1, ddof=1)
    return batches.mean(axis=-1), spread / N_BATCHES**0.5


def estimate(batches: Array) -> Estimate:
    mean, error = mean_and_error(batches)
    return Estimate(float(mean), float(error))
