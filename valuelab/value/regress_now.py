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
    """The regress-now variant of any value estimator.

    Boudabsa and Filipović, "Ensemble learning for portfolio valuation and risk management",
    Appendix A, and "Machine learning with kernels for portfolio valuation and risk management",
    Appendix E. The estimator sees the first `date` steps only, so that it learns V at that date.
    Earlier values follow in its closed form; later ones do not exist.

    Attributes
    ----------
    estimator_ : the fitted clone, whose driver ends at `date`.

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
        """The estimator's own."""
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
        """Fit on paths X with at least `date` steps. `validation` goes to the estimator."""
        estimator, options = self._shortened(), {}
        if validation is not None and has_fit_parameter(estimator, "validation"):
            paths, flows = check_pair(validation)
            options["validation"] = self.driver.features(paths, self.date, "validation X"), flows
        self.estimator_ = estimator.fit(self.driver.features(X, self.date), y, **options)
        self.driver_ = self.driver
        return self

    def predict(self, X: ArrayLike) -> Array:
        """The value at `date`."""
        self._fitted_driver()
        return self.value(X, self.estimator_.driver_.n_steps)

    def _fit(self, x: Array, y: Array) -> None:
        self.fit(x, y)

    def _value(self, x: Array, t: int) -> Array:
        return self._reaching(t).value(x, t)

    def _shifted_value(self, x: Array, t: int, mean: Array) -> Array:
        return self._reaching(t + 1, "t + 1")._shifted_value(x, t, mean)

    def _gradient(self, x: Array, t: int) -> Array:
        return self._reaching(t)._gradient(x, t)

    def _reaching(self, t: int, name: str = "t") -> ValueEstimator:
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
