"""One model of each kind, for the tests that all must pass."""

import numpy as np

from examples.g2 import G2
from valuelab.models import (
    BlackScholes,
    BlackScholesHullWhite,
    Curve,
    Heston,
    HullWhite,
    LocalVolatility,
    Merton,
)

CURVE = Curve.from_zero_rates([0.5, 2, 5, 10], [-0.005, 0.01, 0.025, 0.03])
RATES = HullWhite(CURVE, mean_reversion=0.1, volatility=0.015)
SPOT = {"A": 100.0, "B": 100.0}
STEPS = [0.25] * 4
DATED = {"dividend": [0.0, 0.03], "proportional_dividends": {0.5: 0.02, 0.8: {"B": 0.05}}}
JUMPS = {"jump_rate": 1.5, "jump_mean": -0.1, "jump_volatility": 0.15, "jump_correlation": 0.3}
VARIANCE = 0.04, 1.5, 0.06, [0.5, 0.9], [-0.7, 0.3]


def skew(time, prices):
    return np.minimum((0.2 + 0.02 * time) * (prices / 100) ** -0.5, 1.0)


def drift(t, log_prices):
    return log_prices + 0.25 * (0.03 - 0.2**2 / 2)


def loadings(t, log_prices):
    return 0.1 * np.eye(2)


MODELS = {
    "black_scholes": BlackScholes(SPOT, [0.2, 0.3], 0.03, STEPS),
    "black_scholes_curve": BlackScholes(SPOT, [0.2, 0.3], CURVE, STEPS, correlation=0.5, **DATED),
    "black_scholes_no_steps": BlackScholes(SPOT, 0.2, 0.03),
    "merton": Merton(SPOT, 0.2, 0.03, STEPS, **JUMPS),
    "merton_gaussian": Merton(SPOT, 0.2, CURVE, STEPS, gaussian=True, **JUMPS, **DATED),
    "surface": LocalVolatility.from_surface(SPOT, skew, CURVE, STEPS, correlation=0.4, **DATED),
    "recursion": LocalVolatility(SPOT, drift, loadings, 0.03, STEPS),
    "heston": Heston(
        SPOT, *VARIANCE, CURVE, share_correlation=0.6, steps=STEPS, max_step=0.25, **DATED
    ),
    "hull_white": RATES,
    "shares_and_rates": BlackScholesHullWhite(
        SPOT, 0.2, RATES, [-0.3, 0.4], correlation=0.2, **DATED
    ),
    "g2": G2(CURVE, a=0.5, sigma=0.01, b=0.05, eta=0.008, correlation=-0.7),
}


def errors(sample, truth):
    """How many standard errors the sample's mean lies from the truth, for each column."""
    error = np.maximum(sample.std(axis=0) / len(sample) ** 0.5, 1e-10 * (1 + np.abs(truth)))
    return np.abs(sample.mean(axis=0) - truth) / error
