"""The history of market moves, in a book's file and in the library."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from valuelab import units
from valuelab.errors import InputError
from valuelab.io.books.book_file import read_book
from valuelab.io.tables import Dialect
from valuelab.models import BlackScholes
from valuelab.payoffs import Call
from valuelab.products import Book, Option
from valuelab.valuation import value_book
from valuelab.valuation.historical import _checked_moves

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

BOOK = """market: {curve: 0.03, shares: {A: {spot: 100, volatility: 0.2}}}
trades: [{id: call, type: option, payoff: call, underlyings: A, strike: 100, exercise: 1y}]
greeks: false
n_paths: 200
history: {moves: moves.csv%s}
"""
MODEL = BlackScholes({"A": 100}, 0.2, 0.03)
DAYS = pd.bdate_range("2024-01-01", periods=120).strftime("%Y-%m-%d").rename("date")
DRAWS = np.random.default_rng(0).normal(0, [0.003, 0.0001], (120, 2)).round(7)
CLEAN = pd.DataFrame(DRAWS, DAYS, ["A", "rates"])[::-1]
BARE = CLEAN.reset_index(drop=True)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(moves, keys=""):
    labelled = moves.index.dtype.kind != "i"
    moves.to_csv("moves.csv", index=labelled, index_label="date" if labelled else None)
    Path("book.yaml").write_text(BOOK % keys)
    return Path("book.yaml")


def from_file(moves, keys=""):
    return read_book(write(moves, keys), Dialect()).history["moves"]


def with_cell(moves, value, row=50):
    moves = moves.copy()
    moves.iloc[row, 0] = value
    return moves


def call_price(spot, rate):
    high = (np.log(spot / 100) + rate) / 0.2 + 0.1
    return spot * ndtr(high) - 100 * np.exp(-rate) * ndtr(high - 0.2)


def test_the_figure_is_that_of_the_clean_rows_and_says_what_was_read(command):
    first = pd.DataFrame({"rates": [0.0]}, ["2024-12-31"])
    dirty = pd.concat([first, CLEAN, CLEAN[:30], CLEAN.describe()])[["A", "rates"]]
    valuation = value_book(Book({"call": Option(Call(100), 1.0)}), MODEL, rng=0, n_paths=200)
    with pytest.warns(UserWarning, match="left out") as caught:
        found = valuation.historical_shortfall(dirty)
    assert len(caught) == 3
    after = CLEAN.apply(lambda row: call_price(100 * (1 + row["A"]), 0.03 + row["rates"]), axis=1)
    assert found.worst == list(after.nsmallest(3).index)
    assert found.expected_shortfall == pytest.approx(
        call_price(100, 0.03) - after.nsmallest(3).mean()
    )
    assert found.expected_shortfall == valuation.historical_shortfall(CLEAN).expected_shortfall
    assert "120 moves were read, from 2024-01-01 to 2024-06-14" in repr(found)
    result = command("book", write(dirty), "--json")
    assert result["risk"][0]["value"] == pytest.approx(found.expected_shortfall)
    assert [row["scenario"] for row in result["worst_scenarios"]] == found.worst
    assert "120 moves were read, from 2024-01-01 to 2024-06-14" in str(result)


def below(moves, row, label=None):
    return pd.concat([moves, row.to_frame(label).T], ignore_index=label is None)


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        (below(BARE, BARE.sum()), "is the sum of the rows above"),
        (below(BARE, BARE.std()), "is the standard deviation"),
        (below(CLEAN, CLEAN.min(), "Schlechtester"), "no period like the others"),
        (pd.concat([BARE, BARE[20:40]], ignore_index=True), "repeat those from"),
        (pd.concat([CLEAN, 2 * CLEAN[:1]]), "2024-06-14 has two rows that differ"),
        (with_cell(CLEAN, -99.99), "code for a missing value"),
        (with_cell(CLEAN, -0.999), "code for a missing value"),
        (with_cell(CLEAN, np.nan), "missing: blank"),
        (CLEAN * [100, 1], "looks like percentages"),
        (CLEAN * [1, 100], "looks like percentages"),
        (CLEAN * [1, 1e4], "as fractions"),
        (100 * (1 + CLEAN[["A"]]).cumprod(), "prices or levels"),
        (1 + BARE[["A"]][:10], "not levels"),
        (0.03 + BARE[["rates"]][:10].cumsum(), "not levels"),
        (CLEAN[["rates"]].cumsum() - 0.005, "not levels"),
        ((CLEAN[["A"]] + 0.001).cumsum() - 0.05, "near the last"),
    ],
)
def test_what_is_no_history_of_moves_is_refused(moves, message):
    with pytest.raises(InputError, match=message):
        _checked_moves(MODEL, moves)
    with pytest.raises(InputError, match=message):
        from_file(moves)


@pytest.mark.parametrize(("cell", "code"), [(-99.99, "-99.99"), (np.nan, "blank")])
def test_missing_leaves_rows_out(cell, code):
    found = from_file(with_cell(CLEAN, cell), f", missing: {code}")
    assert found.to_dict() == CLEAN.drop(CLEAN.index[50]).to_dict()


def test_undated_percentages_draw_a_warning_and_one_may_insist():
    with pytest.warns(UserWarning, match="large for a history"):
        _checked_moves(MODEL, BARE * [100, 1])
    with units.insist(), pytest.warns(UserWarning, match="taken as given"):
        assert len(_checked_moves(MODEL, pd.concat([CLEAN, 2 * CLEAN[:1]]))[1]) == 121


@pytest.mark.parametrize(
    "moves",
    [
        CLEAN,
        BARE,
        BARE.sort_values("A", ignore_index=True),
        CLEAN.rolling(10).sum().dropna(),
        pd.concat([CLEAN[:30], CLEAN[90:]]),
        CLEAN[:4].set_axis(["2018 vol spike", "vol +10%", "max pain", "Lehman"]),
        CLEAN[:4].set_axis(["2008", "2008", "2011", "2020"]),
        CLEAN[:4].set_axis([f"2024-01-02 {hour}:00" for hour in (10, 11, 12, 13)]),
        pd.DataFrame({"A": np.append(np.linspace(-0.4, 0.4, 40), 0).round(6)}),
    ],
)
def test_ordinary_tables_keep_their_rows_order_and_labels(moves):
    rows, labels = _checked_moves(MODEL, moves)
    np.testing.assert_array_equal(rows.values, moves)
    assert labels == list(moves.index)
    found = from_file(moves)
    np.testing.assert_allclose(found, moves)
    numbered = [f"row {k + 2}" for k in range(len(moves))]
    assert list(found.index) == (numbered if moves.index.dtype.kind == "i" else labels)
