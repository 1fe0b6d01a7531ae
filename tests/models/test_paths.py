import copy
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.models.catalogue import CURVE, MODELS, errors
from valuelab.errors import InputError, MemoryLimitError, UnsupportedModelError
from valuelab.models import (
    BlackScholes,
    Curve,
    LognormalMarket,
    Merton,
    StateModel,
    simulate,
)

PLAIN = MODELS["black_scholes"]
ON_STEPS = [name for name, model in MODELS.items() if len(getattr(model, "steps", ()))]


@pytest.mark.parametrize("name", MODELS)
def test_deflated_prices_and_bonds_are_martingales(name):
    model = MODELS[name]
    times = [0.25, 0.5, 1.0] if name == "recursion" else [0.3, 1.0, 4.0]
    paths = simulate(model, model.time_grid(times), n_paths=40_000, rng=0)
    gains = []
    for time, date in zip([0, *times], paths.index([0, *times]), strict=True):
        shares = paths.prices[:, date] * (model.reinvested(time) if model.underlyings else 1)
        gains.append(np.column_stack([shares, paths.bond(time, 9)]) * paths.deflator[:, [date]])
    # Neither the mean nor the state so far foretells a gain. There are up to 18 comparisons.
    for date, before, after in zip(paths.index([0, *times]), gains, gains[1:], strict=False):
        high = paths.states[:, date, :1] > np.median(paths.states[:, date, 0])
        assert errors(after, gains[0][0]).max() < 3.5
        assert errors((after - before) * high, 0).max() < 3.5


@pytest.mark.parametrize("name", [name for name in ON_STEPS if name != "merton"])
def test_simulate_and_prices_draw_the_same_paths(name):
    model = MODELS[name]
    paths = simulate(model, model.times, n_paths=50, rng=3)
    X = model.driver.sample(50, rng=3)
    assert paths.driver == model.driver
    np.testing.assert_array_equal(paths.shocks, X)
    np.testing.assert_allclose(paths.prices, model.prices(X), rtol=1e-13)
    np.testing.assert_allclose(paths.deflator[7], model.discount, rtol=1e-14)
    np.testing.assert_allclose(model.prices(X[:, :2], 2), paths.prices[:, :3], rtol=1e-13)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_can_be_copied_and_sent_to_a_worker(name):
    def states(model):
        return simulate(model, [0.25], n_paths=3, rng=0).states

    model = MODELS[name]
    for twin in (pickle.loads(pickle.dumps(model)), replace(copy.deepcopy(model))):
        np.testing.assert_array_equal(states(twin), states(model))
        assert twin.underlyings == model.underlyings


def test_a_dividend_drops_the_price_once_on_any_grid():
    model = BlackScholes({"A": 50, "B": 80}, 0, 0, proportional_dividends={0.5: {"B": 0.25}})
    for times in (np.cumsum([1 / 252] * 252), [0.5, 1], [0.4, 1], [1]):
        paths = simulate(model, times, n_paths=1)
        wanted = np.where(paths.times > 0.499, 60, 80)
        np.testing.assert_allclose(paths.prices_of(["B", "A"])[0], np.c_[wanted, wanted * 0 + 50])


def test_a_curve_sets_the_forward_prices():
    model = BlackScholes(100, 0.0, CURVE, steps=[0.3, 1.0, 6.0])
    forward = 100 / CURVE.discount(model.times)
    np.testing.assert_allclose(model.prices(np.zeros((1, 3, 1)))[0, :, 0], forward)
    np.testing.assert_allclose(simulate(model, model.times, n_paths=1).prices[0, :, 0], forward)


