import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from examples.make_inputs import MODEL
from tests import lab
from tests.reporting.parsed_page import ParsedPage
from valuelab.cli import main
from valuelab.drivers import Gaussian, WithInputs
from valuelab.io import load, save
from valuelab.models import BlackScholes
from valuelab.payoffs import MinPut
from valuelab.risk import expected_shortfall, value_at_risk
from valuelab.value import PolynomialValue, exact_value

EXAMPLES = lab.ROOT / "examples"
FIT = ["fit", "in.csv", "--out", "book.vlab", "--estimator", "kernel", "--json"]


def write(header, *columns, name="in.csv"):
    np.savetxt(name, np.column_stack(columns), "%.12g", ",", header=header, comments="")


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    path = tmp_path_factory.mktemp("book") / "book.vlab"
    assert (
        main(["fit", str(EXAMPLES / "scenarios.csv"), "--out", str(path), "--estimator", "kernel"])
        == 0
    )
    return path


@pytest.mark.thorough
def test_the_intervals_hold_the_exact_risk(command, book):
    X = MODEL.driver.sample(50_000, rng=5)
    start = exact_value(MODEL, MinPut(100), X[:1], 0)[0]
    loss = start - exact_value(MODEL, MinPut(100), X, 1)
    exact = {"value": start, "value_at_risk": value_at_risk(loss, 0.99)}
    exact["short_expected_shortfall"] = expected_shortfall(-loss, 0.975)
    result = command("risk", book, "--json", "--var-level", "99%", "--es-level", 0.975)
    for name, value in exact.items():
        low, high = result["intervals"][name]
        assert low < value < high < 2 * low
        assert result[name] == pytest.approx(value, rel=0.05)


@pytest.mark.parametrize("estimator", ["auto", "network", "xgboost", "lightgbm", "forest"])
def test_each_estimator(command, estimator):
    X = Gaussian(2, 1).sample(400, rng=0)[:, :, 0]
    write("x1_1,x2_1,cash_flow", X, 10 + X.sum(axis=1))
    result = command(*FIT, "--estimator", estimator, "--folds", 2)
    assert result["value"] == pytest.approx(10, abs=0.1)
    assert load("book.vlab").value([[1.0]], 1)[0] == pytest.approx(11, abs=0.3)


def test_values_keep_their_ids_as_text(command, book):
    ids = ["007", '=HYPERLINK("x")', "@a", "-5", "a,b", "Zoë"]
    with Path("states.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            [["x1_2", "Name", "x1_1"], *([k, name, -1] for k, name in enumerate(ids))]
        )
    result = command("value", book, "states.csv", "--step", 1, "--json")
    assert result["ids"] == ids
    assert result["values"] == load(book).value([[-1, k] for k in range(6)], 1).tolist()
    command("value", book, "states.csv", "--out", "out.csv")
    rows = list(csv.reader(Path("out.csv").read_text("utf-8-sig").splitlines()))
    assert [row[0] for row in rows] == ["Name", "007", "'" + ids[1], "'@a", "-5", "a,b", "Zoë"]
    assert [float(row[1]) for row in rows[1:]] == result["values"]
    assert "missing its column x2_1" in command("value", book, "states.csv", "--step", 2, status=2)
    Path("prices.csv").write_text("x1_1,x1_2\n101,98\n")
    assert "it takes shocks" in command("risk", book, "--scenarios", "prices.csv", status=2)
    Path("out.csv").chmod(0o600)
    command("value", book, "states.csv", "--out", "out.csv")
    assert Path("out.csv").stat().st_mode & 0o777 == 0o600
    assert "is an input" in command("value", book, "states.csv", "--out", "states.csv", status=2)


def test_weighted_real_world_scenarios(command, book):
    x = np.random.default_rng(0).normal(0.5, 1, (3000, 2)).round(6)
    weights = np.where(x[:, 0] > 0, 1.0, 3.0)
    write("x1_1,x1_2,p", x, weights)
    result = command("risk", book, "--scenarios", "in.csv", "--weight-column", "P", "--json")
    loss = result["value"] - load(book).value(x, 1)
    assert result["expected_shortfall"] == pytest.approx(expected_shortfall(loss, 0.99, weights))


