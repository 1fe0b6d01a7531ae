"""The sampling measure of Lemma 3.6."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.integrate import cumulative_trapezoid
from sklearn.base import clone

from valuelab.checks import Array, Seed, check_count, check_number, make_rng
from valuelab.drivers.base import check_driver
from valuelab.drivers.columns import names_to_remember
from valuelab.drivers.gaussian import Gaussian
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.regression.bases import Polynomial
from valuelab.value.features import FeatureValue, PolynomialValue, feature_design
from valuelab.value.kernel import KernelValue
from valuelab.value.kernel.system import log_density
from valuelab.value.sample_error.spaces import RidgeFit, check_family, check_max_norm

N_PILOT = 100_000
_AT_ONCE = 4096
_LEAST_ACCEPTED = 1e-4


class OptimalSampling:
    """The law of training paths under which the weighted kernel has the smallest maximum.

    Its density against the driver is w = kappa^2 / E[kappa^2], equation (21) of [1]_, where
    kappa(x)^2 = k(x, x). It is optimal in that sense alone: it takes no account of the cash flow,
    and need not give the smallest error, or the smallest `sample_error_bound`.

    - For a `KernelValue` it is the normal law with gamma = beta. With beta = 0 that is the driver.
    - For a `PolynomialValue` it is a mixture over the terms, and needs a `Gaussian` driver.
    - For a `FeatureValue` it is drawn by rejection, and needs bounded features.

    Parameters
    ----------
    V : KernelValue, FeatureValue or PolynomialValue
        The estimator, fitted or not. It is copied, and a kernel's `beta` must be set.
    max_norm : float, optional
        For a `FeatureValue`, the largest Euclidean norm that its features can have.
    rng : int or numpy.random.Generator, default=0
        For a `FeatureValue`, draws the 100,000 paths on which E[kappa^2] is estimated. The error
        of that estimate only scales the ridge: the law is exact.

    Attributes
    ----------
    estimator : KernelValue, FeatureValue or PolynomialValue
        The unfitted copy of `V`, with gamma = beta if it is a kernel.
    mean_square : float
        E[kappa^2] under the driver, which is kappa^2 / w on every path.

    References
    ----------
    .. [1] L. Boudabsa and D. Filipović, "Machine learning with kernels for portfolio valuation
       and risk management", Lemma 3.6.

    Examples
    --------
    >>> sampling = OptimalSampling(PolynomialValue(Gaussian(2, 1), degree=2))
    >>> X = sampling.sample(50, rng=0)
    >>> V = sampling.fit(X, X.sum(axis=(1, 2)) ** 2)
    >>> V.value([[[1.0]]], t=1).round(9)  # E[(1 + Z)^2]
    array([2.])
    """

    def __init__(self, V: RidgeFit, *, max_norm: float | None = None, rng: Seed = 0) -> None:
        self.estimator: RidgeFit = clone(check_family(V))
        self._driver = driver = check_driver(V.driver)
        if max_norm is not None and not isinstance(V, FeatureValue):
            raise InputError(f"max_norm is for a FeatureValue alone, got {max_norm!r}")
        if isinstance(V, KernelValue):
            beta = check_number("beta", V.beta, at_least=0, below=0.5)
            if beta and not (isinstance(driver, Gaussian) and driver.scale == 1):
                raise UnsupportedModelError(
                    f"optimal sampling with beta={beta:g} needs a standard Gaussian driver, got "
                    f"{driver!r}"
                )
            self.estimator.set_params(gamma=beta)
            self.mean_square = float((1 - 2 * beta) ** (-driver.n_known() / 2))
        elif isinstance(V, PolynomialValue):
            if not isinstance(driver, Gaussian):
                raise UnsupportedModelError(
                    f"optimal sampling for polynomials needs a Gaussian driver, got {driver!r}"
                )
            V.check(np.iinfo(np.int32).max)
            self.mean_square = float(Polynomial(V.degree).size(driver.n_known()))
        else:
            squares = self._squares(driver.features(driver.sample(N_PILOT, rng)))
            self._ceiling = check_max_norm(max_norm, squares) ** 2
            self.mean_square = float(squares.mean())
            if self.mean_square < _LEAST_ACCEPTED * self._ceiling:
                raise InputError(
                    f"max_norm must be at most 100 times the features' root mean square norm, "
                    f"{self.mean_square**0.5:.3g}, or hardly a path is accepted; got {max_norm:g}"
                )

    def sample(self, n: int, rng: Seed = None) -> Array:
        """Draw independent training paths.

        Parameters
        ----------
        n : int
            The number of paths.
        rng : int or numpy.random.Generator, optional
            The seed or generator. By default fresh entropy.

        Returns
        -------
        ndarray
            Paths of shocks, shaped as the driver's are.
        """
        V, n, rng = self.estimator, check_count("n", n), make_rng(rng)
        if isinstance(V, KernelValue):
            return V.sampling_driver.sample(n, rng)
        if isinstance(V, FeatureValue):
            return self._by_rejection(n, rng)
        # kappa^2 is the sum of the squared terms: draw a term, and then each factor given its power
        x = self._driver.features(self._driver.sample(n, rng))
        powers = _random_terms(n, x.shape[1], int(V.degree), rng)
        for power in np.unique(powers[powers > 0]):
            where = powers == power
            scores = np.interp(rng.random(where.sum()), *_hermite_law(int(power)))
            x[where] = self._driver.marginal(0).std() * scores
        return self._driver.shaped(x)

    def density(self, X: ArrayLike) -> Array:
        """Compute w, the density of this law against the driver.

        Parameters
        ----------
        X : array-like of shape (n, n_steps, dim) or (n, n_steps * dim)
            Whole paths of shocks.

        Returns
        -------
        ndarray of shape (n,)
            w on each path. A mean under the driver is a mean of these paths with weights 1 / w.
        """
        x = self._driver.features(X)
        if isinstance(self.estimator, KernelValue):
            return np.exp(log_density(x, self.estimator.gamma))
        return self._squares(x) / self.mean_square

    def fit(self, X: ArrayLike, y: ArrayLike) -> RidgeFit:
        """Fit a copy of the estimator, with each path weighted by 1 / w.

        Parameters
        ----------
        X : array-like of shape (n, n_steps, dim) or (n, n_steps * dim)
            Paths from `sample`.
        y : array-like of shape (n,)
            Each path's cash flow, discounted to date 0.

        Returns
        -------
        KernelValue, FeatureValue or PolynomialValue
            The fit. Its values are conditional means under the driver, as always.

        Raises
        ------
        InputError
            If the paths plainly come from another law.
        """
        V: RidgeFit = clone(self.estimator)
        if isinstance(V, KernelValue):
            return V.fit(X, y)
        names = names_to_remember(self._driver, X)
        x, flows = V._matched(X, y, names)
        with np.errstate(divide="ignore"):
            weights = 1 / self.density(x)
        # Under this law 1 / w has mean 1. Under the driver its mean is larger.
        mean = weights.mean()
        if np.isinf(mean) or (
            len(x) >= 200 and mean - 1 > 1e-2 + 6 * weights.std() / len(x) ** 0.5
        ):
            raise InputError(
                f"X must be drawn by this OptimalSampling's sample, under which 1 / density has "
                f"mean 1; here its mean is {mean:.3g}"
            )
        V._fit(x, flows, weights)
        return V._mark_fitted(names, ())

    def _squares(self, x: Array) -> Array:
        """kappa^2 = |phi|^2 on each path."""
        V, driver, parts = self.estimator, self._driver, [np.empty(0)]
        for start in range(0, len(x), 1024):
            part = x[start : start + 1024]
            if isinstance(V, FeatureValue):
                features = feature_design(V.features, driver, part, driver.n_steps)
            else:
                features = Polynomial(V.degree).design(driver.normal_scores(part))
            parts.append(np.einsum("ij,ij->i", features, features))
        return np.concatenate(parts)

    def _by_rejection(self, n: int, rng: np.random.Generator) -> Array:
        kept, n_kept = [], 0
        while n_kept < n:
            X = self._driver.sample(_AT_ONCE, rng)
            squares = self._squares(self._driver.features(X))
            check_max_norm(self._ceiling**0.5, squares)
            kept.append(X[self._ceiling * rng.random(_AT_ONCE) < squares])
            n_kept += len(kept[-1])
        return np.concatenate(kept)[:n]


def check_sampling(sampling: object, V: RidgeFit) -> OptimalSampling:
    """Return `sampling` if it was made for the kernel or the features of the fitted `V`."""
    if not isinstance(sampling, OptimalSampling):
        raise InputError(f"sampling must be an OptimalSampling or None, got {sampling!r}")
    made_for = sampling.estimator
    if isinstance(V, KernelValue):
        is_same = isinstance(made_for, KernelValue) and made_for.beta == V.beta_
    elif isinstance(V, PolynomialValue):
        is_same = isinstance(made_for, PolynomialValue) and made_for.degree == V.basis_.degree
    elif is_same := isinstance(made_for, FeatureValue):
        # A copy of a callable object is not equal to it, so they are compared by what they give
        x, last = V.driver_.features(V.driver_.sample(8, 0)), V.driver_.n_steps
        is_same = sampling._driver.n_known() == x.shape[1] and np.array_equal(
            feature_design(made_for.features, V.driver_, x, last),
            feature_design(V.features_, V.driver_, x, last),
        )
    if not is_same or (isinstance(V.driver_, Gaussian) and V.driver_ != made_for.driver):
        raise InputError(f"sampling must be made for V, {V!r}; it was made for {made_for!r}")
    return sampling


def _random_terms(n: int, dim: int, degree: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """The powers, (n, dim), of terms drawn evenly from all up to a total degree."""
    # Stars and bars: `dim` bars among dim + degree places, with a power's stars before each bar
    bars = np.sort(rng.random((n, dim + degree)).argsort(axis=1)[:, :dim], axis=1)
    return np.asarray(np.diff(bars, axis=1, prepend=-1) - 1)


@cache
def _hermite_law(power: int) -> tuple[Array, Array]:
    """The distribution function and its grid, for the normal density times a squared Hermite term."""
    reach = 2 * math.sqrt(power) + 8
    z = np.linspace(-reach, reach, 2**16)
    density = Polynomial(power).design(z[:, None])[:, -1] ** 2 * np.exp(-(z**2) / 2)
    mass = cumulative_trapezoid(density, z, initial=0)
    return mass / mass[-1], z
