import datetime
import hashlib
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests import lab
from valuelab.bermudan import cos_price
from valuelab.io.times import Calendar
from valuelab.models import BlackScholes, Curve, HullWhite
from valuelab.payoffs import Put
from valuelab.products import Book, Option, Swap, Swaption, Trade
from valuelab.valuation import Collateral, value_book

MARKET = """valuation_date: 2027-01-04
market: {curve: {1y: 0.03, 5y: 0.035}, hull_white: {mean_reversion: 0.05, volatility: 0.01}}
n_paths: 500
"""
TABLE = """id,type,side,notional,fixed_rate,start,end,quantity
a,swap,payer,1000000,0.0325,2027-01-04,2029-01-15,1
b,swap,receiver,2500000,0.03,2027-02-01,2028-02-01,-0.5
"""


def write(text, name="book.yaml"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def from_table(command, name="trades.csv", **options):
    return command("book", write(f"{MARKET}trades: {name}"), "--json", **options)


@pytest.mark.thorough
def test_the_command_gives_the_librarys_numbers(command):
    write(
        MARKET
        + """trades:
  - {id: swap, type: swap, side: payer, notional: 100, fixed_rate: 3%, start: 1y, end: 3y,
     netting_set: A}
  - {id: sold, type: swaption, side: payer, notional: 100, fixed_rate: 3%, start: 1y, end: 3y,
     exercise: bermudan, quantity: -0.5, netting_set: A}
netting_sets: {A: {hazard_rate: 2%, recovery: 0.3, collateral: {threshold: 0.5, margin_period: 10d}}}
exposure: {dates: every 1y to 3y}
risk: {horizon: 1y, var_level: 0.95}
"""
    )
    found = command("book", "book.yaml", "--json", "--seed", 3, "--workers", 2)
    swap, dates = (
        Swap(100, 0.03, "2028-01-04", "2030-01-04"),
        ["2028-01-04", "2029-01-04", "2030-01-04"],
    )
    book = Book({"swap": Trade(swap, 1, "A"), "sold": Trade(Swaption(swap, dates[:2]), -0.5, "A")})
    model = HullWhite(Curve(["2028-01-04", "2032-01-04"], [0.03, 0.035], "2027-01-04"), 0.05, 0.01)
    calls = np.array([355, 365, 721, 1086]) / 365
    valuation = value_book(book, model, dates, 3, n_paths=500, extra_dates=calls)
    exposure = valuation.exposure(collateral=Collateral(0.5, 0, 10 / 365))
    assert found["value"] == valuation.value
    assert found["adjustments"][0]["cva"] == pytest.approx(exposure.cva(0.02, 0.3), rel=1e-6)
    assert [row["potential"] for row in found["exposure"]] == pytest.approx(
        exposure.potential, rel=1e-6
    )
    assert found["risk"][0]["value"] == pytest.approx(
        valuation.risk(1, 0.95).value_at_risk, rel=1e-6
    )
    assert found["greeks"][0]["value"] == pytest.approx(valuation.greeks().delta["rates"], rel=1e-6)


def test_a_dask_scheduler_gives_the_same_numbers(command, monkeypatch):
    import distributed

    here = from_table(command, write(TABLE, "trades.csv"))
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "n_workers": 1}
    with distributed.LocalCluster(dashboard_address=None, silence_logs=50, **options) as cluster:
        address = cluster.scheduler_address
        there = command("book", "book.yaml", "--json", "--scheduler", address)
        assert cluster.scheduler.n_tasks > 0
    assert there["exposure"] == here["exposure"]
    monkeypatch.setattr("valuelab.cli.book._PATIENCE", 1)
    assert "no Dask worker" in command("book", "book.yaml", "--scheduler", address, status=2)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["rates_book", "equity_book"])
def test_the_examples_run_and_their_pages_stand_alone(command, name):
    folder = Path(shutil.copytree(lab.ROOT / "examples" / name, name))
    text = (folder / "book.yaml").read_text() + "n_paths: 2000\ngreeks: false\n"
    write(text.replace("fractional: true", "budget: 20000"), folder / "book.yaml")
    printed = command(
        "book",
        folder.absolute() / "book.yaml",
        "--report",
        "page.html",
        "--tables",
        "out",
        "--format",
        "parquet",
    )
    page, shares = Path("page.html").read_text(), pd.read_parquet("out/contributions.parquet")
    assert "CVA" in printed
    assert ("moves.csv: 250 moves" in page) == (name == "rates_book")
    assert str(Path.cwd()) not in page
    assert page.count("data:image/png") == page.count("<img") == 4
    assert hashlib.sha256((folder / "book.yaml").read_bytes()).hexdigest() in page
    assert all(f"<h2>{title}</h2>" in page for title in ("Exercise", "Error report", "Made from"))
    assert shares["es"].sum() == pytest.approx(pd.read_parquet("out/risk.parquet")["value"][1])


