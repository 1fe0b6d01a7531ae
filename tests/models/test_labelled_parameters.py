"""Models, markets, products and policies match labelled input by label."""

import numpy as np
import pandas as pd
import pytest

from valuelab.bermudan import LongstaffSchwartz
from valuelab.errors import InputError
from valuelab.io import load, save
from valuelab.io.saved.record import default_object, default_state
from valuelab.models import (
    BlackScholes,
    BlackScholesHullWhite,
    Curve,
    Heston,
    HullWhite,
    LocalVolatility,
    LognormalMarket,
    MarketMove,
    Merton,
    MertonMarket,
    MixedMarket,
    VARMarket,
    simulate,
)
from valuelab.models.moves import moved
from valuelab.payoffs import Call, Portfolio, Put
from valuelab.products import Autocallable, ExerciseRight, Option
from valuelab.valuation.exposure import integrated_hazard
from valuelab.valuation.real_world import columns_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAMES = ["a", "b", "c"]
MATRIX = np.array([[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]])
VALUES = np.array([0.1, 0.15, 0.2])
RATES = HullWhite(Curve.flat(0.03), 0.05, 0.01)
same = np.testing.assert_allclose


def shuffled(values, labels=NAMES):
    if np.ndim(values) == 1:
        return pd.Series(values, labels).iloc[[2, 0, 1]]
    return pd.DataFrame(values, labels, labels).iloc[[2, 0, 1], [1, 2, 0]]


@pytest.mark.parametrize("labels", [NAMES, [0, 1, 2], [7, 3, 5]])
def test_a_markets_parameters_follow_the_first_labels(labels):
    given = {"volatility": VALUES, "correlation": MATRIX}
    jumps = {"jump_mean": -VALUES, "jump_volatility": VALUES / 2, "jump_correlation": MATRIX}
    for kind, parameters in [(LognormalMarket, given), (MertonMarket, given | jumps)]:
        labelled = {key: shuffled(value, labels) for key, value in parameters.items()}
        market = kind(0.01, pd.Series(VALUES / 3, labels), horizon=2, n_steps=2, **labelled)
        for key, value in (parameters | {"drift": VALUES / 3}).items():
            same(getattr(market, key), value)
    mean, covariance = pd.Series(1 + VALUES, labels), shuffled(MATRIX / 25, labels)
    market = LognormalMarket.from_moments(1.01, mean, covariance, 2)
    same(market.covariance, MATRIX / 25)
    same(market.gross_moments[0], mean)


def test_a_market_keeps_its_names():
    market = MertonMarket(0.01, 0.05, shuffled(VALUES), 2, 2, MATRIX, 1.0, VALUES, names=NAMES)
    same(market.adjusted(shuffled(VALUES), 0.2, shuffled(MATRIX)).drift, VALUES)
    other = MertonMarket(
        0.01, 0.05, shuffled(VALUES), 2, 2, shuffled(MATRIX), 1.0, shuffled(VALUES)
    )
    assert other.names == ("c", "a", "b")
    same(MixedMarket([market, other]).covariance, market.covariance)
    same(MixedMarket({"x": market, "y": other}, {"y": 3, "x": 1}).weights, [0.25, 0.75])
    with pytest.raises(InputError, match="unknown asset 'z'"):
        LognormalMarket(0.01, {"a": 0.1, "b": 0.1}, {"a": 0.2, "z": 0.2}, 2, 2)
    with pytest.warns(UserWarning, match="drift has no labels"):
        LognormalMarket(0.01, VALUES, shuffled(VALUES), 2, 2, shuffled(MATRIX))
    with pytest.warns(UserWarning, match="read by position"):
        LognormalMarket(0.01, VALUES, VALUES, 2, 2).adjusted(shuffled(VALUES), 0.2, 0)


@pytest.mark.parametrize("prefix", ["", "L1."])
@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2]])
def test_an_autoregression_finds_its_return_and_its_predictors(prefix, order):
    slopes = np.array([[0.1, 0.2], [0.5, 0.1], [0.0, 0.7]])
    table = pd.DataFrame(slopes, NAMES, [prefix + "b", prefix + "c"]).iloc[::-1, ::-1]
    intercept = pd.Series(VALUES, NAMES).iloc[order]
    market = VARMarket(intercept, table, shuffled(MATRIX), 0.01, 2, 2, {"c": 2.0, "b": 1.0})
    same(market.intercept, VALUES)
    same(market.slopes, slopes)
    same(market.covariance, MATRIX)
    same(market.state, [1, 2])


def test_an_autoregression_with_one_predictor_takes_series():
    slopes = pd.Series({"yield": 0.9, "r": 0.06})
    market = VARMarket(pd.Series({"r": 0.2, "yield": -0.1}), slopes, np.eye(2), 0.01, 2, 2)
    same(market.slopes, [[0.06], [0.9]])


