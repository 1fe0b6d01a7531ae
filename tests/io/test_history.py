"""Histories of returns and prices: in a table, in a plan and in `HistoricalMarket`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from valuelab import units
from valuelab.cli import main
from valuelab.errors import InputError
from valuelab.io import load, save
from valuelab.io.history import read_history
from valuelab.io.tables import Dialect
from valuelab.models import HistoricalMarket, MixedMarket

PATH, ASSETS = Path("history.xlsx"), ["AAA", "BBB"]
MONTHS = pd.date_range("2015-01-31", periods=61, freq="ME", name="Date")
R = np.random.default_rng(0).normal([0.003, 0.007], [0.012, 0.04], (60, 2)).round(5)
RETURNS = pd.DataFrame(R, MONTHS[1:], ASSETS)
PRICES = pd.DataFrame(np.vstack([[1, 1], np.cumprod(1 + R, axis=0)]), MONTHS, ASSETS)
FORMS = {
    "returns": RETURNS,
    "percent": 100 * RETURNS,
    "gross_returns": 1 + RETURNS,
    "log_returns": np.log1p(RETURNS),
    "prices": 0.4 * PRICES,
}
PLAN = (
    "wealth: 100\nhorizon: 2\nn_steps: 2\nrate: 0.02\nrisk_aversion: 0.02\nfrontier_points: 0\n"
    f"history: {PATH}\nassets: [AAA, BBB]\nperiods_per_year: 12\n"
)


def read(text=None, holds=None, missing=None, per_year=12, assets=ASSETS):
    if text is not None:
        PATH.write_text(text, "utf-8")
    return read_history(PATH, assets, Dialect(), per_year, holds, missing)


def has(history, expected=R):
    values = history.returns.values
    return values.shape == expected.shape and np.allclose(values, expected, rtol=0, atol=1e-12)


def market(returns, **options):
    return HistoricalMarket(returns, 0.02, 2, 2, periods_per_year=12, **options)


@pytest.mark.parametrize("holds", FORMS)
def test_each_kind_in_either_order(holds):
    for frame in (FORMS[holds], FORMS[holds][::-1]):
        assert has(read(frame.to_csv(), holds))
        np.testing.assert_allclose(market(frame, holds=holds).returns, R, atol=1e-12)


# Logarithms are too near the returns to tell, and a steady 0.4% a month is what cash earns
ALIKE = {("returns", "log_returns"), ("log_returns", "returns"), ("prices", "percent")}
MISTAKES = [
    (holds, said)
    for holds in FORMS
    for said in [None, *FORMS]
    if holds != (said or "returns") and (holds, said or "returns") not in ALIKE
]


@pytest.mark.parametrize(("holds", "said"), MISTAKES)
def test_one_kind_does_not_pass_for_another(holds, said):
    with pytest.raises(InputError):
        read(FORMS[holds].to_csv(), said)
    with pytest.raises(InputError):
        market(FORMS[holds].to_numpy(), holds=said)


def test_doubts_and_what_settles_them():
    rng = np.random.default_rng(1)
    with pytest.raises(InputError, match="looks like percentages"):
        market(rng.normal(0.18, 0.3, 60))
    coin = np.expm1(rng.normal(0.02, 0.28, 60))
    with pytest.raises(InputError, match="Say with holds"):
        market(coin)
    assert market(coin, holds="returns").returns[:, 0].tolist() == coin.tolist()
    with pytest.warns(UserWarning, match="near the last"), units.insist():
        insisted = market(FORMS["prices"].AAA)
    save(insisted, "market.vlab")
    assert load("market.vlab").returns.tolist() == insisted.returns.tolist()
    market(np.abs(np.cumsum(rng.normal(0, 0.0003, 120))) + 0.001)  # cash


def test_cells_with_a_percent_sign_are_divided_once():
    text = RETURNS.map(lambda x: f"{100 * x:.3f}%").to_csv()
    assert has(read(text))
    assert has(read(text, "percent"))


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%Y%m", "%Y%m%d", "%b %Y", "%b-%y", "%m/%d/%Y", "01/%m/%Y", "%d.%m.%y", "%YM%m"],
)
def test_dates_give_the_order_and_the_frequency(form):
    text = PRICES[::-1].to_csv(date_format=form)
    assert has(read(text, "prices"))
    with pytest.raises(InputError, match="as for periods_per_year 12,"):
        read(text, "prices", per_year=52)


def test_other_kinds_of_dates():
    PRICES.to_period().iloc[np.arange(61)[::-1]].to_parquet(PATH)
    assert has(read(holds="prices"))
    serials = PRICES.set_axis((MONTHS - pd.Timestamp("1899-12-30")).days)
    assert has(read(serials[::-1].to_csv(), "prices"))
    apart = PRICES.set_axis([MONTHS.year, MONTHS.month]).rename_axis(["Year", "Month"])
    assert has(read(apart[::-1].to_csv(), "prices"))


def test_daily_returns_called_monthly():
    daily = np.random.default_rng(0).normal(0.0003, 0.01, (500, 2))
    frame = pd.DataFrame(daily, pd.bdate_range("2020", periods=500), ASSETS)
    assert has(read(frame.to_csv(), per_year=252), daily)
    for per_year in (12, 365):
        with pytest.raises(InputError, match="periods_per_year 252"):
            read(frame.to_csv(), per_year=per_year)
    for given in (frame, daily):
        with pytest.raises(InputError, match="periods_per_year 252"):
            market(given)


@pytest.mark.parametrize("code", ["-99.99", "-999", "9999", "ND", ""])
@pytest.mark.parametrize("holds", ["percent", "prices"])
def test_missing_values(holds, code):
    frame = FORMS[holds].astype(object)
    frame.loc[MONTHS[20], "BBB"] = code
    with pytest.raises(InputError, match=r"row 2[12]"):
        read(frame.to_csv(), holds)
    lost = [19, 20] if holds == "prices" else [19]
    assert has(read(holds=holds, missing=[code or "blank"]), np.delete(R, lost, axis=0))


def test_a_price_of_99_99_and_a_month_without_one():
    prices = PRICES * 99.99 / PRICES.iloc[30]
    assert has(read(prices.drop(MONTHS[20]).to_csv(), "prices"), np.delete(R, [19, 20], axis=0))


def test_incomplete_rows_at_the_ends():
    assert has(history := read(PRICES.pct_change().to_csv()))
    assert "row 2 is incomplete" in history.notes[0]
    late = RETURNS.assign(BBB=RETURNS.BBB[9:-1])
    assert has(read(late.to_csv(na_rep="#N/A N/A")), R[9:-1])


def test_repeated_rows():
    assert has(read(pd.concat([RETURNS[:40], RETURNS[30:]]).to_csv()))
    with pytest.raises(InputError, match="row 7 and row 62 are both of 2015-07-31"):
        read(pd.concat([RETURNS, 2 * RETURNS[5:6]]).to_csv())
    for copied in (np.vstack([R[:40], R[30:]]), R.repeat(2, axis=0)):
        with pytest.raises(InputError, match=r"repeat|twice"):
            market(copied)


@pytest.mark.parametrize(
    "rows",
    [
        {"Annual return": 12 * R.mean(axis=0), "Volatility": R.std(axis=0, ddof=1) * 12**0.5},
        {"mean": R.mean(axis=0), "std": R.std(axis=0)},
        {"Total": R.sum(axis=0)},
        {"CAGR": np.prod(1 + R, axis=0) ** 0.2 - 1},
    ],
    ids=lambda rows: next(iter(rows)),
)
def test_summary_rows(rows):
    summary = pd.DataFrame(rows, ASSETS).T.round(5)
    for body in (RETURNS.to_period(), RETURNS.reset_index(drop=True)):
        for labels in (summary.index, [""] * len(summary)):
            assert has(history := read(pd.concat([body, summary.set_axis(labels)]).to_csv()))
            assert "62" in history.notes[0]
    for frame in (pd.concat([RETURNS, summary]), pd.concat([summary, RETURNS])):
        with pytest.raises(InputError, match="remove the summary rows"):
            read(frame.to_csv(index=False))
        with pytest.raises(InputError, match="summary"):
            market(frame)


def test_a_library_of_factors_with_a_second_table():
    monthly = (100 * RETURNS).rename_axis(None).to_csv(date_format="%Y%m")
    text = (
        f"Returns in percent.\nAAA\n\n{monthly}\n Yearly figures\n,AAA,BBB\n2015,6.4,7.5\n\nThe end"
    )
    assert has(history := read(text, "percent", assets=["AAA"]), R[:, :1])
    assert "a second one starts at row 66" in history.notes[-1]


@pytest.mark.parametrize("writer", ["to_csv", "to_excel", "to_parquet"])
@pytest.mark.parametrize("by_ticker", [False, True])
def test_a_download_with_several_header_rows(writer, by_ticker):
    fields = {"Adj Close": PRICES, "Close": PRICES + 1, "Volume": 0 * PRICES + 5}
    frame = pd.concat(fields, axis=1, names=["Price", "Ticker"])
    getattr(frame.swaplevel(axis=1).sort_index(axis=1) if by_ticker else frame, writer)(PATH)
    assert has(read(holds="prices"))
    closes = (PRICES + 1).pct_change()[1:].to_numpy()
    assert has(read(holds="prices", assets=["Close AAA", "BBB Close"]), closes)


def test_labels_are_matched():
    drift = pd.Series({"BBB": 0.09, "AAA": 0.01})
    save(market(RETURNS), "market.vlab")
    np.testing.assert_allclose(load("market.vlab").adjusted(drift, 0.1, 0).drift, [0.01, 0.09])
    turned = RETURNS[["BBB", "AAA"]]
    np.testing.assert_allclose(MixedMarket([market(RETURNS), market(turned)]).mean, market(R).mean)
    assert market(turned, names=ASSETS).returns.tolist() == R.tolist()


def test_a_plan_says_what_was_read(capsys):
    (100 * PRICES).to_excel(PATH)
    Path("plan.yaml").write_text(PLAN + "holds: prices")
    assert main(["allocate", "plan.yaml", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["history"]
    drift, volatility = 12 * np.log1p(R.mean(axis=0)), np.log1p(R).std(axis=0) * 12**0.5
    assert (found["rows"], found["first"], found["last"]) == (60, "2015-02-28", "2020-01-31")
    assert list(found["drift"].values()) == pytest.approx(drift)
    assert list(found["volatility"].values()) == pytest.approx(volatility)
    Path("plan.yaml").write_text(PLAN.replace("12", "4") + "holds: prices")
    assert main(["allocate", "plan.yaml"]) == 2
    assert "check_units: false" in capsys.readouterr().err
    Path("plan.yaml").write_text(PLAN.replace("12", "4") + "holds: prices\ncheck_units: false")
    assert main(["allocate", "plan.yaml"]) == 0
    assert f"{drift[1] / 3:.2%}" in capsys.readouterr().out
    Path("plan.yaml").write_text(PLAN.replace("rate: 0.02", "rate: [0.02, 0.03]"))
    assert main(["allocate", "plan.yaml"]) == 2
    assert "only one flat rate" in capsys.readouterr().err
