"""The contract that every value estimator meets."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import NotFittedError

from valuelab.checks import Array, check_count, check_vector
from valuelab.core.threads import run_blocks
from valuelab.drivers.base import Driver, check_driver
from valuelab.errors import InputError, UnsupportedModelError


class ValueEstimator(RegressorMixin, BaseEstimator, ABC):  # type: ignore[misc]
    """Base class of the estimators of a value process V_t = E[f(X) | X_1, ..., X_t].

    X is a path of independent shocks, and f(X) its discounted cash flow. An estimator learns f
    from a sample, in a family whose conditional means have a closed form, and so gives V_t at
    every date from one fit. Values are in money of date 0. scikit-learn's conventions hold.

    A subclass stores its constructor's arguments unchanged, `driver` among them, and implements
    `_fit` and `_value`, which receive checked paths laid flat, step by step. Hedge ratios need
    `_shifted_value` too, and sensitivities `_gradient`.

    Attributes
    ----------
    driver_ : Driver
        The law of the shocks at the time of the fit.
    """

    driver: Driver
    driver_: Driver

    @abstractmethod
    def _fit(self, x: Array, y: Array) -> None:
        """Learn from paths x, (n, driver.n_known()), and cash flows y, (n,)."""

    @abstractmethod
    def _value(self, x: Array, t: int) -> Array:
        """V_t, of shape (n,), from what is known at date t: x, (n, driver.n_known(t))."""

    def _shifted_value(self, x: Array, t: int, mean: Array) -> Array:
        """V_t if the shocks of step t + 1, standard normal under the driver, had this mean, (dim,)."""
        raise UnsupportedModelError(
            f"{type(self).__name__} has no closed form for hedge ratios; use another estimator"
        )

    def _gradient(self, x: Array, t: int) -> Array:
        """The derivatives of V_t in x, of its shape."""
        raise UnsupportedModelError(
            f"{type(self).__name__} gives no derivatives; use hedge_ratios, or a smooth estimator"
        )

    @property
    def sampling_driver(self) -> Driver:
        """The law from which to draw the training paths: the driver, unless a subclass differs."""
        return check_driver(self.driver)

    def check(self, n_paths: int) -> None:
        """Check the settings cheaply, before any paths are simulated.

        Parameters
        ----------
        n_paths : int
            The size of the sample that will be fitted.

        Raises
        ------
        InputError
            If such a fit is known to fail: for a bad parameter, an unsuitable driver, too few
            paths or too little memory.
        """
        check_driver(self.driver)

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn the cash flow as a function of the shocks.

        Parameters
        ----------
        X : array-like of shape (n, n_steps, dim) or (n, n_steps * dim)
            Paths of shocks, not of prices, drawn from `sampling_driver`.
        y : array-like of shape (n,)
            Each path's cash flow, discounted to date 0.

        Returns
        -------
        self
            The fitted estimator.
        """
        self._fit(*self._sample(X, y))
        self.driver_ = self.driver
        return self

    def value(self, X: ArrayLike, t: int) -> Array:
        """Compute the value V_t on each path.

        Parameters
        ----------
        X : array-like of shape (n, steps, dim) or (n, steps * dim)
            Paths of shocks with at least t steps. Later steps are not read.
        t : int
            The date, as a number of steps from 0 to `n_steps`.

        Returns
        -------
        ndarray of shape (n,)
            The conditional mean of the learned cash flow, in money of date 0.

        Raises
        ------
        NotFittedError
            If `fit` has not been called.
        """
        driver = self._fitted_driver()
        t = check_count("t", t, 0, driver.n_steps)
        x = driver.features(X, t)
        if len(x) == 0:
            return np.empty(0)
        if x.shape[1] == 0:
            return np.full(len(x), self._value(x[:1], 0)[0], dtype=np.float64)
        return self._value(x, t)

    def predict(self, X: ArrayLike) -> Array:
        """Compute the learned cash flow, which is the value at the last date.

        Parameters
        ----------
        X : array-like of shape (n, n_steps, dim) or (n, n_steps * dim)
            Whole paths of shocks.

        Returns
        -------
        ndarray of shape (n,)
            The learned cash flow, in money of date 0.
        """
        return self.value(X, self._fitted_driver().n_steps)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "driver_")

    def _fitted_driver(self) -> Driver:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"this {type(self).__name__} is not fitted; call fit(X, y) first")
        return self.driver_

    def _sample(self, X: ArrayLike, y: ArrayLike, prefix: str = "") -> tuple[Array, Array]:
        paths = check_driver(self.driver).features(X, name=f"{prefix}X")
        if len(paths) == 0:
            raise InputError(f"{prefix}X must hold at least one path, got shape {paths.shape}")
        return paths, check_vector(f"{prefix}y", y, len(paths))


def fitted_driver(V: object) -> Driver:
    """The driver of `V`, if that is a fitted value estimator."""
    if not isinstance(V, ValueEstimator):
        raise InputError(f"V must be a fitted value estimator, got a {type(V).__name__}")
    return V._fitted_driver()


def check_pair(validation: object) -> tuple[ArrayLike, ArrayLike]:
    """Return a validation sample if it is a pair."""
    if not (isinstance(validation, tuple | list) and len(validation) == 2):
        raise InputError(f"validation must be a pair (X, y), got a {type(validation).__name__}")
    return validation[0], validation[1]


def map_paths(function: Callable[[Array], Array], x: Array, size: int, wide: bool = False) -> Array:
    """Apply `function` to `size` rows of x at a time, on all cores.

    It gives one number a row, or if `wide`, as many as the row has.
    """
    out = np.empty(x.shape if wide else len(x))

    def work(rows: slice) -> None:
        out[rows] = function(np.array(x[rows], order="C"))

    run_blocks(work, len(x), size)
    return out
