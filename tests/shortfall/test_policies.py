import numpy as np
import pytest
from scipy.stats import norm

from tests.shortfall.books import COVARIANCE, MEAN, PRIOR, Pricer
from valuelab.errors import InputError
from valuelab.io import load, save
from valuelab.models import BlackScholes
from valuelab.payoffs import BarrierReverseConvertible, MaxCall
from valuelab.shortfall import (
    Adaptive,
    Block,
    NormalInverseWishart,
    ProxyPricer,
    Screening,
    SpotMovePricer,
    Uniform,
    adaptive_bound,
    estimate_shortfall,
)
from valuelab.shortfall.adaptive.network import fit_network
from valuelab.shortfall.adaptive.states import State

BUDGET = 40_000


def mean_error(policy, books, n_worst=2, budget=BUDGET):
    errors = []
    for k, book in enumerate(books):
        result = estimate_shortfall(book, len(book.mean), n_worst, budget, policy=policy, rng=k)
        errors.append(abs(result.value - np.sort(book.mean)[-n_worst:].mean()))
    return np.mean(errors)


@pytest.fixture(scope="module")
def trained():
    return Adaptive.train(PRIOR, 2, BUDGET, n_runs=600, rng=0)


@pytest.mark.parametrize(
    "book",
    [
        ProxyPricer.of(np.zeros(40), np.eye(40)),
        ProxyPricer.of(np.linspace(0, 1, 40), np.diag(np.tile([0.1, 1, 30, 3], 10))),
        ProxyPricer.of(np.linspace(0, 1, 40), 0.5 + 0.5 * np.eye(40), degrees=3),
    ],
    ids=["flat", "unequal", "heavy"],
)
def test_the_default_beats_uniform_pricing(book):
    assert mean_error(Screening(), [book] * 150) < 0.7 * mean_error(Uniform(), [book] * 150)


def test_the_default_keeps_what_the_first_stage_leaves_in_doubt():
    def second_stage(mean, variances):
        result = estimate_shortfall(ProxyPricer.of(mean, np.diag(variances)), 5, 1, 10**5, rng=0)
        return list(result.stages[1].scenarios)

    assert second_stage([9, 8, 7, 6, 5], [1, 1, 1, 1, 1]) == [0]
    assert second_stage([9, 9, 7, 6, 5], [1, 1, 1, 1, 1]) == [0, 1]
    assert second_stage([9, 8, 7, 6, 5], [1, 1, 1, 1, 10**5]) == [0, 4]


def test_a_value_network_learns_the_mean_and_not_the_median():
    rng = np.random.default_rng(0)
    x = rng.uniform(-2, 2, (20_000, 1))
    network = fit_network(x, np.exp(x[:, 0] ** 2) * rng.exponential(size=20_000), 32, 4000, rng)
    points = np.linspace(-1.8, 1.8, 7)
    np.testing.assert_allclose(network(points[:, None]), np.exp(points**2), rtol=0.1)


def test_the_last_value_function_against_simulation():
    rng, law = np.random.default_rng(0), PRIOR.take(np.array([1, 3]))
    state = State.initial(law, 2, 200).after(Block.of(rng.normal(7, 5, (40, 2))), 2)
    errors = []
    for seed in range(3000):
        book = ProxyPricer(*state.law.draw(rng))
        errors.append(np.mean((state.sums + 60 * book([0, 1], 60, seed).mean) / 100 - book.mean))
    assert state.final_error() == pytest.approx(np.mean(np.abs(errors)), rel=0.04)


@pytest.mark.thorough
def test_a_trained_policy_adapts_and_beats_uniform_pricing(trained):
    rng = np.random.default_rng(1)
    books = [ProxyPricer(*PRIOR.draw(rng)) for _ in range(200)]
    error = mean_error(trained, books)
    assert error < 0.65 * mean_error(Uniform(), books)
    assert error < adaptive_bound(trained, PRIOR, 2, BUDGET, n_runs=100, rng=0)
    runs = [estimate_shortfall(book, 10, 2, BUDGET, policy=trained, rng=0) for book in books[:30]]
    assert len({run.stage_costs for run in runs}) > 1