def test_prices_in_the_long_form(command):
    model = BlackScholes([100, 50], [0.2, 0.3], 0.0, [0.5, 0.5], correlation=0.7)
    prices = model.prices(model.driver.sample(1500, rng=0))
    flows = np.outer(prices[:, 2].sum(axis=1), [0, 0.25, 0.75])
    scenario, step = np.indices(flows.shape)
    write(
        "scenario,step,b,a,cash_flow",
        scenario.ravel(),
        step.ravel(),
        prices.reshape(-1, 2),
        flows.ravel(),
    )
    Path("book.vlab").write_text("old")
    assert "look like prices" in command(*FIT, status=2)
    assert Path("book.vlab").read_text() == "old"
    low, high = command(*FIT, "--from-prices")["intervals"]["value"]
    assert low < 150 < high < low + 5
    Path("states.csv").write_text("scenario,step,A,B\nup,1,55,115\n")
    assert command("value", "book.vlab", "states.csv", "--factors", "b,a", "--json")[
        "values"
    ] == pytest.approx([170], rel=0.02)


def test_another_law(command):
    x = np.random.default_rng(0).random((500, 2))
    write("x1_1,x2_1,cash_flow", x, x.sum(axis=1))
    assert "do not follow the stated law" in command(*FIT, status=2)
    assert "may be wrong" in command(*FIT, "--no-check")["notes"][0]
    assert command(*FIT, "--law", "uniform(0, 1)")["value"] == pytest.approx(1, abs=0.002)
    assert "did you mean 'uniform'" in command(*FIT, "--law", "unifrom", status=2)
    assert "t(df, location" in command(*FIT, "--law", "t", status=2)


def test_a_constant_cash_flow(command):
    write("x1_1,cash_flow", Gaussian(1, 1).sample(200, rng=0)[:, 0], np.full(200, 5.0))
    command(*FIT)
    result = command("risk", "book.vlab", "--json", "--report", "risk.html")
    assert (result["value"], result["value_at_risk"]) == pytest.approx((5, 0))


def test_a_model_from_python_with_an_input(command):
    driver = WithInputs(Gaussian(2, 1), strike=stats.uniform())
    X = driver.sample(50, rng=0)
    save(PolynomialValue(driver, 1).fit(X, X.sum(axis=1)), "saved.vlab")
    Path("states.csv").write_text("x1_1,Strike\n2,0.5\n")
    assert command("value", "saved.vlab", "states.csv", "--json")["values"] == pytest.approx([2.5])
    result = command("risk", "saved.vlab", "--json", "--report", "risk.html")
    low, high = result["intervals"]["value_at_risk"]
    assert low < stats.norm.ppf(0.995) < high
    page = ParsedPage(Path("risk.html").read_text("utf-8"))
    assert "Note the model is not from `valuelab fit`" in page.text
    assert "Error report" not in page.text


def test_the_page_loads_nothing_and_keeps_text_as_text(command):
    x = Gaussian(1, 1).sample(200, rng=0)[:, 0]
    write("scenario,step,<script>x</script>,cash_flow", np.arange(200), np.ones(200), x, x)
    command(*FIT)
    Path("book.vlab").rename("<b onclick=x>.vlab")
    result = command("risk", "<b onclick=x>.vlab", "--report", "risk.html", "--json")
    page = ParsedPage(Path("risk.html").read_text("utf-8"))
    assert not {"script", "b", "link", "a"} & set(page.tags)
    assert [source[:14] for source in page.attribute("src")] == ["data:image/png"] * 2
    assert "Risk report: <b onclick=x>.vlab" in page.text
    assert "Factors: <script>x</script>." in page.text
    assert f"VaR, long {result['value_at_risk']:.6g}" in page.text


def test_bad_commands(command, book):
    Path("cut.vlab").write_bytes(book.read_bytes()[:5000])
    scenarios = EXAMPLES / "scenarios.csv"
    for words, message in [
        (["risk", "cut.vlab"], "damaged"),
        (["risk", scenarios], "damaged, or holds no"),
        (["risk", lab.ROOT / "tests/io/saved/sgbm.1.vlab"], "no value process"),
        (["risk", "none.vlab"], "No such file"),
        (["risk", book, "--horizon", 3], "from 1 to 2"),
        (["risk", book, "--horizon", 0.25], "steps, not years"),
        (["risk", book, "--horizon", "1y"], "steps, not years"),
        (["risk", book, "--var-level", 99.5], "0.99 or 99%"),
        (["risk", book, "--n-scenarios", "1e12"], "the limit is"),
        (["fit", scenarios, "--out", "."], "a folder"),
        (["fit", scenarios, "--out", "cut.vlab/x"], "no folder"),
        (["fit", ".", "--out", "x"], "a folder"),
        (["fit", EXAMPLES / "states.csv", "--out", "x"], "'cash_flow' is missing"),
    ]:
        assert message in command(*words, status=2)
    assert [path.name for path in Path().iterdir()] == ["cut.vlab"]
