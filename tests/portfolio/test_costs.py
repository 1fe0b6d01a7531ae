from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from valuelab.checks import new_seed
from valuelab.errors import InputError
from valuelab.models import LognormalMarket, UnknownDriftMarket, VARMarket
from valuelab.portfolio import (
    COS,
    Bundling,
    Hybrid,
    MeanShortfall,
    PreCommitment,
    TimeConsistent,
    Utility,
    evaluate_rule,
)

MARKET = LognormalMarket(0.02, 0.08, 0.2, horizon=6, n_steps=6)
NAMES = ["Bonds", "Shares", "Property"]
THREE = LognormalMarket(0.02, [0.04, 0.08, 0.06], [0.07, 0.2, 0.13], 6, 6, 0.3, names=NAMES)
VAR = VARMarket([0.227, -0.155], [0.06, 0.958], [[0.006, -0.0051], [-0.0051, 0.0049]], 0.05, 1, 4)
PLAN = PreCommitment(target=190, bounds=(0, 1), max_total=1, contribution=3, trading_cost=0.01)


@pytest.fixture(scope="module")
def one():
    return PLAN.solve(MARKET, 100.0, rng=0)


@pytest.fixture(scope="module")
def three():
    return PLAN.solve(THREE, 100.0, rng=0)


def by_the_book(market, fractions, holding, cost, contribution, n, seed):
    """The final wealth and the costs, from a cash account and the money in each asset."""
    rng = np.random.default_rng([new_seed(np.random.default_rng(seed)), 0])
    assets = 100 * np.tile(holding, (n, 1))
    cash, paid = 100 - assets.sum(axis=1), np.zeros(n)
    for t in range(market.n_steps):
        wealth = left = cash + assets.sum(axis=1)
        wanted = fractions(t, wealth, assets / wealth[:, None]).reshape(n, -1)
        for _ in range(30):
            trades = wanted * left[:, None] - assets
            left = wealth - cost * np.abs(trades).sum(axis=1)
        paid += wealth - left
        cash = (cash - trades.sum(axis=1) - (wealth - left)) * market.riskless + contribution
        assets = (assets + trades) * (market.riskless + market.sample(n, rng))
    return cash + assets.sum(axis=1), paid


@pytest.mark.parametrize("market", [MARKET, THREE])
@pytest.mark.parametrize("solved_cost", [0.0, 0.01])
def test_evaluate_charges_what_a_ledger_does(market, solved_cost):
    holding = np.full(market.n_assets, 0.3)
    policy = replace(PLAN, trading_cost=solved_cost).solve(market, 100.0, rng=0, holding=holding)
    outcome = policy.evaluate(None, 200, rng=5, trading_cost=0.02)

    def fractions(t, wealth, held):
        return policy.allocation(t, wealth, holding=held)

    wealth, paid = by_the_book(market, fractions, holding, 0.02, 3, 200, seed=5)
    np.testing.assert_allclose(outcome.wealth, wealth, rtol=1e-5)
    np.testing.assert_allclose(outcome.costs, paid, rtol=1e-4)


def test_buying_and_holding_pays_once():
    free, charged = (evaluate_rule(1.0, MARKET, 100.0, 50, 0, trading_cost=x) for x in (0, 0.01))
    np.testing.assert_allclose(charged.wealth, free.wealth / 1.01)
    assert free.costs is None


def test_a_rule_meets_the_paths_of_a_policy(three):
    def rule(step, wealth, holding, state):
        return three.allocation(step, wealth, holding=holding)

    own = evaluate_rule(rule, THREE, 100.0, 300, 2, contribution=3, trading_cost=0.01)
    np.testing.assert_allclose(own.wealth, three.evaluate(None, 300, 2).wealth, rtol=1e-6)


def test_a_mix_and_a_holding_are_matched_by_label(three):
    mix, listed = {"Shares": 0.5, "Property": 0.2, "Bonds": 0.1}, [0.1, 0.5, 0.2]
    for given in (mix, pd.Series(mix), pd.DataFrame([mix] * 6)):
        np.testing.assert_allclose(evaluate_rule(given, THREE, 1.0, 5, 0).allocation, [listed] * 6)
        np.testing.assert_array_equal(
            three.allocation(2, 100.0, holding=given).reshape(-1, 3)[0],
            three.allocation(2, 100.0, holding=listed),
        )


