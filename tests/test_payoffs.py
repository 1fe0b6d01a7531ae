import numpy as np
import pytest

from valuelab import payoffs
from valuelab.errors import InputError
from valuelab.models import BlackScholes
from valuelab.payoffs import (
    AsianCall,
    BarrierReverseConvertible,
    MaxCall,
    MinDigital,
    MinPut,
    Portfolio,
)


@pytest.mark.parametrize(
    ("correlation", "call", "put"),
    [(0.9, 17.565, 11.369), (0.5, 21.619, 13.890), (0.1, 24.049, 15.485)],
)
def test_two_asset_options_of_quantlibs_test_suite(correlation, call, put):
    model = BlackScholes([100, 100], 0.3, rate=0.05, steps=[1.0], correlation=correlation)
    z = np.linspace(-7, 7, 801)
    X = np.stack(np.meshgrid(z, z), axis=-1).reshape(-1, 1, 2)
    weights = np.exp(-(X**2).sum(axis=(1, 2)) / 2)
    for payoff, price in [(MaxCall(100), call), (MinPut(100), put)]:
        mean = np.average(payoff.cash_flow(model, X), weights=weights)
        assert mean == pytest.approx(price, abs=1e-3)


@pytest.mark.parametrize(
    ("first", "second", "amount"),
    [
        ([100, 70, 80], [10, 11, 12], 105),  # no hit
        ([100, 60, 80], [10, 11, 12], 85),  # touched
        ([100, 90, 80], [10, 5, 12], 85),  # one asset hits, the other ends worst
        ([100, 50, 110], [10, 11, 12], 105),  # hit, and recovered
        ([100, 90, 50], [10, 11, 12], 55),  # hit at maturity
    ],
)
def test_convertible_by_hand(first, second, amount):
    prices = np.array([first, second], dtype=float).T[None]
    payoff = BarrierReverseConvertible(barrier=0.6, coupon=5, face=100)
    assert payoff.amount(prices) == pytest.approx([amount])


def test_asian_digital_and_portfolio_by_hand():
    prices = np.array([[[9.0, 9], [1, 2], [3, 6]], [[9, 9], [1, 1], [2, 4]]])
    assert AsianCall(2.5).amount(prices).tolist() == [0.5, 0]
    assert MinDigital(2).amount(prices).tolist() == [1, 0]
    assert Portfolio([MaxCall(1), MinDigital(2)], [2, -3]).amount(prices).tolist() == [7, 6]


def test_bad_terms():
    with pytest.raises(InputError, match="payoffs must be a list of one or more payoffs"):
        Portfolio(MinPut(1), [1])
    with pytest.raises(InputError, match=r"quantities must have shape \(1,\)"):
        Portfolio([MinPut(1)], [1, 2])
    with pytest.raises(InputError, match=r"fraction of the spot.*got 60"):
        BarrierReverseConvertible(barrier=60, strike=100)
    with pytest.raises(InputError, match=r"strike.*got -1"):
        MinPut(-1)


@pytest.mark.parametrize(
    ("kind", "underlying"), [("Min", 1.0), ("Max", 16.0), ("Geometric", 4.0), ("Basket", 7.0)]
)
def test_puts_and_calls_on_several_assets(kind, underlying):
    prices = np.array([[4.0, 16.0, 1.0]])
    assert getattr(payoffs, f"{kind}Call")(5).intrinsic(prices) == pytest.approx([underlying - 5])
    assert getattr(payoffs, f"{kind}Put")(5).intrinsic(prices) == pytest.approx([5 - underlying])
