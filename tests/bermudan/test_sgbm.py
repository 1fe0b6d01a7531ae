from dataclasses import replace

import numpy as np
import pytest

from tests.bermudan.markets import QUARTERLY, SET_II, SET_IV, set_i, set_iii
from valuelab.bermudan import (
    SGBM,
    ArithmeticPowers,
    Asset,
    Difference,
    Dual,
    GeometricPowers,
    LogPolynomial,
    RankGap,
    cos_price,
)
from valuelab.errors import InputError
from valuelab.models import BlackScholes, LocalVolatility
from valuelab.payoffs import BasketPut, GeometricPut, MaxCall, MinPut, Put

QUICK = SGBM(n_paths=2**15, n_pricing_paths=2**14)


@pytest.mark.parametrize("kind", ["common", "intensive", "rare"])
def test_puts_under_jumps(kind):
    price = QUICK.price(set_i(kind), Put(40), rng=0)
    assert price.lower == pytest.approx(cos_price(set_i(kind), Put(40)), rel=2e-3)


def test_bundles_that_would_see_no_jump():
    model = replace(set_i("rare"), jump_rate=0.02)
    price = QUICK.price(model, Put(40), rng=0)
    assert (price.lower, price.direct) == pytest.approx([cos_price(model, Put(40))] * 2, rel=0.01)


def test_the_interval_holds_the_max_call_of_the_thesis_table_2_3():
    low, high = SGBM().price(set_iii(2), MaxCall(100), rng=0, upper=Dual(512)).interval()
    assert low < 13.902 < high < 1.005 * low


def test_five_assets_against_becker_cheridito_and_jentzen():
    price = QUICK.price(set_iii(5), MaxCall(100), rng=0)
    assert price.lower + 2 * price.lower_error > 0.997 * 26.156
    assert price.lower - 3 * price.lower_error < 26.174


def test_arithmetic_basket_of_the_thesis_table_2_6():
    price = QUICK.price(SET_IV, BasketPut(100), rng=0)
    assert price.lower == pytest.approx(2.5795, abs=3 * np.hypot(0.0059, price.lower_error))


@pytest.mark.parametrize(
    ("model", "payoff"),
    [(QUARTERLY, Put(40)), (set_i("common"), Put(40)), (SET_II, GeometricPut(100))],
)
def test_greeks_against_cos(model, payoff):
    price = SGBM(n_paths=2**16, n_pricing_paths=100).price(model, payoff, rng=0)
    for i, shift in enumerate(np.diag(model.spot / 200)):
        down, middle, up = (
            cos_price(replace(model, spot=model.spot + k * shift), payoff) for k in (-1, 0, 1)
        )
        assert price.delta[i] == pytest.approx((up - down) / (2 * shift[i]), rel=0.03)
        assert price.gamma[i] == pytest.approx((up - 2 * middle + down) / shift[i] ** 2, rel=0.15)


def test_greeks_without_volatility():
    price = QUICK.price(replace(QUARTERLY, volatility=0), Put(40), rng=0)
    assert (*price.delta, *price.gamma) == pytest.approx((-1, 0), abs=1e-5)


def test_perfectly_correlated_assets_are_one():
    twins = replace(QUARTERLY, spot=[36, 36], volatility=0.2, dividend=0, correlation=1.0)
    price = QUICK.price(twins, MinPut(40), rng=0)
    assert price.lower == pytest.approx(cos_price(QUARTERLY, Put(40)), rel=2e-3)
    alone = QUICK.price(QUARTERLY, Put(40), rng=0).delta[0]
    assert price.delta == pytest.approx([alone / 2] * 2, rel=0.05)


SKEWED = LocalVolatility.from_surface(
    [1, 2, 3, 4, 5], lambda _, s: 0.1 + 0.2 / s, 0.05, [0.5], correlation=0.4
)


@pytest.mark.parametrize("model", [replace(SET_IV, steps=[1.0], jump_rate=2), SKEWED])
@pytest.mark.parametrize(
    "basis",
    [
        LogPolynomial(3),
        LogPolynomial(2, cross=False),
        LogPolynomial(3, lowest=2),
        GeometricPowers(4),
        ArithmeticPowers(),
    ],
)
def test_conditional_means_equal_simulation(model, basis):
    rng, origin, n = np.random.default_rng(0), np.log(model.spot), 60_000
    starts = origin + 0.2 * rng.standard_normal((2, 5))
    expected = basis.expected(model.transition(starts, 0), origin)
    for start, means in zip(starts, expected, strict=True):
        present = np.tile(start, (n, 1))
        drawn = basis.at(present, model.transition(present, 0).sample(rng), origin)
        assert drawn.shape == (n, basis.size(5))
        assert np.all(np.abs(drawn.mean(axis=0) - means) < 4.5 * drawn.std(axis=0) / n**0.5)


def test_a_value_in_the_span_of_the_basis_has_no_error():
    model = BlackScholes(1.0, 0.3, 0.0, [0.5, 0.5])
    method = SGBM(n_paths=500, n_pricing_paths=500, basis=GeometricPowers(2), n_bundles=4)
    price = method.price(model, lambda s: s**2, rng=0)
    assert (price.direct, price.lower) == pytest.approx([np.exp(0.09)] * 2)


def test_references():
    prices = np.array([[3.0, 9.0, 4.0], [5.0, 5.0, 1.0]])
    assert list(Asset(2)(prices)) == [4, 1]
    assert list(Difference(0, 2)(prices)) == [-1, 4]
    assert list(RankGap()(prices)) == [5, 0]
    assert list(RankGap(0, lowest=True)(prices)) == [1, 4]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_paths": 1000, "n_bundles": 256}, "at least 3,072 for 256 bundles"),
        ({"n_bundles": [4]}, "a count for each of the 2 references"),
        ({"n_bundles": 0}, "n_bundles"),
        ({"references": "payoff"}, "references must be"),
        ({"references": Asset}, "references must be"),
        ({"references": Asset(2), "n_paths": 1000}, "index"),
        ({"basis": "cubic"}, "basis must be"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        SGBM(**settings).price(SET_II, MinPut(100))


def test_an_option_so_far_out_of_the_money_that_its_control_underflows_is_worth_nothing():
    model = BlackScholes([0.2, 0.2], 0.2, 0.05, [0.5] * 3, 0.1, 0.3)
    price = SGBM(n_paths=400, n_bundles=4).price(model, MaxCall(100), 0, upper=True)
    assert price.interval() == (0, 0)
