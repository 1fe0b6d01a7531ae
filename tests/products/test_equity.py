from dataclasses import replace

import numpy as np
import pytest

from tests.models.catalogue import MODELS, errors
from tests.products.catalogue import PRODUCTS, QUARTERS
from valuelab.bermudan import SGBM, cos_price
from valuelab.errors import InputError
from valuelab.models import BlackScholes, simulate
from valuelab.payoffs import AsianCall, BarrierReverseConvertible, Call, Payoff, Portfolio, Put
from valuelab.products import Autocallable, Option, ReverseConvertible

MODEL = MODELS["black_scholes"]


def through(times, *shares):
    """One path on which the shares, from 100, have these prices."""
    model = BlackScholes(
        [100] * len(shares), 1.0, 0.0, dividend=-0.5, names=list("AB")[: len(shares)]
    )
    moves = np.diff(np.log(np.transpose(shares)), axis=0, prepend=np.log(100))
    return simulate(model, times, (moves / np.sqrt(np.diff(times, prepend=0))[:, None])[None])


class Terminal(Payoff):
    def amount(self, prices):
        return (prices[:, -1, 0] / prices[:, 0, 0]) ** 2


class Lookback(Payoff):
    def amount(self, prices):
        return prices[:, :, 0].max(axis=1) - prices[:, -1, 0]


@pytest.mark.parametrize(
    "payoff",
    [
        AsianCall(100),
        BarrierReverseConvertible(0.8),
        Lookback(),
        Portfolio([Terminal(), AsianCall(90)], [1, -1]),
    ],
)
def test_an_option_on_the_models_steps_is_the_payoffs_cash_flow(payoff):
    paths = simulate(MODEL, QUARTERS, n_paths=200, rng=0)
    found = Option(payoff, 1.0, observe=QUARTERS).present_value(paths)
    np.testing.assert_allclose(found, payoff.cash_flow(MODEL, paths.shocks), atol=1e-10)
    with pytest.raises(InputError, match="depends on the path"):
        Option(payoff, 1.0).flows(paths)


def test_options_by_hand():
    paths = through([1, 2, 3], [90, 130, 110], [50, 60, 70])
    assert Option(Call(55), 2, "B").flows(paths)[0] == pytest.approx([0, 0, 5, 0])
    assert Option(Terminal(), 3, "A").flows(paths)[0, 3] == pytest.approx(1.21)
    assert Option(Put(101), 0, "A").present_value(paths) == pytest.approx([1])
    for names, amount in (("AB", 40), ("BA", 0)):
        spread = Option(lambda prices: prices[:, 0] - prices[:, 1], 1, list(names))
        assert spread.flows(paths)[0, 1] == pytest.approx(amount)
    asian = Option(AsianCall(100), [2, 3], "A", observe=[1, 2, 3])
    assert asian.right(paths).value[0] == pytest.approx([10, 10])
    assert asian.state(paths)[0, :, 0] == pytest.approx([0, 90, 220, 330])
    knock_in = Option(BarrierReverseConvertible(0.55), 3, observe=[1, 2])
    assert knock_in.state(paths)[0, :, 0].tolist() == [0, 1, 1, 1]
    assert Option(Lookback(), 3, "A", observe=[1, 2]).state(paths)[0, 3] == pytest.approx(
        [320 / 3, 90, 130]
    )


def test_a_bermudan_option_under_the_best_policy_has_its_price():
    model = BlackScholes(36, 0.2, 0.06, QUARTERS[:1] * 4)
    policy = SGBM(n_paths=2**14).fit(model, Put(40), rng=0)
    paths = simulate(model, QUARTERS, n_paths=100_000, rng=1)
    stop = paths.times[policy.exercise(paths.prices).date]
    values = Option(Put(40), QUARTERS).present_value(paths, stop)
    assert errors(values, cos_price(model, Put(40))) < 3


@pytest.mark.parametrize(
    ("first", "second", "change", "last"),
    [
        ([80, 75, 90], [100, 120, 130], {}, 100),
        ([69, 75, 90], [100, 120, 130], {}, 90),
        ([80, 75, 90], [100, 65, 130], {}, 90),  # one touches, and the other ends worst
        ([50, 75, 101], [100, 120, 130], {}, 100),
        ([80, 75, 90], [100, 120, 130], {"knocked_in": True}, 90),
        ([50, 75, 90], [100, 120, 130], {"barrier_dates": [1.0]}, 100),
        ([80, 75, 90], [100, 120, 130], {"barrier": None, "barrier_dates": None}, 90),
        ([50, 75, 72], [100, 120, 130], {"strike": 0.8}, 90),
        ([50, 75, 10], [100, 120, 130], {"underlyings": "B"}, 100),
        ([80, 75, 90], [100, 120, 130], {"initial": {"B": 200, "A": 100}, "start": 0}, 65),
    ],
)
def test_a_reverse_convertible_by_hand(first, second, change, last):
    dates = [0.1, 0.25, 1.0]
    note = ReverseConvertible(100, 0.08, dates[1:], barrier=0.7, barrier_dates=dates)
    flows = replace(note, **change).flows(through(dates, first, second))
    assert flows[0] == pytest.approx([0, 0, 2, 6 + last])