@pytest.mark.parametrize("labels", [NAMES, [0, 1, 2]])
@pytest.mark.parametrize(
    "build",
    [
        lambda s, x, m: BlackScholes(s, x, 0.0, dividend=x / 2, correlation=m),
        lambda s, x, m: Merton(s, x, 0.0, None, x / 2, m, 1.0, -x, x, m),
        lambda s, x, m: Heston(
            s, x, 9 * x, x / 2, 2 * x, -x, 0.0, x / 2, share_correlation=m, max_step=1
        ),
        lambda s, x, m: BlackScholesHullWhite(s, x, RATES, x, x / 2, m),
        lambda s, x, m: LocalVolatility.from_surface(s, lambda t, p: x, 0.0, [1], x / 2, m),
    ],
)
def test_share_models_give_the_same_paths(build, labels):
    def paths(model):
        return simulate(model, [1], n_paths=5, rng=0).prices

    plain = build(100 * VALUES, VALUES, MATRIX)
    spot = pd.Series(100 * VALUES, labels)
    model = build(spot, shuffled(VALUES, labels), shuffled(MATRIX, labels))
    same(paths(model), paths(plain))
    after = (moved(x, MarketMove(volatilities={x.underlyings[0]: 0.1})) for x in (model, plain))
    same(*map(paths, after))


def test_numbered_series_are_matched_when_the_first_is_shuffled():
    model = BlackScholes(shuffled(100 * VALUES, [0, 1, 2]), pd.Series(VALUES), 0.0)
    same(model.volatility, model.spot / 100)
    with pytest.warns(UserWarning, match="matched by index"):
        curve = Curve(pd.Series([2.0, 1.0]).sort_values(), pd.Series([0.02, 0.01]))
    same(curve.zero_rates, [0.01, 0.02])


def test_a_policy_matches_shares_and_dates():
    method = LongstaffSchwartz(n_paths=1000)
    model = BlackScholes({"a": 100, "b": 80}, 0.2, 0.03, [0.5, 0.5])
    policy = method.fit(model, lambda prices: prices[:, 0] - prices[:, 1], rng=0)
    prices = pd.DataFrame({"b": [70.0, 90], "a": [110.0, 95]})
    same(policy.continuation(prices, 1), policy.continuation([[110, 70], [95, 90]], 1))
    with pytest.raises(InputError, match="unknown column 'z'"):
        policy.continuation(prices.rename(columns={"a": "z"}), 1)
    policy = method.fit(BlackScholes(100, 0.2, 0.03, [0.5, 0.5]), Put(100), rng=0)
    for dates in ([0, 1, 2], [0, 0.5, 1], pd.date_range("2027-01-01", periods=3, freq="6MS")):
        paths = pd.DataFrame([[100, 60, 90], [100, 120, 80]], columns=dates)
        assert policy.exercise(paths.iloc[:, ::-1]).date.tolist() == [1, 2]


def test_a_portfolio_matches_its_quantities():
    payoffs, prices = {"call": Call(100), "put": Put(100)}, np.array([[[100.0], [93.0]]])
    for quantities in ({"put": 2, "call": 5}, pd.Series({"put": 2, "call": 5})):
        assert Portfolio(payoffs, quantities).amount(prices) == 14
    assert Portfolio(list(payoffs.values()), pd.Series([5, 2])[::-1]).amount(prices) == 14
    with pytest.warns(UserWarning, match="read by position"):
        Portfolio(list(payoffs.values()), pd.Series({"put": 2, "call": 5}))


def test_paths_match_shocks_payments_and_exercise():
    model = BlackScholes(100, 0.2, 0.0, [0.5, 0.5])
    shocks = pd.DataFrame({"x2_1": [1.0, -2], "x1_1": [-1.0, -0.5]})
    paths = simulate(model, [0.5, 1], shocks)
    same(paths.shocks[:, :, 0], [[-1, 1], [-0.5, -2]])
    same(model.prices(shocks), paths.prices)
    table = pd.DataFrame({1.0: [3, 4], 0.5: [1, 2]})
    same(paths.place([0.5, 1], table), [[0, 1, 3], [0, 2, 4]])
    same(paths.place([0.5, 1], table.iloc[0]), [[0, 1, 3]] * 2)
    same(paths.hold([0.5, 1], table), [[0, 1, 3], [0, 2, 4]])
    same(ExerciseRight("holder", [0.5, 1], table).value, [[1, 3], [2, 4]])
    option = Option(Put(100), [0.5, 1])
    same(
        option.present_value(paths, pd.Series([0.5, 1])[::-1]),
        option.present_value(paths, [0.5, 1]),
    )


def test_terms_by_date_or_share_may_come_in_any_order():
    same(integrated_hazard({2: 0.02, 1: 0.01}, np.array([2.0]), None), [0.03])
    same(Curve([1, 2], pd.Series({2: 0.02, 1: 0.01})).zero_rates, [0.01, 0.02])
    terms = {"underlyings": NAMES, "initial": shuffled(VALUES), "start": -0.5}
    note = Autocallable(100, 0.05, [1, 2], trigger={2: 0.9, 1: 1.0}, **terms)
    assert (note.trigger, note.initial) == ((1.0, 0.9), tuple(VALUES))


def test_the_series_of_a_dict_are_matched_by_index():
    columns = columns_of("moves", {"x": pd.Series(VALUES, NAMES), "y": shuffled(VALUES)})
    same(columns["y"], VALUES)


def test_a_saved_market_keeps_its_names_and_one_without_them_opens(tmp_path):
    market = MertonMarket(0.01, 0.05, shuffled(VALUES), 2, 2)
    save(market, tmp_path / "market.vlab")
    assert load(tmp_path / "market.vlab").names == ("c", "a", "b")
    state = {key: x for key, x in default_state(market).items() if key != "names"}
    same(default_object(MertonMarket, state).volatility, market.volatility)
