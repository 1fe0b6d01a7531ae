import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from threadpoolctl import threadpool_limits

from tests import lab
from valuelab.cli.plan import read_plan
from valuelab.models import MertonMarket, UnknownDriftMarket, VARMarket
from valuelab.portfolio import (
    Bundling,
    GoalProbability,
    MeanSemivariance,
    MeanShortfall,
    PreCommitment,
    TimeConsistent,
)
from valuelab.reporting import plots

N = 100_000
BASE = {"wealth": 100, "horizon": 4, "n_steps": 2, "rate": 0.02, "frontier_points": 0}
ONE = BASE | {"drift": 0.07, "volatility": 0.18, "bounds": [0, 1]}
TWO = ONE | {"drift": [0.04, 0.07], "volatility": [0.06, 0.18], "assets": "[Bonds, Shares]"}
TWO |= {"max_total": 1}
VAR = {"intercept": [0.227, -0.155], "slopes": [0.06, 0.958], "state": -3.6}
VAR["covariance"] = [[0.006, -0.0051], [-0.0051, 0.0049]]
PREDICTED = BASE | {"horizon": 0.5, "bounds": [0, 1], "predictors": VAR, "target": 106}
GOAL = {"strategy": "goal_probability", "goal": 125}
MARKET = MertonMarket(rate=0.02, drift=0.07, volatility=0.18, horizon=4, n_steps=2)


def write(keys):
    lines = (f"{key}: {value}" for key, value in keys.items() if value is not None)
    Path("plan.yaml").write_text("\n".join(lines), encoding="utf-8")
    return "plan.yaml"


@pytest.fixture
def allocate(command):
    return lambda keys, *words: command("allocate", write(keys), "--json", *words)


@pytest.fixture
def drawn(monkeypatch):
    """The figures that go onto a page."""
    figures = []
    monkeypatch.setattr(plots, "to_png", lambda figure: figures.append(figure) or b"")
    return figures


def line(figure, label):
    (found,) = (x for x in figure.axes[0].lines if x.get_label().startswith(label))
    return found.get_xydata()


@pytest.mark.parametrize(
    ("kind", "build", "keys", "axis"),
    [
        ("mean_shortfall", MeanShortfall, {"level": 0.9, "weight": 0.5}, "tail_mean"),
        ("mean_semivariance", MeanSemivariance, {"threshold": 110, "mean": 120}, "semideviation"),
        ("goal_probability", GoalProbability, {"probability": 0.7}, "probability"),
    ],
)
def test_downside_plans_give_the_librarys_numbers(allocate, drawn, kind, build, keys, axis):
    result = allocate(ONE | keys | {"strategy": kind, "frontier_points": 2}, "--report", "p.html")
    strategy = build(**keys, bounds=(0, 1))
    policy = strategy.solve(MARKET, 100, 0)
    outcome = policy.evaluate(None, N, 1)
    assert (result["mean"], result["target"]) == (outcome.mean, policy.target)
    assert result["tail_mean"] == outcome.tail_mean(keys.get("level", 0.95))
    assert [axis in point for point in result["frontier"]] == [True, True]
    point = {
        "tail_mean": (outcome.tail_mean(0.9), outcome.mean),
        "semideviation": (outcome.semivariance(110) ** 0.5, outcome.mean),
        "probability": (policy.target, 1 - outcome.shortfall_probability(policy.target)),
    }
    assert line(drawn[2], "This plan")[0] == pytest.approx(point[axis], rel=1e-4)


def test_a_forced_plan_has_the_lognormal_figures_and_no_frontier(allocate, command):
    keys = ONE | {"min_total": 1, "risk_aversion": 0.01, "goal": 110, "frontier_points": 3}
    result = allocate(keys)
    law = stats.lognorm(0.18 * 2, scale=100 * np.exp(4 * (0.07 - 0.18**2 / 2)))
    errors, goal, edge = result["std_errors"], result["chances_below"][0], law.ppf(0.05)
    first, second = (law.expect(lambda x, k=k: (edge - x) ** k, ub=edge) for k in (1, 2))
    for value, error, exact, deviation in [
        (result["mean"], errors["mean"], law.mean(), law.std()),
        (
            result["tail_mean"],
            errors["tail_mean"],
            edge - 20 * first,
            20 * (second - first**2) ** 0.5,
        ),
        (goal["probability"], goal["std_error"], law.cdf(110), (law.cdf(110) * law.sf(110)) ** 0.5),
    ]:
        assert error == pytest.approx(deviation / N**0.5, rel=0.05)
        assert value == pytest.approx(exact, abs=4 * error)
    quantile_error = (0.25 / N) ** 0.5 / law.pdf(law.median())
    assert errors["quantiles"]["0.5"] == pytest.approx(quantile_error, rel=0.2)
    assert result["frontier"] == []
    assert "there is no frontier" in result["notes"][0]
    assert f"a mean of {result['mean']:.1f}, " in command("allocate", "plan.yaml")


