"""Independent normal shocks."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import stats

from valuelab.checks import Array, check_count, check_number
from valuelab.drivers.base import Driver

_normal = lru_cache(stats.norm)  # freezing a law takes longer than most uses of it


@dataclass(frozen=True)
class Gaussian(Driver):
    """Independent normal shocks with mean 0.

    Parameters
    ----------
    n_steps : int
        The number of time steps.
    dim : int
        The number of factors in each step.
    scale : float, default=1.0
        The standard deviation of every shock.

    Examples
    --------
    >>> Gaussian(n_steps=2, dim=6).sample(10, rng=0).shape
    (10, 2, 6)
    """

    n_steps: int
    dim: int
    scale: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "n_steps", check_count("n_steps", self.n_steps))
        object.__setattr__(self, "dim", check_count("dim", self.dim))
        object.__setattr__(self, "scale", check_number("scale", self.scale, above=0))

    def _draw(self, n: int, first_step: int, rng: np.random.Generator) -> Array:
        shocks = np.empty((n, self.n_steps - first_step, self.dim))
        rng.standard_normal(out=shocks)
        if self.scale != 1.0:
            shocks *= self.scale
        return shocks

    def marginal(self, feature: int) -> Any:
        return _normal(0.0, self.scale)

    def until(self, t: int) -> "Gaussian":
        return replace(self, n_steps=check_count("t", t, 1, self.n_steps))

    def normal_scores(self, x: Array) -> Array:
        return x / self.scale

    def score_slopes(self, x: Array) -> Array:
        return np.full(x.shape, 1 / self.scale)