def test_a_utility_policy_pays_as_the_same_rule_does():
    policy = Utility(risk_aversion=8, method=COS(n_terms=(30, 40))).solve(VAR, rng=0)
    own = evaluate_rule(
        lambda t, w, h, z: policy.allocation(t, z), VAR, 1.0, 100, 3, trading_cost=0.01
    )
    outcome = policy.evaluate(None, 100, rng=3, trading_cost=0.01)
    np.testing.assert_allclose([outcome.wealth, outcome.costs], [own.wealth, own.costs])
    assert outcome.rate < policy.evaluate(None, 100, rng=3).rate


@pytest.mark.parametrize("market", [MARKET, THREE])
def test_a_vanishing_cost_gives_the_policy_without_one(market):
    tiny, free = (replace(PLAN, trading_cost=x).solve(market, 100.0, rng=0) for x in (1e-9, 0))
    wealth, holding = np.linspace(60, 200, 29), np.full(market.n_assets, 0.2)
    for t in range(6):
        found = tiny.allocation(t, wealth, holding=holding)
        assert np.abs(found - free.allocation(t, wealth)).mean() < 0.005


def test_one_asset_is_traded_to_the_nearer_end_of_the_region(one):
    lower, upper = one.no_trade_region(3, 115.0)
    assert (
        0
        < lower
        < replace(PLAN, trading_cost=0).solve(MARKET, 100, 0).allocation(3, 115)
        < upper
        < 1
    )
    inside = np.linspace(lower + 1e-6, upper - 1e-6, 5)
    np.testing.assert_allclose(one.allocation(3, 115.0, holding=inside), inside, rtol=1e-14)
    np.testing.assert_allclose(one.amount(3, 115.0, holding=inside), 115 * inside, rtol=1e-14)
    outside = one.allocation(3, 115.0, holding=[0.0, 1.0])
    np.testing.assert_allclose(outside, [lower, upper], atol=0.02)
    paid = 0.01 * 115 * outside[0] / (1 + 0.01 * outside[0])
    assert one.amount(3, 115.0, holding=0.0) == pytest.approx(outside[0] * (115 - paid))


def test_several_assets_are_left_alone_near_the_efficient_mixes(three):
    lower, upper = three.no_trade_region(3, 135.0)
    near = (lower + upper) / 2 + [0.004, 0, -0.005]
    np.testing.assert_allclose(three.allocation(3, 135.0, holding=near), near, rtol=1e-12)
    rng = np.random.default_rng(0)
    found = three.allocation(3, rng.uniform(50, 200, 500), holding=rng.uniform(0, 0.5, (500, 3)))
    assert found.min() >= 0
    assert found.sum(axis=1).max() <= 1 + 1e-12


@pytest.mark.thorough
@pytest.mark.parametrize("market", [MARKET, THREE])
def test_heeding_the_costs_pays_and_the_mean_is_net_of_them(market):
    policy = replace(PLAN, target=None, mean=155).solve(market, 100.0, rng=0)
    blind = replace(PLAN, target=policy.target, trading_cost=0).solve(market, 100.0, rng=0)
    heeding, ignoring = (x.evaluate(None, 50_000, 1, trading_cost=0.01) for x in (policy, blind))
    assert heeding.mean == pytest.approx(155, abs=5 * heeding.mean_error)
    assert heeding.costs.mean() < 0.9 * ignoring.costs.mean()
    gains = (ignoring.wealth - policy.target) ** 2 - (heeding.wealth - policy.target) ** 2
    assert gains.mean() > 3 * gains.std() / len(gains) ** 0.5


def test_the_table_and_the_plot_show_the_region(one):
    wealth = [100.0, 115.0, 130.0]
    region = np.array(one.no_trade_region(3, wealth))
    np.testing.assert_array_equal(one.to_frame([3], wealth).to_numpy(), region.T)
    drawn = [line.get_ydata() for line in one.plot([3], wealth).axes[0].lines]
    np.testing.assert_allclose(drawn, 100 * region)
    assert len(one.plot().axes[0].lines) == 8