def test_an_implied_target_is_listed_but_is_no_headline(command):
    summary, rest = command("allocate", write(ONE | {"std": 10})).split("\n", 1)
    assert "below the riskless wealth" in summary
    assert "implied target" in rest


def test_a_sure_goal_is_not_missed_by_rounding(allocate):
    result = allocate(ONE | {"strategy": "goal_probability", "probability": 0.999, "horizon": 1.3})
    assert result["chances_below"][0]["probability"] <= 0.0015


def test_a_cost_gives_the_region_and_todays_trade(allocate, command):
    keys = ONE | {"target": 140, "trading_cost": "1%", "table": "{steps: 0, wealth: 100}"}
    result = allocate(keys | {"holding": "100%"})
    (row,), trade = result["allocation"], result["trade"]
    (low,), (high,), (sold,) = row["no_trade_from"], row["no_trade_to"], trade["bought"]
    assert row["fractions"] is None
    assert 0 < low < high < 1
    assert trade["cost"] == pytest.approx(-0.01 * sold)
    assert (100 + sold) / (100 - trade["cost"]) == pytest.approx(high, abs=0.01)
    assert result["riskless"] == pytest.approx(99 * np.exp(0.08))
    assert result["costs"] > trade["cost"]
    text = command("allocate", write(keys | {"holding": (low + high) / 2}))
    assert "what is held is left alone" in text
    assert f"{low:.1%}" in text


def test_a_holding_is_matched_by_name():
    for holding in ("{Shares: 60%, Bonds: 0}", "{Shares: 0.6}", [0, 0.6]):
        plan = read_plan(Path(write(TWO | {"mean": 120, "holding": holding})))
        assert plan.holding.tolist() == [0, 0.6]


def test_a_charged_cost_is_paid_but_not_planned_for(allocate, drawn):
    keys = ONE | {"strategy": "time_consistent", "risk_aversion": 0.02, "frontier_points": 1}
    result = allocate(keys | {"charged_cost": 0.02}, "--report", "p.html")
    policy = TimeConsistent(risk_aversion=0.02, bounds=(0, 1)).solve(MARKET, 100, 0)
    assert result["mean"] == policy.evaluate(None, N, 1, trading_cost=0.02).mean
    assert line(drawn[2], "This plan")[0, 1] == policy.evaluate(None, N, 1).mean
    share = policy.allocation(0, 100)
    assert result["trade"]["bought"] == pytest.approx([100 * share / (1 + 0.02 * share)])
    assert "before the charged_cost" in result["notes"][0]


def test_bundling_is_offered(allocate):
    policy = PreCommitment(target=140, bounds=(0, 1), solver=Bundling()).solve(MARKET, 100, 0)
    result = allocate(ONE | {"target": 140, "solver": "bundling"})
    assert result["mean"] == policy.evaluate(None, N, 1).mean


def test_predictors_give_the_allocation_at_three_states(allocate, command):
    last = allocate(PREDICTED | {"table": "{steps: 1, wealth: 102}"})["allocation"][0]
    market = VARMarket(**VAR, rate=0.02, horizon=0.5, n_steps=2)
    policy = PreCommitment(target=106, bounds=(0, 1)).solve(market, 100, 0)
    states = stats.norm(-0.155 - 0.958 * 3.6, 0.07).ppf([0.05, 0.5, 0.95])
    shares = [*last["poor_outlook"], *last["fractions"], *last["good_outlook"]]
    assert shares == pytest.approx(policy.allocation(1, 102, state=states))
    assert len(set(shares)) == 3
    text = command("allocate", "plan.yaml")
    assert "at each date's expected predictors" in text
    assert f"{0.02 + 4 * (0.227 - 0.06 * 3.6 + 0.003):.2%}" in text


