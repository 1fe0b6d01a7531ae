from dataclasses import replace

import numpy as np
import pytest

from valuelab.errors import InputError
from valuelab.io import load, save
from valuelab.models import LognormalMarket
from valuelab.portfolio import Bundling, Hybrid, PreCommitment, TimeConsistent

ONE = LognormalMarket(rate=0.03, drift=0.09, volatility=0.2, horizon=6, n_steps=6)
TWO = LognormalMarket(0.03, [0.06, 0.1], [0.1, 0.25], 6, 6, 0.3)
SMALL = Bundling(n_paths=4000, n_bundles=8, n_passes=2)
WEALTH = np.linspace(-20, 300, 161)


def solved(kind, market, **options):
    strategy = kind(risk_aversion=0.02, bounds=(0, 0.8), solver=replace(SMALL, **options))
    return strategy.solve(market, 100.0, rng=0)


@pytest.mark.parametrize("market", [ONE, TWO])
def test_a_pass_moves_no_fraction_beyond_the_limit(market):
    policies = [
        solved(TimeConsistent, market, start=0.1, n_passes=n, max_move=0.05) for n in (1, 2, 3)
    ]
    moves = np.diff([[x.allocation(t, WEALTH) for t in range(6)] for x in policies], axis=0)
    assert np.abs(moves).max() == pytest.approx(0.05)


def test_a_limit_that_never_binds_changes_nothing():
    plain, limited = solved(TimeConsistent, TWO), solved(TimeConsistent, TWO, max_move=1)
    np.testing.assert_allclose(limited.in_sample[-1].wealth, plain.in_sample[-1].wealth)


@pytest.mark.parametrize("kind", [PreCommitment, TimeConsistent])
def test_the_update_keeps_the_better_of_the_old_and_the_new_position(kind):
    policy = solved(kind, ONE, update=True)
    objective, stage, wealth = policy.objective, policy.stages[2], np.linspace(60, 200, 30)
    labels, old = np.zeros(30, np.int64), wealth[:, None] * np.linspace(0.8, 0, 30)[:, None]
    # A value that falls with the variance misleads the search, and a sound one does not
    bend = [1, 1, 1, -1, 1] if kind is PreCommitment else [1, 1, 1, 1, 1, 1, -1]
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    returns = np.exp(0.07 + 0.2 * nodes) - ONE.riskless

    def by_quadrature(amounts, fit):
        z = wealth[:, None] * ONE.riskless + amounts * returns - fit[0]
        first, *second = (
            np.polyval(row[::-1], z) @ weights / weights.sum()
            for row in fit[1 : 4 if kind is PreCommitment else 7].reshape(-1, 3)
        )
        return first, 0.02 * (second[0] - first**2) - first if second else first

    kept = []
    for fits in (stage.fits[3:4], stage.fits[3:4] * bend):
        amounts, values = stage.revision.allocate(objective, 2, wealth, labels, fits, old)
        first, loss = by_quadrature(amounts, fits[0])
        np.testing.assert_allclose(values[0], first, rtol=1e-8)
        assert (loss <= by_quadrature(old, fits[0])[1] + 1e-6).all()
        kept.append(np.isclose(amounts, old).sum())
    assert kept[0] < 3 < kept[1]


@pytest.mark.parametrize("options", [{"update": True}, {"max_move": 0.4}])
def test_revised_passes_reach_the_optimum_from_a_constant_start(options):
    strategy = TimeConsistent(risk_aversion=0.02, bounds=(0, 0.8))
    best = strategy.solve(ONE, 100.0, rng=0).evaluate(None, 20_000, rng=1)
    found = solved(TimeConsistent, ONE, start=0.7, n_passes=3, **options).evaluate(
        None, 20_000, rng=1
    )
    assert (found.mean, found.std) == pytest.approx((best.mean, best.std), rel=0.02)


def test_neither_a_bound_nor_a_sure_target_gives_way_to_the_old_position():
    policy = solved(Hybrid, ONE, start=3.0, update=True, max_move=0.01)
    fractions = policy.allocation(3, WEALTH)
    assert fractions.min() == 0
    assert 0.7 < fractions.max() <= 0.8 + 1e-12
    assert policy.allocation(3, policy.target) == 0


def test_a_revised_policy_is_the_same_after_loading(tmp_path):
    policy = solved(TimeConsistent, TWO, start=0.1, update=True, max_move=0.1)
    save(policy, tmp_path / "policy.vlab")
    assert (load(tmp_path / "policy.vlab").amount(2, WEALTH) == policy.amount(2, WEALTH)).all()


@pytest.mark.parametrize("options", [{"update": "no"}, {"max_move": 0}, {"max_move": np.nan}])
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Bundling(**options)