@pytest.mark.parametrize(
    "text",
    [
        "\ufeffTrade ID;Type;Side;Notional;Fixed Rate;Start;End;Quantity;Comment\r\n"
        "a;Swap;Payer;1.000.000;3,25%;04.01.2027;15.01.2029;1;x\r\n;;;;;;;;\r\n"
        "b;SWAP;receiver;2.500.000;0,03;01.02.2027;01.02.2028;-0,5;\r\n",
        TABLE.replace("2027-01-04", "1/4/2027")
        .replace("2029-01-15", "1/15/2029")
        .replace("2027-02-01", "2/1/2027"),
        TABLE.replace("2027-01-04", "4/1/2027")
        .replace("2029-01-15", "15/1/2029")
        .replace("2027-02-01", "1-Feb-2027"),
        "Our trades\n\n"
        + TABLE.replace("1000000", '"1,000,000"').replace("2029-01-15", "2029-01-15 00:00:00"),
    ],
)
def test_tables_as_people_save_them(command, text):
    write(TABLE, "trades.csv")
    assert from_table(command, write(text, "saved.csv"))["prices"] == from_table(command)["prices"]


def test_workbooks_and_a_curve_of_discount_factors(command):
    clean, book = from_table(command, write(TABLE, "trades.csv")), openpyxl.Workbook()
    frame = pd.read_csv("trades.csv", parse_dates=["start", "end"])
    for row in [list(frame), *frame.itertuples(index=False)]:
        book.active.append(list(row))
    book.save("trades.xlsx")
    frame.to_parquet("trades.parquet")
    assert from_table(command, "trades.xlsx")["prices"] == clean["prices"]
    assert from_table(command, "trades.parquet")["prices"] == clean["prices"]
    write(
        f"Date,Discount factor\n2032-01-04,{np.exp(-0.035 * 1826 / 365)}\n1Y,{np.exp(-0.03)}\n",
        "curve.csv",
    )
    write(MARKET.replace("{1y: 0.03, 5y: 0.035}", "curve.csv") + "trades: trades.csv")
    assert command("book", "book.yaml", "--json")["value"] == pytest.approx(clean["value"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "b,swap",
            "b,swop",
            "trades.csv, row 3, trade 'b', field 'type': unknown type 'swop'; did you mean 'swap'?",
        ),
        (
            "fixed_rate",
            "fixed_rat",
            "trades.csv, header: unknown column 'fixed_rat'; did you mean 'fixed_rate'?",
        ),
        ("quantity", "strike", "trades.csv, row 2, trade 'a', field 'strike': unknown key"),
        (
            "2029-01-15",
            "2029-02-30",
            "row 2, trade 'a', field 'end': there is no such date as '2029-02-30'",
        ),
        (
            "2028-02-01",
            "01/02/2028",
            "trade 'b', field 'end': '01/02/2028' may have its day or its month first",
        ),
        ("2028-02-01", "46784", "trade 'b', field 'end': a date must be at most 200 years"),
        ("2027-02-01", "2026-02-01", "row 3, trade 'b': start is in the past"),
        ("0.0325", "3.25", "row 2, trade 'a': fixed_rate must be below 0.5"),
        ("2500000", "", "trade 'b', field 'notional': it needs a value"),
        ("2500000", '"2,500"', "trade 'b', field 'notional': '2,500' is ambiguous"),
        ("b,swap", "a,swap", "row 3, trade 'a', field 'id': this id is there twice"),
    ],
)
def test_a_bad_table_gets_one_message(command, old, new, message):
    text = TABLE.replace(old, new)
    write(
        text.replace("0.0325", "3%").replace("0.03", "3%").replace("-0.5", "1")
        if "," in new[1:3]
        else text,
        "trades.csv",
    )
    assert message in from_table(command, status=2)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            "trades: [{id: p, type: option, payoff: put, strike: 9, exercise: 1y, underlying: X}]",
            "book.yaml, row 4, trade 'p', field 'underlyings': the market has no share 'X'",
        ),
        (
            "trades: [{id: p, type: swap, notionl: 1}]",
            "trade 'p', field 'notionl': unknown key 'notionl'; did you mean 'notional'?",
        ),
        (
            "trades: trades.csv\nnetting_sets: {Bank: {hazard_rate: 0.01}}",
            "Bank: no trade is in it",
        ),
        ("trades: trades.csv\nown_credit: {hazard_rate: 2}", "row 5, column 27: hazard_rate: "),
        (
            "trades: trades.csv\nnetting_sets: {default: {collateral: {margin_period: 10}}}",
            "in years",
        ),
        ("trades: trades.csv\nexposure: {dates: every 1d to 30y}", "from 1 to 5000"),
        ("trades: trades.csv\nexposure: {dates: every 0d to 1y}", "at most 20,000 dates"),
        ("trades: trades.csv\nrisk: {horizon: 10d, drifts: {X: 0.1}}", "drifts: unknown name 'X'"),
        ("trades: nothing.csv", "cannot read nothing.csv"),
    ],
)
def test_a_bad_file_gets_one_message(command, lines, message):
    write(TABLE, "trades.csv")
    assert message in command("book", write(MARKET + lines), status=2)


