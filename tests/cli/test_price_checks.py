from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from valuelab.bermudan import SGBM, Dual, cos_price, sizes
from valuelab.cli import limits
from valuelab.models import BlackScholes
from valuelab.payoffs import Put

PUT = {"payoff": "put", "spot": 100, "strike": 100, "rate": 0.03, "volatility": 0.2}
PUT |= {"maturity": 1, "n_dates": 1, "n_paths": 2000}
BOOK = """
market: {curve: %s, shares: {A: {spot: %s, volatility: 0.2, dividend: %s}}}
trades: [{id: p, type: option, payoff: put, strike: 100, exercise: %s}]
exposure: {dates: [0.5]}
n_paths: 200
"""


def write(text):
    Path("in.yaml").write_text(text)
    return "in.yaml"


def option(**changes):
    return write("".join(f"{key}: {value}\n" for key, value in (PUT | changes).items()))


def european(rate=0.03, dividend=0.0, years=1.0):
    deviation = 0.2 * years**0.5
    d1 = (rate - dividend) * years / deviation + deviation / 2
    paid, given = np.exp(-rate * years), np.exp(-dividend * years)
    return 100 * (paid * norm.cdf(deviation - d1) - given * norm.cdf(-d1))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dividend": 2.5}, "it is a yearly yield"),
        ({"dividend": 0.8}, "write 80%, or add 'check_units: false'"),
        ({"dividend": "80%", "rate": 0.8}, "rate must be below"),
        ({"maturity": 90}, "write 90y"),
        ({"check_units": "maybe"}, "true or false"),
        ({"n_dates": 5000, "n_paths": 10**6}, "lower n_paths"),
    ],
)
def test_refusals_name_the_remedy(command, changes, message):
    assert message in command("price", option(**changes), status=2)


def test_a_stated_unit_is_believed_and_insisting_is_noted(command):
    found = command("price", option(dividend="80%"), "--json")
    assert (found["price"], found["notes"]) == (pytest.approx(european(dividend=0.8)), [])
    found = command("price", option(maturity="60y"), "--json")
    assert (found["price"], found["notes"]) == (pytest.approx(european(years=60)), [])
    found = command("price", option(dividend=0.8, check_units="false"), "--json")
    assert found["price"] == pytest.approx(european(dividend=0.8))
    assert "check_units is false" in found["notes"][0]


def test_a_book_may_insist_too(command):
    plain = BOOK % (0.6, 100, 0.8, 1)
    assert "write 60%" in command("book", write(plain), status=2)
    for text, n_notes in [(BOOK % ("60%", 100, "80%", 1), 0), (plain + "check_units: no", 3)]:
        found = command("book", write(text), "--json")
        assert found["value"] == pytest.approx(european(0.6, 0.8))
        assert (len(found["notes"]), found["unreliable"]) == (n_notes, None)
    assert "14d" in command("book", write(BOOK % (0, 100, 0, 1) + "risk: {horizon: 10}"), status=2)


def test_a_far_option_is_marked(command):
    far = option(spot=190, n_dates=4)
    assert command("price", far).startswith("UNRELIABLE: ")
    assert "paths pay" in command("price", far, "--json")["unreliable"]
    assert command("price", option(n_dates=4), "--json")["unreliable"] is None
    found = command("book", write(BOOK % (0.05, 250, 0, "[0.5, 1]") + "greeks: no"), "--json")
    assert "trade 'p'" in found["unreliable"]
    assert "paths pay" in found["prices"][0]["unreliable"]


@pytest.mark.filterwarnings("ignore:the interval is unreliable")
def test_far_intervals_hold_the_price_or_are_marked():
    held, marked = [], []
    for spot in range(100, 200, 5):
        model = BlackScholes(spot, 0.2, 0.05, steps=[0.25] * 4)
        method = SGBM(n_paths=2000, n_pricing_paths=2000)
        price = method.price(model, Put(100), rng=spot, upper=Dual(1024, 8))
        low, high = price.interval()
        held.append(low <= cos_price(model, Put(100)) <= high)
        marked.append(bool(price.unreliable))
    assert np.mean(np.logical_or(held, marked)) >= 0.9 > np.mean(held)
    assert not any(marked[:6])


@pytest.mark.parametrize("size", [limits.MAX_DATES, 16 * 252, 16 * limits.MAX_DATES])
def test_the_default_sizes_reach_the_stated_limits(size):
    dual = sizes.dual_for(size, n_paths := sizes.default_n_paths(size))
    assert size * max(n_paths, dual.n_paths * dual.n_inner) < limits.MAX_VALUES / 5
    assert (sizes.default_n_paths(50), sizes.dual_for(50, 1000)) == (SGBM().n_paths, Dual())