def test_a_history_gives_the_drift_that_is_learned_from(allocate):
    returns = np.random.default_rng(0).normal(0.08, 0.15, 36).round(4)
    Path("h.csv").write_text("\n".join(["World", *map(str, returns)]))
    keys = BASE | {"history": "h.csv", "assets": "World", "periods_per_year": 1, "bounds": [0, 1]}
    result = allocate(keys | GOAL | {"drift_std": "3%", "drift_volatility": 0.01})
    drift, volatility = np.log1p(returns.mean()), np.log1p(returns).std()
    market = UnknownDriftMarket(
        0.02, drift, volatility, 4, 2, drift_std=0.03, drift_volatility=0.01
    )
    policy = GoalProbability(goal=125, bounds=(0, 1)).solve(market, 100, 0)
    assert result["mean"] == pytest.approx(policy.evaluate(None, N, 1).mean)
    assert any(f"a drift_std of {volatility / 6:.3g}" in note for note in result["notes"])


def test_many_assets_are_followed_on_fewer_paths_by_the_same_plan(allocate):
    drift = np.linspace(0.04, 0.08, 80).round(4).tolist()
    keys = ONE | {"drift": drift, "max_total": 1, "target": 140, "horizon": 1, "n_steps": 1}
    few, asked = allocate(keys), allocate(keys | {"n_paths": 2000})
    assert (few["n_paths"], asked["n_paths"]) == (25_000, 2000)
    assert any("n_paths is 25,000 by default" in note for note in few["notes"])
    assert few["allocation"][0] == asked["allocation"][0]
    assert not few["caveats"]  # so the paths confirm the solver's mean


@pytest.mark.thorough
def test_the_last_digit_does_not_depend_on_the_threads_of_blas(allocate):
    drift = np.linspace(0.04, 0.08, 150).round(4).tolist()
    keys = ONE | {"drift": drift, "max_total": 1, "target": 140, "horizon": 1, "n_steps": 1}
    deviations = set()
    for n_threads in (1, 2):
        with threadpool_limits(n_threads, "blas"):
            deviations.add(allocate(keys | {"n_paths": 2000, "correlation": 0.2})["std"])
    assert len(deviations) == 1


def test_a_solver_that_is_off_gets_a_caveat(command, monkeypatch):
    assert "CAVEAT" not in command("allocate", write(ONE | {"target": 140}))
    solved = PreCommitment._solved
    monkeypatch.setattr(PreCommitment, "_solved", lambda *x: replace(solved(*x), mean=150.0))
    assert command("allocate", "plan.yaml").startswith("CAVEAT: the solver expects a mean of 150")


def test_the_page_stands_alone_and_keeps_names_as_text(command, tmp_path):
    write(TWO | {"assets": '["<script>", "$x^$ 株"]', "mean": 120, "frontier_points": 2})
    result = command("allocate", tmp_path / "plan.yaml", "--report", "out/p.html", "--json")
    page = Path("out/p.html").read_text("utf-8")
    assert page.count("data:image/png") == page.count("<img") == 4
    assert hashlib.sha256(Path("plan.yaml").read_bytes()).hexdigest() in page
    assert all(text in page for text in ("&lt;script&gt;", "$x^$ 株", "Trading is free"))
    assert not any(text in page for text in ("<script", "://", str(tmp_path)))
    assert result["notes"] == []


def test_the_plots_show_the_goal_the_years_and_the_names(allocate, drawn):
    result = allocate(TWO | {"target": 140, "goal": 115}, "--report", "p.html")
    fan, curve, allocation = drawn
    assert line(fan, "Goal")[:, 1].tolist() == [115, 115]
    assert line(fan, "Median")[:, 0].tolist() == [0, 2, 4]
    assert line(fan, "Median")[-1, 1] == pytest.approx(result["quantiles"]["0.5"], rel=0.005)
    missed = np.interp(115, *line(curve, "This plan").T) / 100
    assert missed == pytest.approx(result["chances_below"][0]["probability"], abs=0.002)
    assert [x["name"] for x in result["chances_below"]] == ["goal", "target", "riskless"]
    assert [axes.get_ylabel() for axes in allocation.axes] == ["Bonds, %", "Shares, %"]


