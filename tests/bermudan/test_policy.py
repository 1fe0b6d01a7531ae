from dataclasses import replace

import numpy as np
import pytest

from tests.bermudan.markets import QUARTERLY, SET_II, set_i
from valuelab.bermudan import SGBM, Dual, LogPolynomial, LongstaffSchwartz, cos_price
from valuelab.bermudan.policy import CONTROLS
from valuelab.errors import InputError
from valuelab.payoffs import MinPut, Put

TRUE = cos_price(QUARTERLY, Put(40))


@pytest.fixture(scope="module")
def policy():
    return SGBM(n_paths=2**15).fit(QUARTERLY, Put(40), rng=0)


def test_continuation_is_the_price_of_what_is_left(policy):
    spots = [32.0, 36.0, 42.0]
    left = [cos_price(replace(QUARTERLY, spot=s, steps=[0.25] * 2), Put(40)) for s in spots]
    assert policy.continuation(spots, t=2) == pytest.approx(left, abs=0.02)


def test_given_paths_are_exercised_as_a_plain_loop_would():
    policy = SGBM(n_paths=2**13).fit(SET_II, MinPut(100), rng=0)
    paths = SET_II.prices(SET_II.driver.sample(60, rng=1))
    found = policy.exercise(paths)
    for path, date, cash_flow in zip(paths, found.date, found.cash_flow, strict=True):
        for t in range(1, 9):
            paid = max(100 - path[t].min(), 0)
            if t == 8 or (paid > 0 and paid >= policy.continuation(path[None, t], t)[0]):
                break
        assert (date, cash_flow) == (t, pytest.approx(paid * np.exp(-0.05 * t / 8)))
    assert len(set(found.date)) > 3


def test_paths_far_from_the_sample(policy):
    found = policy.exercise([[36, 15, 15, 15, 15], [36, 900, 900, 900, 900]])
    assert list(found.date) == [1, 4]
    assert len(policy.exercise(np.empty((0, 5, 1))).date) == 0


@pytest.mark.parametrize("control", CONTROLS)
def test_each_control_is_unbiased_and_its_error_is_honest(policy, control):
    prices = [policy.price(1000, rng=seed, control=control) for seed in range(60)]
    scores = np.array([(price.lower - TRUE) / price.lower_error for price in prices])
    assert abs(scores.mean()) < 0.5
    assert 0.7 < scores.std() < 1.4


def test_the_improved_control_beats_the_traditional_one():
    policy = SGBM(n_paths=2**14).fit(set_i("common"), Put(40), rng=0)
    none, traditional, improved = (
        policy.price(5000, rng=1, control=name) for name in (None, "traditional", "improved")
    )
    assert none.speed_up == 1 < 2 < traditional.speed_up < 100 < improved.speed_up
    assert improved.lower_error == pytest.approx(
        none.lower_error / improved.speed_up**0.5, rel=0.01
    )


def test_another_method_borrows_the_martingale(policy):
    other = LongstaffSchwartz(n_paths=2**14).fit(QUARTERLY, Put(40), rng=0)
    alone, lent = other.price(5000, rng=1), other.price(5000, rng=1, control=policy)
    assert lent.lower_error < alone.lower_error
    assert lent.lower == pytest.approx(TRUE, abs=0.005 + 3 * lent.lower_error)
    with pytest.raises(InputError, match="only SGBM"):
        other.price(control="martingale")


def test_the_upper_bound_holds_for_a_poor_policy():
    poor = SGBM(n_paths=50, basis=LogPolynomial(1), n_bundles=1).fit(QUARTERLY, Put(40), rng=0)
    price = poor.price(2**15, rng=1, upper=Dual(4096, 8))
    assert price.lower + 3 * price.lower_error < TRUE < price.upper - 3 * price.upper_error


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: p.exercise(np.ones((3, 4, 1))), r"shape \(n, 5, 1\) with date 0 first"),
        (lambda p: p.exercise(np.zeros((3, 5, 1))), "positive prices"),
        (lambda p: p.continuation([np.nan], 1), "prices"),
        (lambda p: p.continuation([36.0], 4), "t must"),
        (lambda p: p.continuation([40.0], 0), "the model's spot"),
        (lambda p: p.price(100).interval(), "upper=True"),
    ],
)
def test_bad_input(policy, call, message):
    with pytest.raises(InputError, match=message):
        call(policy)
