"""What every driver offers."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, Seed, as_array, check_count, check_finite, make_rng
from valuelab.errors import InputError
from valuelab.memory import require_memory


class Driver(ABC):
    """The law of `n_steps` independent shocks with `dim` factors each.

    A subclass sets those two attributes and implements `_draw` and `cdf`.
    """

    n_steps: int
    dim: int

    @abstractmethod
    def _draw(self, n: int, first_step: int, rng: np.random.Generator) -> Array:
        """Steps `first_step` (from 0) to the last, of shape (n, n_steps - first_step, dim)."""

    @abstractmethod
    def cdf(self, x: Array, step: int, factor: int) -> Array:
        """P(X[step, factor] <= x), with both indices from 0."""

    def sample(self, n: int, rng: Seed = None, *, after: int = 0) -> Array:
        """Draw n paths, of shape (n, n_steps, dim); with `after=t`, only the steps after t."""
        n = check_count("n", n)
        after = check_count("after", after, 0, self.n_steps)
        n_bytes = 8 * n * (self.n_steps - after) * self.dim
        require_memory(n_bytes, f"a sample of {n:,} paths", "draw it in parts")
        return self._draw(n, after, make_rng(rng))

    def history(self, X: ArrayLike, t: int | None = None, name: str = "X") -> Array:
        """Check paths and return the part known at date t (by default the last), as (n, t, dim).

        X is (n, steps, dim), or flattened step by step to (n, steps * dim), with at least t steps.
        Later steps are not read.
        """
        t = self.n_steps if t is None else check_count("t", t, 0, self.n_steps)
        paths = as_array(name, X)
        shape = paths.shape
        if paths.ndim == 2 and shape[1] % self.dim == 0:
            paths = paths.reshape(shape[0], shape[1] // self.dim, self.dim)
        if paths.ndim != 3 or paths.shape[2] != self.dim or not t <= paths.shape[1] <= self.n_steps:
            steps = f"{t}" if t == self.n_steps else f"{t} to {self.n_steps}"
            raise InputError(f"{name} must have shape (n, {steps}, {self.dim}), got {shape}")
        return check_finite(name, paths[:, :t])


def check_driver(driver: object) -> Driver:
    """Return `driver` if it is one."""
    if not isinstance(driver, Driver):
        raise InputError(
            "driver must be the law of the shocks, such as model.driver or "
            f"valuelab.drivers.Gaussian(n_steps, dim), got {driver!r}"
        )
    return driver
