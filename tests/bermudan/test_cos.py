import numpy as np
import pytest
from scipy import stats

from tests.bermudan.markets import SET_II, SET_IV, grid_price, set_i
from valuelab.bermudan import cos_price
from valuelab.errors import UnsupportedModelError
from valuelab.models import BlackScholes, Merton
from valuelab.payoffs import Call, GeometricPut, MinPut, Put


@pytest.mark.parametrize(
    ("spot", "volatility", "published"),
    [(36, 0.2, 4.478), (44, 0.2, 1.110), (38, 0.4, 6.148), (42, 0.4, 4.582)],
)
def test_longstaff_and_schwartz_table_1(spot, volatility, published):
    model = BlackScholes(spot, volatility, 0.06, [0.02] * 50)
    assert cos_price(model, Put(40)) == pytest.approx(published, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "strike", "published"),
    [(SET_II, 100, 3.6693), (SET_IV, 90, 0.5564), (SET_IV, 100, 3.1231), (SET_IV, 110, 9.8020)],
)
def test_geometric_baskets_of_the_thesis_tables_2_4_and_2_5(model, strike, published):
    assert cos_price(model, GeometricPut(strike)) == pytest.approx(published, abs=6e-5)


@pytest.mark.parametrize("kind", ["common", "intensive", "rare"])
@pytest.mark.parametrize("payoff", [Put(40), Call(45)])
def test_european_is_mertons_series(kind, payoff):
    model, k = set_i(kind), np.arange(80)
    growth = model.jump_mean[0] + model.jump_volatility[0] ** 2 / 2
    forward = 40 * np.exp(0.06 - model.jump_rate * np.expm1(growth) + k * growth)
    deviation = np.sqrt(0.04 + k * model.jump_volatility[0] ** 2)
    d, s = np.log(forward / payoff.strike) / deviation + deviation / 2, payoff.sign
    black = s * (
        forward * stats.norm.cdf(s * d) - payoff.strike * stats.norm.cdf(s * (d - deviation))
    )
    expected = np.exp(-0.06) * stats.poisson.pmf(k, model.jump_rate) @ black
    assert cos_price(model, payoff, european=True) == pytest.approx(expected, abs=1e-6)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("payoff", "rate", "dividend"),
    [
        (Put(100), 0.05, 0.0),
        (Call(95), 0.03, 0.1),
        (Put(120), -0.02, -0.06),  # two exercise boundaries
    ],
)
def test_bermudan_with_jumps_and_uneven_steps_equals_a_grid(payoff, rate, dividend):
    steps, jumps = [0.2, 0.5, 0.3], (0.5, -0.1, 0.15)
    model = Merton(100, 0.25, rate, steps, dividend, 0.0, *jumps)

    def reward(s):
        return payoff.sign * (s - payoff.strike)

    expected = grid_price(100, reward, lambda s: 0.25, rate, steps, dividend, jumps)
    assert cos_price(model, payoff) == pytest.approx(expected, abs=1e-3)


def test_a_call_without_dividend_is_never_exercised_early():
    model = set_i("common")
    assert cos_price(model, Call(40)) == pytest.approx(cos_price(model, Call(40), european=True))


def test_no_volatility():
    model = BlackScholes(36, 0.0, 0.06, [0.25] * 4)
    assert cos_price(model, Put(40)) == pytest.approx(40 * np.exp(-0.015) - 36)


def test_a_dividend_on_a_date_is_refused_by_the_models_name():
    model = BlackScholes(36, 0.2, 0.06, [0.25] * 4, proportional_dividends={0.4: 0.02})
    with pytest.raises(UnsupportedModelError, match="the BlackScholes has proportional_dividends"):
        cos_price(model, Put(40))


def test_a_minimum_of_two_is_refused():
    with pytest.raises(UnsupportedModelError, match="MinPut on 2 assets; use SGBM"):
        cos_price(SET_II, MinPut(100))
