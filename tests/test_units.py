import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.stats import norm

from valuelab import units
from valuelab.bermudan import SGBM, cos_price
from valuelab.errors import InputError
from valuelab.io import load, save
from valuelab.models import (
    BlackScholes,
    Curve,
    Heston,
    HullWhite,
    LocalVolatility,
    LognormalMarket,
    Merton,
    MertonMarket,
)
from valuelab.payoffs import Put
from valuelab.products import Autocallable, Book, Option, Swap
from valuelab.valuation import value_book

WRONG = {
    "yield.* no cash amount": lambda: BlackScholes(100, 0.2, 0.03, dividend=0.8),
    "rate must be below": lambda: BlackScholes(100, 0.2, 0.5),
    "rate must be at least": lambda: BlackScholes(100, 0.2, -0.5),
    "volatility must.* 20;": lambda: Merton([100, 100], [0.2, 20], 0.03),
    "volatility at the spot": lambda: LocalVolatility.from_surface(100, lambda t, s: 20 + 0 * s, 0),
    "jump_mean": lambda: Merton(100, 0.2, 0.03, jump_rate=1, jump_mean=-10),
    "jump_volatility": lambda: MertonMarket(0.02, 0.06, 0.2, 5, 5, jump_rate=1, jump_volatility=5),
    "long_variance": lambda: Heston(100, 0.04, 2, 4, 0.5, -0.7, 0.03),
    "zero rate": lambda: Curve([1, 2], [0.03, 3.5]),
    "factors": lambda: Curve.from_discount_factors([1], [97]),
    "0.01 for 1%": lambda: HullWhite(0.03, 0.05, 0.8),
    "drift": lambda: LognormalMarket(0.02, 1.5, 0.2, 5, 5),
    "horizon.* months": lambda: LognormalMarket(0.02, 0.06, 0.2, 120, 120),
    "steps.* days": lambda: BlackScholes(100, 0.2, 0.03, steps=[1] * 252),
    "exercise.* days": lambda: Option(Put(100), exercise=[90]),
    "fixed_rate": lambda: Swap(100, 0.75, 0, 5, frequency=1, side="payer"),
    "coupon_rate": lambda: Autocallable(notional=100, coupon_rate=8, call_dates=[1, 2]),
}


@pytest.mark.parametrize("message", WRONG)
def test_a_wrong_unit_is_refused_unless_the_user_insists(message):
    with pytest.raises(InputError, match=f"{message}.*insist"):
        WRONG[message]()
    with pytest.warns(UserWarning, match="check of units off"), units.insist():
        WRONG[message]()


def test_real_markets_pass_and_rare_ones_are_noted():
    with warnings.catch_warnings(action="error"):
        Merton(60_000, 1.2, -0.0075, dividend=0.12, jump_rate=0.1, jump_mean=-0.9)
        HullWhite(Curve([1, 30], [0.2, 0.12]), 0.05, 0.03)
    with pytest.warns(UserWarning, match="rate of 0.42 was taken as 42%") as caught:
        BlackScholes(100, 0.3, 0.42)
    assert caught[0].filename == __file__


def test_insisting_ends_with_its_block_and_its_thread():
    with units.insist(), ThreadPoolExecutor(1) as pool:
        assert isinstance(pool.submit(Curve.flat, 3).exception(), InputError)
    with pytest.raises(InputError):
        Curve.flat(3)


def test_an_insisted_model_stays_usable():
    with warnings.catch_warnings(action="ignore"), units.insist():
        model = BlackScholes(100, 4.5, 0.9, steps=[1.0], dividend=0.6)
        swap, rates = Swap(100, 0.9, 0, 2, frequency=1, side="payer"), HullWhite(0.9, 0.1, 0.2)
    model, d1 = pickle.loads(pickle.dumps(model)), 0.3 / 4.5 + 4.5 / 2
    delta = -np.exp(-0.6) * norm.cdf(-d1)
    price = 100 * np.exp(-0.9) * norm.cdf(4.5 - d1) + 100 * delta
    with warnings.catch_warnings(action="error"):
        valuation = value_book(Book({"put": Option(Put(100), [1])}), model, rng=0)
        assert valuation.value == pytest.approx(price)
        assert valuation.greeks().delta["S1"] == pytest.approx(delta, rel=0.01)
        assert cos_price(model, Put(100)) == pytest.approx(price, rel=1e-4)
        assert swap.par_rate(rates) == pytest.approx(np.expm1(0.9))
        policy = SGBM(n_paths=2000).fit(model, Put(100), rng=0)
        save(policy, "policy.npz")
        assert load("policy.npz").price(1000, rng=0).lower == pytest.approx(price, rel=1e-3)
