"""The downside objectives against closed forms. test_accuracy.py has their dynamic programmes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm, norm

from valuelab.errors import InputError
from valuelab.io import load, save
from valuelab.models import HistoricalMarket, LognormalMarket, MertonMarket, VARMarket
from valuelab.portfolio import (
    Box,
    Bundling,
    GoalProbability,
    MeanSemivariance,
    MeanShortfall,
    PreCommitment,
)

MARKET = LognormalMarket(0.02, 0.08, 0.2, horizon=6, n_steps=6)
ONE_STEP = LognormalMarket(0.02, 0.08, 0.2, horizon=1, n_steps=1)
GROSS = lognorm(0.2, scale=np.exp(0.08 - 0.02))
LONG = {"bounds": (0, 1)}
STRATEGIES = [
    GoalProbability(goal=140, **LONG),
    MeanShortfall(weight=1.0, **LONG),
    MeanSemivariance(risk_aversion=0.03, **LONG),
    MeanSemivariance(risk_aversion=0.1, threshold=110, **LONG),
]


def own_figure(strategy, outcome, policy):
    if isinstance(strategy, GoalProbability):
        return 1 - outcome.shortfall_probability(policy.target)
    if isinstance(strategy, MeanShortfall):
        return outcome.tail_mean(strategy.level)
    return outcome.semivariance(strategy.threshold) ** 0.5


def test_over_one_step_a_goal_above_cash_takes_all_risk():
    policy = GoalProbability(goal=110, bounds=(0, 2)).solve(ONE_STEP, 100.0, rng=0)
    needed = ONE_STEP.riskless + (110 - policy.riskless) / 200
    assert policy.allocation(0, 100.0) == 2
    assert policy.downside == pytest.approx(GROSS.sf(needed), abs=0.004)


@pytest.mark.parametrize(("factor", "fraction"), [(0.9, 1), (1.1, 0)])
def test_over_one_step_the_shortfall_is_linear_and_the_plan_all_or_nothing(factor, fraction):
    tail = GROSS.expect(ub=GROSS.ppf(0.1), conditional=True) - ONE_STEP.riskless
    strategy = MeanShortfall(level=0.9, weight=factor * ONE_STEP.mean[0] / -tail, **LONG)
    assert strategy.solve(ONE_STEP, 100.0, rng=0).allocation(0, 100.0) == pytest.approx(
        fraction, abs=0.02
    )


def test_over_one_step_the_lower_partial_variance_has_its_closed_form():
    below = GROSS.expect(lambda x: (GROSS.mean() - x) ** 2, ub=GROSS.mean())
    policy = MeanSemivariance(risk_aversion=0.03, **LONG).solve(ONE_STEP, 100.0, rng=0)
    assert policy.amount(0, 100.0) == pytest.approx(ONE_STEP.mean[0] / (0.06 * below), rel=0.02)


@pytest.mark.filterwarnings("ignore:bounds of 30")
def test_with_frequent_trading_the_chance_nears_that_of_a_digital_option():
    """A complete market gives Phi(Phi^-1(riskless wealth / goal) + Sharpe ratio), and no plan more."""
    market = LognormalMarket(0.02, 0.08, 0.2, horizon=4, n_steps=400)
    policy = GoalProbability(goal=160, bounds=(0, 30)).solve(market, 100.0, rng=0)
    limit = norm.cdf(norm.ppf(policy.riskless / 160) + 0.3 * 2)
    assert limit - 0.015 < policy.downside < limit + 0.002


@pytest.mark.thorough
@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(
    ("market", "changes"),
    [
        (MARKET, {"contribution": 4.0, "trading_cost": 0.01}),
        (
            MertonMarket(0.02, 0.08, 0.12, 6, 6, jump_rate=0.2, jump_mean=-0.3),
            {"bounds": (0.1, 1.3)},
        ),
        (HistoricalMarket(np.random.default_rng(0).normal(0.006, 0.05, 300), 0.02, 6, 6, 12), {}),
        (
            LognormalMarket(0.02, [0.04, 0.08], [0.08, 0.2], 6, 6, 0.2),
            {"min_total": 1, "max_total": 1},
        ),
    ],
)
def test_the_solvers_figures_are_those_of_fresh_paths(strategy, market, changes):
    policy = replace(strategy, **changes).solve(market, 100.0, rng=0)
    outcome = policy.evaluate(None, 100_000, rng=1)
    assert policy.mean == pytest.approx(outcome.mean, rel=0.005)
    assert policy.std == pytest.approx(outcome.std, rel=0.03)
    assert policy.downside == pytest.approx(own_figure(strategy, outcome, policy), rel=0.025)


@pytest.mark.parametrize("kind", [MeanShortfall, MeanSemivariance])
@pytest.mark.parametrize("mean", [113.0, 130.0, 160.0])
def test_a_mean_is_met(kind, mean):
    policy = kind(mean=mean, **LONG).solve(MARKET, 100.0, rng=0)
    outcome = policy.evaluate(None, 100_000, rng=1)
    assert outcome.mean == pytest.approx(mean, abs=4 * outcome.mean_error)


def test_each_objective_is_the_best_of_them_at_its_own_game():
    shortfall, semivariance, variance = (
        kind(mean=140, **LONG).solve(MARKET, 100.0, rng=0).evaluate(None, 50_000, rng=1)
        for kind in (MeanShortfall, MeanSemivariance, PreCommitment)
    )
    assert shortfall.tail_mean() > 1.05 * max(semivariance.tail_mean(), variance.tail_mean())
    assert semivariance.semivariance() < 0.95 * min(
        shortfall.semivariance(), variance.semivariance()
    )
    assert variance.std < 0.95 * min(shortfall.std, semivariance.std)


def test_a_probability_gives_the_goal_that_has_it():
    policy = GoalProbability(probability=0.8, **LONG).solve(MARKET, 100.0, rng=0)
    missed = policy.evaluate(None, 100_000, rng=1).shortfall_probability(policy.target)
    assert missed == pytest.approx(0.2, abs=0.006)


@pytest.mark.parametrize("share", [1.0, 0.5])
def test_a_goal_that_cash_reaches_is_kept_in_cash_and_never_missed(share):
    goal = share * 100 * np.exp(0.12)
    policy = GoalProbability(goal=goal, **LONG).solve(MARKET, 100.0, rng=0)
    outcome = policy.evaluate(None, 100, rng=0)
    assert (policy.downside, outcome.shortfall_probability(goal)) == (1, 0)
    assert not outcome.allocation.any()


@pytest.mark.parametrize("trading_cost", [0.0, 0.002])
@pytest.mark.parametrize(
    ("drift", "volatility", "min_total"),
    [([0.07, 0.068], [0.15, 0.25], None), ([0.06] * 3, [0.1, 0.25, 0.16], 1)],
)
def test_a_far_goal_is_sought_with_an_asset_that_is_not_efficient(
    drift, volatility, min_total, trading_cost
):
    market = LognormalMarket(0.02, drift, volatility, 5, 5, 0.3)
    strategy = GoalProbability(
        goal=300, max_total=1, min_total=min_total, trading_cost=trading_cost, **LONG
    )
    policy = strategy.solve(market, 100.0, rng=0)
    held = norm.sf(np.log(3), 5 * (drift[1] - 0.25**2 / 2), 0.25 * 5**0.5)  # of that asset alone
    found = 1 - policy.evaluate(None, 100_000, rng=1).shortfall_probability(300)
    assert found > 1.1 * held
    assert policy.downside == pytest.approx(found, abs=0.004)


@pytest.mark.parametrize(
    ("years", "n_steps", "drift", "volatility"), [(10, 1, 0.09, 0.13), (10, 3, 0.09, 0.12)]
)
@pytest.mark.parametrize("share", [0.05, 0.4])
def test_a_mean_is_met_where_the_tail_is_near_what_cash_gives(
    years, n_steps, drift, volatility, share
):
    market = LognormalMarket(0.02, drift, volatility, years, n_steps)
    low = MeanShortfall(weight=1e4, **LONG).solve(market, 100.0, rng=0).mean
    mean = low + share * (100 * np.exp(drift * years) - low)
    assert MeanShortfall(mean=mean, **LONG).solve(market, 100.0, 0).mean == pytest.approx(
        mean, rel=2e-3
    )


def test_a_hopeless_investor_still_seeks_the_most():
    policy = GoalProbability(goal=140, **LONG).solve(MARKET, 100.0, rng=0)
    assert policy.allocation(5, [1e-3, 5.0, 30.0]).tolist() == [1, 1, 1]


@pytest.mark.parametrize("unit", [1e-4, 1e9])
def test_the_unit_of_money_changes_nothing(unit):
    def fractions(unit):
        strategy = MeanShortfall(mean=170 * unit, contribution=4 * unit, **LONG)
        policy = strategy.solve(MARKET, 100 * unit, rng=0)
        return policy.allocation(3, unit * np.array([90, 120, 150]))

    np.testing.assert_allclose(fractions(unit), fractions(1.0), atol=0.01)


def test_uncertainty_gives_the_plan_for_the_worst_market():
    robust = replace(STRATEGIES[1], uncertainty=Box(drift=(0.05, 0.1))).solve(MARKET, 100.0, rng=0)
    plain = STRATEGIES[1].solve(LognormalMarket(0.02, 0.05, 0.2, 6, 6), 100.0, rng=0)
    assert robust.allocation(0, 100.0) == pytest.approx(plain.allocation(0, 100.0), abs=1e-3)


@pytest.mark.parametrize(
    ("strategy", "axes", "signs"),
    [
        (STRATEGIES[0], ("goal", "probability"), (1, -1)),
        (STRATEGIES[1], ("tail_mean", "mean"), (-1, 1)),
        (STRATEGIES[2], ("semideviation", "mean"), (1, 1)),
    ],
)
def test_a_frontier_trades_one_figure_for_the_other(strategy, axes, signs):
    count = {"goals" if isinstance(strategy, GoalProbability) else "means": 4}
    frontier = strategy.frontier(MARKET, 100.0, rng=0, n_paths=20_000, **count)
    assert frontier.axes == axes
    assert (frontier.to_frame()[list(axes)].diff().dropna() * list(signs) > 0).all(axis=None)
    (line,) = frontier.plot().axes[0].lines
    np.testing.assert_array_equal(line.get_xydata(), frontier.to_frame()[list(axes)])


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_saved_policy_gives_the_same_paths(strategy):
    policy = replace(strategy, trading_cost=0.01).solve(MARKET, 100.0, rng=0, holding=0.4)
    save(policy, "plan.vlab")
    before, after = (x.evaluate(None, 500, rng=1) for x in (policy, load("plan.vlab")))
    np.testing.assert_array_equal(after.wealth, before.wealth)
    pd.testing.assert_frame_equal(load("plan.vlab").to_frame(), policy.to_frame())


TWO_PREDICTORS = VARMarket(
    [0.01, 0, 0], [[0.01, 0], [0.5, 0], [0, 0.5]], np.eye(3) / 100, 0.02, 6, 6
)


@pytest.mark.parametrize(
    ("make", "market", "message"),
    [
        (lambda: MeanShortfall(mean=200, **LONG), MARKET, r"200 cannot .* from 112\.7.* to 161\.6"),
        (lambda: MeanSemivariance(mean=100, **LONG), MARKET, r"100 cannot .* from 112\.7"),
        (
            lambda: GoalProbability(goal=2000, **LONG),
            MARKET,
            r"2000 cannot .* 113 with a chance of 99",
        ),
        (lambda: GoalProbability(probability=90, **LONG), MARKET, "probability must be .* 0.999"),
        (lambda: MeanShortfall(weight=1.0), MARKET, "limited on both sides"),
        (lambda: MeanShortfall(weight=1.0, bounds=(0, None)), MARKET, "limited on both sides"),
        (lambda: MeanShortfall(**LONG), MARKET, "needs a goal: one of weight, mean"),
        (lambda: MeanShortfall(weight=1, mean=130), MARKET, "give one goal"),
        (lambda: MeanShortfall(weight=1, level=0.05), MARKET, "level must be .* 0.5"),
        (lambda: MeanShortfall(weight=1, solver=Bundling()), MARKET, r"needs solver=Grid\(\)"),
        (lambda: STRATEGIES[1], TWO_PREDICTORS, "takes one predictor, got 2"),
        (lambda: STRATEGIES[1], LognormalMarket(0.02, 0.08, 0.2, 10, 2500), "at most 2,000"),
    ],
)
def test_refusals(make, market, message):
    with pytest.raises(InputError, match=message):
        make().solve(market, 100.0, rng=0)
