"""What every driver offers."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from valuelab.checks import Array, Seed, as_array, check_count, check_finite, make_rng
from valuelab.drivers.columns import in_driver_order
from valuelab.drivers.copulas import Archimedean
from valuelab.drivers.laws import is_discrete
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.memory import require_memory


class Driver(ABC):
    """Base class for the law of the random shocks that drive a simulator.

    A path has `n_steps` independent steps of `dim` factors each. Laid flat, it is a row of
    *features*: the `n_inputs` that are known at date 0, then the steps in order. Date t is the
    end of the first t steps.

    A subclass sets `n_steps` and `dim`, and implements `_draw`, `marginal` and `until`.

    Attributes
    ----------
    n_steps : int
        The number of time steps.
    dim : int
        The number of factors in each step.
    """

    n_steps: int
    dim: int

    @abstractmethod
    def _draw(self, n: int, first_step: int, rng: np.random.Generator) -> Array:
        """Steps `first_step` (from 0) to the last, of shape (n, n_steps - first_step, dim)."""

    @abstractmethod
    def marginal(self, feature: int) -> Any:
        """Return the marginal law of one feature.

        Parameters
        ----------
        feature : int
            The feature's column in a flat path, from 0.

        Returns
        -------
        frozen distribution
            A law of `scipy.stats`, or an object that behaves like one.
        """

    @abstractmethod
    def until(self, t: int) -> "Driver":
        """Return the driver of the first t steps.

        Parameters
        ----------
        t : int
            The number of steps to keep, from 1 to `n_steps`.

        Returns
        -------
        Driver
            A driver of the same kind, with t steps.
        """

    def copula(self, step: int) -> Archimedean | None:
        """Return the copula that joins the factors of a step.

        Parameters
        ----------
        step : int
            The step, counted from 0.

        Returns
        -------
        Clayton, Gumbel, Frank or None
            The copula, or None if the factors are independent.
        """
        return None

    @property
    def n_inputs(self) -> int:
        """The number of features known at date 0."""
        return 0

    def n_known(self, t: int | None = None) -> int:
        """Count the features that are known at a date.

        Parameters
        ----------
        t : int, optional
            The date, from 0 to `n_steps`. By default the last.

        Returns
        -------
        int
            n_inputs + t * dim.
        """
        t = self.n_steps if t is None else check_count("t", t, 0, self.n_steps)
        return self.n_inputs + t * self.dim

    def sample(self, n: int, rng: Seed = None, *, after: int | None = None) -> Array:
        """Draw independent paths of shocks.

        Parameters
        ----------
        n : int
            The number of paths.
        rng : int or numpy.random.Generator, optional
            The seed or generator. By default fresh entropy.
        after : int, optional
            Draw only the steps after this date. By default all steps.

        Returns
        -------
        ndarray of shape (n, n_steps, dim)
            The shocks; with `after`, there are n_steps - after steps.

        Raises
        ------
        MemoryLimitError
            If the sample would not fit in memory.
        """
        n = check_count("n", n)
        after = 0 if after is None else check_count("after", after, 0, self.n_steps)
        n_bytes = 8 * n * (self.n_steps - after) * self.dim
        require_memory(n_bytes, f"a sample of {n:,} paths", "draw it in parts")
        return self._draw(n, after, make_rng(rng))

    def shaped(self, x: Array) -> Array:
        """Give flat rows of features the layout that `sample` returns.

        Parameters
        ----------
        x : ndarray of shape (n, n_known(t))
            Flat paths up to some date t.

        Returns
        -------
        ndarray
            Of shape (n, t, dim). A driver with inputs keeps the rows flat.
        """
        return x.reshape(len(x), x.shape[1] // self.dim, self.dim)

    def features(self, X: ArrayLike, t: int | None = None, name: str = "X") -> Array:
        """Check paths, and return what is known of them at a date as flat rows.

        Parameters
        ----------
        X : array-like of shape (n, steps, dim) or (n, steps * dim)
            Paths with at least t steps; later steps are not read. With inputs, flat rows that
            start with those. A DataFrame's columns are matched by name, in any order: the inputs'
            names, and x<step>_<factor> counted from 1. Other names bring a warning.
        t : int, optional
            The date. By default the last.
        name : str, default="X"
            What an error message calls the paths.

        Returns
        -------
        ndarray of shape (n, n_known(t))
            The features, step by step.

        Raises
        ------
        InputError
            If the shape is wrong, a column is missing or unknown, or a value is not finite or lies
            outside its law's support.
        """
        t = self.n_known(t) // self.dim
        paths = as_array(name, in_driver_order(self, X, t, name))
        shape = paths.shape
        if paths.ndim == 2 and shape[1] % self.dim == 0:
            paths = self.shaped(paths)
        if paths.ndim != 3 or paths.shape[2] != self.dim or not t <= paths.shape[1] <= self.n_steps:
            steps = f"{t}" if t == self.n_steps else f"{t} to {self.n_steps}"
            raise InputError(f"{name} must have shape (n, {steps}, {self.dim}), got {shape}")
        return check_finite(name, paths[:, :t]).reshape(len(paths), t * self.dim)

    def require_independent(self, user: str) -> None:
        """Refuse a driver with a copula, for a method that needs independent factors.

        Parameters
        ----------
        user : str
            The method's name, for the error message.

        Raises
        ------
        UnsupportedModelError
            If any step has a copula.
        """
        if any(map(self.copula, range(self.n_steps))):
            raise UnsupportedModelError(
                f"{user} needs independent factors, and the driver has a copula; use TreeValue"
            )

    def normal_scores(self, x: Array) -> Array:
        """Map features to standard normal ones: Phi^-1(F(x)), with F each one's distribution function.

        Parameters
        ----------
        x : ndarray of shape (n, k)
            The first k features of n paths.

        Returns
        -------
        ndarray of shape (n, k)
            The normal scores.

        Raises
        ------
        UnsupportedModelError
            If one of those features is discrete.
        """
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
        """Differentiate each normal score with respect to its feature.

        Parameters
        ----------
        x : ndarray of shape (n, k)
            The first k features of n paths.

        Returns
        -------
        ndarray of shape (n, k)
            The derivatives of `normal_scores`.

        Raises
        ------
        UnsupportedModelError
            If one of those features has no density.
        """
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
