"""Regression of the cash flow on what is known at one date."""

from typing import Self

from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from valuelab.checks import Array, check_count
from valuelab.drivers.base import Driver, check_driver
from valuelab.errors import InputError
from valuelab.value.base import ValueEstimator, check_pair


class RegressNow(ValueEstimator):
    """Regress the cash flow on the shocks up to one date, with any value estimator.

    The other estimators learn the cash flow from whole paths ("regress-later"). Here the
    estimator sees only the first `date` steps, so that it learns V at that date directly. Earlier
    values follow by its closed form; later ones do not exist.

    Parameters
    ----------
    estimator : ValueEstimator
        An unfitted estimator on the full driver. A clone is fitted.
    date : int, default=1
        The date of the regression, as a number of steps from 1 to `n_steps`.

    Attributes
    ----------
    estimator_ : ValueEstimator
        The fitted clone, whose driver ends at `date`.

    References
    ----------
    .. [1] L. Boudabsa and D. Filipović, "Ensemble learning for portfolio valuation and risk
       management", Appendix A.
    .. [2] L. Boudabsa and D. Filipović, "Machine learning with kernels for portfolio valuation
       and risk management", Appendix E.

    Examples
    --------
    >>> from valuelab.drivers import Gaussian
    >>> from valuelab.value import PolynomialValue
    >>> driver = Gaussian(n_steps=2, dim=1)
    >>> X = driver.sample(100_000, rng=0)
    >>> V = RegressNow(PolynomialValue(driver, degree=2)).fit(X, X.sum(axis=(1, 2)) ** 2)
    >>> V.value([[[1.0]]], t=1).round(1)  # E[(1 + Z)^2]
    array([2.])
    """

    def __init__(self, estimator: ValueEstimator, date: int = 1) -> None:
        self.estimator = estimator
        self.date = date

    @property
    def driver(self) -> Driver:  # type: ignore[override]
        """The law of the shocks, which is the wrapped estimator's driver."""
        if not isinstance(self.estimator, ValueEstimator):
            raise InputError(
                f"estimator must be a value estimator, got a {type(self.estimator).__name__}; "
                "a tree regressor goes inside a TreeValue"
            )
        return check_driver(self.estimator.driver)

    def check(self, n_paths: int) -> None:
        self._shortened().check(n_paths)

    def fit(
        self, X: ArrayLike, y: ArrayLike, validation: tuple[ArrayLike, ArrayLike] | None = None
    ) -> Self:
        """Regress the cash flows on the first `date` steps.

        Parameters
        ----------
        X : array-like of shape (n, steps, dim) or (n, steps * dim)
            Paths of shocks with at least `date` steps.
        y : array-like of shape (n,)
            Each path's cash flow, discounted to date 0.
        validation : (X, y), optional
            A second sample for early stopping, passed on if the estimator takes one.

        Returns
        -------
        self
            The fitted estimator.
        """
        estimator, options = self._shortened(), {}
        x, flows, names, caveats = self._training_sample(X, y, self.date)
        if validation is not None and has_fit_parameter(estimator, "validation"):
            pair = check_pair(validation)
            options["validation"] = self._matched(*pair, names, "validation ", self.date)
        self.estimator_ = estimator._fit_unchecked(x, flows, **options)
        return self._mark_fitted(names, caveats)

    def predict(self, X: ArrayLike) -> Array:
        """Compute the value at `date`.

        Parameters
        ----------
        X : array-like of shape (n, steps, dim) or (n, steps * dim)
            Paths of shocks with at least `date` steps.

        Returns
        -------
        ndarray of shape (n,)
            The value, in money of date 0.
        """
        self._fitted_driver()
        return self.value(X, self.estimator_.driver_.n_steps)

    def _fit(self, x: Array, y: Array) -> None:
        self._fit_unchecked(x, y)

    def _caveats(self, x: Array, y: Array) -> tuple[str, ...]:
        return self._shortened()._caveats(x, y)

    def _value(self, x: Array, t: int) -> Array:
        return self._estimator_for(t).value(x, t)

    def _shifted_value(self, x: Array, t: int, mean: Array) -> Array:
        return self._estimator_for(t + 1, "t + 1")._shifted_value(x, t, mean)

    def _gradient(self, x: Array, t: int) -> Array:
        return self._estimator_for(t)._gradient(x, t)

    def _estimator_for(self, t: int, name: str = "t") -> ValueEstimator:
        if t > (date := self.estimator_.driver_.n_steps):
            raise InputError(
                f"{name} must be at most {date}, the date of this regress-now fit; got {t}"
            )
        return self.estimator_

    def _shortened(self) -> ValueEstimator:
        driver = self.driver.until(check_count("date", self.date, 1, self.driver.n_steps))
        if self.estimator.sampling_driver != self.driver:
            raise InputError("regress-now needs paths of the driver itself; set gamma=0")
        shortened: ValueEstimator = clone(self.estimator).set_params(driver=driver)
        return shortened
