from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from valuelab.core.exponential import utility_sums
from valuelab.errors import InputError
from valuelab.models import LognormalMarket, VARMarket
from valuelab.portfolio import BGSS, COS, SGBM, VBB, Utility

NOISE = np.array([[0.0060, -0.0051], [-0.0051, 0.0049]])


def thesis(quarters, multiplier=1, **state):
    noise, rate = multiplier**2 * NOISE, np.log(1.06)
    return VARMarket([0.227, -0.155], [0.06, 0.958], noise, rate, quarters / 4, quarters, **state)


def quadrature(market, gamma):
    """The rate and the first fraction, by Gauss-Hermite nodes on a grid of the predictor."""
    x, w = np.polynomial.hermite_e.hermegauss(24)
    shocks = np.linalg.cholesky(market.covariance) @ [np.repeat(x, 24), np.tile(x, 24)]
    weights, fractions = np.outer(w, w).ravel() / w.sum() ** 2, np.linspace(0, 1, 201)
    states = market.state + np.linspace(-25, 25, 101) * market.covariance[1, 1] ** 0.5
    returns, following = (market.intercept + np.outer(states, market.slopes)).T[..., None] + shocks[
        :, None
    ]
    powers, logs = (1 + np.expm1(returns)[..., None] * fractions) ** (1 - gamma), np.zeros(101)
    for _ in range(market.n_steps):
        later = np.exp(CubicSpline(states, logs)(following.clip(states[0], states[-1])))
        table = np.log(np.einsum("ik,ikj->ij", later * weights, powers)) / (1 - gamma)
        logs = table.max(axis=1) * (1 - gamma)
    return np.expm1(market.rate + table[50].max() / market.horizon), fractions[table[50].argmax()]


@pytest.mark.parametrize(
    ("quarters", "gamma", "fraction", "rate"),
    [(10, 5, 0.415, 7.23), (20, 15, 0.23, 6.72), (40, 5, 0.775, 8.53)],
)
def test_table_3_1(quarters, gamma, fraction, rate):
    policy = Utility(risk_aversion=gamma, method=COS(n_terms=(50, 100))).solve(thesis(quarters))
    assert (policy.allocation(0), round(100 * policy.rate, 2)) == pytest.approx((fraction, rate))


@pytest.mark.parametrize(
    ("market", "gamma"),
    [
        (thesis(12, state=-3.5), 8),
        (thesis(6, multiplier=4), 20),
        (thesis(8), 0.5),
        (VARMarket([0.05, 0.0], [-0.3, 0.5], [[0.04, 0.003], [0.003, 0.01]], 0.01, 6, 6), 3),
    ],
)
def test_the_default_equals_a_quadrature(market, gamma):
    policy = Utility(risk_aversion=gamma).solve(market)
    rate, fraction = quadrature(market, gamma)
    assert policy.rate == pytest.approx(rate, abs=2e-5)
    assert policy.allocation(0) == pytest.approx(fraction, abs=0.0051)
    assert policy.allocation(1, [-1e6, 1e6]).tolist() in ([0, 1], [1, 0]) or gamma == 20


@pytest.mark.parametrize("gamma", [1, 6])
@pytest.mark.parametrize("iteration", ["weight", "value"])
@pytest.mark.parametrize(
    "method",
    [
        BGSS(),
        BGSS(order=2),
        BGSS(expansion="log"),
        VBB(),
        SGBM(),
        SGBM(cross_terms=False),
        SGBM(order=2, expansion="linear"),
    ],
)
def test_a_simulation_comes_close_to_cos_on_fresh_paths(method, iteration, gamma):
    market = thesis(6)
    policies = [
        Utility(risk_aversion=gamma, method=candidate).solve(market, rng=0)
        for candidate in (replace(method, iteration=iteration), COS(n_terms=(50, 100)))
    ]
    found, best = (policy.evaluate(n_paths=30_000, rng=1) for policy in policies)
    assert found.rate == pytest.approx(best.rate, abs=3e-4)
    assert abs(best.rate - policies[1].rate) < 4 * best.rate_error


