"""Numbers that mean something other than what they would be read as."""

from pathlib import Path

import numpy as np
import pytest

from valuelab.bermudan import SGBM
from valuelab.errors import InputError
from valuelab.io.books.book_file import read_book
from valuelab.io.settings import Settings
from valuelab.io.tables import Dialect
from valuelab.models import BlackScholes, Curve, HullWhite
from valuelab.models.markets.history import Rows, history_of
from valuelab.payoffs import Call
from valuelab.products import Book, Option
from valuelab.valuation import value_book

PUT = {"payoff": "put", "spot": 100, "strike": 100, "rate": 0.03, "volatility": 0.2}
PUT |= {"maturity": 1, "n_dates": 1}
PLAN = {"wealth": 100, "horizon": 2, "n_steps": 2, "rate": 0.02, "drift": 0.06, "volatility": 0.2}
SWAP = {"type": "swap", "side": "payer", "notional": 100, "fixed_rate": 0.03}
SWAP |= {"start": "0d", "end": "5y"}
CALL = {"type": "option", "payoff": "call", "strike": 100, "exercise": "1y"}
NOTE = {"type": "autocallable", "notional": 100, "coupon_rate": "8%", "call_dates": "1y"}


def write(keys):
    Path("in.yaml").write_text("".join(f"{key}: {value}\n" for key, value in keys.items()))
    return Path("in.yaml")


def book(trade=SWAP, curve=0.03, **changes):
    terms = ", ".join(f"{key}: {value}" for key, value in (trade | changes).items())
    market = f"{{curve: {curve}, shares: {{A: {{spot: 100, volatility: 0.2}}}}}}"
    keys = {"valuation_date": "2027-01-04", "market": market, "trades": f"[{{id: a, {terms}}}]"}
    return read_book(write(keys | {"greeks": "false"}), Dialect())


def product(*trade, **changes):
    return book(*trade, **changes).book.trades["a"].product


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("price", PUT | {"strike": "95%"}, "'95%' is a percentage"),
        ("price", PUT | {"spot": "[100%]"}, "'100%' is a percentage"),
        ("price", PUT | {"strike": 0.95}, "105 times below the spot"),
        ("price", PUT | {"strike": 9500}, "95 times above the spot"),
        ("price", PUT | {"strike": "4.500", "spot": "4.400,50"}, "decimal comma; write 4500"),
        ("allocate", PLAN | {"mean": "112%"}, "'112%' is a percentage"),
        ("allocate", PLAN | {"mean": 112, "contribution": "5%"}, "'5%' is a percentage"),
    ],
)
def test_commands_name_the_cause(command, name, keys, message):
    assert message in command(name, write(keys), status=2)


@pytest.mark.parametrize(("a", "b"), [("4.500", "4,400.50"), ("4.5000", "0,2"), ("4.5", "0,2")])
def test_a_point_that_is_in_no_doubt_is_a_decimal_one(a, b):
    assert Settings.read(write({"a": a, "b": b}), "ab").numbers("a") == {"a": 4.5}


@pytest.mark.parametrize(
    ("trade", "changes", "message"),
    [
        (CALL, {"strike": "95%"}, "is a percentage"),
        (CALL, {"strike": 0.95}, "times below the spot"),
        (NOTE, {"initial": "100%", "start": "0d"}, "is a percentage"),
        (NOTE, {"call_dates": "[24, 48, 72]"}, "not days or months"),
        (SWAP, {"notional": "100%"}, "is a percentage"),
        (SWAP, {"notional": "10,000,000"}, "write 10000000 if"),
        (SWAP, {"end": 60}, "not days or months"),
        (SWAP, {"start": "1y", "end": 6}, "end is the bare number 6"),
        (SWAP, {"frequency": "5m"}, "a period must be"),
        (SWAP, {"curve": "{12: 0.02, 60: 0.03, 120: 0.03}"}, "look like months"),
    ],
)
def test_a_book_names_the_cause(trade, changes, message):
    with pytest.raises(InputError, match=message):
        book(trade, **changes)


def test_ordinary_terms_are_read():
    for text, count in {"6m": 2, "3M": 4, "1y": 1, "Semi-annual": 2, "monthly": 12, "4": 4}.items():
        assert product(frequency=text).frequency == count
    with pytest.warns(UserWarning, match="6 periods a year"):
        product(frequency=6)
    assert product(end=5).times.tolist() == [0, 1, 2, 3, 4, 5]
    assert product(end="60y").end.year == 2087
    assert product(NOTE, strike="95%").strike == 0.95
    assert round(book(curve="{12y: 0.02, 60y: 0.03, 120y: 0.03}").model.rate.times[-1]) == 120


@pytest.mark.parametrize("months", [[1, 3, 6, 12, 24], [60, 120], [30, 90, 180]])
def test_the_library_refuses_a_curve_in_months(months):
    with pytest.raises(InputError, match="look like months"):
        Curve(months, [0.03] * len(months))
    with pytest.raises(InputError, match="look like months"):
        Curve.from_discount_factors(months, np.exp(-0.0025 * np.array(months)))


@pytest.mark.parametrize("years", [range(1, 151), [1, 30, 60, 120], [1, 3, 6], [10, 20, 30]])
def test_a_long_curve_passes(years):
    assert Curve(list(years), [0.03] * len(years)).times.tolist() == list(years)


def test_the_library_doubts_a_mean_reversion_and_a_strike():
    with pytest.raises(InputError, match=r"0\.05 for 5%"):
        HullWhite(0.03, 5, 0.01)
    model = BlackScholes(100, volatility=0.2, rate=0.03, steps=[1.0])
    with pytest.warns(UserWarning, match="105 times below"):
        value_book(Book({"a": Option(Call(0.95), 1.0)}), model, rng=0, n_paths=200)
    with pytest.warns(UserWarning, match="105 times below"):
        SGBM(n_paths=2000, n_pricing_paths=2000).price(model, Call(0.95), 0)


def history(column, per_year, holds=None):
    rows = Rows(column[:, None], ["A"], [f"row {k}" for k in range(len(column))])
    return history_of(rows, holds, per_year)


@pytest.mark.parametrize("ratio", [1.5, 2, 3, 0.5])
def test_a_split_is_refused_and_a_crash_is_not(ratio):
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.012, 1000).cumsum())
    later = np.arange(1000) >= 500
    with pytest.raises(InputError, match=r"row 500.*share split of"):
        history(prices / ratio**later, 252, "prices")
    assert history(prices * 0.78**later, 252, "prices").returns.values.min() < -0.2


@pytest.mark.parametrize("first", [0, 60, 180])
def test_a_run_of_zeros_is_refused_but_not_in_cash(first):
    rng = np.random.default_rng(0)
    fund, cash = rng.normal(0.005, 0.04, 240), rng.uniform(0, 0.003, 240)
    fund[first : first + 60] = cash[first : first + 60] = 0
    with pytest.raises(InputError, match=f"exactly 0 in 60 periods on end, from row {first} "):
        history(fund, 12)
    assert not history(cash, 12).notes
