import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import Ridge

from tests import naive
from valuelab.drivers import Gaussian, Marginals
from valuelab.errors import InputError
from valuelab.models import BlackScholes
from valuelab.regression import Polynomial, least_squares
from valuelab.value import FeatureValue, PolynomialValue

DRIVER = Gaussian(2, 2)
X = DRIVER.sample(200, rng=0)


def test_the_basis_is_orthonormal():
    def products(x):
        design = Polynomial(4).design(x)
        return np.einsum("ni,nj->ijn", design, design)

    np.testing.assert_allclose(naive.gauss_hermite_mean(products, [], 3, 5), np.eye(35), atol=1e-12)


def test_a_polynomial_is_learned_exactly():
    a, b, c, d = X.reshape(200, 4).T
    V = PolynomialValue(DRIVER, degree=4).fit(X, 2 + a * b * c**2 + d**4 + a**3 * d + b**2)
    np.testing.assert_allclose(V.value(X, 1), 2 + a * b + 3 + b**2, atol=1e-9)
    np.testing.assert_allclose(V.value(X, 0), 6)


@pytest.mark.parametrize("ridge", [0.0, 0.1])
def test_a_users_features_give_a_replicating_portfolio(monkeypatch, ridge):
    monkeypatch.setattr(least_squares, "_ENTRIES_AT_ONCE", 100)
    model = BlackScholes([1, 1], 0.3, rate=0.0, steps=[0.5, 0.5])

    def cash_and_shares(paths, t):
        return np.column_stack([np.ones(len(paths)), model.prices(paths, t)[:, -1]])

    y = model.prices(X)[:, -1].max(axis=1)
    V = FeatureValue(DRIVER, cash_and_shares, ridge).fit(X, y)
    reference = Ridge(200 * ridge, fit_intercept=False).fit(cash_and_shares(X, 2), y)
    for t in range(3):
        np.testing.assert_allclose(V.value(X, t), reference.predict(cash_and_shares(X, t)))


def test_dependent_columns_of_any_size():
    a, b = X[:, 0].T
    D = np.column_stack([a, 1e9 * a, 1e-9 * b, 0 * a, a + b])
    found = least_squares.least_squares(lambda rows: D[rows], a - 2 * b, 5)
    np.testing.assert_allclose(D @ found, a - 2 * b, atol=1e-10)


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (PolynomialValue(DRIVER, degree=6), "210 features need at least as many paths, got 200"),
        (PolynomialValue(DRIVER, degree=30, ridge=1), "at most 10,000 columns, got 46,376"),
        (PolynomialValue(DRIVER, ridge=-1), "ridge"),
        (FeatureValue(DRIVER, lambda paths, t: paths), r"shape \(1, m\) at t=2, got \(1, 2, 2\)"),
        (FeatureValue(DRIVER, lambda paths, t: paths[:, 0] * np.nan), "must be finite"),
    ],
)
def test_bad_input(estimator, message):
    with pytest.raises(InputError, match=message):
        estimator.fit(X, np.ones(200))


def test_a_discrete_driver_is_refused():
    driver = Marginals(2, 2, stats.poisson(1))
    with pytest.raises(InputError, match="discrete"):
        PolynomialValue(driver).fit(driver.sample(200, rng=0), np.ones(200))
