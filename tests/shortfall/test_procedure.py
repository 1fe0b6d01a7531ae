import tracemalloc

import numpy as np
import pandas as pd
import pytest

from tests.shortfall.books import COVARIANCE, MEAN, SHORTFALL, WORST, Pricer
from valuelab.errors import InputError, PricerError
from valuelab.risk import expected_shortfall
from valuelab.shortfall import (
    Block,
    FixedPlan,
    Policy,
    ProxyPricer,
    Screening,
    Step,
    TwoLevel,
    Uniform,
    estimate_shortfall,
)

PLAN = FixedPlan(keep=[6, 4, 2], paths=[10, 30, 70, 500])
POLICIES = [Screening(), Uniform(), PLAN, TwoLevel(1, 5, 300)]


def estimate(pricer, budget=2000, **options):
    return estimate_shortfall(pricer, 10, 2, budget, **({"rng": 0} | options))


def noiseless(losses):
    return lambda scenarios, n_paths, seed: np.tile(np.asarray(losses)[scenarios], (n_paths, 1))


@pytest.mark.parametrize("seed", range(5))
def test_a_plan_follows_section_2_1_on_the_very_paths(seed):
    pricer = Pricer()
    result = estimate(pricer, policy=PLAN, rng=seed)
    paths, alive = {i: [] for i in range(10)}, list(range(10))
    for (scenarios, losses, _), count in zip(pricer.calls, [6, 4, 2, 2], strict=True):
        assert list(scenarios) == sorted(alive)
        for i, column in zip(scenarios, losses.T, strict=True):
            paths[i] += list(column)
        alive = sorted(alive, key=lambda i: -np.mean(paths[i]))[:count]
    assert list(result.worst) == alive
    assert result.value == pytest.approx(np.mean([paths[i] for i in alive]))
    assert result.stage_costs == (100, 120, 160, 860)


@pytest.mark.parametrize("policy", POLICIES)
def test_ties_go_to_the_lower_number(policy):
    result = estimate(noiseless([0, 0.1, 0.3, 0.1, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3]), policy=policy)
    assert (list(result.worst), result.value, result.std_error) == ([2, 4], 0.3, 0)


@pytest.mark.filterwarnings("ignore:independent_final is ignored")
@pytest.mark.parametrize("independent", [False, True])
def test_the_default_keeps_to_any_budget_and_to_four_stages(independent):
    rng = np.random.default_rng(0)
    for _ in range(150):
        size = int(rng.integers(1, 30))
        n_worst, budget = int(rng.integers(1, size + 1)), int(2 * size * 10 ** rng.uniform(0, 2.5))
        pricer = Pricer(rng.normal(size=size), np.diag(rng.lognormal(0, 2, size)))
        options = {"independent_final": independent, "chunk_size": int(rng.integers(100, 2000))}
        result = estimate_shortfall(pricer, size, n_worst, budget, rng=rng, **options)
        assert budget - size < pricer.cost == result.cost == sum(result.stage_costs) <= budget
        assert len(result.stages) <= 4
        assert len({seed for *_, seed in pricer.calls}) == len(pricer.calls)
        assert len(set(result.worst)) == n_worst
        assert result.value == pytest.approx(result.losses.mean())


@pytest.mark.parametrize(
    ("policy", "independent"), [(Screening(), False), (Screening(), True), (Uniform(), False)]
)
def test_the_standard_error_covers(policy, independent):
    book, options = ProxyPricer.of(MEAN, COVARIANCE), {"independent_final": independent}
    results = [estimate(book, 20_000, policy=policy, rng=k, **options) for k in range(400)]
    covered = np.mean(
        [abs(result.value - SHORTFALL) < 1.96 * result.std_error for result in results]
    )
    assert 0.91 < covered < 0.985


def test_an_independent_final_prices_each_finalist_alone():
    pricer = Pricer()
    result = estimate(pricer, 100_000, independent_final=True)
    assert [list(scenarios) for scenarios, *_ in pricer.calls[-2:]] == [[1], [3]]
    assert list(result.worst) == WORST
    assert result.std_error < 0.9 * estimate(Pricer(), 100_000).std_error


def test_a_last_stage_that_ranks_keeps_its_shared_paths():
    with pytest.warns(UserWarning, match="independent_final is ignored"):
        result = estimate(Pricer(), policy=Uniform(), independent_final=True)
    assert result.value == estimate(Pricer(), policy=Uniform()).value


def test_labelled_columns_may_come_in_any_order():
    def frames(scenarios, n_paths, seed):
        return pd.DataFrame(Pricer()(scenarios, n_paths, seed), columns=scenarios).iloc[:, ::-1]

    def summaries(*arguments):
        return Block(arguments[1], frames(*arguments).mean(), frames(*arguments).cov())

    expected = estimate(Pricer())
    for result in map(estimate, [frames, summaries, lambda *x: pd.DataFrame(Pricer()(*x))]):
        assert (result.value, result.std_error) == pytest.approx(
            (expected.value, expected.std_error)
        )


def test_summaries_give_what_their_paths_give():
    def summaries(scenarios, n_paths, seed):
        losses = Pricer()(scenarios, n_paths, seed)
        return Block(n_paths, losses.mean(axis=0), np.cov(losses.T))

    for independent in (False, True):
        a, b = (estimate(pricer, independent_final=independent) for pricer in (Pricer(), summaries))
        assert (a.value, a.std_error) == pytest.approx((b.value, b.std_error))


