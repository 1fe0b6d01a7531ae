import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from benchmarks.rate_grid import RateGrid
from valuelab.bermudan import cos_price
from valuelab.errors import InputError
from valuelab.models import BlackScholes, Curve, Heston, HullWhite, fourier_price
from valuelab.payoffs import Call, Put
from valuelab.products import Book, Option, Swap, Swaption, Trade
from valuelab.risk import (
    expected_shortfall,
    shortfall_contributions,
    value_at_risk,
    var_contributions,
)
from valuelab.valuation import value_book

SHARE = BlackScholes({"A": 100}, 0.2, 0.03)
RATES = HullWhite(Curve.flat(0.03), 0.05, 0.01)


def call_price(spot, left):
    return fourier_price(BlackScholes(spot, 0.2, 0.03), 100, left, "call")


@pytest.fixture(scope="module", params=[None, 2000], ids=["formula", "learned"])
def call(request):
    return value_book(
        Book({"call": Option(Call(100), 1.0)}), SHARE, rng=0, n_learning_paths=request.param
    )


def test_contributions_are_those_of_normal_losses_and_add_up():
    covariance = np.array([[1, 0.5, -0.3], [0.5, 4, 0], [-0.3, 0, 0.5]])
    losses = np.random.default_rng(0).multivariate_normal(np.zeros(3), covariance, 200_001)
    betas, total = covariance.sum(axis=1) / covariance.sum(), losses.sum(axis=1)
    for shares, measure in (
        (shortfall_contributions, expected_shortfall),
        (var_contributions, value_at_risk),
    ):
        assert shares(losses, 0.975).sum() == pytest.approx(measure(total, 0.975), rel=1e-12)
        assert shares(losses, 0.975) == pytest.approx(betas * measure(total, 0.975), abs=0.04)
        tied = losses[:99].round()
        assert shares(tied, 0.9).sum() == pytest.approx(measure(tied.sum(axis=1), 0.9))


@pytest.mark.parametrize("drift", [None, -0.2])
def test_a_calls_var_is_its_loss_at_the_shares_quantile(call, drift):
    risk = call.risk(0.25, 0.95, drifts=drift and {"A": drift})
    spot = 100 * np.exp(((drift or 0.03) - 0.02) / 4 + 0.1 * norm.ppf(0.05))
    true = call_price(100, 1) - np.exp(-0.03 / 4) * call_price(spot, 0.75)
    assert risk.value_at_risk == pytest.approx(true, rel=0.003)
    assert risk.measure == ("drifts" if drift else "pricing")


@pytest.mark.thorough
def test_scenarios_are_met_and_matched_by_label(call):
    spots = np.linspace(80, 120, 500)
    true = [call_price(100, 1) - np.exp(-0.03 / 4) * call_price(x, 0.75) for x in spots[::25]]
    assert call.risk(0.25, 0.95, 0.95, scenarios={"A": spots}).loss[::25] == pytest.approx(
        true, abs=0.03
    )
    model = Heston(100, 0.04, 2, 0.04, 0.3, -0.5, 0.0)
    valuation = value_book(Book({"put": Option(Put(100), 0.5)}), model, [0.25], rng=0, n_paths=4000)
    table = pd.DataFrame({"variance S1": np.linspace(0.02, 0.07, 500), "S1": 95.0})
    later = fourier_price(Heston(95, 0.07, 2, 0.04, 0.3, -0.5, 0.0), 100, 0.25, "put")
    assert valuation.risk(0.25, 0.9, 0.9, scenarios=table).loss[-1] == pytest.approx(
        valuation.value - later, abs=0.06
    )


def test_far_scenarios_are_exact_or_noted(call):
    scenarios = {"A": np.linspace(50, 200, 500)}
    if call._holdings.learning.n_paths:
        with pytest.warns(UserWarning, match="extrapolated"):
            call.risk(0.02, 0.9, 0.9, scenarios=scenarios)
    else:
        loss = call.risk(0.02, 0.9, 0.9, scenarios=scenarios).loss[-1]
        assert loss == pytest.approx(call.value - np.exp(-0.0006) * call_price(200, 0.98))
    with pytest.warns(UserWarning, match="after the last trade ends"):
        assert abs(call.risk(10).loss.mean()) < 0.02  # the payment counts


def test_flows_and_exercise_before_the_horizon_count():
    swap = Swap(100, 0.03, 0.5, 4.5, 2)
    trades = {
        "swap": swap,
        "physical": Swaption(swap, [0.5, 1, 2]),
        "cash": Trade(Swaption(swap, 0.5, "cash"), -1),
    }
    valuation = value_book(Book(trades), RATES, [1.25], rng=0)
    risk = valuation.risk(1.25)
    assert abs(risk.loss.mean()) < 0.002 * risk.loss.std()  # deflated gains are a martingale
    assert sum(risk.es_contributions.values()) == pytest.approx(risk.expected_shortfall)
    assert risk.to_frame()["value_at_risk"].sum() == pytest.approx(risk.value_at_risk)
    assert (
        risk.es_contributions["cash"]
        < 0
        < risk.es_contributions["physical"]
        < risk.es_contributions["swap"]
    )


