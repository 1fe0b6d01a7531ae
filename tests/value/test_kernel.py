import numpy as np
import pytest
from sklearn.kernel_ridge import KernelRidge

from tests import naive
from valuelab.drivers import Gaussian
from valuelab.errors import InputError, MemoryLimitError
from valuelab.regression import cholesky
from valuelab.value import KernelValue

DRIVER = Gaussian(n_steps=3, dim=1)


def cash_flow(X):
    return np.maximum(X.sum(axis=(1, 2)), 0)


@pytest.mark.parametrize("single_from", [1, 10**9], ids=["mixed", "double"])
def test_without_beta_and_gamma_it_is_scikit_learns_kernel_ridge(monkeypatch, single_from):
    monkeypatch.setattr(cholesky, "SINGLE_FROM", single_from)
    X, paths = DRIVER.sample(1400, rng=0), DRIVER.sample(50, rng=1)
    V = KernelValue(DRIVER, alpha=0.1, ridge=1e-5).fit(X, cash_flow(X))
    own = KernelRidge(kernel="rbf", gamma=0.1, alpha=1400 * 1e-5).fit(X[..., 0], cash_flow(X))
    np.testing.assert_allclose(V.predict(paths), own.predict(paths[..., 0]), atol=1e-8)


@pytest.mark.parametrize("single_from", [1, 10**9], ids=["mixed", "double"])
def test_with_gamma_it_is_ridge_weighted_by_the_density(monkeypatch, single_from):
    monkeypatch.setattr(cholesky, "SINGLE_FROM", single_from)
    V = KernelValue(DRIVER, alpha=0.1, beta=0.1, ridge=1e-4, gamma=0.15)
    X = V.sampling_driver.sample(300, rng=0)
    x = X[..., 0]
    density = 0.7**1.5 * np.exp(0.15 * (x**2).sum(axis=1))
    K = naive.gram(x, x, 0.1, 0.1)
    own = KernelRidge(kernel="precomputed", alpha=300 * 1e-4)
    own.fit(K, cash_flow(X), sample_weight=1 / density)
    np.testing.assert_allclose(V.fit(X, cash_flow(X)).predict(X), own.predict(K), atol=1e-6)


@pytest.mark.parametrize(("alpha", "beta"), [(0.1, 0.0), (0.05, 0.2), (0.0, 0.1)])
@pytest.mark.parametrize("t", [0, 1, 2])
def test_the_value_is_the_integral_of_the_prediction(alpha, beta, t):
    X = DRIVER.sample(60, rng=0)
    V = KernelValue(DRIVER, alpha=alpha, beta=beta, ridge=1e-4).fit(X, cash_flow(X))
    expected = naive.gauss_hermite_mean(V.predict, X[0, :t], 3 - t, order=25)
    assert V.value(X[:1], t)[0] == pytest.approx(expected, abs=1e-9)


def test_a_size_beyond_memory_is_refused_before_any_work():
    with pytest.raises(MemoryLimitError, match=r"2,000,000 paths needs 16,0\d\d\.\d GB"):
        KernelValue(DRIVER, alpha=0.1, ridge=1e-5).fit(
            np.zeros((2_000_000, 3)), np.zeros(2_000_000)
        )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"alpha": -1}, "alpha"),
        ({"beta": 0.5}, "beta .* below 0.5"),
        ({"ridge": 0}, "ridge .* above 0"),
        ({"ridge": 1e-30, "alpha": 1e-4}, "too small"),
        ({"gamma": 0.3}, "drawn from sampling_driver"),
        ({"driver": None}, "driver must be"),
    ],
)
def test_bad_parameters(change, message):
    X = DRIVER.sample(500, rng=0)
    with pytest.raises(InputError, match=message):
        KernelValue(**{"driver": DRIVER, "alpha": 0.1, "ridge": 1e-5} | change).fit(X, cash_flow(X))
