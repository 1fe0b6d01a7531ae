"""The contract that every value estimator meets."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import NotFittedError

from valuelab.checks import Array, check_count, check_vector
from valuelab.core.threads import run_blocks
from valuelab.drivers.base import Driver, check_driver
from valuelab.drivers.columns import in_driver_order, names_to_remember
from valuelab.drivers.diagnosis import shock_caveats
from valuelab.errors import InputError, UnsupportedModelError, warn
from valuelab.labels import by_row

Names = tuple[str, ...] | None

# False inside `_fit_unchecked`. It is no argument, since a subclass may have a `fit` of its own.
_IS_CHECKING = ContextVar("is_checking", default=True)


class TrainingSample(NamedTuple):
    """Checked paths laid flat, their cash flows, the columns' labels, and what speaks against them."""

    x: Array
    y: Array
    names: Names
    caveats: tuple[str, ...]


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
    feature_names_in_ : tuple of str
        The labels of X's columns in the driver's order, if it had any. Later DataFrames are matched
        to them.
    caveats_ : tuple of str
        What `fit` warned of in the sample, such as prices in place of shocks, or repeated paths.
    """

    driver: Driver
    driver_: Driver
    feature_names_in_: tuple[str, ...]
    caveats_: tuple[str, ...] = ()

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
            Paths of shocks, not of prices, drawn from `sampling_driver`. A DataFrame's columns
            may stand in any order if they are named x<step>_<factor>; else they go step by step.
        y : array-like of shape (n,)
            Each path's cash flow, discounted to date 0. A Series is matched to X's index.

        Returns
        -------
        self
            The fitted estimator.
        """
        sample = self._training_sample(X, y)
        self._fit(sample.x, sample.y)
        return self._mark_fitted(sample.names, sample.caveats)

    def _fit_unchecked(self, X: ArrayLike, y: ArrayLike, **options: Any) -> Self:
        """`fit` with no search for caveats: for a refit, or for features that are no shocks."""
        token = _IS_CHECKING.set(False)
        try:
            return self.fit(X, y, **options)
        finally:
            _IS_CHECKING.reset(token)

    def value(self, X: ArrayLike, t: int) -> Array:
        """Compute the value V_t on each path.

        Parameters
        ----------
        X : array-like of shape (n, steps, dim) or (n, steps * dim)
            Paths of shocks with at least t steps. Later steps are not read. A DataFrame's columns
            are matched by name.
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
        x = self._features(X, t)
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

    def _features(self, X: ArrayLike, t: int | None = None, name: str = "X") -> Array:
        """`driver_.features`, with labels matched to those of the fit."""
        driver, names = self._fitted_driver(), getattr(self, "feature_names_in_", None)
        return driver.features(in_driver_order(driver, X, t, name, names), t, name)

    def _sample(self, X: ArrayLike, y: ArrayLike, prefix: str = "") -> tuple[Array, Array]:
        """Whole paths and their cash flows, with labels matched to those of the fit, if any."""
        return self._matched(X, y, getattr(self, "feature_names_in_", None), prefix)

    def _matched(
        self, X: ArrayLike, y: ArrayLike, names: Names, prefix: str = "", t: int | None = None
    ) -> tuple[Array, Array]:
        driver, x_name, y_name = check_driver(self.driver), f"{prefix}X", f"{prefix}y"
        paths = driver.features(in_driver_order(driver, X, t, x_name, names), t, x_name)
        if len(paths) == 0:
            raise InputError(f"{x_name} must hold at least one path, got shape {paths.shape}")
        return paths, check_vector(y_name, by_row(y_name, y, x_name, X), len(paths))

    def _training_sample(self, X: ArrayLike, y: ArrayLike, t: int | None = None) -> TrainingSample:
        """The sample for a new fit, up to date t. It warns of each caveat."""
        names = names_to_remember(check_driver(self.driver), X)
        x, flows = self._matched(X, y, names, t=t)
        caveats = self._caveats(x, flows) if _IS_CHECKING.get() else ()
        for caveat in caveats:
            warn(caveat)
        return TrainingSample(x, flows, names, caveats)

    def _caveats(self, x: Array, y: Array) -> tuple[str, ...]:
        return shock_caveats(self.sampling_driver, x)

    def _mark_fitted(self, names: Names, caveats: tuple[str, ...]) -> Self:
        self.driver_ = self.driver
        for name, value in [("feature_names_in_", names), ("caveats_", caveats)]:
            if value:
                setattr(self, name, value)
            elif name in vars(self):
                delattr(self, name)
        return self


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
