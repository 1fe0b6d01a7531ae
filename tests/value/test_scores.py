import numpy as np
import pytest
from scipy import stats
from sklearn.base import clone

from valuelab.drivers import Gaussian, Marginals, WithInputs
from valuelab.errors import InputError
from valuelab.models import BlackScholes
from valuelab.payoffs import MinPut
from valuelab.value import NetworkValue, PolynomialValue, exact_value, sensitivities

pytestmark = pytest.mark.parametrize(
    "estimator",
    [NetworkValue(None, n_fits=2, n_iterations=3000), PolynomialValue(None, degree=4)],
    ids=["network", "polynomial"],
)


def fit(estimator, driver, X, flows):
    return clone(estimator).set_params(driver=driver).fit(X, flows)


def test_the_ends_of_a_range_of_strikes(estimator):
    model = BlackScholes([1.0], 0.2, 0.0, [0.25, 0.75])
    driver, ends = WithInputs(model.driver, strike=stats.uniform(0.8, 0.4)), np.array([0.8, 1.2])
    X = driver.sample(3000, rng=0)
    inputs, shocks = driver.split(X)
    V = fit(estimator, driver, X, np.maximum(inputs["strike"] - model.prices(shocks)[:, -1, 0], 0))
    values = [exact_value(model, MinPut(strike), shocks[:1], 0)[0] for strike in ends]
    np.testing.assert_allclose(V.value(driver.join(strike=ends), 0), values, atol=0.004)
    slopes = np.ravel(sensitivities(V, driver.join(strike=ends), 0))
    np.testing.assert_allclose(slopes, stats.norm.cdf(np.log(ends) / 0.2 + 0.1), atol=0.1)


def test_a_discrete_input(estimator):
    driver = WithInputs(Gaussian(2, 1), level=stats.randint(1, 7))
    X = driver.sample(1000, rng=0)
    V = fit(estimator, driver, X, X.sum(axis=1))
    np.testing.assert_allclose(V.value(driver.join(level=[1, 6]), 0), [1, 6], atol=0.05)


def test_a_shock_at_the_end_of_its_support_and_beyond(estimator):
    driver = Marginals(2, 1, stats.expon())
    X = driver.sample(2000, rng=0)
    V = fit(estimator, driver, X, X.sum(axis=(1, 2)))
    assert V.value([[[0.0]]], 1) == pytest.approx(1, abs=0.06)
    assert V.value([[[0.0]]], 1) == V.value([[[X[:, 0].min()]]], 1)
    with pytest.raises(InputError, match=r"step 0, factor 0 must be from 0 to inf.*got -5"):
        V.value([[[-5.0]]], 1)
