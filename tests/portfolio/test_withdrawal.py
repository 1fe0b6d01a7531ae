from dataclasses import replace

import numpy as np
import pytest

from valuelab.checks import new_seed
from valuelab.errors import InputError
from valuelab.io import load, save
from valuelab.models import LognormalMarket
from valuelab.portfolio import Bundling, PreCommitment, Unconstrained, withdrawal_moments

# Long steps and a high Sharpe ratio, so that wealth often overshoots
MARKET = LognormalMarket(rate=0.03, drift=0.15, volatility=0.2, horizon=10, n_steps=5)
FREE = PreCommitment(target=250.0, contribution=2.0, withdraw_surplus=True)
BOUNDED = replace(FREE, bounds=(0, 1.5))


def distance(outcome):
    return np.sqrt(np.mean((outcome.wealth - 250.0) ** 2))


def test_with_no_constraints_the_grid_meets_the_closed_form():
    exact = withdrawal_moments(MARKET, 100.0, 250.0, contribution=2.0)
    policy = FREE.solve(MARKET, 100.0, rng=0)
    outcome = policy.evaluate(rng=1)
    assert (250 - policy.mean, policy.std) == pytest.approx((250 - exact[0], exact[1]), rel=0.02)
    assert abs(outcome.mean - exact[0]) < 4 * outcome.mean_error
    assert abs(outcome.std - exact[1]) < 4 * outcome.std_error
    # Unlike the objective, the cash is not flat in the position, which Grid finds only to about 2%
    assert outcome.withdrawn.mean() == pytest.approx(exact[2], rel=0.05)
    mean, std = Unconstrained.of(MARKET, 100.0, 2.0).pre_commitment(250.0)
    assert distance(outcome) < 0.9 * np.hypot(250 - mean, std)


def test_one_step_leaves_no_date_to_withdraw_at():
    market = replace(MARKET, n_steps=1)
    plain = Unconstrained.of(market, 100.0).pre_commitment(250.0)
    assert withdrawal_moments(market, 100.0, 250.0) == pytest.approx((*plain, 0.0))


def test_the_outcome_is_that_of_following_the_policy_by_hand():
    policy = BOUNDED.solve(MARKET, 100.0, rng=0)
    stream = np.random.default_rng([new_seed(np.random.default_rng(1)), 0])
    wealth, cash, rate = np.full(500, 100.0), 0.0, np.exp(0.06)
    for t in range(5):
        enough = (250 - 4 * sum(rate**k for k in range(5 - t))) / rate ** (5 - t)
        taken, held = policy.withdrawal(t, wealth), policy.amount(t, wealth)
        np.testing.assert_allclose(taken, np.maximum(wealth - enough, 0), atol=1e-9)
        np.testing.assert_allclose(held[taken > 0], 0, atol=1e-9)
        wealth = (wealth - taken) * rate + 4 + held * MARKET.sample(500, stream)[:, 0]
        cash = (cash + taken) * rate
    outcome = policy.evaluate(None, 500, rng=1)
    np.testing.assert_allclose(outcome.wealth, wealth)
    np.testing.assert_allclose(outcome.withdrawn, cash, atol=1e-9)
    np.testing.assert_allclose(wealth[cash > 1e-9], 250)
    assert np.mean(cash > 0) > 0.2
    assert policy.implied_target(2, 1000.0) == pytest.approx(250)


def test_bundling_comes_close_to_the_grid_and_beats_self_financing():
    policy = replace(BOUNDED, solver=Bundling(n_paths=10_000)).solve(MARKET, 100.0, rng=0)
    plain = replace(BOUNDED, withdraw_surplus=False).solve(MARKET, 100.0, rng=0)
    found, best, kept = (
        x.evaluate(None, 50_000, rng=1)
        for x in (policy, BOUNDED.solve(MARKET, 100.0, rng=0), plain)
    )
    assert distance(best) < distance(found) < min(1.06 * distance(best), distance(kept))
    assert policy.in_sample[-1].withdrawn.mean() == pytest.approx(found.withdrawn.mean(), rel=0.06)
    assert kept.withdrawn is None
    assert plain.withdrawal(2, 1000.0) == 0


@pytest.mark.parametrize("goal", ["mean", "risk_aversion"])
def test_other_goals_are_of_the_wealth_that_stays(goal):
    mean, std, _ = withdrawal_moments(MARKET, 100.0, 250.0, contribution=2.0)
    value = mean if goal == "mean" else 0.5 / (250 - mean)
    policy = replace(FREE, target=None, **{goal: value}).solve(MARKET, 100.0, rng=0)
    assert (policy.target, policy.std) == pytest.approx((250, std), rel=0.02)


def test_a_loaded_policy_still_withdraws(tmp_path):
    policy = replace(BOUNDED, solver=Bundling(n_paths=400)).solve(MARKET, 100.0, rng=0)
    save(policy, tmp_path / "policy.vlab")
    loaded = load(tmp_path / "policy.vlab")
    before, after = (x.evaluate(None, 100, rng=1).withdrawn for x in (policy, loaded))
    assert before.any()
    assert (before == after).all()
    assert (loaded.in_sample[0].withdrawn == policy.in_sample[0].withdrawn).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(FREE, bounds=(0.2, 1)).solve(MARKET, 100.0), "cash alone"),
        (lambda: replace(FREE, withdraw_surplus="yes"), "withdraw_surplus"),
        (lambda: withdrawal_moments(MARKET, 100.0, 50.0), "target"),
        (lambda: withdrawal_moments(replace(MARKET, drift=0.01), 100.0, 250.0), "drift"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
