import numpy as np
import pytest

from valuelab.errors import InputError
from valuelab.models import HistoricalMarket, LognormalMarket, MertonMarket, MixedMarket, VARMarket

HISTORY = np.expm1(0.04 * np.random.default_rng(0).standard_t(5, (120, 2)) @ [[1, 0.5], [0, 1]])
PAIR = LognormalMarket(0.03, [0.06, 0.1], [0.1, 0.3], horizon=2, n_steps=4, correlation=-0.4)
JUMPY = MertonMarket(0.03, [0.06, 0.1], 0.1, 2, 4, 0.3, 0.8, [-0.2, -0.1], 0.15, 0.5)
MARKETS = {
    "lognormal": PAIR,
    "merton": JUMPY,
    "history": HistoricalMarket(HISTORY, 0.03, horizon=2, n_steps=4, periods_per_year=12),
    "mixed": MixedMarket([PAIR, JUMPY], [3, 1]),
}
NOISE = [[0.006, -0.0051], [-0.0051, 0.0049]]


@pytest.mark.parametrize("market", MARKETS.values(), ids=MARKETS)
def test_moments_and_extremes_are_those_of_the_draws(market):
    draws = market.sample(400_000, rng=0)
    assert np.abs((draws.mean(axis=0) - market.mean) / draws.std(axis=0)).max() < 4 / 400_000**0.5
    np.testing.assert_allclose(np.cov(draws.T), market.covariance, rtol=0.03, atol=5e-5)
    low, high = market.extremes(0.01)
    shares = np.array([np.mean(draws < low, axis=0), np.mean(draws > high, axis=0)])
    assert shares.max() < 0.011
    assert shares.min() > 0.009 or not isinstance(market, LognormalMarket)


@pytest.mark.parametrize("name", ["lognormal", "merton", "history"])
def test_adjusted_has_the_parameters_given(name):
    market = MARKETS[name].adjusted([0.05, 0.02], [0.2, 0.25], 0.1)
    np.testing.assert_allclose(market.mean + market.riskless, np.exp([0.025, 0.01]))
    np.testing.assert_allclose(market.volatility, [0.2, 0.25])
    assert market.correlation[0, 1] == pytest.approx(0.1)


def test_from_moments_inverts_the_moments():
    again = LognormalMarket.from_moments(
        PAIR.riskless, PAIR.gross_moments[0], PAIR.covariance, 4, 0.5
    )
    for name in ("rate", "drift", "volatility", "correlation", "horizon"):
        np.testing.assert_allclose(getattr(again, name), getattr(PAIR, name))


def test_a_held_var_has_the_law_of_the_summed_returns():
    market = VARMarket([0.227, -0.155], [0.06, 0.958], NOISE, 0.05, 3, 12, state=-3.5)
    rng, states, total = np.random.default_rng(0), np.full((200_000, 1), -3.5), 0.0
    for _ in range(12):
        following = market.transition(states).sample(rng)
        total, states = total + following[:, 0], following[:, 1:]
    held = market.held()
    sample = np.column_stack([total, states])
    np.testing.assert_allclose(
        sample.mean(axis=0), held.intercept + held.slopes @ [-3.5], atol=0.002
    )
    np.testing.assert_allclose(np.cov(sample.T), held.covariance, rtol=0.015)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: LognormalMarket(4, 0.1, 0.15, 30, 30), "yearly fractions"),
        (lambda: LognormalMarket(0.04, 10, 15, 30, 30), "yearly fractions"),
        (lambda: LognormalMarket(0.04, [0.1] * 2, [0.1] * 3, 30, 30), "drift and volatility"),
        (lambda: LognormalMarket(0.04, 0.1, -0.1, 30, 30), "volatility must be at least 0"),
        (lambda: LognormalMarket(0.04, 0.1, 0.1, 30, 10**6), "n_steps"),
        (lambda: LognormalMarket.from_moments(0.04, [0.1], [[0.01]], 4), "gross returns"),
        (lambda: HistoricalMarket(100 + HISTORY, 0.0, 1, 1), "not prices"),
        (lambda: HistoricalMarket(1 + HISTORY, 0.0, 1, 1), "not prices"),
        (lambda: HistoricalMarket(100 * HISTORY, 0.0, 1, 1), "not prices"),
        (lambda: HistoricalMarket([0.1, np.nan], 0.0, 1, 1), r"returns\[1\] is nan"),
        (lambda: HistoricalMarket(HISTORY, 0.0, 1, 5, 12), "whole number of periods"),
        (lambda: MixedMarket([PAIR, LognormalMarket(0.03, 0.1, 0.1, 2, 4)]), "must agree"),
        (lambda: VARMarket([0, 0], [0.1, 1.0], NOISE, 0.0, 1, 4), "stationary"),
        (lambda: VARMarket([0, 0], [0.1, 0.5], np.ones((2, 2)), 0.0, 1, 4), "positive definite"),
        (lambda: VARMarket([0, 0, 0], [0.1, 0.5], NOISE, 0.0, 1, 4), "intercept, slopes"),
    ],
)
def test_bad_markets(make, message):
    with pytest.raises(InputError, match=message):
        make()
