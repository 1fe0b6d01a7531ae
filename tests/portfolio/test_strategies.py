import numpy as np
import pytest

from valuelab.errors import InputError
from valuelab.models import HistoricalMarket, LognormalMarket, MertonMarket
from valuelab.portfolio import Bundling, Grid, Hybrid, PreCommitment, TimeConsistent

MARKET = LognormalMarket(rate=0.03, drift=0.09, volatility=0.2, horizon=10, n_steps=10)
THREE = MertonMarket(0.03, [0.05, 0.08, 0.12], [0.06, 0.15, 0.3], 10, 10, 0.3, 0.3, -0.1, 0.1)
KINDS = [PreCommitment, TimeConsistent, Hybrid]
SMALL = Bundling(n_paths=4000, n_bundles=8, n_passes=2)


def test_the_example_of_table_4_2():
    market = LognormalMarket(rate=0.04, drift=0.10, volatility=0.15, horizon=30, n_steps=30)
    policy = PreCommitment(target=875.97, bounds=(0.0, 1.5)).solve(market, wealth=100.0, rng=0)
    assert policy.allocation(step=0, wealth=20.0) == 1.5
    assert policy.allocation(29, [-5.0, 0.0, 1e-9, 843.0, 1e12]).tolist() == [0, 0, 1.5, 0, 0]
    outcome = policy.evaluate(market, n_paths=200_000, rng=1)
    assert outcome.mean == pytest.approx(817.74, abs=2.5)
    assert np.hypot(875.97 - outcome.mean, outcome.std) < np.hypot(875.97 - 817.74, 141.40)
    assert outcome.lower_partial_variance + outcome.upper_partial_variance == pytest.approx(
        outcome.std**2
    )
    assert outcome.shortfall_probability(np.quantile(outcome.wealth, 0.1)) == pytest.approx(
        0.1, abs=1e-4
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("goal", [{"mean": 200.0}, {"std": 30.0}])
@pytest.mark.parametrize("market", [MARKET, THREE])
def test_a_goal_is_met_on_fresh_paths(kind, goal, market):
    policy = kind(**goal, bounds=(0, 1), max_total=1, contribution=1).solve(market, 100.0, rng=0)
    outcome, ((name, wanted),) = policy.evaluate(n_paths=100_000, rng=1), goal.items()
    assert abs(getattr(outcome, name) - wanted) < 4 * getattr(outcome, f"{name}_error")
    fractions = policy.allocation(4, np.geomspace(1e-3, 1e6, 50)).reshape(50, -1)
    assert fractions.min() >= 0
    assert fractions.sum(axis=1).max() <= 1 + 1e-9


def test_a_risk_aversion_picks_the_best_point_of_the_frontier():
    def objective(**goal):
        policy = PreCommitment(**goal, bounds=(0, 1)).solve(MARKET, 100.0, rng=0)
        outcome = policy.evaluate(rng=1)
        return policy.target, outcome.mean - 0.01 * outcome.std**2

    target, best = objective(risk_aversion=0.01)
    assert max(objective(target=target + shift)[1] for shift in (-15, 15)) < best


def test_pre_commitment_has_the_highest_frontier():
    first, second = (
        kind(bounds=(0, 1)).frontier(MARKET, 100.0, rng=0, means=3, n_paths=50_000)
        for kind in KINDS[:2]
    )
    np.testing.assert_allclose(first.mean, second.mean, rtol=0.01)
    assert first.mean[-1] == pytest.approx(100 * (0.1 * np.exp(0.3) + 0.9 * np.exp(0.9)), rel=0.01)
    assert (np.diff(first.std) > 0).all()
    assert (first.std < second.std).all()


def test_with_several_assets_both_solvers_beat_the_multi_stage_strategy():
    def loss(solver):
        policy = PreCommitment(target=260, bounds=(0, 0.4), solver=solver).solve(
            THREE, 100.0, rng=0
        )
        return np.mean((policy.evaluate(rng=1).wealth - 260) ** 2)

    assert loss(Grid()) < 1.001 * loss(Bundling()) < 0.995 * loss(Bundling(n_passes=0))


@pytest.mark.parametrize("solver", [Grid(), SMALL])
@pytest.mark.parametrize("market", [MARKET, THREE])
@pytest.mark.parametrize("certainty", [True, 1 - 1e-8])
def test_no_bankruptcy(solver, market, certainty):
    def lowest(**constraint):
        policy = PreCommitment(target=900, contribution=2, solver=solver, **constraint).solve(
            market, 100.0, 0
        )
        return policy.evaluate(n_paths=20_000, rng=1).wealth.min()

    assert lowest() < 0 <= lowest(no_bankruptcy=certainty)


def test_equations_4_19_and_4_20():
    strict = PreCommitment(target=1e5, contribution=2, no_bankruptcy=True).solve(MARKET, 100.0, 0)
    assert strict.allocation(3, 50.0) == pytest.approx(1 + 2 / (50 * MARKET.riskless))
    likely = PreCommitment(target=1e5, contribution=2, no_bankruptcy=0.98).solve(MARKET, 100.0, 0)
    fall = MARKET.riskless - np.exp(0.07 - 0.2 * 2.326347874)
    assert likely.allocation(3, 50.0) == pytest.approx((2 + 50 * MARKET.riskless) / (50 * fall))


def test_the_hybrid_stops_at_its_target():
    policy = Hybrid(risk_aversion=0.01, k=2).solve(MARKET, 100.0, rng=0)
    ratio = 1 + MARKET.mean[0] ** 2 / MARKET.covariance[0, 0]
    assert policy.target == pytest.approx(policy.riskless + 2 * ratio / 0.02)  # (5.11)
    below, above = policy.amount(5, policy.target * np.exp(-0.15) * np.array([0.9, 1.001]))
    assert below > 0 == above


def test_a_history_of_lognormal_returns_gives_their_policy():
    monthly = LognormalMarket(0.0, 0.09, 0.2, horizon=1, n_steps=12).sample(5000, rng=0)
    history = HistoricalMarket(monthly, 0.03, 10, 10, periods_per_year=12).adjusted(0.09, 0.2, 0)
    strategy, wealth = PreCommitment(target=250, bounds=(0, 1)), [80.0, 130.0, 170.0]
    found, expected = (
        strategy.solve(market, 100.0, 0).allocation(3, wealth) for market in (history, MARKET)
    )
    np.testing.assert_allclose(found, expected, atol=0.01)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("solver", [Grid(), SMALL])
def test_units_of_money_and_threads_do_not_matter(kind, solver, monkeypatch):
    def outcome(unit):
        strategy = kind(
            risk_aversion=1 / unit, bounds=(0, 1), contribution=unit / 50, solver=solver
        )
        return strategy.solve(MARKET, unit, rng=0).evaluate(n_paths=30_000, rng=1)

    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    one, many = outcome(1.0), outcome(2.0**30)
    assert (many.mean / 2**30, many.std / 2**30) == pytest.approx((one.mean, one.std), rel=1e-3)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    np.testing.assert_array_equal(outcome(1.0).wealth, one.wealth)


@pytest.mark.parametrize("seed", range(40))
def test_odd_problems_give_finite_answers_within_their_bounds(seed):
    rng = np.random.default_rng(seed)
    market = LognormalMarket(
        rng.choice([0, -0.01, 0.05]), rng.choice([0, 0.05, -0.1, 0.3]), rng.choice([0.01, 0.2, 0.8]),
        horizon=rng.choice([0.1, 5, 40]), n_steps=rng.choice([1, 2, 12]),
    )  # fmt: skip
    low, high = [(0, 1), (0, 0), (0.5, 0.5), (-1, 3), (0, np.inf), (0.3, 1)][rng.integers(6)]
    given = {
        "bounds": (low, high),
        "contribution": rng.choice([0, 0.1, -0.5]),
        "solver": [Grid(), SMALL][seed % 2],
    }
    size = rng.choice([1e-6, 1, 1e4])
    strategy = [
        PreCommitment(target=max(0.0, 10 * np.exp(market.rate * market.horizon)) + size, **given),
        TimeConsistent(risk_aversion=size, state_dependent=rng.random() < 0.5, **given),
        Hybrid(risk_aversion=size, **given),
    ][rng.integers(3)]
    policy = strategy.solve(market, 1.0, rng=0)
    fractions = policy.allocation(market.n_steps - 1, [1e-9, 1.0, 1e9])
    assert ((low - 1e-9 <= fractions) & (fractions <= high + 1e-9)).all()
    assert not policy.allocation(0, [-1.0, 0.0]).any()
    assert np.isfinite(policy.evaluate(n_paths=500, rng=1).std)


@pytest.mark.parametrize(
    "goal", [{"std": 0}, {"mean": 100 * np.exp(0.3)}, {"target": 100 * np.exp(0.3)}]
)
def test_no_risk(goal):
    outcome = (
        PreCommitment(**goal, bounds=(0, 1)).solve(MARKET, 100.0, 0).evaluate(n_paths=100, rng=1)
    )
    np.testing.assert_allclose(outcome.wealth, 100 * np.exp(0.3))


def test_a_policy_does_not_know_of_other_contributions():
    policy = TimeConsistent(risk_aversion=0.01).solve(MARKET, 100.0, rng=0)
    planned, poorer = (
        policy.evaluate(n_paths=100, rng=1, contribution=paid) for paid in (None, [0] * 9 + [-7])
    )
    np.testing.assert_allclose(poorer.wealth, planned.wealth - 7)


def test_goals_at_the_edges():
    by_wealth = TimeConsistent(mean=170, state_dependent=True)
    assert by_wealth.solve(MARKET, 100.0, 0).evaluate(rng=1).mean == pytest.approx(170, rel=0.003)
    assert (np.diff(by_wealth.frontier(MARKET, 100.0, 0, means=2, n_paths=5000).mean) > 0).all()
    rich = LognormalMarket(0.03, 0.21, 0.15, 30, 360)
    assert PreCommitment(std=50).solve(rich, 100.0, 0).std == pytest.approx(50)
    forced = PreCommitment(risk_aversion=0.1, bounds=(0.2, 1)).solve(
        MARKET.adjusted(0, 0.15, 0), 100.0, 0
    )
    assert forced.target - forced.mean == pytest.approx(5, rel=0.01)
    assert len(PreCommitment().frontier(MARKET, 100.0, 0, means=200.0, n_paths=10).mean) == 1
    with pytest.raises(InputError, match="at least 134"):
        Hybrid(risk_aversion=0.01, target=100).solve(MARKET, 100.0, 0)


def test_a_bound_may_be_left_out_for_one_asset():
    strategy = PreCommitment(target=900, bounds=([0, None, 0], [0.1, None, 0.1]))
    assert (strategy.solve(THREE, 100.0, 0).allocation(0, 100.0) > 0.1001).tolist() == [0, 1, 0]


TWINS = LognormalMarket(0.03, [0.08, 0.08], 0.2, 1, 1, correlation=1)
FLAT = LognormalMarket(0.03, 0.03, 0.2, 10, 10)


@pytest.mark.parametrize(
    ("strategy", "market", "message"),
    [
        ({"mean": 300, "bounds": (0, 1)}, MARKET, "cannot be reached.* from 134.986 to 245.96"),
        ({"mean": 100}, MARKET, "cannot be reached.* from 134.986 up"),
        ({"mean": 150}, FLAT, "cannot be reached"),
        ({"std": 1, "bounds": (0.5, 1)}, MARKET, "std of 1 cannot be reached"),
        ({"target": 100}, MARKET, "at least 134.986"),
        ({"target": 200, "mean": 150}, MARKET, "one goal"),
        ({}, MARKET, "needs a goal"),
        ({"target": np.nan}, MARKET, "target must be a finite"),
        ({"target": 200, "bounds": (1, 0)}, MARKET, "lower at most upper"),
        ({"target": 200, "bounds": (0, np.nan)}, MARKET, "lower at most upper"),
        ({"target": 200, "bounds": [(0, 0.5), (0, 0.6)]}, MARKET, "each asset's lower"),
        ({"target": 200, "bounds": 1.5}, MARKET, "a pair"),
        ({"target": 200, "bounds": (0, [1, 1])}, THREE, "each of the 3 assets"),
        ({"target": 200, "bounds": (0.4, 1), "max_total": 1}, THREE, "no allocation meets"),
        ({"target": 200, "no_bankruptcy": 1e-8}, MARKET, "no_bankruptcy"),
        ({"target": 200, "contribution": [1, 2]}, MARKET, "each of the 10 steps"),
        ({"target": 200}, TWINS, r"singular: a mix of the assets \[0, 1\]"),
        ({"target": 200}, LognormalMarket(0.03, 0.05, 0, 1, 1), "singular: asset 0"),
        ({"target": 200, "solver": Bundling(n_paths=10**11)}, MARKET, "GB of memory"),
    ],
)
def test_bad_problems(strategy, market, message):
    with pytest.raises(InputError, match=message):
        PreCommitment(**strategy).solve(market, 100.0, rng=0)


def test_bad_questions():
    policy = PreCommitment(target=200).solve(MARKET, 100.0, rng=0)
    for call, message in [
        (lambda: policy.allocation(10, 1.0), "from 0 to 9"),
        (lambda: policy.allocation(0, 0.0), "use amount"),
        (lambda: policy.amount(0, [1.0, np.inf]), "finite"),
        (lambda: policy.evaluate(THREE), "1 risky assets"),
        (lambda: policy.evaluate(TWINS), "10 steps over 10 years"),
        (lambda: PreCommitment(target=200).solve(MARKET, 0.0), "no contributions"),
        (lambda: PreCommitment(target=200).solve(MARKET, -1.0), "wealth must be"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