def test_chunks_merge_to_the_summary_of_all_paths():
    pricer = Pricer(MEAN + 1e9)
    (stage,) = estimate(pricer, 1010, policy=Uniform(), chunk_size=209).stages
    assert [len(losses) for _, losses, _ in pricer.calls] == [20] * 5 + [1]
    paths = np.vstack([losses for _, losses, _ in pricer.calls])
    np.testing.assert_allclose(stage.block.covariance, np.cov(paths.T), rtol=1e-6)
    np.testing.assert_allclose(stage.block.mean, paths.mean(axis=0), rtol=1e-14)


def test_memory_does_not_grow_with_the_budget():
    peaks = []
    for budget in (10**5, 10**7):
        tracemalloc.start()
        estimate(noiseless(MEAN), budget, chunk_size=50_000)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_units_do_not_matter(scale):
    a, b = estimate(Pricer()), estimate(Pricer(scale * MEAN, scale**2 * COVARIANCE))
    assert a.stage_costs == b.stage_costs
    assert (b.value / scale, b.std_error / scale) == pytest.approx((a.value, a.std_error))


@pytest.mark.parametrize(
    ("size", "level", "count"), [(253, 0.975, 6), (10, 0.9, 1), (100, 0.93, 7)]
)
def test_a_level_in_place_of_a_count(size, level, count):
    result = estimate_shortfall(noiseless(np.arange(size)), size, level=level, budget=10**4)
    assert len(result.worst) == count
    assert result.value == pytest.approx(expected_shortfall(np.arange(size), 1 - count / size))


def spoiled(change):
    pricer = Pricer()

    def call(*arguments):
        losses = pricer(*arguments)
        return change(losses, arguments[0]) if len(pricer.calls) == 2 else losses

    return call


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda x, s: np.where(s == 3, np.nan, x),
            "scenario 3, the pricer returned losses with nan",
        ),
        (lambda x, s: np.where(s == 1, np.inf, x), "scenario 1, .* with inf"),
        (lambda x, s: np.where(s == 1, 1e200 * x, x), "scenario 1, .* overflow"),
        (lambda x, s: x.T, r"scenarios .*shape \(6, 20\), not \(20, 6\)"),
        (lambda x, s: None, "returned None"),
        (lambda x, s: x.astype(str), "not losses"),
        (lambda x, s: 1 / 0, "raised ZeroDivisionError: division by zero"),
        (lambda x, s: Block.of(x[1:]), "summarised 19 paths, not 20"),
        (lambda x, s: Block(20, x[0], x[0]), r"a covariance of shape \(6,\)"),
        (lambda x, s: Block(20, x[0], -np.diag(s == 3).astype(int)), "scenario 3, .* negative"),
        (lambda x, s: Block.of(np.where(s == 3, np.nan, x)), "scenario 3, .* a mean with nan"),
    ],
)
def test_a_failing_pricer_is_named_with_its_stage_and_scenario(change, message):
    with pytest.raises(PricerError, match=f"at stage 2, on .*{message}") as caught:
        estimate(spoiled(change), policy=PLAN)
    assert caught.value.stage == 2


class Own(Policy):
    def __init__(self, *steps):
        self.given = steps

    def steps(self, run):
        yield from self.given


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 19}, "budget must be at least 20 "),
        ({"budget": None}, "budget must be a whole number"),
        ({"budget": 1239, "policy": PLAN}, "at least 1,240 for this plan, got 1,239"),
        ({"budget": 615, "policy": TwoLevel(1, 5, 300)}, "at least 616 "),
        ({"n_worst": 11}, "n_worst must be a whole number from 1 to 10"),
        ({"n_worst": 3, "policy": PLAN}, "keep must be a whole number from 3 to 10, got 2"),
        ({"n_worst": None}, "one of n_worst and level"),
        ({"level": 0.9}, "one of n_worst and level"),
        ({"n_worst": None, "level": 0.95}, "level must be at most 0.9 "),
        ({"n_worst": None, "level": 97.5}, "level must be"),
        ({"n_scenarios": 10_001}, "from 1 to 10000"),
        ({"policy": "uniform"}, "policy must be a Policy"),
        ({"independent_final": "no"}, "True or False"),
        ({"chunk_size": 0}, "chunk_size"),
        ({"checkpoint": 3}, "checkpoint must be the path"),
        ({"policy": Own()}, "step 1 must be a Step"),
        ({"policy": Own(Step(np.arange(9), 5))}, "at least 10 different scenarios"),
        ({"policy": Own(Step(np.arange(10), 201))}, "from 2 to 200, got 201"),
    ],
)
def test_bad_input_is_refused_before_any_price(options, message):
    pricer = Pricer()
    with pytest.raises(InputError, match=message):
        estimate_shortfall(pricer, **({"n_scenarios": 10, "n_worst": 2, "budget": 2000} | options))
    assert not pricer.calls


@pytest.mark.parametrize(
    ("keep", "paths", "message"),
    [
        ([3], [10], "one entry more"),
        ([3], [10, 5], "must not fall"),
        ([3, 4], [2, 3, 4], "not rise"),
    ],
)
def test_a_bad_plan(keep, paths, message):
    with pytest.raises(InputError, match=message):
        FixedPlan(keep, paths)
