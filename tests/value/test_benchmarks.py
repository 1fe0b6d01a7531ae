import tracemalloc
from functools import partial

import numpy as np
import pytest

from tests import naive
from valuelab.drivers import Gaussian
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models import BlackScholes
from valuelab.payoffs import BarrierReverseConvertible, MaxCall, MinPut
from valuelab.value import exact_value, nested_value

MODEL = BlackScholes([1, 1.2], [0.3, 0.5], rate=0.04, dividend=[0, 0.03], steps=[0.2, 0.5, 0.3])
PAYOFFS = [MinPut(1.1), MaxCall(1.1), BarrierReverseConvertible(0.7, 0.95, coupon=0.1, face=2)]


@pytest.mark.parametrize("strike", [1.0, 80.0, 100.0, 500.0])
def test_one_asset_gives_the_black_scholes_formula(strike):
    model = BlackScholes([100], 0.3, rate=0.05, dividend=0.02, steps=[0.25, 0.75])
    X = 2 * model.driver.sample(20, rng=0)
    spot = model.prices(X)[:, 1, 0]
    put = np.exp(-0.05 / 4) * naive.black_scholes_put(spot, strike, 0.05, 0.02, 0.3, 0.75)
    forward = np.exp(-0.05) * (spot * np.exp(0.03 * 0.75) - strike)
    np.testing.assert_allclose(exact_value(model, MinPut(strike), X, 1), put, atol=1e-8)
    np.testing.assert_allclose(exact_value(model, MaxCall(strike), X, 1), put + forward, atol=1e-8)


@pytest.mark.parametrize("payoff", PAYOFFS, ids=lambda payoff: type(payoff).__name__)
@pytest.mark.parametrize("t", [0, 1, 2])
def test_exact_and_nested_agree(payoff, t):
    X = 1.5 * MODEL.driver.sample(8, rng=t)
    found = nested_value(partial(payoff.cash_flow, MODEL), MODEL.driver, X, t, 100_000, rng=0)
    gap = np.abs(found.value - exact_value(MODEL, payoff, X, t))
    assert (gap <= 4 * found.std_error + 1e-5).all()


def test_exact_refuses_what_it_cannot_do():
    model = BlackScholes([1, 1], 0.2, 0.0, [1.0], correlation=0.1)
    with pytest.raises(UnsupportedModelError, match="uncorrelated"):
        exact_value(model, MinPut(1), np.zeros((1, 2)), 0)


def last_shock(X):
    return 1e9 + X[:, -1, 0]


@pytest.mark.parametrize("n_inner", [400, 400_000], ids=["one part", "several parts"])
def test_nested_standard_error(n_inner):
    found = nested_value(last_shock, Gaussian(2, 1), np.zeros((3, 1)), 1, n_inner, rng=0)
    np.testing.assert_allclose(found.std_error * n_inner**0.5, 1, atol=3 / n_inner**0.5)


def test_nested_does_not_depend_on_threads():
    run = partial(nested_value, lambda X: X[:, 1], Gaussian(2, 1), np.zeros((900, 1)), 1, 1000, 0)
    one = run(n_threads=1).value
    assert len(set(one)) == 900
    assert np.array_equal(one, run(n_threads=3).value)


def test_nested_streams_its_paths():
    tracemalloc.start()
    nested_value(last_shock, Gaussian(2, 1), np.zeros((1, 1)), 1, 10**7, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e7  # all paths at once would take 1.6e8


def test_nested_names_a_bad_cash_flow():
    with pytest.raises(InputError, match="result of cash_flow must have shape"):
        nested_value(lambda X: X[:, :, 0], Gaussian(2, 1), np.zeros((1, 1)), 1)
