"""The best of several families, by the error on held-out paths."""

import reprlib
from collections.abc import Mapping
from typing import Self

import numpy as np
from sklearn.base import clone
from sklearn.ensemble import HistGradientBoostingRegressor

from valuelab.checks import Array, Seed, make_rng
from valuelab.drivers.base import Driver, check_driver
from valuelab.errors import InputError, MemoryLimitError, UnsupportedModelError
from valuelab.regression.bases import Polynomial
from valuelab.value.base import Names, ValueEstimator
from valuelab.value.features import PolynomialValue
from valuelab.value.kernel import KernelValue
from valuelab.value.network import NetworkValue
from valuelab.value.trees import TreeValue

_FEWEST_PATHS = 50


class AutoValue(ValueEstimator):
    """Value process of whichever estimator does best on held-out paths.

    Each candidate that suits the driver is fitted on four fifths of the sample. The one that
    predicts the other fifth's cash flows best is refitted on all paths. That error bounds the
    error of the value at every date. At least 50 paths are needed.

    Parameters
    ----------
    driver : Driver
        The law of the shocks, of any kind.
    estimators : dict of str to ValueEstimator, optional
        The candidates by name; each is cloned and given `driver`. By default a network, boosted
        trees, a kernel (Nyström's beyond 5,000 paths), and the polynomial of the highest degree
        up to 6 that has at most 2,000 terms and at least 10 paths a term.
    random_state : int, numpy.random.Generator or None, default=0
        Picks the held-out paths, and seeds the default candidates.

    Attributes
    ----------
    name_ : str
        The name of the best candidate.
    estimator_ : ValueEstimator
        Its fit on the whole sample.
    errors_ : dict of str to float
        Each candidate's root mean square error on the held-out cash flows.
    skipped_ : dict of str to str
        For each candidate left out, the reason, such as the driver or the memory.

    Examples
    --------
    >>> from scipy import stats
    >>> from valuelab.drivers import Clayton, Marginals
    >>> driver = Marginals(2, 2, stats.norm(), copula=Clayton(2))
    >>> X = driver.sample(200, rng=0)
    >>> V = AutoValue(driver).fit(X, X.max(axis=(1, 2)))
    >>> V.name_, V.skipped_["kernel"]
    ('trees', 'KernelValue needs independent factors, and the driver has a copula; use TreeValue')
    """

    def __init__(
        self,
        driver: Driver,
        *,
        estimators: Mapping[str, ValueEstimator] | None = None,
        random_state: Seed = 0,
    ) -> None:
        self.driver = driver
        self.estimators = estimators
        self.random_state = random_state

    def check(self, n_paths: int) -> None:
        self._candidates(n_paths, seed=0)
        if n_paths < _FEWEST_PATHS:
            raise InputError(f"AutoValue needs at least {_FEWEST_PATHS} paths, got {n_paths}")

    def _candidates(self, n_paths: int, seed: int) -> dict[str, ValueEstimator]:
        driver, given = check_driver(self.driver), self.estimators
        if given is None:
            return default_families(driver, n_paths, seed)
        if not (isinstance(given, Mapping) and given):
            raise InputError(f"estimators must be a dict of value estimators, got {given!r}")
        candidates = {}
        for name, estimator in given.items():
            if not (
                isinstance(estimator, ValueEstimator)
                and "driver" in estimator.get_params(deep=False)
            ):
                raise InputError(
                    f"estimators[{name!r}] must be a regress-later value estimator, got "
                    f"{reprlib.repr(estimator)}; a tree regressor goes inside a TreeValue"
                )
            candidates[name] = clone(estimator).set_params(driver=driver)
            if candidates[name].sampling_driver != driver:
                raise InputError(f"estimators[{name!r}] must train on the driver's own paths")
        return candidates

    def _fit(self, x: Array, y: Array) -> None:
        self.check(len(x))
        rng, errors, skipped = make_rng(self.random_state, "random_state"), {}, {}
        held_out, scale = rng.permutation(len(x)) % 5 == 0, float(np.abs(y).max()) or 1.0
        candidates = self._candidates(len(x), int(rng.integers(2**31)))
        for name, candidate in candidates.items():
            try:
                candidate.check(len(x))
                trial = clone(candidate)._fit_unchecked(x[~held_out], y[~held_out])
                residual = trial.predict(x[held_out]) - y[held_out]
                errors[name] = scale * float(np.sqrt(np.mean((residual / scale) ** 2)))
            except InputError as error:
                unsuited = isinstance(error, UnsupportedModelError | MemoryLimitError)
                if self.estimators is not None and not unsuited:
                    raise InputError(f"estimators[{name!r}]: {error}") from error
                skipped[name] = str(error)
        if not errors:
            reasons = "; ".join(f"{name}: {why}" for name, why in skipped.items())
            raise InputError(f"no estimator could be fitted ({reasons})")
        name = min(errors, key=errors.__getitem__)
        self.estimator_ = candidates[name]._fit_unchecked(x, y)
        self.name_, self.errors_, self.skipped_ = name, errors, skipped

    def _mark_fitted(self, names: Names, caveats: tuple[str, ...]) -> Self:
        self.estimator_._mark_fitted(names, caveats)  # it may be used, or saved, on its own
        return super()._mark_fitted(names, caveats)

    def _value(self, x: Array, t: int) -> Array:
        return self.estimator_._value(x, t)

    def _shifted_value(self, x: Array, t: int, mean: Array) -> Array:
        return self.estimator_._shifted_value(x, t, mean)

    def _gradient(self, x: Array, t: int) -> Array:
        return self.estimator_._gradient(x, t)


def default_families(driver: Driver, n_paths: int, seed: int) -> dict[str, ValueEstimator]:
    """An unfitted estimator of each family, sized for so many paths."""
    max_terms = min(2000, n_paths // 10)
    degrees = [k for k in range(2, 7) if Polynomial(k).size(driver.n_known()) <= max_terms]
    boosting = HistGradientBoostingRegressor(
        max_iter=2000,
        max_leaf_nodes=127,
        min_samples_leaf=15,
        early_stopping=True,
        n_iter_no_change=20,
        tol=0,
        random_state=seed,
    )
    n_centers = 3000 if n_paths > 5000 else None
    return {
        "network": NetworkValue(driver, random_state=seed),
        "trees": TreeValue(boosting, driver),
        "kernel": KernelValue(driver, n_centers=n_centers, n_search=2000, random_state=seed),
        "polynomial": PolynomialValue(driver, degree=max(degrees, default=1)),
    }
