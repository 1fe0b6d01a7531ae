import numpy as np
import pytest
from lightgbm import LGBMRegressor
from scipy import stats

from tests import naive
from valuelab.drivers import WithInputs
from valuelab.errors import InputError
from valuelab.models import BlackScholes
from valuelab.value import KernelValue, RegressNow, TreeValue, nested_value

MODEL = BlackScholes([1.0], 0.2, rate=0.0, steps=[0.5, 0.5])
DRIVER = WithInputs(MODEL.driver, strike=stats.uniform(80, 40), spot=stats.uniform(90, 20))
STRIKES = np.array([90.0, 100.0, 110.0])
PRICES = naive.black_scholes_put(100, STRIKES, 0, 0, 0.2, 1)


def put(X):
    inputs, shocks = DRIVER.split(X)
    return np.maximum(inputs["strike"] - inputs["spot"] * MODEL.prices(shocks)[:, -1, 0], 0)


@pytest.mark.parametrize(
    ("estimator", "n", "error"),
    [
        (TreeValue(LGBMRegressor(n_jobs=1, verbose=-1), DRIVER), 20_000, 0.25),
        (KernelValue(DRIVER, alpha=0.1, ridge=1e-6), 1500, 0.15),
        (RegressNow(KernelValue(DRIVER, alpha=0.02, ridge=1e-6, n_centers=100)), 50_000, 0.3),
    ],
)
def test_one_fit_prices_a_range_of_strikes(estimator, n, error):
    X = DRIVER.sample(n, rng=0)
    found = estimator.fit(X, put(X)).value(DRIVER.join(strike=STRIKES, spot=100), t=0)
    np.testing.assert_allclose(found, PRICES, atol=error)


def test_nested_monte_carlo_keeps_the_inputs():
    found = nested_value(put, DRIVER, DRIVER.join(strike=STRIKES, spot=100), 0, 100_000, rng=0)
    assert (np.abs(found.value - PRICES) < 4 * found.std_error).all()


def test_join_undoes_split():
    X = DRIVER.sample(5, rng=0)
    inputs, shocks = DRIVER.split(X)
    assert np.array_equal(DRIVER.join(shocks, **inputs), X)
    assert np.array_equal(DRIVER.join(shocks[:, :1], **inputs), X[:, :3])


def test_bad_input():
    with pytest.raises(InputError, match=r"\['strike', 'spot'\], got \['strike'\]"):
        DRIVER.join(strike=1)
    with pytest.raises(InputError, match="one number or one a path"):
        DRIVER.join(np.zeros((5, 2, 1)), strike=STRIKES, spot=1)
    with pytest.raises(InputError, match="flat rows of strike, spot"):
        DRIVER.features(MODEL.driver.sample(5))


def test_an_input_outside_its_law_is_refused():
    DRIVER.features(DRIVER.join(strike=[80, 120], spot=110), 0)
    with pytest.raises(InputError, match=r"strike must be from 80 to 120.*got 150"):
        DRIVER.features(DRIVER.join(strike=[100, 150], spot=100), 0)


def test_a_discrete_input_keeps_the_fraction_of_its_loc():
    driver = WithInputs(MODEL.driver, side=stats.bernoulli(0.5, loc=-0.5))
    assert set(driver.sample(100, rng=0)[:, 0]) == {-0.5, 0.5}
