import numpy as np
import pytest
from scipy.special import expit

from tests.shortfall.books import COVARIANCE, MEAN, PRIOR, Pricer
from valuelab.errors import InputError
from valuelab.io import save
from valuelab.shortfall import (
    FixedPlan,
    NormalInverseWishart,
    ProxyPricer,
    RestrictedAdaptive,
    adaptive_bound,
    estimate_shortfall,
)
from valuelab.shortfall.adaptive.actions import RandomPlans
from valuelab.shortfall.adaptive.bound import selection_cost
from valuelab.shortfall.adaptive.raw_network import Descent, fit_raw_network
from valuelab.shortfall.adaptive.states import State

BUDGET = 40_000
GRID = np.array([6, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100, 150, 200, 253])


def train(prior=PRIOR, budget=BUDGET, n_stages=4, **options):
    small = {"n_plans": 12, "n_books": 4, "n_steps": 50, "rng": 0}
    return RestrictedAdaptive.train(prior, 2, budget, n_stages, **small | options)


def test_random_plans_split_the_budget_as_appendix_b2_says():
    plans = RandomPlans.draw(GRID, 4, 10**7, 2000, np.random.default_rng(0))
    costs = plans.sizes * plans.paths
    assert costs.sum(axis=1).max() <= 10**7
    np.testing.assert_allclose(costs.mean(axis=0) / 10**7, np.array([1, 1, 1, 3]) / 6, atol=0.015)
    assert (np.diff(plans.sizes) < 0).all()
    assert [set(sizes) for sizes in plans.sizes.T] == [{253}, {*GRID[3:-1]}, {*GRID[2:-2]}, {6}]


def test_each_condition_on_an_action_by_hand():
    sizes = np.array([[9, 6, 4, 2], [9, 5, 3, 2], [9, 8, 4, 2], [9, 7, 5, 2]])
    paths = np.array([[10, 20, 30, 9], [20, 10, 40, 9], [5, 25, 10, 9], [2, 5, 2, 9]])
    plans = RandomPlans(sizes, paths, 1000)

    def actions(stage, size, n_paths, spent):
        return list(zip(*plans.admissible(stage, size, n_paths, 1000 - spent), strict=True))

    # The third plan would leave 2 scenarios, which none has there
    assert actions(1, 6, 5, 45) == [(4, 20), (4, 10), (4, 5)]
    # The fourth has only 7 paths by then
    assert actions(1, 6, 10, 90) == [(4, 20), (4, 10)]
    # No plan has spent more than 245 after two stages
    assert actions(1, 6, 20, 180) == [(4, 10)]
    # From 5 scenarios only the fourth plan goes on, and only from fewer than 9 paths
    assert actions(1, 7, 2, 18) == [(3, 25), (5, 5)]
    assert actions(3, 2, 70, 400) == [(2, 300)]


def test_a_state_bounds_its_actions_as_equation_21_does():
    state = State.initial(PRIOR, 2, BUDGET).after(
        ProxyPricer.of(MEAN, COVARIANCE)(range(10), 9, 0), 8
    )
    counts, paths = np.array([2, 3, 5, 8]), np.array([40, 7, 7, 20])
    law = state.law.mean[None], state.law.covariance, state.sums
    expected = [selection_cost(*law, 2, n, q) for q, n in zip(counts, paths, strict=True)]
    np.testing.assert_allclose(state.selection_bounds(counts, paths), expected)


def test_the_descent_against_plain_gradient_descent():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(16, 5)), rng.normal(3, 1, 16)
    start, output, constant = rng.normal(size=(5, 7)), rng.normal(size=7), 0.0
    fit, weights = Descent(np.zeros((5, 7)), output.copy(), 0.0), start.copy()
    for _ in range(2):
        fit.steps(x, x @ start, y, 0.01, 20)
    for _ in range(40):
        hidden = np.logaddexp(0, x @ weights)
        slope = 2 * (hidden @ output + constant - y) / 16
        weights -= 0.01 * x.T @ (expit(x @ weights) * np.outer(slope, output))
        output, constant = output - 0.01 * slope @ hidden, constant - 0.01 * slope.sum()
    np.testing.assert_allclose(start + fit.moves, weights, atol=1e-5)
    np.testing.assert_allclose([*fit.output, fit.constant], [*output, constant], atol=1e-5)