def test_labelled_parameters_are_matched_by_name():
    matrix = np.array([[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]])
    frame = pd.DataFrame(matrix, index=list("ABC"), columns=list("ABC"))
    spot = pd.Series({"A": 1.0, "B": 2.0, "C": 3.0})
    rows_unnamed = frame.loc[list("CAB"), list("CAB")].reset_index(drop=True)
    shuffled = frame.loc[list("CAB"), list("BCA")]
    for correlation in (shuffled, frame.to_dict(), rows_unnamed, rows_unnamed.T):
        model = Merton(
            spot, spot[::-1] / 10, 0.0, correlation=correlation, dividend=dict(spot[::-1] / 100)
        )
        assert model.underlyings == ("A", "B", "C")
        np.testing.assert_array_equal(model.correlation, matrix)
        np.testing.assert_array_equal([model.volatility, model.dividend], [spot / 10, spot / 100])
    for rows in ([0, 1], [0, 0]):
        assert BlackScholes(pd.Series([1.0, 2.0], rows), 0.2, 0.0).underlyings == ("S1", "S2")
    assert BlackScholes(spot, 0.2, 0.0, names=list("CBA")).spot.tolist() == [3, 2, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"volatility": {"A": 0.2}}, "volatility has no entry for the underlying 'B'"),
        ({"dividend": {"A": 0, "B": 0, "C": 0}}, "dividend: unknown underlying 'C'"),
        ({"names": ["A", "A"]}, "'A' is there twice"),
        ({"names": ["A", "B", "C"]}, "a price for each of"),
        ({"proportional_dividends": {-0.5: 0.02}}, "date in the past"),
        ({"proportional_dividends": {0.5: 2.5}}, "cash dividends"),
        ({"proportional_dividends": 0.02}, "must map dates to fractions"),
        ({"proportional_dividends": {"2027-06-01": 0.02}}, "give a valuation_date"),
        ({"rate": Curve.flat(0.0, "2027-01-04"), "valuation_date": "2027-01-05"}, "must agree"),
    ],
)
def test_bad_names_and_dividends(change, message):
    with pytest.raises(InputError, match=message):
        replace(PLAIN, **change)


def test_unnamed_spots_take_no_names_from_other_parameters():
    volatility = pd.Series({"B": 0.3, "A": 0.2})
    with pytest.warns(UserWarning, match=r"those of \['B', 'A'\], in this order"):
        model = BlackScholes([100, 50], volatility, 0.0, dividend=volatility[::-1] / 10)
    assert model.underlyings == ("S1", "S2")
    assert model.dividend.tolist() == [0.03, 0.02]
    assert BlackScholes([100, 50], {"S2": 0.3, "S1": 0.2}, 0.0).volatility.tolist() == [0.2, 0.3]


def test_dividends_from_a_table():
    table = pd.DataFrame({"B": [0.1, 0.0], "A": [0.0, 0.5]}, index=[0.5, 1.0])
    model = replace(PLAIN, dividend=0, proportional_dividends=table)
    assert 1 / model.reinvested(2.0) == pytest.approx([0.5, 0.9])


@pytest.mark.parametrize("change", [{"volatility": 20}, {"dividend": 2}, {"rate": 3}])
@pytest.mark.parametrize("name", ["black_scholes", "merton"])
def test_percentages_give_no_model(name, change):
    with pytest.raises(InputError, match=r"such as 0\.\d+ for"):
        replace(MODELS[name], **change)


def test_calendar_dates_count_from_the_valuation_date():
    dividends = {"2027-03-15": 0.1}
    model = BlackScholes(100, 0, Curve.flat(0, "2027-01-01"), proportional_dividends=dividends)
    paths = simulate(model, pd.to_datetime(["2027-03-14", "2027-03-15"]), n_paths=1)
    assert paths.times * 365 == pytest.approx([0, 72, 73])
    assert paths.prices[0, :, 0] == pytest.approx([100, 100, 90])
    assert paths.index(np.datetime64("2027-03-15")).tolist() == [2]


