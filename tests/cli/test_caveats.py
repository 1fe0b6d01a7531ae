"""`fit`, `value` and `risk` on data that is not what it is taken for."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from tests.reporting.parsed_page import ParsedPage
from valuelab.drivers import Gaussian
from valuelab.io import load, save
from valuelab.value import PolynomialValue

FIT = ["fit", "in.csv", "--out", "book.vlab", "--estimator", "kernel"]
X = Gaussian(2, 1).sample(400, rng=0)[:, :, 0]
CALL = np.maximum(X.sum(axis=1), 0)


def write(header, *columns, name="in.csv"):
    np.savetxt(name, np.column_stack(columns), "%.12g", ",", header=header, comments="")


def later_outputs(command, state):
    """What each later command says first, or under `caveats`."""
    write("x1_1", [state], name="states.csv")
    text = command("risk", "book.vlab", "--n-scenarios", 2000, "--report", "risk.html")
    with pytest.warns(UserWarning, match="book.vlab: ") as warned:
        load("book.vlab")
    return [
        text.partition("VaR at")[0],
        Path("risk.html").read_text("utf-8").partition("VaR at")[0],
        " ".join(command("risk", "book.vlab", "--n-scenarios", 2000, "--json")["caveats"]),
        " ".join(command("value", "book.vlab", "states.csv", "--json")["caveats"]),
        command("value", "book.vlab", "states.csv", "--out", "out.csv"),
        " ".join(str(warning.message) for warning in warned),
    ]


def test_mean_reverting_rates_are_no_lognormal_prices(command):
    z = np.random.default_rng(0).standard_normal((300, 10))
    rates = 0.04 + 0.003 * signal.lfilter([1], [1, -0.85], z)
    header = ",".join(f"x{t}_1" for t in range(1, 11))
    write(f"{header},cash_flow", rates, 1e4 * np.maximum(rates[:, -1] - 0.04, 0))
    assert "drift that can be predicted" in command(*FIT, "--from-prices", status=2)
    result = command(*FIT, "--from-prices", "--no-check", "--json")
    assert len(result["unreliable"]) == 5
    for said in later_outputs(command, 0.04):
        assert "--no-check" in said
        assert said.count("contradicts the mean cash flow") == 1


def test_a_dropped_factor_stays_with_the_model(command, tmp_path):
    write("x1_1,x2_1,<b>rates</b>,cash_flow", X, X[::-1, 0], CALL)
    command("fit", Path("in.csv").resolve(), *FIT[2:])
    for said in later_outputs(command, 0.0):
        assert "in.csv: not used" in said
        assert str(tmp_path) not in said
    assert "b" not in ParsedPage(Path("risk.html").read_text("utf-8")).tags


def test_duplicated_rows_give_the_clean_result(command):
    write("x1_1,x2_1,cash_flow", X, CALL)
    clean = command(*FIT, "--json")
    write("x1_1,x2_1,cash_flow", np.vstack([X, X, X[:7]]), np.hstack([CALL, CALL, CALL[:7]]))
    result = command(*FIT, "--json")
    assert clean["caveats"] == []
    assert result["caveats"] == ["407 of the 807 scenarios were duplicates, and were left out"]
    assert result["intervals"] == clean["intervals"]


def test_duplicated_rows_of_a_pilot_count_once(command):
    pilot = np.column_stack([X[:, 0], X[:, :1] + Gaussian(1, 4).sample(400, rng=1)[:, 0]])
    results = []
    for rows in (pilot, np.vstack([pilot, pilot])):
        write("x1,y1,y2,y3,y4", rows)
        results.append(command("inner", "in.csv", "--cost-ratio", 0.1, "--json"))
    assert results[1]["gain"] == results[0]["gain"]
    assert "400 of the 800 rows were duplicates" in results[1]["notes"][0]


def test_returns_are_no_real_world_shocks(command):
    write("x1_1,x2_1,cash_flow", X, CALL)
    assert command(*FIT, "--json")["measure"] == "pricing"
    risk = ["risk", "book.vlab", "--scenarios", "real.csv"]
    write("x1_1", 0.2 * X[:, 1], name="real.csv")
    assert "look like returns, not shocks" in command(*risk, status=2)
    assert command(*risk, "--no-check").startswith("CAVEAT: the scenarios look like returns")
    write("x1_1", X[:, 1], name="real.csv")
    once = command(*risk, "--json")
    assert (once["measure"], once["caveats"]) == ("real-world", [])
    write("x1_1", np.tile(X[:, 1], 9), name="real.csv")
    again = command(*risk, "--json")["intervals"]["expected_shortfall"]
    assert again == pytest.approx(once["intervals"]["expected_shortfall"], rel=0.02)


def test_a_liability_puts_the_short_side_first(command):
    write("x1_1,x2_1,cash_flow", X, CALL)
    command(*FIT, "--liability")
    risk = ["risk", "book.vlab", "--n-scenarios", 2000]
    text, owed, held = (
        command(*risk),
        command(*risk, "--json"),
        command(*risk, "--no-liability", "--json"),
    )
    assert text.index("VaR, liability") < text.index("VaR, other side")
    assert owed["headline"]["value_at_risk"] == held["short_value_at_risk"] > 1.5
    assert held["headline"]["value_at_risk"] == owed["value_at_risk"] < 0.7


def test_a_model_saved_in_python_is_unreliable_until_it_is_tested(command):
    save(PolynomialValue(Gaussian(2, 1), degree=1).fit(X, CALL), "own.vlab")
    risk = ["risk", "own.vlab", "--n-scenarios", 5000]
    assert "Unreliable (all figures): the model is not from" in command(*risk)
    assert len(command(*risk, "--json")["unreliable"]) == 5
    fresh = Gaussian(2, 1).sample(4000, rng=1)[:, :, 0]
    write("x1_1,x2_1,cash_flow", fresh, np.maximum(fresh.sum(axis=1), 0), name="fresh.csv")
    result = command(*risk, "--held-out", "fresh.csv", "--json")
    low, high = result["intervals"]["short_value_at_risk"]
    # At the shock's quantile of 2.576 the call is worth 2.577, and today 1 / sqrt(pi)
    assert result["short_value_at_risk"] < low < 2.577 - np.pi**-0.5 < high
    assert result["unreliable"] == {}


def test_the_numbering_of_steps_stays_with_the_model(command):
    write("x0_1,x1_1,cash_flow", X, X.sum(axis=1))
    command(*FIT)
    write("x0_1", [1.0], name="states.csv")
    assert command("value", "book.vlab", "states.csv", "--json")["values"] == pytest.approx(
        [1], abs=0.01
    )
    write("x0_1,x1_1,cash_flow", np.exp(X.cumsum(axis=1)), CALL)
    assert "--first-step 0" in command(*FIT, "--from-prices", status=2)
    assert command(*FIT, "--from-prices", "--first-step", 0, "--json")["n_steps"] == 2


def test_states_beyond_the_fit_are_named(command):
    write("x1_1,x2_1,cash_flow", X, CALL)
    command(*FIT)
    write("x1_1,x2_1", [0, -4, 2.2], [0, 0, 2.2], name="states.csv")
    for step, ids in ((0, []), (1, ["2"]), (2, ["2", "3"])):
        result = command("value", "book.vlab", "states.csv", "--step", step, "--json")
        assert result["extrapolated"] == ids
        assert len(result["caveats"]) == bool(ids)


def test_later_files_must_have_the_dates_and_the_spot_of_the_fit(command):
    prices = 100 * np.exp(0.1 * np.pad(X.cumsum(axis=1), [(0, 0), (1, 0)]))
    write("2026-12-31,2027-03-31,2027-06-30,cash_flow", prices, prices[:, 2])
    command(*FIT, "--from-prices")

    def value(header, *row, status=0):
        write(header, np.array([row, row]) * [[1, 1], [1, 1.01]], name="states.csv")
        return command("value", "book.vlab", "states.csv", "--json", status=status)

    values = value("2026-12-31,2027-03-31", 100, 110)["values"]
    assert values[0] == pytest.approx(110, rel=0.02)
    assert value("x0_1,x1_1", 100, 110)["values"] == values
    assert "step 1 is 0.249 years later" in value("2026-12-31,2027-06-30", 100, 110, status=2)
    assert "earlier" in value("2026-12-31,2027-01-31", 100, 110, status=2)
    assert "starts at 105, and the fit at 100" in value("x0_1,x1_1", 105, 110, status=2)


def write_long(discounts):
    ids, steps = np.divmod(np.arange(800), 2)
    flows = np.column_stack([0 * CALL, CALL]).ravel()
    write("scenario,step,equity,cash_flow,df", ids, steps + 1, X.ravel(), flows, discounts * 400)


@pytest.mark.parametrize(
    ("discounts", "cause"),
    [([95, 90], "per 100"), ([1.1, 1.2], "bank account"), ([0.05, 0.05], "interest rate")],
)
def test_discount_factors_that_are_something_else(command, discounts, cause):
    write_long(discounts)
    result = command(*FIT, "--discount-column", "df", "--json")
    assert cause in result["caveats"][0]
    assert len(result["unreliable"]) == 5


def test_columns_that_were_not_named(command):
    write_long([0.95, 0.9])
    assert "give --discount-column df" in command(*FIT, status=2)
    assert command(*FIT, "--discount-column", "df", "--json")["caveats"] == []
    write("equity,probability", X[:, 1], np.ones(400), name="real.csv")
    assert "give --weight-column" in command("risk", "book.vlab", "--scenarios", "real.csv")