@pytest.mark.parametrize(("cross_terms", "last"), [(True, [4, 6, 9]), (False, [4, 9])])
def test_the_basis_of_sgbm(cross_terms, last):
    method = SGBM(n_paths=200, n_bundles=2, cross_terms=cross_terms)
    basis = Utility(risk_aversion=5, method=method).solve(thesis(2), rng=0).solved.rules[1].basis
    assert basis.at(basis.origin + np.array([[2.0, 3.0]]))[0] == pytest.approx([2, 3, *last])


def test_the_log_expansion_is_better_over_a_long_holding():
    market = thesis(20)
    best, log, linear = (
        Utility(risk_aversion=10, method=method, buy_and_hold=True).solve(market, rng=0)
        for method in (None, SGBM(), SGBM(expansion="linear"))
    )
    assert abs(log.allocation(0) - best.allocation(0)) < abs(
        linear.allocation(0) - best.allocation(0)
    )
    outcome = best.evaluate(rng=1)
    assert abs(outcome.rate - best.rate) < 4 * outcome.rate_error
    assert outcome.rate < Utility(risk_aversion=10).solve(market).rate


def test_a_useless_second_predictor_changes_little():
    noise = np.block([[NOISE, np.zeros((2, 1))], [np.array([[0, 0, 1.0]])]])
    slopes = [[0.06, 0], [0.958, 0], [0, 0.5]]
    wide = VARMarket([0.227, -0.155, 0], slopes, noise, np.log(1.06), 1.5, 6)
    found, best = (Utility(risk_aversion=5).solve(market, rng=0) for market in (wide, thesis(6)))
    expected = best.allocation(3, [-3.75, -3.65])
    np.testing.assert_allclose(found.allocation(3, [[-3.75, 1], [-3.65, -1]]), expected, atol=0.03)


@pytest.mark.parametrize("power", [-19.0, 0.0, 0.5])
def test_utility_sums(power):
    rng = np.random.default_rng(0)
    excess, weights, x = np.expm1(rng.normal(size=50)), rng.random((3, 50)), np.linspace(0, 1, 11)
    gross = 1 + np.outer(excess, x)
    expected = weights @ (gross**power / power if power else np.log(gross))
    np.testing.assert_allclose(utility_sums(excess, x, power, weights), expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Utility(risk_aversion=0), "risk_aversion"),
        (lambda: Utility(risk_aversion=5, bounds=(0, 1.5)), "upper bound"),
        (lambda: Utility(risk_aversion=5, bounds=(0.6, 0.4)), "at least 0.6"),
        (lambda: Utility(risk_aversion=5, method="cos"), "method must be"),
        (lambda: Utility(risk_aversion=5).solve(LognormalMarket(0, 0.1, 0.2, 1, 1)), "VARMarket"),
        (
            lambda: Utility(risk_aversion=5, method=SGBM(n_paths=300)).solve(thesis(2)),
            "at least 768",
        ),
        (
            lambda: Utility(risk_aversion=5, method=BGSS()).solve(thesis(2)).allocation(0, -3.0),
            "anew",
        ),
        (lambda: Utility(risk_aversion=5).solve(thesis(2)).evaluate(thesis(3)), "2 steps"),
        (lambda: BGSS(order=3), "order"),
        (lambda: SGBM(cross_terms="no"), "cross_terms"),
        (lambda: VBB(iteration="both"), "iteration"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_default_where_cos_does_not_apply():
    def held(k):
        market = VARMarket(
            [0.04] + [0] * k, np.zeros((k + 1, k)), np.diag([0.03] + [1] * k), 0.03, 30, 30
        )
        return Utility(risk_aversion=5, buy_and_hold=True).solve(market, rng=0).allocation(0)

    assert held(2) == pytest.approx(held(1), abs=0.02)
    assert Utility(risk_aversion=40, bounds=(1, 1)).solve(thesis(10), rng=0).allocation(0) == 1