def test_the_grid_holds_the_times_and_keeps_to_max_step():
    model = replace(MODELS["heston"], max_step=0.25)
    assert model.time_grid([0.1, 0.6, 1.2]) == pytest.approx([0, 0.1, 0.35, 0.6, 0.8, 1.0, 1.2])
    assert PLAIN.time_grid([0, 30]).tolist() == [0, 30]
    with pytest.warns(UserWarning, match="a step of 1 years biases Heston"):
        simulate(model, [1.0], n_paths=2)


def test_paths_as_a_table():
    paths = simulate(MODELS["shares_and_rates"], [1, 2], n_paths=3, rng=0)
    row = paths.to_frame().loc[(2, 1.0)]
    assert (row["B"], row["deflator"]) == (paths.prices[2, 1, 1], paths.deflator[2, 1])
    assert row["rate factor"] == paths.states[2, 1, 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": [-1, 1], "n_paths": 2}, "date in the past, -1"),
        ({"times": [2, 1], "n_paths": 2}, "1.0 follows 2.0"),
        ({"times": [1, np.nan], "n_paths": 2}, "finite"),
        ({"times": [2030], "n_paths": 2}, "at most 200 years"),
        ({"times": ["30/06/2027"], "n_paths": 2}, "calendar date such as"),
        ({"times": [], "n_paths": 2}, "at least one date"),
        ({"times": [1]}, "either shocks or n_paths"),
        ({"times": [1], "shocks": 1000}, "n_paths="),
        ({"times": [1], "shocks": np.zeros((5, 1, 3))}, r"shape \(n, 1, 2\)"),
        ({"times": [1], "shocks": np.full((5, 1, 2), np.inf)}, "finite"),
    ],
)
def test_bad_simulations(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(PLAIN, **arguments)


def test_what_cannot_be_simulated_or_read():
    with pytest.raises(MemoryLimitError):
        simulate(PLAIN, [1], n_paths=10**12)
    with pytest.raises(UnsupportedModelError, match="got LognormalMarket"):
        simulate(LognormalMarket(0.0, 0.05, 0.2, 1, 1), [1], n_paths=2)
    with pytest.raises(UnsupportedModelError, match=r"none ends at year 0\.3"):
        MODELS["recursion"].time_grid([0.3])
    with pytest.raises(UnsupportedModelError, match="one of the model's steps at a time"):
        simulate(MODELS["recursion"], [0.5], n_paths=2)
    paths = simulate(PLAIN, [1, 2], n_paths=2)
    with pytest.raises(InputError, match=r"no date at year 1\.5"):
        paths.bond(1.5, 3)
    with pytest.raises(InputError, match="must not be before"):
        paths.bond(2, 1)
    with pytest.raises(InputError, match="unknown underlying 'a'"):
        paths.prices_of("a")


class Walk(StateModel):
    initial_state, n_shocks = [0.0], 1

    def step(self, state, start, end, shocks):
        state += shocks
        shocks *= 0
        return state

    def deflator(self, state, time):
        return np.ones(len(state))

    def bond(self, state, time, maturity):
        return np.ones(len(state))


def test_a_model_that_works_in_place_spoils_nothing():
    shocks = np.ones((1, 2, 1))
    paths = simulate(Walk(), [1, 2], shocks)
    assert paths.states.ravel().tolist() == [0, 1, 2]
    assert shocks.all()
    assert paths.shocks.all()


@pytest.mark.parametrize(
    ("member", "message"),
    [
        (
            {"step": lambda self, state, *_: state[:, 0]},
            r"Faulty.step .* shape \(4, 1\), got \(4,\)",
        ),
        ({"step": lambda self, state, *_: state + np.nan}, "Faulty.step at year 1 must be finite"),
        ({"deflator": lambda self, state, time: state[:, 0] + 0.9}, "must be 1 today"),
    ],
)
def test_a_faulty_model_is_named(member, message):
    with pytest.raises(InputError, match=message):
        _ = simulate(type("Faulty", (Walk,), member)(), [1], n_paths=4, rng=0).deflator