@pytest.mark.parametrize("name", ["plan.yaml", "h.csv"])
def test_the_report_never_overwrites_an_input(command, name):
    Path("h.csv").write_text("World\n0.1\n-0.05\n0.2\n0.03\n")
    write(BASE | {"history": "h.csv", "assets": "World", "periods_per_year": 1, "mean": 115})
    before = Path(name).read_bytes()
    assert "is an input" in command("allocate", "plan.yaml", "--report", name, status=2)
    assert Path(name).read_bytes() == before


@pytest.mark.parametrize("name", ["goal_plan.yaml", "predictor_plan.yaml"])
def test_the_examples_run_on_two_steps(command, name):
    plan = read_plan(lab.ROOT / "examples" / name)
    assert plan.n_points == 4
    text = plan.inputs[0].read_text().partition("table:")[0]
    text = text.replace(f"n_steps: {plan.market.n_steps}", "n_steps: 2")
    Path(name).write_text(text + "frontier_points: 0")
    assert "below the goal" in command("allocate", name)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (ONE | {"goal": 120}, "add 'strategy: goal_probability'"),
        (ONE | GOAL | {"probability": 0.5}, "give one goal, got goal and probability"),
        (ONE | GOAL | {"goal": "90%"}, "'90%' is a percentage"),
        (ONE | GOAL | {"goal": 5000}, "with a chance of 99%"),
        (ONE | GOAL | {"mean": 120}, "mean does not apply to the goal_probability strategy"),
        (ONE | GOAL | {"no_bankruptcy": "true"}, "no_bankruptcy does not apply"),
        (ONE | GOAL | {"solver": "bundling"}, "solver must be grid"),
        (ONE | GOAL | {"bounds": None}, "'bounds: [0, 1]'"),
        (ONE | {"mean": 120, "level": 0.9}, "it is for mean_shortfall"),
        (ONE | {"mean": 120, "threshold": 100}, "it is for mean_semivariance"),
        (ONE | {"mean": 120, "strategy": "mean_shortfall", "level": 95}, "level must be"),
        (TWO | GOAL | {"min_total": 1.2}, "min_total must be at most max_total"),
        (PREDICTED | {"bounds": None, "solver": "grid"}, "solver must be bundling, or left out"),
        (ONE | GOAL | {"trading_cost": -0.01}, "trading_cost must be from 0 to 0.1"),
        (ONE | GOAL | {"trading_cost": 0.5}, "0.005 for 50 basis points"),
        (ONE | GOAL | {"trading_cost": 0.1}, "write 10%"),
        (ONE | GOAL | {"charged_cost": 50}, "charged_cost must be from 0 to 0.1"),
        (ONE | GOAL | {"trading_cost": 0.01, "charged_cost": 0.01}, "cannot go with trading_cost"),
        (ONE | {"mean": 120, "strategy": "hybrid", "trading_cost": 0.01}, "as charged_cost"),
        (ONE | {"mean": 120, "solver": "bundling", "trading_cost": 0.01}, "needs 'solver: grid'"),
        (TWO | GOAL | {"holding": "{Share: 0.5}"}, "did you mean 'Shares'"),
        (TWO | GOAL | {"holding": 0.5}, "each of the 2 assets"),
        (TWO | GOAL | {"holding": [40, 60]}, "no percentages or money"),
        (PREDICTED | {"trading_cost": 0.01}, "as charged_cost"),
        (PREDICTED | {"drift": 0.07}, "drift cannot go with predictors"),
        (PREDICTED | {"drift_std": 0.02}, "drift_std cannot go with predictors"),
        (PREDICTED | {"uncertainty": "{radius: 0.1}"}, "uncertainty cannot go with predictors"),
        (PREDICTED | {"no_bankruptcy": "true"}, "in a market with predictors"),
        (PREDICTED | {"predictors": "{intercept: [0, 0]}"}, "needs a value for slopes, covariance"),
        (ONE | GOAL | {"drift_volatility": 0.01}, "needs a drift_std"),
        (ONE | GOAL | {"drift_std": 0.5}, "write 50%"),
        (ONE | GOAL | {"drift_std": [0.5]}, "write 50%"),
        (ONE | GOAL | {"drift_std": 0.02, "jump_rate": 1}, "jump_rate cannot go with drift_std"),
        (TWO | GOAL | {"drift_std": 0.02}, "for one risky asset only"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(command, keys, message):
    found = command("allocate", write(keys), status=2)
    assert found.startswith("error: plan.yaml")
    assert message in found
