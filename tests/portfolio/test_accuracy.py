"""The solvers against brute-force dynamic programmes, and those against what is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from experiments.beyond.portfolio.case import Case
from experiments.beyond.portfolio.limits import differences, limiting_cases
from experiments.beyond.portfolio.objectives import Distance, Goal, Semivariance, Shortfall
from experiments.beyond.portfolio.programmes.grids import Resolution
from experiments.beyond.portfolio.programmes.predictor import learning
from experiments.beyond.portfolio.rivals import constant_mix, glide_path
from valuelab.models import LognormalMarket, UnknownDriftMarket, VARMarket

GRID = Resolution(levels=180, fractions=48, states=24, returns=30)
SAVER = Case(LognormalMarket(0.025, 0.085, 0.21, 6, 6), 60.0, (0.0, 1.3), contribution=8.0)
RETIREE = Case(LognormalMarket(0.01, 0.055, 0.12, 10, 5), 100.0, (0.15, 0.9), contribution=-5.0)
NOISE = [[0.0256, -0.016], [-0.016, 0.0196]]
PREDICTED = Case(VARMarket([0.67, -0.7], [0.18, 0.8], NOISE, 0.02, 6, 6, [-3.6]), 100.0, (0.0, 1.2))
LEARNED = Case(UnknownDriftMarket(0.02, 0.07, 0.14, 12, 6, drift_std=0.04), 100.0, (0.0, 1.5))
WANDERING = replace(
    LEARNED,
    market=UnknownDriftMarket(0.02, 0.07, 0.14, 12, 6, drift_std=0.04, drift_volatility=0.02),
)
PAIR = LognormalMarket(0.02, [0.08, 0.045], [0.2, 0.09], 4, 4, correlation=0.3)

PROBLEMS = {
    f"{name}, {objective.label}, cost {cost}": (replace(case, trading_cost=cost), objective)
    for name, case, costs, objectives in [
        ("saver", SAVER, (0, 0.01), [Shortfall(0.95, 0.5), Semivariance(0.03), Goal(160)]),
        ("saver", SAVER, (0.01,), [Distance(200)]),
        ("retiree", RETIREE, (0.005,), [Distance(110), Shortfall(0.9, 1.0), Goal(75)]),
        ("predicted", PREDICTED, (0,), [Distance(190), Goal(150)]),
        ("learned", LEARNED, (0,), [Distance(260)]),
    ]
    for cost in costs
    for objective in objectives
}


@pytest.mark.thorough
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_policy_is_within_half_a_percent_of_the_programme(name):
    case, objective = PROBLEMS[name]
    rules = objective.policy(case, seed=0), objective.programme(case, GRID)
    loss = objective.loss(*(case.follow(rule, 40_000, seed=1) for rule in rules))
    assert abs(loss.value) < 0.5
    assert loss.std_error < 0.2


@pytest.mark.parametrize("limit", ["No cost", "No predictability", "No doubt"])
def test_each_limit_is_plain_pre_commitment(limit):
    objective, case = Distance(200), limiting_cases(SAVER)[limit]
    found = differences(objective.policy(case, 0), objective.policy(SAVER, 0), case, 2000, seed=1)
    assert found["Largest"] < 0.05
    assert found["Mean"] < 0.01


@pytest.mark.parametrize("cost", [0.0, 0.02])
def test_over_one_step_the_programme_has_the_closed_forms(cost):
    market = LognormalMarket(0.03, 0.09, 0.2, 1, 1)
    case, fine = Case(market, 100.0, trading_cost=cost), Resolution(1500, 50, 4, 100)
    gross = stats.lognorm(0.2, scale=np.exp(0.09 - 0.02))
    assert Goal(115).programme(case, fine).value == pytest.approx(
        100 * gross.sf(1.15 * (1 + cost)), abs=0.02
    )

    x = np.linspace(0, 1, 1001)
    invested = 100 / (1 + cost * x)
    mean = invested * (market.riskless + x * market.mean[0])
    squares = (mean - 125) ** 2 + (invested * x) ** 2 * gross.var()
    assert -Distance(125).programme(case, fine).value == pytest.approx(squares.min(), rel=2e-4)


@pytest.mark.parametrize("case", [SAVER, RETIREE, Case(PAIR, 100.0, max_total=1.0)])
def test_the_programme_agrees_with_plain_pre_commitment(case):
    objective = Distance(1.5 * case.riskless)
    policy = objective.policy(case, seed=0)
    grid = replace(GRID, levels=450) if case.market.n_assets == 1 else Resolution(180, 20, 4, 16)
    distance = (-objective.programme(case, grid).value) ** 0.5
    assert distance == pytest.approx(
        np.hypot(policy.mean - objective.target, policy.std), rel=0.005
    )


@pytest.mark.parametrize(
    "case",
    [
        replace(RETIREE, trading_cost=0.02),
        Case(PAIR, 100.0, max_total=1.0, contribution=5.0, trading_cost=0.02),
        PREDICTED,
        WANDERING,
    ],
)
def test_the_programme_earns_on_paths_what_it_expects(case):
    objective = Goal(1.25 * case.riskless)
    is_pair = case.market is PAIR
    programme = objective.programme(case, Resolution(90, 12, 8, 16) if is_pair else GRID)
    found = objective.value(case.follow(programme, 40_000, seed=2))
    assert found.value == pytest.approx(programme.value, abs=3 * found.std_error)


@pytest.mark.parametrize("objective", [Shortfall(0.9, 0.3), Semivariance(0.03)])
def test_the_outer_search_finds_the_best_reward(objective):
    reward = objective.reward(SAVER, GRID.scaled(0.5).for_search())

    def value(**changes):
        programme = replace(reward, **changes).programme(SAVER, GRID.scaled(0.5))
        return objective.value(SAVER.follow(programme, 15_000, seed=3)).value

    assert value() > max(value(anchor=reward.anchor * x) for x in (0.85, 1.15))


def test_the_programmes_filter_is_the_posterior_of_a_constant_drift():
    market, states = LEARNED.market, []
    moves = learning(market)[1]

    def all_in(step, wealth, holding, state):
        years = step * market.step
        evidence = (np.log(wealth / 100) + 0.14**2 * years / 2) / 0.14**2
        posterior = (0.07 / 0.04**2 + evidence) / (1 / 0.04**2 + years / 0.14**2)
        np.testing.assert_allclose(state[:, 0], posterior, atol=1e-10)
        states.append(posterior)
        return np.ones((len(wealth), 1))

    LEARNED.follow(all_in, 10_000, seed=4)
    assert np.diff(states, axis=0).std(axis=1) == pytest.approx(
        [move.loading for move in moves[:-1]], rel=0.03
    )


def test_the_simple_rules_are_the_best_of_their_kind():
    objective, case = Distance(200), replace(SAVER, trading_cost=0.01)

    def distance(ends):
        table = np.linspace(ends[:1], ends[-1:], 6)
        return objective.value(case.follow(table, 2000, seed=5)).value

    mix = constant_mix(objective, case, 2000, seed=5)
    path = glide_path(objective, case, mix, 2000, seed=5)
    for found in (mix, path[[0, -1], 0]):
        best = optimize.minimize(
            distance, np.full(len(found), 0.5), bounds=[case.bounds] * len(found)
        )
        assert distance(found) == pytest.approx(best.fun, rel=2e-4)
