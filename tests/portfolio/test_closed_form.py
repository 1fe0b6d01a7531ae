import numpy as np
import pytest

from valuelab.models import LognormalMarket, MertonMarket
from valuelab.portfolio import (
    Bundling,
    PreCommitment,
    TimeConsistent,
    Unconstrained,
    solvent_frontier,
)

COVARIANCE = [[0.0146, 0.0187, 0.0145], [0.0187, 0.0854, 0.0104], [0.0145, 0.0104, 0.0289]]
LI_NG = LognormalMarket.from_moments(1.04, [1.162, 1.246, 1.228], COVARIANCE, n_steps=4)
JUMPY = MertonMarket(0.03, [0.08, 0.1], [0.15, 0.2], 4, 8, 0.3, 0.5, -0.1, 0.1)
WEALTH = np.array([-3.0, 0.5, 1.0, 2.5, 40.0])
SOLVERS = [
    {},
    {"solver": Bundling(n_paths=2000, n_passes=0)},
    {"solver": Bundling(n_paths=2000, n_bundles=4, n_passes=1, start=0.3)},
    {"solver": Bundling(n_paths=2000, n_bundles=4, n_passes=2, start=0.0)},
]


def test_example_2_of_li_and_ng():
    policy = PreCommitment(risk_aversion=2).solve(LI_NG, wealth=1.0, rng=0)
    exact = Unconstrained.of(LI_NG, wealth=1.0)
    mean, std = exact.pre_commitment(policy.target)
    assert (round(mean, 4), round(std**2, 4)) == (10.1043, 2.2336)
    assert round(exact.riskless, 4) == 1.1699
    assert round(std**2 / (mean - exact.riskless) ** 2, 5) == 0.02798
    outcome = policy.evaluate(rng=1)
    assert abs(outcome.mean - mean) < 4 * outcome.mean_error


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("market", [JUMPY, LI_NG])
def test_the_solvers_give_equations_6_7_and_6_11(market, solver):
    committed = PreCommitment(target=3.0, contribution=0.1, **solver).solve(market, 1.0, rng=0)
    consistent = TimeConsistent(risk_aversion=0.7, contribution=0.1, **solver).solve(market, 1.0, 0)
    u, sigma, r = market.mean, market.covariance, market.riskless
    for t in (1, market.n_steps - 1):
        left = market.n_steps - t
        riskless = WEALTH * r**left + 0.1 * market.step * (r**left - 1) / (r - 1)
        direction = np.linalg.solve(sigma + np.outer(u, u), u) / r ** (left - 1)
        expected = np.outer((3.0 - riskless) / WEALTH, direction)
        np.testing.assert_allclose(committed.allocation(t, WEALTH), expected, rtol=1e-5)
        np.testing.assert_allclose(committed.implied_target(t, WEALTH), 3.0, rtol=1e-4)
        amount = np.linalg.solve(sigma, u) / (1.4 * r ** (left - 1))
        np.testing.assert_allclose(consistent.amount(t, WEALTH), [amount] * 5, rtol=1e-5)
        implied = riskless + (1 + u @ np.linalg.solve(sigma, u)) / 1.4  # (5.9)
        np.testing.assert_allclose(consistent.implied_target(t, WEALTH), implied, rtol=1e-5)


@pytest.mark.parametrize("kind", [PreCommitment, TimeConsistent])
def test_the_grid_finds_the_closed_form_where_no_bound_is_met(kind):
    market = LognormalMarket(0.03, 0.07, 0.15, horizon=2, n_steps=8)
    free = kind(std=0.02).solve(market, 1.0, rng=0)
    bounded = kind(std=0.02, bounds=(-50, 50)).solve(market, 1.0, rng=0)
    for t in (0, 5):
        np.testing.assert_allclose(
            bounded.amount(t, [0.9, 1.0]), free.amount(t, [0.9, 1.0]), rtol=1e-3
        )


def test_the_moments_are_those_of_fresh_paths():
    exact = Unconstrained.of(JUMPY, 1.0, contribution=-0.05)
    for strategy, (mean, std) in [
        (PreCommitment(target=2.0, contribution=-0.05), exact.pre_commitment(2.0)),
        (TimeConsistent(risk_aversion=1.5, contribution=-0.05), exact.time_consistent(1.5)),
    ]:
        outcome = strategy.solve(JUMPY, 1.0, rng=0).evaluate(rng=1)
        assert abs(outcome.mean - mean) < 4 * outcome.mean_error
        assert abs(outcome.std - std) < 4 * outcome.std_error


def test_frequent_trading_approaches_the_solvent_frontier():
    market = LognormalMarket(0.06, 0.12, 0.15, horizon=1, n_steps=100)
    (mean,), (std,) = solvent_frontier(market, 1.0, [2.0])
    policy = PreCommitment(target=2.0, no_bankruptcy=1 - 2e-8).solve(market, 1.0, rng=0)
    outcome = policy.evaluate(n_paths=50_000, rng=1)
    assert outcome.wealth.min() >= 0
    assert (outcome.mean, outcome.std) == pytest.approx((mean, std), rel=0.02)
