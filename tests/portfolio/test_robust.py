from itertools import product

import numpy as np
import pytest

from valuelab.errors import InputError
from valuelab.models import LognormalMarket
from valuelab.portfolio import Box, Ellipsoid, PreCommitment, Scenarios, TimeConsistent
from valuelab.portfolio.closed_form import squared_sharpe

ONE = LognormalMarket(0.03, 0.09, 0.2, horizon=1, n_steps=12)
TWO = LognormalMarket(0.03, [0.07, 0.12], [0.15, 0.3], horizon=1, n_steps=12, correlation=0.5)


def test_no_market_of_a_box_is_worse():
    box = Box(
        drift=([0.035, 0.1], [0.09, 0.14]), volatility=(0.15, [0.2, 0.35]), correlation=(0.2, 0.7)
    )
    worst = squared_sharpe(box.worst_case(TWO))
    axes = np.linspace(0.035, 0.09, 12), (0.1, 0.14), (0.15, 0.2), (0.15, 0.35), (0.2, 0.45, 0.7)
    others = [squared_sharpe(TWO.adjusted(x[:2], x[2:4], x[4])) for x in product(*axes)]
    assert worst <= min(others) * (1 + 1e-9) < 1.01 * worst


@pytest.mark.parametrize("radius", [0.0, 0.1, 5.0])
def test_an_ellipsoid_takes_its_radius_off_the_sharpe_ratio(radius):
    before, after = (
        (12 * squared_sharpe(market)) ** 0.5 for market in (TWO, Ellipsoid(radius).worst_case(TWO))
    )
    assert after == pytest.approx(max(before - radius, 0), abs=1e-3)


def test_an_ellipsoid_of_a_given_shape():
    assert Ellipsoid(2, shape=0.01**2).worst_case(ONE).drift == pytest.approx(0.07, abs=1e-6)


@pytest.mark.parametrize("kind", [PreCommitment, TimeConsistent])
def test_a_robust_policy_is_that_of_the_worst_scenario(kind):
    poor = ONE.adjusted(0.05, 0.25, 0)
    robust = kind(risk_aversion=2, uncertainty=Scenarios([ONE, poor])).solve(ONE, 1.0, rng=0)
    assert robust.market is poor
    assert robust.allocation(3, 0.9) == kind(risk_aversion=2).solve(poor, 1.0, 0).allocation(3, 0.9)


def test_it_does_best_in_its_worst_case():
    markets = [
        ONE.adjusted(drift, volatility, 0) for drift in (0.05, 0.09) for volatility in (0.15, 0.3)
    ]

    def worst(**uncertainty):
        policy = PreCommitment(target=1.3, **uncertainty).solve(ONE, 1.0, rng=0)
        return max(
            np.mean((policy.evaluate(market, 50_000, 1).wealth - 1.3) ** 2) for market in markets
        )

    assert worst(uncertainty=Box(drift=(0.05, 0.09), volatility=(0.15, 0.3))) < 0.95 * worst()


def test_against_a_bull_and_a_bear_it_holds_nothing():
    listed = [ONE, ONE.adjusted(-0.05, 0.2, 0)]
    mixed, single = (
        TimeConsistent(risk_aversion=1, uncertainty=Scenarios(listed, mix)).solve(ONE, 1.0, 0)
        for mix in (True, False)
    )
    assert abs(mixed.amount(0, 1.0)) < 1e-4
    assert single.market is ONE


def test_corollary_6_3_4():
    def sharpe(model):
        policy = TimeConsistent(risk_aversion=1).solve(model, 1.0, rng=0)
        outcome = policy.evaluate(ONE, 1000, rng=1)
        return (outcome.mean - policy.riskless) / outcome.std

    assert sharpe(ONE.adjusted(0.3, 0.1, 0)) == pytest.approx(sharpe(ONE))


@pytest.mark.parametrize(
    ("uncertainty", "message"),
    [
        (Box(drift=(0.1, 0.05)), "lowest, highest"),
        (Box(drift=0.05), "a pair"),
        (Ellipsoid(-1), "radius"),
        (Ellipsoid(1, np.eye(2)), "1 x 1"),
        (Scenarios([]), "one or more"),
        (Scenarios([TWO]), "1 risky assets"),
    ],
)
def test_bad_sets(uncertainty, message):
    with pytest.raises(InputError, match=message):
        uncertainty.worst_case(ONE)


def test_many_assets():
    market = LognormalMarket(
        0.03, np.linspace(0.06, 0.1, 60), np.linspace(0.15, 0.3, 60), 1, 12, 0.3
    )
    before, after = (squared_sharpe(case) for case in (market, Ellipsoid(0.1).worst_case(market)))
    assert (12 * after) ** 0.5 == pytest.approx((12 * before) ** 0.5 - 0.1, abs=2e-3)
    boxed = Box(drift=(market.drift - 0.02, market.drift + 0.02)).worst_case(market)
    lowest = market.adjusted(market.drift - 0.02, market.volatility, 0.3)
    assert squared_sharpe(boxed) <= squared_sharpe(lowest)
