from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from scipy import stats

from tests.models.catalogue import MODELS, errors
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models import BlackScholes, Heston, fourier_price, simulate

# From QuantLib's test suite: the parameters, the maturity, and calls by strike
PUBLISHED = {
    "Lewis": (
        (0.04, 4, 0.25, 1, -0.5, 0.01, 0.02),
        1,
        {80: 26.774758744, 100: 16.070154917, 120: 9.024913483},
    ),
    "Kahl and Jaeckel": ((0.16, 1, 0.16, 2, -0.8, 0), 10, {200: 4.95212}),
    "hard": ((0.04, 0.5, 0.04, 1, -0.9, 0), 10, {100: 13.08467}),
}
BASE = Heston(100, 0.04, 1.5, 0.04, 0.5, -0.7, rate=0.02)


def calls(model, maturity, strikes, n_paths):
    paths = simulate(model, model.time_grid([maturity]), n_paths=n_paths, rng=0)
    last = model.asset_prices(paths.states[:, -1], maturity)
    return np.maximum(last - strikes, 0) * model.deflator(paths.states[:, -1], maturity)[:, None]


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_prices_by_fourier_and_at_eight_steps_a_year(name):
    parameters, maturity, prices = PUBLISHED[name]
    model, printed = Heston(100, *parameters, max_step=1 / 8), list(prices.values())
    found = [fourier_price(model, strike, maturity) for strike in prices]
    assert found == pytest.approx(printed, abs=1e-9 if name == "Lewis" else 1e-5)
    assert errors(calls(model, maturity, list(prices), 100_000), printed).max() < 3


def test_fourier_prices_are_quantlibs_on_random_parameters():
    rng, today = np.random.default_rng(0), ql.Settings.instance().evaluationDate
    for _ in range(25):
        v, kappa, theta, xi, rho = rng.uniform(
            [0.01, 0.1, 0.01, 0.05, -0.95], [0.3, 6, 0.3, 2, 0.6]
        )
        days, strike = int(np.exp(rng.uniform(2, 8.5))), rng.uniform(60, 150)
        curves = (ql.FlatForward(today, x, ql.Actual365Fixed()) for x in (0.03, 0.01))
        market = *map(ql.YieldTermStructureHandle, curves), ql.makeQuoteHandle(100.0)
        model = ql.HestonModel(ql.HestonProcess(*market, v, kappa, theta, xi, rho))
        put = ql.VanillaOption(
            ql.PlainVanillaPayoff(ql.Option.Put, strike), ql.EuropeanExercise(today + days)
        )
        put.setPricingEngine(ql.AnalyticHestonEngine(model, 1e-11, 10**6))
        ours = Heston(100, v, kappa, theta, xi, rho, 0.03, 0.01)
        assert fourier_price(ours, strike, days / 365, "put") == pytest.approx(put.NPV(), abs=1e-7)


@pytest.mark.parametrize("kappa", [0.0, 2.0, 40.0])
def test_a_variance_with_no_noise_is_black_scholes(kappa):
    model = replace(BASE, volatility_of_variance=0, mean_reversion=kappa, long_variance=0.16)
    total = 0.16 - 0.12 * (-np.expm1(-kappa) / kappa if kappa else 1)
    deviation = total**0.5
    high = (0.02 + total / 2) / deviation
    black = 100 * stats.norm.cdf(high) - 100 * np.exp(-0.02) * stats.norm.cdf(high - deviation)
    assert fourier_price(model, 100, 1) == pytest.approx(black, rel=1e-6)
    assert errors(calls(model, 1, [100], 50_000), black) < 3


@pytest.mark.parametrize("start", [0.0, 0.002, 0.3])
def test_a_step_of_the_variance_has_its_exact_moments(start):
    kappa, theta, xi, length = 0.5, 0.04, 1.0, 0.25
    model = Heston(100, start, kappa, theta, xi, -0.9, 0.0, max_step=length)
    variance = simulate(model, [length], n_paths=200_000, rng=0).states[:, 1, 1]
    scale = xi**2 * -np.expm1(-kappa * length) / (4 * kappa)
    law = stats.ncx2(
        4 * kappa * theta / xi**2, start * np.exp(-kappa * length) / scale, scale=scale
    )
    assert variance.min() >= 0
    assert errors(np.c_[variance, variance**2], [law.moment(1), law.moment(2)]).max() < 3


def test_several_shares_keep_their_own_laws_and_their_correlations():
    model = replace(MODELS["heston"], max_step=1 / 12, steps=None)
    paths = simulate(model, model.time_grid([1]), n_paths=50_000, rng=0)
    puts = np.maximum(95 - paths.prices[:, -1], 0) * paths.deflator[:, -1:]
    assert errors(puts, [fourier_price(model, 95, 1, "put", name) for name in "AB"]).max() < 3
    moves = np.corrcoef(simulate(model, [1e-4], n_paths=50_000, rng=0).states[:, 1].T)
    found = moves[0, 1], moves[0, 2], moves[1, 3], moves[2, 3]
    assert found == pytest.approx([0.6, -0.7, 0.3, -0.7 * 0.6 * 0.3], abs=0.015)


@pytest.mark.parametrize("name", ["black_scholes_curve", "merton_gaussian", "shares_and_rates"])
def test_fourier_prices_of_the_other_models(name):
    model, strikes = MODELS[name], np.array([0.0, 70, 100, 130])
    paths = simulate(model, [8.0], n_paths=200_000, rng=0)
    sample = np.maximum(paths.prices_of("B")[:, -1] - strikes, 0) * paths.deflator[:, -1:]
    assert errors(sample, [fourier_price(model, k, 8, underlying="B") for k in strikes]).max() < 3


def test_edges_of_the_fourier_price():
    assert fourier_price(BASE, 110, 0, "put") == pytest.approx(10)
    assert fourier_price(BlackScholes(100, 0, 0.05), 100, 1) == pytest.approx(
        100 - 100 / np.e**0.05
    )
    still = replace(BASE, variance=0, long_variance=0)
    assert simulate(still, [1 / 12], n_paths=2).prices[:, 1] == pytest.approx(
        100 * np.exp(0.02 / 12)
    )
    with pytest.raises(InputError, match="must name one of"):
        fourier_price(MODELS["heston"], 100, 1)
    with pytest.raises(UnsupportedModelError, match="`characteristic_function`"):
        fourier_price(MODELS["surface"], 100, 1, underlying="A")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"variance": -0.04}, "variance must be at least 0"),
        ({"variance": 20}, "0.04 for a volatility of 20%"),
        ({"long_variance": np.nan}, "long_variance must be finite"),
        ({"mean_reversion": -1}, "mean_reversion"),
        ({"volatility_of_variance": [0.1, 0.2]}, "one number, or 1"),
        ({"correlation": -70}, r"\[-1, 1\]"),
        ({"correlation": np.eye(2)}, "share_correlation"),
        ({"rate": 2}, "rate must be below 0.5"),
        ({"volatility_of_variance": 50}, "0.5 for 50%"),
        ({"dividend": 2.5}, "dividend must be below 0.25"),
        ({"max_step": 0}, "max_step"),
    ],
)
def test_bad_parameters(change, message):
    with pytest.raises(InputError, match=message):
        replace(BASE, **change)


def test_a_step_at_which_the_price_has_no_mean_is_refused():
    model = Heston(100, 3.0, 0.2, 0.001, 0.46, 0.99, rate=0, max_step=10)
    with pytest.raises(InputError, match="too long"):
        simulate(model, [10], n_paths=10)
