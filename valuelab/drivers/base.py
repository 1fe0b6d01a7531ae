"""What every driver offers."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from valuelab.checks import Array, Seed, as_array, check_count, check_finite, make_rng
from valuelab.drivers.copulas import Archimedean
from valuelab.drivers.laws import is_discrete
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.memory import require_memory


class Driver(ABC):
    """The law of `n_steps` independent shocks with `dim` factors each.

    Laid flat, a path is a row of features: `n_inputs` that are known at date 0, then the steps in
    order. A subclass sets `n_steps` and `dim`, and implements `_draw`, `marginal` and `until`.
    """

    n_steps: int
    dim: int

    @abstractmethod
    def _draw(self, n: int, first_step: int, rng: np.random.Generator) -> Array:
        """Steps `first_step` (from 0) to the last, of shape (n, n_steps - first_step, dim)."""

    @abstractmethod
    def marginal(self, feature: int) -> Any:
        """The law of one feature, as a frozen distribution of `scipy.stats`."""

    @abstractmethod
    def until(self, t: int) -> "Driver":
        """The driver of the first t steps."""

    def copula(self, step: int) -> Archimedean | None:
        """What joins the factors of a step (from 0); None if they are independent."""
        return None

    @property
    def n_inputs(self) -> int:
        """The number of features known at date 0."""
        return 0

    def n_known(self, t: int | None = None) -> int:
        """The number of features known at date t, by default the last."""
        t = self.n_steps if t is None else check_count("t", t, 0, self.n_steps)
        return self.n_inputs + t * self.dim

    def sample(self, n: int, rng: Seed = None, *, after: int | None = None) -> Array:
        """Draw n paths, of shape (n, n_steps, dim); with `after=t`, only the steps after t."""
        n = check_count("n", n)
        after = 0 if after is None else check_count("after", after, 0, self.n_steps)
        n_bytes = 8 * n * (self.n_steps - after) * self.dim
        require_memory(n_bytes, f"a sample of {n:,} paths", "draw it in parts")
        return self._draw(n, after, make_rng(rng))

    def shaped(self, x: Array) -> Array:
        """Rows of features, in the shape that `sample` gives."""
        return x.reshape(len(x), x.shape[1] // self.dim, self.dim)

    def features(self, X: ArrayLike, t: int | None = None, name: str = "X") -> Array:
        """Check paths and return the part known at date t (by default the last), (n, n_known(t)).

        X is (n, steps, dim), or flattened step by step to (n, steps * dim), with at least t steps.
        Later steps are not read.
        """
        t = self.n_known(t) // self.dim
        paths = as_array(name, X)
        shape = paths.shape
        if paths.ndim == 2 and shape[1] % self.dim == 0:
            paths = self.shaped(paths)
        if paths.ndim != 3 or paths.shape[2] != self.dim or not t <= paths.shape[1] <= self.n_steps:
            steps = f"{t}" if t == self.n_steps else f"{t} to {self.n_steps}"
            raise InputError(f"{name} must have shape (n, {steps}, {self.dim}), got {shape}")
        return check_finite(name, paths[:, :t]).reshape(len(paths), t * self.dim)

    def require_independent(self, user: str) -> None:
        """Refuse a copula, on behalf of an estimator that has no closed form for one."""
        if any(map(self.copula, range(self.n_steps))):
            raise UnsupportedModelError(
                f"{user} needs independent factors, and the driver has a copula; use TreeValue"
            )

    def normal_scores(self, x: Array) -> Array:
        """Map the first features to standard normal ones, each through its own marginal."""
        scores = np.empty(x.shape)
        for j, column in enumerate(x.T):
            if is_discrete(law := self.marginal(j)):
                raise UnsupportedModelError(
                    f"feature {j} of the driver is discrete, and has no normal score; use TreeValue"
                )
            below = law.cdf(column)
            above = law.sf(column) if hasattr(law, "sf") else 1 - below
            tail = ndtri(np.maximum(np.minimum(below, above), 1e-16))
            scores[:, j] = np.where(below < above, tail, -tail)
        return scores

    def score_slopes(self, x: Array) -> Array:
        """The derivative of each of `normal_scores` in its own feature."""
        slopes = np.sqrt(2 * np.pi) * np.exp(self.normal_scores(x) ** 2 / 2)
        for j, column in enumerate(x.T):
            if not hasattr(law := self.marginal(j), "pdf"):
                raise UnsupportedModelError(f"the law of feature {j} needs its density pdf")
            slopes[:, j] *= law.pdf(column)
        return np.asarray(slopes)


def check_driver(driver: object) -> Driver:
    """Return `driver` if it is one."""
    if not isinstance(driver, Driver):
        raise InputError(
            "driver must be the law of the shocks, such as model.driver or "
            f"valuelab.drivers.Gaussian(n_steps, dim), got {driver!r}"
        )
    return driver
