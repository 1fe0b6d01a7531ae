"""What every value estimator must do."""

import pickle

import numpy as np
import pytest
from lightgbm import LGBMRegressor
from scipy import stats
from sklearn.base import clone
from sklearn.ensemble import RandomForestRegressor
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from xgboost import XGBRegressor

from valuelab.drivers import Clayton, Frank, Gaussian, Gumbel, Marginals
from valuelab.errors import InputError
from valuelab.value import AutoValue, KernelValue, NetworkValue, PolynomialValue, TreeValue

DRIVER = Gaussian(n_steps=3, dim=2)
SKEWED = Marginals(3, 2, [stats.norminvgauss(2, -1), stats.gamma(3, scale=0.4, loc=-1)])
MIXED = [stats.t(4), stats.poisson(1.5)]
JOINED = Marginals(3, 2, MIXED, copula=[Clayton(3), Frank(-6), Gumbel(2.5)])
ESTIMATORS = {
    "xgboost": TreeValue(XGBRegressor(n_estimators=10, n_jobs=1), DRIVER),
    "lightgbm": TreeValue(LGBMRegressor(n_estimators=10, n_jobs=1, verbose=-1), DRIVER),
    "forest": TreeValue(RandomForestRegressor(5, random_state=0), DRIVER),
    "kernel": KernelValue(DRIVER, alpha=0.02, ridge=1e-8),
    "kernel with gamma": KernelValue(DRIVER, alpha=0.02, beta=0.05, ridge=1e-8, gamma=0.1),
    "tree with copulas": TreeValue(XGBRegressor(n_estimators=10, n_jobs=1), JOINED),
    "kernel by likelihood": KernelValue(DRIVER),
    "Lévy kernel": KernelValue(SKEWED, alpha=0.05, ridge=1e-5, shape=1.0),
    "kernel on counts": KernelValue(Marginals(3, 2, MIXED), alpha=0.05, ridge=1e-5),
    "Nyström": KernelValue(DRIVER, alpha=0.02, ridge=1e-8, n_centers=50),
    "polynomial": PolynomialValue(DRIVER, degree=3),
    "polynomial in scores": PolynomialValue(Marginals(3, 2, stats.t(4)), ridge=0.01),
    "network": NetworkValue(DRIVER, n_fits=2, n_iterations=300),
    "network in scores": NetworkValue(
        Marginals(3, 2, [stats.t(4), stats.expon()]), n_fits=1, n_iterations=300
    ),
    "auto": AutoValue(JOINED),
}


def cash_flow(X):
    return np.maximum(np.tanh(X).sum(axis=1).max(axis=1), 0)


@pytest.fixture(params=ESTIMATORS, scope="module")
def V(request):
    estimator = clone(ESTIMATORS[request.param])
    X = estimator.sampling_driver.sample(300, rng=0)
    return estimator.fit(X, cash_flow(X))


@pytest.fixture
def X(V):
    return V.driver.sample(20, rng=1)


@pytest.mark.parametrize("t", [0, 1, 2])
def test_it_is_a_martingale(V, X, t):
    for seed, path in enumerate(X[:3]):
        paths = V.driver.sample(20_000, rng=seed + 2)
        paths[:, :t] = path[:t]
        later = V.value(paths, t + 1)
        assert abs(later.mean() - V.value(path[None], t)[0]) < 4 * later.std() / len(later) ** 0.5


@pytest.mark.parametrize("t", [0, 1, 2])
def test_it_ignores_the_steps_after_t(V, X, t):
    other = X.copy()
    other[:, t:] = np.nan
    assert np.array_equal(V.value(X, t), V.value(other, t))
    assert np.array_equal(V.value(X, t), V.value(X[:, :t], t))


def test_it_ends_at_predict_whatever_the_layout(V, X):
    expected = V.value(X, 3)
    frozen = X.copy()
    frozen.flags.writeable = False
    for paths in (X.reshape(20, 6), X.tolist(), np.asfortranarray(X), frozen):
        np.testing.assert_allclose(V.predict(paths), expected, atol=1e-9)
    np.testing.assert_allclose(V.predict(X[::-3]), expected[::-3], atol=1e-9)
    assert V.predict(X[:0]).shape == (0,)


def test_it_survives_pickling(V, X):
    assert np.array_equal(pickle.loads(pickle.dumps(V)).value(X, 1), V.value(X, 1))


@pytest.mark.parametrize("constant", [0.0, 7.0])
def test_a_constant_cash_flow(V, constant):
    X = V.sampling_driver.sample(300, rng=0)
    fitted = clone(V).fit(X, np.full(300, constant))
    np.testing.assert_allclose(fitted.value(X[:50], 1), constant, rtol=1e-6)


def test_bad_paths(V, X):
    for t in (-1, 4, 1.5, "1", True):
        with pytest.raises(InputError, match="t must be a whole number from 0 to 3"):
            V.value(X, t)
    for paths in (X[:, :1], X[:, :, :1], X[0, 0], X.transpose(0, 2, 1)):
        with pytest.raises(InputError, match=r"X must have shape \(n, 2 to 3, 2\)"):
            V.value(paths, 2)
    for bad in (np.nan, np.inf):
        X[3, 1, 0] = bad
        with pytest.raises(InputError, match=rf"X\[3, 1, 0\] is {bad}"):
            V.value(X, 2)


def test_a_bad_sample_leaves_the_fit_as_it_was(V, X):
    before = V.predict(X)
    with pytest.raises(InputError, match=r"y must have shape \(20,\), got \(19,\)"):
        V.fit(X, np.ones(19))
    with pytest.raises(InputError, match=r"y\[0\] is inf"):
        V.fit(X, np.full(20, np.inf))
    with pytest.raises(InputError, match="at least one path"):
        V.fit(X[:0], [])
    assert np.array_equal(V.predict(X), before)


def test_unfitted(V, X):
    with pytest.raises(NotFittedError, match="call fit"):
        clone(V).value(X, 1)


def test_grid_search_tunes_the_inner_model():
    X = DRIVER.sample(200, rng=0)
    search = GridSearchCV(ESTIMATORS["xgboost"], {"estimator__n_estimators": [1, 20]}, cv=2)
    assert search.fit(X, cash_flow(X)).best_params_ == {"estimator__n_estimators": 20}
