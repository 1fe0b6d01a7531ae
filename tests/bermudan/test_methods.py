"""What holds for every method."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor
from xgboost import XGBRegressor

from tests.bermudan.markets import QUARTERLY, SET_II, grid_price
from valuelab.bermudan import (
    SGBM,
    Dual,
    LongstaffSchwartz,
    RegressLater,
    RegressNow,
    StandardRegression,
    cos_price,
)
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models import BlackScholes, LocalVolatility
from valuelab.payoffs import AsianCall, Call, GeometricPut, MaxCall, MinPut, Put

SIZES = {"n_paths": 2**13, "n_pricing_paths": 2**13}
SMALL = {"n_paths": 2000, "n_pricing_paths": 2000}
METHODS = {
    "sgbm": SGBM(**SIZES),
    "longstaff_schwartz": LongstaffSchwartz(**SIZES),
    "standard": StandardRegression(**SIZES),
    "later": RegressLater(XGBRegressor(n_estimators=25, max_depth=4, n_jobs=1), **SMALL),
    "now": RegressNow(RandomForestRegressor(5, min_samples_leaf=60), **SMALL),
}
DUAL = Dual(n_paths=128, n_inner=32)


@pytest.fixture(params=METHODS)
def method(request):
    return METHODS[request.param]


def check_bracket(price, true, loss):
    low, high = price.interval(0.999)
    assert low <= true <= high
    assert price.lower > (1 - loss) * true - 3 * price.lower_error


def test_put_is_bracketed(method):
    price = method.price(QUARTERLY, Put(40), rng=0, upper=DUAL)
    check_bracket(price, cos_price(QUARTERLY, Put(40)), loss=0.02)
    assert price.lower > cos_price(QUARTERLY, Put(40), european=True) + 0.3


def test_correlated_basket_with_jumps_is_bracketed(method):
    model = replace(SET_II, steps=[1 / 3] * 3)
    price = method.price(model, GeometricPut(100), rng=0, upper=Dual(32, 16))
    check_bracket(price, cos_price(model, GeometricPut(100)), loss=0.05)


def test_a_payoff_function_under_local_volatility_is_bracketed(method):
    def skew(prices):
        return np.clip(0.25 * (prices / 100) ** -0.7, 0.1, 0.6)

    def spread(prices):
        return np.minimum(110 - prices, 25)

    model = LocalVolatility.from_surface(100, lambda _, s: skew(s), 0.05, [0.25] * 4)
    price = method.price(model, spread, rng=0, upper=DUAL)
    check_bracket(price, grid_price(100, spread, skew, 0.05, [0.25] * 4), loss=0.03)


@pytest.mark.parametrize(
    ("payoff", "expected"),
    [(Put(40), 40 * np.exp(-0.015) - 36), (Call(30), 36 - 30 * np.exp(-0.06)), (Call(40), 0.0)],
)
def test_no_volatility(method, payoff, expected):
    price = method.price(replace(QUARTERLY, volatility=0), payoff, rng=0, upper=DUAL)
    assert price.interval() == pytest.approx((expected, expected), abs=1e-5)
    assert price.direct == pytest.approx(expected, abs=1e-4)


def test_one_date_is_european(method):
    model = replace(QUARTERLY, steps=[1.0])
    price = method.price(model, Put(40), rng=0, upper=DUAL)
    assert price.interval() == pytest.approx(
        [cos_price(model, Put(40), european=True)] * 2, abs=1e-5
    )


def test_one_date_on_two_assets_gives_the_values_of_quantlibs_tests():
    model = BlackScholes([100, 100], 0.3, 0.05, [1.0], correlation=0.5)
    for payoff, published in [(MaxCall(100), 21.619), (MinPut(100), 13.890)]:
        price = SGBM(n_paths=2**13).price(model, payoff, rng=0)
        assert abs(price.lower - published) < 3 * price.lower_error < 0.1


def test_deep_in_and_out_of_the_money(method):
    deep = method.price(QUARTERLY, Put(4000), rng=0)
    assert deep.lower == pytest.approx(4000 * np.exp(-0.015) - 36, rel=1e-6)
    worthless = method.price(QUARTERLY, Put(1), rng=0, upper=DUAL)
    assert worthless.interval() == pytest.approx((0, 0), abs=1e-12)


@pytest.mark.parametrize("name", ["sgbm", "longstaff_schwartz", "standard"])
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_units_do_not_matter(name, unit):
    plain = METHODS[name].price(SET_II, MinPut(100), rng=0)
    scaled = METHODS[name].price(replace(SET_II, spot=[100 * unit] * 2), MinPut(100 * unit), rng=0)
    assert scaled.lower / unit == pytest.approx(plain.lower, rel=1e-4)


def test_the_seed_decides(method):
    first, second = (method.fit(QUARTERLY, Put(40), rng=5).direct for _ in range(2))
    assert first == second


def test_threads_do_not_matter(monkeypatch):
    found = []
    for count in "12":
        monkeypatch.setenv("NUMBA_NUM_THREADS", count)
        price = SGBM(n_paths=2**15, n_pricing_paths=2**15).price(SET_II, MinPut(100), rng=3)
        found.append((price.lower, price.direct, *price.delta))
    assert found[0] == found[1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SGBM(n_paths=1), "n_paths"),
        (lambda: SGBM(control="best"), "control must be one of"),
        (lambda: SGBM().price(SET_II, Put(100)), "Put is on one asset, got 2; use MinPut"),
        (lambda: SGBM().price(SET_II, lambda s: s), "one number a path"),
        (lambda: SGBM().price(QUARTERLY, lambda s: s[:, 0] * np.nan), "payoff's result"),
        (lambda: SGBM().price(QUARTERLY, Put(40), upper="yes"), "upper must be"),
        (lambda: SGBM().price(replace(QUARTERLY, rate=6), Put(40)), "yearly fractions"),
        (lambda: SGBM().price(replace(QUARTERLY, volatility=20), Call(40)), "yearly fractions"),
        (lambda: SGBM(n_paths=10**13).price(QUARTERLY, Put(40)), "lower n_paths"),
        (lambda: LongstaffSchwartz(n_paths=5).price(QUARTERLY, Put(40)), "at least 10"),
        (lambda: RegressLater(XGBRegressor), "must be a regressor"),
        (lambda: RegressNow(XGBRegressor(early_stopping_rounds=3)), "must not stop early"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("payoff", [AsianCall(40), Put, 40])
def test_a_payoff_must_depend_on_one_date(payoff):
    with pytest.raises(UnsupportedModelError, match="a function of one date's prices"):
        SGBM().price(QUARTERLY, payoff)