@pytest.mark.thorough
def test_training_on_the_bound_lowers_the_bound(trained):
    on_bound = Adaptive.train(PRIOR, 2, BUDGET, objective="bound", n_runs=600, rng=0)
    bounds = [
        adaptive_bound(x, PRIOR, 2, BUDGET, n_runs=200, rng=1)
        for x in (on_bound, trained, Uniform())
    ]
    assert bounds[0] < min(bounds[1:])


def test_a_saved_policy_runs_alike_and_takes_the_posterior(trained):
    save(trained, "policy")
    loaded = load("policy")
    a, b = (estimate_shortfall(Pricer(), 10, 2, BUDGET, policy=x, rng=0) for x in (trained, loaded))
    assert (a.value, a.stage_costs) == (b.value, b.stage_costs)
    assert a.posterior().weight == PRIOR.weight + a.stages[0].n_paths
    tomorrow = loaded.with_prior(a.posterior(weight=100))
    result = estimate_shortfall(Pricer(MEAN[::-1]), 10, 2, BUDGET, policy=tomorrow, rng=0)
    assert list(result.worst) == [8, 6]
    assert result.posterior().weight == 100 + a.stages[0].n_paths


@pytest.mark.parametrize("n_stages", [2, 3, 5])
def test_training_at_the_least_budget_and_with_no_noise(n_stages):
    budget = 30 * 10 ** (n_stages - 1)
    for prior in (PRIOR, NormalInverseWishart(MEAN, 0 * COVARIANCE, 20)):
        policy = Adaptive.train(prior, 2, budget, n_stages, n_runs=10, rng=0)
        result = estimate_shortfall(Pricer(), 10, 2, budget, policy=policy, rng=0)
        assert result.cost <= budget
        assert len(result.stages) <= n_stages


def test_a_policy_refuses_what_it_was_not_trained_for(trained):
    with pytest.raises(InputError, match="budget must be 40,000, as in the training, got 50,000"):
        estimate_shortfall(Pricer(), 10, 2, 50_000, policy=trained)
    with pytest.raises(InputError, match="10 scenarios, got 2"):
        trained.with_prior(PRIOR.take(np.arange(2)))


def test_spot_moves_against_the_black_scholes_formula():
    def call(spot):
        d = (np.log(spot) + 0.05) / 0.2 + 0.1
        return spot * norm.cdf(d) - np.exp(-0.05) * norm.cdf(d - 0.2)

    model, moves = BlackScholes([1.0], 0.2, 0.05, [0.5, 0.5]), np.linspace(0.1, -0.1, 21)
    result = estimate_shortfall(
        SpotMovePricer(model, MaxCall(1), moves[:, None]), 21, 2, 10**5, rng=0
    )
    assert list(result.worst) == [20, 19]
    assert abs(result.value - np.mean(call(1) - call(1 + moves[-2:]))) < 3 * result.std_error


def test_a_spot_move_leaves_the_barrier_where_it_was():
    model, book = BlackScholes([50.0], 0.0, 0.0, [1.0]), BarrierReverseConvertible(barrier=0.6)
    losses = SpotMovePricer(model, book, [[-0.3], [-0.5]])(np.arange(2), 1, 0)
    np.testing.assert_allclose(losses, [[0, 0.5]])
    with pytest.raises(InputError, match="fractions of at least -1, got -5"):
        SpotMovePricer(model, book, [[-5.0]])


def test_the_default_does_not_take_an_event_that_has_not_come_for_none():
    chances = np.where(np.arange(40) < 38, 1e-4, 0.004)

    def digitals(scenarios, n_paths, seed):
        return np.random.default_rng(seed).random((n_paths, 1)) < chances[scenarios]

    errors = [
        [
            estimate_shortfall(digitals, 40, 2, 60_000, policy=policy, rng=k).value - 0.004
            for k in range(60)
        ]
        for policy in (Screening(), Uniform())
    ]
    default, uniform = np.abs(errors).mean(axis=1)
    assert default < 0.7 * uniform
