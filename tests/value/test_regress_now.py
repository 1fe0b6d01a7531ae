import numpy as np
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.kernel_ridge import KernelRidge
from xgboost import XGBRegressor

from tests import naive
from valuelab.drivers import Gaussian
from valuelab.errors import InputError
from valuelab.value import KernelValue, PolynomialValue, RegressNow, TreeValue

DRIVER = Gaussian(3, 1)
X = DRIVER.sample(400, rng=0)
Y = np.abs(X.sum(axis=(1, 2)))


def test_trees_are_the_librarys_fit_on_the_first_step():
    model = XGBRegressor(early_stopping_rounds=3, n_jobs=1)
    V = RegressNow(TreeValue(model, DRIVER)).fit(X[:300], Y[:300], validation=(X[300:], Y[300:]))
    model.fit(X[:300, 0], Y[:300], eval_set=[(X[300:, 0], Y[300:])], verbose=False)
    np.testing.assert_allclose(V.value(X, 1), model.predict(X[:, 0]), atol=1e-5)


def test_a_kernel_at_a_later_date_and_before_it():
    V = RegressNow(KernelValue(DRIVER, alpha=0.1, ridge=1e-3), date=2).fit(X[:, :2], Y)
    reference = KernelRidge(kernel="rbf", gamma=0.1, alpha=0.4).fit(X[:, :2, 0], Y)
    np.testing.assert_allclose(V.predict(X), reference.predict(X[:, :2, 0]))
    assert V.value(X, 1)[0] == pytest.approx(
        naive.gauss_hermite_mean(reference.predict, X[0, 0], 1)
    )


def test_bad_input():
    with pytest.raises(InputError, match="t must be at most 1"):
        RegressNow(PolynomialValue(DRIVER)).fit(X, Y).value(X, 2)
    with pytest.raises(InputError, match="date must be a whole number from 1 to 3"):
        RegressNow(PolynomialValue(DRIVER), date=0).fit(X, Y)
    with pytest.raises(InputError, match="gamma=0"):
        RegressNow(KernelValue(DRIVER, gamma=0.1)).fit(X, Y)
    with pytest.raises(InputError, match="inside a TreeValue"):
        RegressNow(XGBRegressor()).fit(X, Y)
    with pytest.raises(NotFittedError):
        RegressNow(PolynomialValue(DRIVER)).predict(X)
