"""Finite feature maps: Appendix D of Boudabsa and Filipović, "Machine learning with kernels for
portfolio valuation and risk management".
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, check_finite, check_number
from valuelab.drivers.base import Driver, check_driver
from valuelab.errors import InputError
from valuelab.regression.bases import Polynomial
from valuelab.regression.least_squares import Design, least_squares, require_columns
from valuelab.value.base import ValueEstimator, map_paths
from valuelab.value.scores import Scores


class FeatureValue(ValueEstimator):
    """Value process of least squares on your own features, whose conditional means you know.

    With the features phi and their design matrix D, the fit solves (D'D / n + ridge) h = D'f / n,
    and V_t = E[phi(X) | X_1, ..., X_t]' h. If the features are the discounted payoffs of traded
    instruments, h is a replicating portfolio.

    Parameters
    ----------
    driver : Driver
        The law of the shocks.
    features : callable
        `features(X, t)` gives E[phi(X) | X_1, ..., X_t], of shape (n, m), from the first t steps
        X, shaped as `driver.sample` shapes paths. At the last date that is phi(X) itself. m is at
        most 10,000, and no constant is added.
    ridge : float, default=0.0
        The ridge penalty, the paper's lambda. With 0, at least m paths are needed.

    Attributes
    ----------
    coef_ : ndarray of shape (m,)
        The coefficients h.

    References
    ----------
    .. [1] L. Boudabsa and D. Filipović, "Machine learning with kernels for portfolio valuation
       and risk management", Lemma D.3, equations (64) and (66).

    Examples
    --------
    >>> from valuelab.drivers import Gaussian
    >>> def square(X, t):  # phi is the square of the sum of two shocks
    ...     return X.sum(axis=1) ** 2 + (2 - t)
    >>> X = Gaussian(2, 1).sample(10, rng=0)
    >>> FeatureValue(Gaussian(2, 1), square).fit(X, 3 * square(X, 2)).value(X[:1], t=0).round(9)
    array([6.])
    """

    def __init__(
        self, driver: Driver, features: Callable[[Array, int], ArrayLike], ridge: float = 0.0
    ) -> None:
        self.driver = driver
        self.features = features
        self.ridge = ridge

    def _fit(self, x: Array, y: Array, weights: Array | None = None) -> None:
        driver, features = self.driver, self.features
        width = feature_design(features, driver, x[:1], driver.n_steps).shape[1]
        _check_size(width, len(x), self.ridge, "use fewer features")

        def design(rows: slice) -> Array:
            return feature_design(features, driver, x[rows], driver.n_steps, width)

        self.coef_ = _weighted_fit(design, y, width, len(x) * self.ridge, weights)
        self.features_ = features

    def _value(self, x: Array, t: int) -> Array:
        out, width = np.empty(len(x)), len(self.coef_)
        for start in range(0, len(x), 1024):  # on one thread: it is the user's function
            rows = slice(start, start + 1024)
            out[rows] = feature_design(self.features_, self.driver_, x[rows], t, width) @ self.coef_
        return out


class PolynomialValue(ValueEstimator):
    """Value process of least squares on Hermite polynomials of the shocks.

    A term with any factor still to come has mean 0, so V_t is the sum of the other terms.

    Parameters
    ----------
    driver : Driver
        Independent, continuous factors. Those that are not normal enter as normal scores.
    degree : int, default=2
        The total degree. With p features there are (p + degree)! / (p! degree!) terms, of which
        at most 10,000 are allowed.
    ridge : float, default=0.0
        The ridge penalty, the paper's lambda. The mean cash flow is not shrunk. With 0, at least
        as many paths as terms are needed.

    Attributes
    ----------
    coef_ : ndarray of shape (terms,)
        The coefficients in the basis `valuelab.regression.Polynomial`.

    References
    ----------
    .. [1] L. Boudabsa and D. Filipović, "Machine learning with kernels for portfolio valuation
       and risk management", Lemma D.3.

    Examples
    --------
    >>> from valuelab.drivers import Gaussian
    >>> X = Gaussian(2, 1).sample(10, rng=0)
    >>> V = PolynomialValue(Gaussian(2, 1)).fit(X, X.sum(axis=(1, 2)) ** 2)
    >>> V.value([[[1.0]]], t=1).round(9)  # E[(1 + Z)^2]
    array([2.])
    """

    def __init__(self, driver: Driver, degree: int = 2, ridge: float = 0.0) -> None:
        self.driver = driver
        self.degree = degree
        self.ridge = ridge

    def check(self, n_paths: int) -> None:
        driver = check_driver(self.driver)
        Scores.check(driver, "PolynomialValue")
        width = Polynomial(self.degree).size(driver.n_known())
        _check_size(width, n_paths, self.ridge, "lower degree")

    def _fit(self, x: Array, y: Array, weights: Array | None = None) -> None:
        self.check(len(x))
        basis, coordinates = Polynomial(self.degree), Scores.of(self.driver, x)
        scores = coordinates.at(x)
        width, penalty = basis.size(x.shape[1]), len(x) * self.ridge
        mean = np.average(y, weights=weights)
        coef = _weighted_fit(
            lambda rows: basis.design(scores[rows]), y - mean, width, penalty, weights
        )
        coef[0] += mean
        self.scores_, self.basis_, self.coef_ = coordinates, basis, coef

    def _value(self, x: Array, t: int) -> Array:
        return self._shifted_value(x, t, np.empty(0))

    def _shifted_value(self, x: Array, t: int, mean: Array) -> Array:
        def evaluate(part: Array) -> Array:
            scores = np.hstack([self.scores_.at(part), np.tile(mean, (len(part), 1))])
            return self._sum(scores, len(mean))

        return map_paths(evaluate, x, self._rows_at_once(x.shape[1] + len(mean)))

    def _gradient(self, x: Array, t: int) -> Array:
        def evaluate(part: Array) -> Array:
            scores = self.scores_.at(part)
            # A tiny imaginary step gives a polynomial's derivative to rounding
            slopes = [self._sum(scores + step).imag for step in 1e-20j * np.eye(x.shape[1])]
            return 1e20 * np.column_stack(slopes) * self.scores_.slopes(part)

        return map_paths(evaluate, x, self._rows_at_once(x.shape[1]), wide=True)

    def _sum(self, scores: Array, n_noisy: int = 0) -> Array:
        design = self.basis_.design(scores, n_noisy)
        return np.asarray(np.einsum("ij,j->i", design, self.coef_[: design.shape[1]]))

    def _rows_at_once(self, width: int) -> int:
        return min(8192, 2**21 // self.basis_.size(width))


def _weighted_fit(
    design: Design, y: Array, width: int, penalty: float, weights: Array | None
) -> Array:
    """Lemma D.3, where `weights` is 1 / w for paths of another law than the driver's."""
    if weights is None:
        return least_squares(design, y, width, penalty)
    root = np.sqrt(weights)
    return least_squares(lambda rows: design(rows) * root[rows, None], y * root, width, penalty)


def _check_size(width: int, n_paths: int, ridge: float, remedy: str) -> None:
    require_columns(width, remedy)
    if check_number("ridge", ridge, at_least=0) == 0 and n_paths < width:
        raise InputError(
            f"with ridge=0, {width:,} features need at least as many paths, got {n_paths:,}; "
            f"{remedy}, or set ridge above 0"
        )


def feature_design(
    features: Callable[[Array, int], ArrayLike], driver: Driver, x: Array, t: int, width: int = 0
) -> Array:
    """`features` at date t of flat paths, checked."""
    if not callable(features):
        raise InputError(f"features must be a function of (X, t), got {features!r}")
    design = check_finite("the result of features", features(driver.shaped(x), t))
    if design.ndim != 2 or design.shape != (len(x), width or max(1, design.shape[1])):
        raise InputError(
            f"features must return shape ({len(x)}, {width or 'm'}) at t={t}, got {design.shape}"
        )
    return design