def test_users_text_stays_text_and_inputs_are_not_overwritten(command):
    write(TABLE.replace("a,swap", "=<script>$x^$,swap"), "prices.csv")
    write(MARKET + "trades: prices.csv\nrisk: {horizon: 1m, var_level: 0.9}")
    assert "is an input" in command("book", "book.yaml", "--tables", ".", status=2)
    command("book", "book.yaml", "--tables", "out", "--by-trade", "--report", "page.html")
    assert "<script>" not in Path("page.html").read_text()
    assert "\n'=<script>" in Path("out/trade_exposure.csv").read_text()


def test_the_default_dates_keep_a_short_trades_cva_and_no_volatility_has_a_vega(command):
    write(
        """market: {curve: 0.03, shares: {A: {spot: 100, volatility: 0.2}, B: {spot: 9, volatility: 0}},
  share_correlation: 0}
trades:
  - {id: a, type: option, payoff: call, strike: 100, underlying: A, exercise: 1m, netting_set: short}
  - {id: b, type: option, payoff: put, strike: 100, underlying: B, exercise: 4y}
netting_sets: {short: {hazard_rate: 0.02}}
"""
    )
    found = command("book", "book.yaml", "--json")
    true = 0.6 * found["prices"][0]["price"] * -np.expm1(-0.02 / 12)
    assert found["adjustments"][0]["cva"] == pytest.approx(true, rel=0.04)  # all but the last day


def test_a_curve_alone_values_swaps_and_odd_rates_are_noted(command):
    write(TABLE.replace("0.0325", "0.3"), "trades.csv")
    found = command(
        "book",
        write("valuation_date: 2027-01-04\nmarket: {curve: {1y: 0.4}}\ntrades: trades.csv"),
        "--json",
    )
    assert [note[:30] for note in found["notes"]] == [
        "a zero rate of 0.4 was taken a",
        "trade 'a': fixed_rate of 0.3 w",
        "rates have no volatility here,",
    ]


def test_schedules_and_tenors():
    today = datetime.date(2027, 1, 31)
    assert Calendar().moments(["every 6m to 1.75", "2y; 2,5"]) == [0.5, 1, 1.5, 1.75, 2, 2.5]
    found = Calendar(today).moments(["every 1m from 0d to 2027-03-31 | 10w"])
    assert list(map(str, found)) == ["2027-01-31", "2027-02-28", "2027-03-31", "2027-04-11"]


PUT = "payoff: put\nstrike: 100\nn_paths: 8192\n"


def test_price_notes_exercise_today_and_can_allow_it(command):
    deep = PUT + "spot: 60\nrate: 0.06\nvolatility: 0.2\n"
    later = command("price", write(deep + "maturity: 1\nn_dates: 4"), "--json")
    assert later["price"] == pytest.approx(38.5113, abs=0.005)  # QuantLib's
    assert "exercise today would pay more, 40" in later["notes"][0]
    today = command("price", write(deep + "dates: [0, 0.25, 0.5, 0.75, 1]"), "--json")
    assert (today["interval"], today["gamma"], today["notes"]) == ([40, 40], [0], [])
    assert today["delta"] == pytest.approx([-1])


def test_price_takes_calendar_dates_and_a_curve(command):
    text = PUT + "spot: 100\nvolatility: 0.2\ndates: [2027-03-18, 2028-01-04]\n"
    assert "so give a valuation_date" in command("price", write(text + "rate: 0.03"), status=2)
    text += "valuation_date: 2027-01-04\nrate: "
    flat = command("price", write(text + "0.03"), "--json")
    assert flat["price"] == pytest.approx(
        cos_price(BlackScholes(100, 0.2, 0.03, [0.2, 0.8]), Put(100)), abs=0.01
    )
    listed, mapped = (
        command("price", write(text + x), "--json") for x in ("[0.08, 0.01]", "{73d: 8%, 1y: 1%}")
    )
    model = BlackScholes(
        100, 0.2, Curve([0.2, 1], [0.08, 0.01])
    )  # rates are negative later, so it is European
    assert listed["price"] == pytest.approx(mapped["price"])
    assert listed["price"] == pytest.approx(
        value_book(Book({"a": Option(Put(100), 1)}), model).value, abs=3 * listed["lower_error"]
    )


@pytest.mark.thorough
def test_price_takes_heston(command):
    text = """payoff: put\nstrike: 10\nspot: 10\nrate: 0.1\nmaturity: 0.25\nn_dates: 10\nn_paths: 6000
variance: 0.0625\nmean_reversion: 5\nlong_variance: 0.16
volatility_of_variance: 0.9\ncorrelation: 0.1\n"""
    low, high = command("price", write(text), "--json")["interval"]
    assert low - 2e-4 < 0.51715 < high < low + 0.003  # QuantLib's finite differences
    assert "cannot go with variance" in command("price", write(text + "volatility: 0.2"), status=2)