def test_the_issuers_call_repays_the_notional_with_that_coupon():
    note, paths = PRODUCTS["callable"], through(QUARTERS, [90, 80, 90, 70], [100] * 4)
    assert note.right(paths).owner == "issuer"
    assert note.state(paths)[0, :, 0].tolist() == [0, 0, 1, 1, 1]
    assert note.exercised_flows(paths, 0.5)[0] == pytest.approx([0, 1.75, 101.75, 0, 0])
    assert note.exercised_flows(paths, np.inf)[0] == pytest.approx([0, 1.75, 1.75, 1.75, 71.75])


def test_the_convertible_of_becker_cheridito_and_jentzen_against_a_plain_loop():
    model = BlackScholes([100, 100], 0.2, 0.0, correlation=0.6, proportional_dividends={0.5: 0.05})
    months, days = np.arange(1, 13) / 12, np.arange(1, 253) / 252
    note = ReverseConvertible(100, 0.07, months, barrier=0.7, barrier_dates=days)
    paths = simulate(model, note.times, n_paths=300, rng=0)
    prices, hit = np.full((300, 2), 100.0), np.zeros(300, dtype=bool)
    for day, shocks in enumerate(paths.shocks.swapaxes(0, 1), start=1):
        moves = 0.2 * (shocks @ [[1, 0.6], [0, 0.8]]) / 252**0.5 - 0.02 / 252
        prices = prices * np.exp(moves) * (0.95 if day == 126 else 1)
        hit |= prices.min(axis=1) <= 70
    assert 0.1 < hit.mean() < 0.5
    slow = 7 + np.where(hit, np.minimum(prices.min(axis=1), 100), 100)
    np.testing.assert_allclose(note.present_value(paths), slow)


@pytest.mark.parametrize(
    ("first", "change", "flows"),
    [
        ([101, 50, 50], {}, [108, 0, 0]),
        ([99, 101, 120], {}, [0, 116, 0]),
        ([99, 99, 101], {}, [0, 0, 124]),
        ([30, 30, 61], {}, [0, 0, 100]),
        ([99, 99, 59], {}, [0, 0, 59]),
        ([99, 99, 61], {"barrier": None}, [0, 0, 61]),
        ([99, 99, 40], {"strike": 0.8}, [0, 0, 50]),
        ([99, 91, 50], {"trigger": [1, 0.9, 0.8]}, [0, 116, 0]),
        ([99, 91, 50], {"trigger": {3: 0.8, 2: 0.9, 1: 1}}, [0, 116, 0]),
        ([91, 50, 50], {"start": -0.5, "initial": [90, 100]}, [112, 0, 0]),
    ],
)
def test_an_autocallable_by_hand(first, change, flows):
    note = replace(Autocallable(100, 0.08, [1, 2, 3], barrier=0.6), **change)
    paths = through([1, 2, 3], first, [110, 110, 110])
    assert note.flows(paths)[0, 1:] == pytest.approx(flows)
    assert note.alive(paths)[0].sum() == np.flatnonzero(flows)[0] + 1


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("put", {"payoff": Put}, "payoff must be a Payoff"),
        ("put", {"exercise": -0.1}, "exercise has a date in the past"),
        ("put", {"exercise": [1, 1]}, "no date twice"),
        ("put", {"exercise": None}, "a number of years or a calendar date"),
        (
            "put",
            {"exercise": "2026-12-31", "valuation_date": "2027-01-01"},
            "in the past, 2026-12-31",
        ),
        ("put", {"underlyings": "b"}, "unknown underlying 'b'"),
        ("put", {"underlyings": 0}, "a name or a list of names"),
        ("put", {"underlyings": None}, "Put is on one asset, got 2"),
        ("put", {"observe": [0.5, 2]}, "observe must end by"),
        ("put", {"payoff": lambda prices: 1.0}, "the payoff's result must have shape"),
        ("callable", {"barrier": 70}, "0.7 for 70%"),
        ("callable", {"strike": 100}, "strike must be at most 3"),
        ("callable", {"coupon_rate": 7}, "0.03 for 3%"),
        ("callable", {"barrier_dates": None}, "go together"),
        ("callable", {"barrier_dates": [2.0]}, "end by the maturity"),
        ("callable", {"call_dates": [0.6]}, "must be coupon dates"),
        ("callable", {"call_dates": [1.0]}, "before the maturity"),
        ("callable", {"knocked_in": "no"}, "True or False"),
        ("callable", {"start": -0.1}, "initial prices"),
        ("callable", {"initial": [100], "start": 0}, "each of the 2 underlyings"),
        ("callable", {"initial": [100, 100]}, "needs start"),
        ("callable", {"initial": [100, 100], "start": -0.5}, "would count again"),
        ("callable", {"initial": {"A": 1}, "underlyings": ["A", "B"]}, "no entry for"),
        ("autocallable", {"trigger": [1, 0.9]}, "one number, or 4"),
        ("autocallable", {"trigger": 100}, "trigger must be at most 3"),
        ("autocallable", {"call_dates": [-1, 1]}, "in the past"),
        ("autocallable", {"start": 0.5, "initial": [1, 1]}, "before the first date"),
    ],
)
def test_bad_terms(name, change, message):
    with pytest.raises(InputError, match=message):
        replace(PRODUCTS[name], **change).under(MODEL)
