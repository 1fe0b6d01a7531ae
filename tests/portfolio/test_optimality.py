"""One bounded asset, against a dynamic programme that shares no code with the solvers."""

import numpy as np
import pytest

from tests.portfolio import grid
from valuelab.models import LognormalMarket
from valuelab.portfolio import Bundling, Hybrid, PreCommitment, TimeConsistent

SIZES = {"n_wealth": 601, "n_choices": 31}
N = 50_000


@pytest.mark.parametrize(
    ("market", "wealth", "target", "bounds", "contribution", "bundling"),
    [
        ((0.04, 0.1, 0.15, 30, 30), 100.0, 875.97, (0, 1.5), 0, 0.03),  # Table 4.2
        ((0.02, 0.09, 0.3, 10, 10), 50.0, 150, (0, 1), 3, 0.01),
        ((0.03, 0.08, 0.2, 20, 10), 100.0, 120, (0, 1), -5, 0.01),  # some go bankrupt
        ((0.02, 0.07, 0.2, 10, 10), 1.0, 1.8, (0.2, 0.8), 0, 0.01),
        ((0.02, 0.1, 0.4, 12, 4), 1.0, 4, (-0.5, 2), 0, 0.01),
        ((0.03, 0.08, 0.15, 20, 10), 0.0, 6, (0, 1.5), 0.1, 0.01),
        ((0.01, 0.12, 0.12, 15, 15), 1.0, 2, (0, 1), 0, None),  # a few paths make all the risk
    ],
)
def test_pre_commitment(market, wealth, target, bounds, contribution, bundling):
    market = LognormalMarket(*market)
    nodes, fractions, _ = grid.pre_commitment(market, bounds, target, contribution, **SIZES)
    best = np.mean(
        (grid.follow(market, nodes, fractions, wealth, contribution, N, 1) - target) ** 2
    )

    def solve(**solver):
        strategy = PreCommitment(target=target, bounds=bounds, contribution=contribution, **solver)
        policy = strategy.solve(market, wealth, rng=0)
        return policy, np.mean((policy.evaluate(n_paths=N, rng=1).wealth - target) ** 2) / best

    policy, ratio = solve()
    assert ratio < 1.01
    if bundling:
        assert solve(solver=Bundling())[1] < 1 + bundling
        anywhere = target * np.array([0.02, 0.1, 0.3, 0.6, 2.0])
        for t in (0, market.n_steps // 2):
            expected = np.interp(anywhere, nodes, fractions[t])
            np.testing.assert_allclose(
                policy.allocation(t, anywhere), expected, atol=0.02 * np.ptp(bounds)
            )


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("market", "wealth", "aversion", "bounds", "contribution", "kind"),
    [
        ((0.03, 0.0795, 0.15, 20, 20), 1.0, 0.25, (0, 1.5), 0.1, "plain"),
        ((0.02, 0.09, 0.3, 10, 10), 50.0, 0.01, (0, 1), -2, "plain"),
        ((0.03, 0.0795, 0.15, 20, 10), 1.0, 0.1, (0, 1.5), 0.1, "hybrid"),
        ((0.03, 0.0795, 0.15, 20, 10), 1.0, 0.5, (0, 1.5), 0.1, "by wealth"),
    ],
)
@pytest.mark.parametrize("solver", [{}, {"solver": Bundling(n_paths=20_000, n_passes=3)}])
def test_time_consistent(market, wealth, aversion, bounds, contribution, kind, solver):
    market = LognormalMarket(*market)
    given = {"risk_aversion": aversion, "bounds": bounds, "contribution": contribution, **solver}
    by_wealth = kind == "by wealth"
    strategy = (
        Hybrid(**given) if kind == "hybrid" else TimeConsistent(state_dependent=by_wealth, **given)
    )
    policy = strategy.solve(market, wealth, rng=0)
    cap = policy.target or np.inf

    def lambdas(x):
        return aversion / np.maximum(x, 1e-9) if by_wealth else aversion

    nodes, fractions, _ = grid.time_consistent(
        market, bounds, lambdas, wealth, contribution, cap, **SIZES
    )
    best = np.minimum(grid.follow(market, nodes, fractions, wealth, contribution, N, 1), cap)
    found = np.minimum(policy.evaluate(n_paths=N, rng=1).wealth, cap)
    assert (found.mean(), found.std()) == pytest.approx((best.mean(), best.std()), rel=0.03)
    if not solver:
        objectives = [final.mean() - aversion * final.var() for final in (found, best)]
        assert objectives[0] == pytest.approx(objectives[1], rel=0.01)