@pytest.mark.parametrize("n_inputs", [3, 60], ids=["fewer inputs than runs", "more"])
def test_a_raw_network_learns_a_function(n_inputs):
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(60, 2))
    axes = np.linalg.qr(rng.normal(size=(n_inputs, 2)))[0].T
    x, y = factors @ axes, 5 + factors @ [2.0, -1.0]
    network = fit_raw_network(x[:40], y[:40].reshape(10, 4), 1e-4, 2000, rng)
    fitted = [network(row[:-1], row[None, -1:])[0] for row in x[40:]]
    assert np.abs(fitted - y[40:]).mean() < 0.05 * y.std()


def test_a_descent_that_diverges_is_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(InputError, match="diverged with n_steps=1,000"):
        fit_raw_network(rng.normal(size=(8, 3)), rng.normal(size=(2, 4)), 10.0, 1000, rng)


def test_training_finds_a_lower_bound_than_most_of_its_plans_have():
    policy = train(network="features", n_plans=30, n_books=10)
    plans = [
        FixedPlan(sizes[1:], np.cumsum(paths))
        for sizes, paths in zip(policy.plans.sizes[:8], policy.plans.paths[:8], strict=True)
    ]
    ours, *others = (
        adaptive_bound(x, PRIOR, 2, BUDGET, n_runs=40, rng=1) for x in [policy, *plans]
    )
    assert ours < np.quantile(others, 0.25)


@pytest.mark.parametrize(("network", "n_stages"), [("raw", 2), ("raw", 5), ("features", 3)])
def test_a_policy_takes_only_its_plans_actions_and_spends_the_budget(network, n_stages):
    policy = train(budget=300_000, n_stages=n_stages, network=network)
    result = estimate_shortfall(Pricer(), 10, 2, 300_000, policy=policy, rng=0)
    sizes = [len(stage.scenarios) for stage in result.stages]
    for k, stage in enumerate(result.stages[:-1]):
        known = zip(np.diff(policy.plans.sizes)[:, k], policy.plans.paths[:, k], strict=True)
        assert (np.diff(sizes)[k], stage.n_paths) in known
    assert (len(sizes), sizes[-1]) == (n_stages, 2)
    assert 300_000 - 2 < result.cost <= 300_000
    assert abs(result.value - 8.5) < 4 * result.std_error


def test_the_raw_network_does_not_depend_on_the_unit_of_money():
    runs = []
    for unit in (1.0, 2.0**20):
        policy = train(NormalInverseWishart(unit * MEAN, unit**2 * COVARIANCE, 20))
        book = ProxyPricer.of(unit * MEAN, unit**2 * COVARIANCE)
        runs.append(estimate_shortfall(book, 10, 2, BUDGET, policy=policy, rng=0).stage_costs)
    assert runs[0] == runs[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"network": "deep"}, "network must be 'raw' or 'features', got 'deep'"),
        ({"counts": [3, 5]}, r"more than 4 sizes for 4 stages.*\[2, 3, 5, 10\]"),
        ({"n_plans": 1}, "n_plans"),
        ({"n_steps": 9}, "n_steps"),
        ({"budget": 1000}, "budget must be at least 30,000"),
    ],
)
def test_bad_training_settings_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        train(**options)


def test_it_refuses_other_sizes_and_to_be_saved():
    policy = train()
    with pytest.raises(InputError, match="n_worst must be 2, as in the training, got 3"):
        estimate_shortfall(Pricer(), 10, 3, BUDGET, policy=policy)
    with pytest.raises(InputError, match="RestrictedAdaptive"):
        save(policy, "policy")
