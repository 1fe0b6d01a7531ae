"""The benchmarks of our studies of trees, each against another way to the same number."""

from functools import partial

import numpy as np
import pytest
from scipy.stats import norm
from sklearn.tree import DecisionTreeRegressor

from experiments.beyond.copula_values import last_step_value
from experiments.beyond.tree_exercise import asian_on_grid
from experiments.boudabsa.bermudan import _interpolated
from tests.bermudan.test_tree_exercise import SHARE, THIRDS, asian_price
from valuelab.bermudan import RegressLater
from valuelab.drivers import Clayton, Frank, Gumbel, Marginals
from valuelab.models import BlackScholes
from valuelab.payoffs import MaxCall, MinPut, Put
from valuelab.value import exact_value, nested_value

MODEL = BlackScholes([1.0, 1.1, 0.9], [0.2, 0.3, 0.25], 0.03, steps=[0.25, 0.75])
PATHS = MODEL.driver.sample(3, rng=0)


@pytest.mark.parametrize("payoff", [MinPut(1.0), MaxCall(1.0)])
def test_the_value_under_a_copula_is_that_of_nested_simulation(payoff):
    value = partial(last_step_value, MODEL, payoff, prices=MODEL.prices(PATHS)[:, 1])
    assert value(None) == pytest.approx(exact_value(MODEL, payoff, PATHS, 1), abs=1e-7)
    for copula in (Clayton(1.0), Gumbel(1.5), Frank(3.3)):
        driver = Marginals(2, 3, norm(), copula)
        nested = nested_value(partial(payoff.cash_flow, MODEL), driver, PATHS, 1, 50_000, rng=1)
        assert np.abs((value(copula) - nested.value) / nested.std_error).max() < 4


def test_the_asian_grid_agrees_with_induction_over_every_path():
    assert asian_on_grid(SHARE, 100, np.array(THIRDS), 601) == pytest.approx(
        asian_price(), abs=5e-3
    )


def test_the_spline_leaves_the_continuation_value_as_it_is():
    model = BlackScholes(1.0, 0.2, 0.0, steps=[1 / 7] * 2)
    policy = RegressLater(DecisionTreeRegressor(), n_paths=300).fit(model, Put(1.0), rng=0)
    prices = np.linspace(0.4, 2.5, 999)[:, None]
    found = _interpolated(policy, prices, 1, np.maximum(1 - prices[:, 0], 0))
    assert found == pytest.approx(policy.continuation(prices, 1), abs=1e-11)