def test_the_fan_is_of_the_kept_paths(one):
    outcome = one.evaluate(None, 500, rng=0, keep_paths=True)
    np.testing.assert_array_equal(outcome.paths[:, [0, -1]].T, [np.full(500, 100), outcome.wealth])
    (median,) = outcome.plot().axes[0].lines
    np.testing.assert_allclose(median.get_ydata(), np.median(outcome.paths, axis=0))
    assert outcome.to_frame().loc["50%", "final wealth"] == pytest.approx(np.median(outcome.wealth))


def solved(strategy, market=MARKET):
    return strategy.solve(market, 100.0, rng=0)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda _: replace(PLAN, trading_cost=-0.01), "trading_cost must be from 0 to 0.1"),
        (lambda _: MeanShortfall(trading_cost=0.5), "such as 0.005 for 50 basis points, got 0.5"),
        (
            lambda _: MeanShortfall(trading_cost=0.1),
            "must be below 0.05, got 0.1; .* no percentage",
        ),
        (lambda x: x.evaluate(trading_cost=-1), "trading_cost must be from 0"),
        (lambda _: TimeConsistent(trading_cost=0.01), "solve this TimeConsistent without it"),
        (lambda _: Hybrid(trading_cost=0.01), "solve this Hybrid without it"),
        (lambda _: replace(PLAN, withdraw_surplus=True), "without withdraw_surplus"),
        (lambda _: replace(PLAN, solver=Bundling()), r"needs solver=Grid\(\)"),
        (lambda _: replace(PLAN, no_bankruptcy=True), "in place of no_bankruptcy"),
        (lambda _: solved(replace(PLAN, bounds=None)), "limited on both sides"),
        (lambda _: solved(PLAN, VAR), "not solved for in a VARMarket"),
        (
            lambda _: solved(PLAN, UnknownDriftMarket(0.02, 0.08, 0.2, 6, 6, drift_std=0.02)),
            "not solved for in a UnknownDriftMarket",
        ),
        (
            lambda _: solved(PLAN, LognormalMarket(0.02, [0.05] * 21, 0.2, 6, 6)),
            "at most 20 assets",
        ),
        (lambda x: x.allocation(2, 100.0), "give holding"),
        (lambda x: x.allocation(2, 100.0, holding=60), "no percentages or money"),
        (lambda x: x.allocation(2, [90, 100, 110], holding=[0.1, 0.2]), "the same investors"),
        (lambda x: x.allocation(2, 100.0, holding=0.5, state=1.0), "state must be left out"),
        (lambda x: x.evaluate(holding=[0.1, 0.2]), "one fraction for each of the 1 assets"),
        (lambda x: x.implied_target(0, 100.0), "no trading cost"),
        (lambda _: solved(replace(PLAN, trading_cost=0)).no_trade_region(0, 1), "always trades"),
        (lambda _: evaluate_rule([0.5] * 5, MARKET, 1.0), r"shape \(1,\) or \(6, 1\)"),
        (lambda _: evaluate_rule([20, 0, 50], THREE, 1.0), "rule must be below 8, got 50"),
        (lambda _: evaluate_rule(lambda *_: 60, MARKET, 1.0), "fractions must be below 8, got 60"),
        (lambda x: x.evaluate(n_paths=10).tail_mean(0.05), "level must be .* at least 0.5"),
        (lambda _: evaluate_rule(0.5, THREE, 1.0), "an entry for each of the 3 assets"),
        (lambda _: evaluate_rule(lambda *_: [1, 2], MARKET, 1.0, 5), r"must return shape \(5, 1\)"),
    ],
)
def test_refusals(one, action, message):
    with pytest.raises(InputError, match=message):
        action(one)


def test_no_trade_may_cost_half_of_wealth():
    with pytest.warns(UserWarning, match="bounds of 90 was taken as 9000%"):
        strategy = replace(PLAN, bounds=(0, 90), max_total=None)
    with pytest.raises(InputError, match="over half of wealth"):
        solved(strategy)