def test_the_short_rate_takes_a_drift_or_scenarios():
    valuation = value_book(Book({"bonds": Swap(100, 0.0, 1, 2)}), RATES, rng=0)
    plain, drifted = (
        valuation.risk(0.5, drifts=x).loss.mean() for x in (None, {"short rate": 0.02})
    )
    delta = valuation.greeks().delta["rates"]
    assert drifted - plain == pytest.approx(-0.01 * delta, rel=0.1)
    losses = valuation.risk(
        0.01, 0.5, 0.5, scenarios={"short rate": np.repeat([0.03, 0.031], 50)}
    ).loss
    assert losses[[0, -1]] == pytest.approx([0, -0.001 * delta * 0.93], abs=0.003)


@pytest.mark.parametrize("fractional", [False, True])
def test_historical_shortfall_is_that_of_full_repricing(fractional):
    rng = np.random.default_rng(0)
    moves = pd.DataFrame(
        rng.normal(0, [0.04, 0.02, 0.002], (50, 3)), columns=["A", "A volatility", "rates"]
    )
    moves.index = [f"day {k}" for k in range(50)]
    book = Book({"put": Trade(Option(Put(100), [0.5, 1]), -2), "call": Option(Call(100), 1.0)})
    found = value_book(book, SHARE, rng=0).historical_shortfall(moves, 0.95, fractional=fractional)

    def prices(move):
        model = BlackScholes(100 * (1 + move[0]), 0.2 + move[1], 0.03 + move[2], [0.5, 0.5])
        return np.array([-2 * cos_price(model, Put(100)), fourier_price(model, 100, 1, "call")])

    losses = prices(np.zeros(3)) - np.array([prices(move) for move in moves.to_numpy()])
    worst, weights = np.argsort(-losses.sum(axis=1)), np.array([1, 1, 0.5])[: 2 + fractional]
    true = weights @ losses[worst[: len(weights)]] / weights.sum()
    assert found.worst == [f"day {k}" for k in worst[: len(weights)]]
    assert list(found.contributions.values()) == pytest.approx(true, rel=0.01)
    assert sum(found.contributions.values()) == pytest.approx(found.expected_shortfall)
    assert (
        abs(found.expected_shortfall - true.sum()) < 4 * found.expected_shortfall.std_error + 1e-3
    )


@pytest.mark.parametrize("learned", [None, 2000])
def test_a_large_move_of_the_curve_moves_the_exercise_policy(learned):
    book = Book({"sold": Trade(Swaption(Swap(100, 0.03, 1, 6), [1, 2, 3, 4, 5]), -1)})
    found = value_book(book, RATES, rng=0, n_learning_paths=learned).historical_shortfall(
        {"rates": [0.0, 0.01]}, 0.5, budget=20_000
    )
    before, after = (
        100 * RateGrid(x, 0.05, 0.01, tuple(range(7))).bermudan_profile(0.03, [1, 2, 3, 4, 5])[0]
        for x in (0.03, 0.04)
    )
    assert found.expected_shortfall == pytest.approx(after - before, rel=0.005)


def test_moves_by_maturity_are_interpolated_and_closed_forms_have_no_error():
    valuation = value_book(Book({"bonds": Swap(100, 0.0, 3, 30)}), RATES)
    found = valuation.historical_shortfall({"rates 2": [0.01, 0], "rates 4y": [-0.003, 0]}, 0.5)
    after = 100 * (
        np.exp(-(2 * 0.04 + 4 * 0.027) / 2) - np.exp(-30 * 0.027)
    )  # log-linear between nodes
    assert found.expected_shortfall == pytest.approx(valuation.value - after, rel=1e-9)
    assert found.expected_shortfall.std_error < 1e-9


def test_bad_requests(call):
    rng = np.random.default_rng(0)
    for ask, message in [
        (lambda: call.risk(0), "horizon"),
        (lambda: call.risk(0.25, 99), "var_level"),
        (lambda: call.risk(0.25, drifts={"A": 7}), "yearly fraction"),
        (lambda: call.risk(0.25, drifts={"a": 0.07}), "did you mean 'A'"),
        (lambda: call.risk(0.25, scenarios={"A": rng.normal(0, 0.1, 50)}), "must hold prices"),
        (lambda: call.risk(0.25, scenarios=np.ones((50, 1))), "named columns"),
        (lambda: call.historical_shortfall({"B": [0.1, 0.2]}), "unknown column 'B'"),
        (lambda: call.historical_shortfall({"A": rng.normal(0, 2, 99)}), "as fractions"),
        (lambda: call.historical_shortfall({"rates": rng.uniform(0.02, 0.04, 99)}), "not levels"),
        (
            lambda: call.historical_shortfall({"A": [0.1, -0.1]}),
            "the tail of 2 scenarios holds none",
        ),
        (
            lambda: call.historical_shortfall({"A volatility": [0.1, -0.3]}, 0.5),
            "scenario 1: volatility",
        ),
    ]:
        with pytest.raises(InputError, match=message):
            ask()
