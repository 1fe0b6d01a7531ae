"""What is a put worth in nine years' time? The way there is long, and the last year is cheap."""

import numpy as np

from valuelab.regression import PiecewiseConstant, fit_conditional_expectation


def advance(prices, n_months, rng):
    for _ in range(n_months):
        deviation = np.clip(0.2 / np.sqrt(prices), 0.1, 0.5) / np.sqrt(12)
        prices = prices * np.exp(deviation * rng.standard_normal(prices.shape) - deviation**2 / 2)
    return prices


def sample_outer(n, rng):
    return advance(np.ones((n, 1)), 108, rng)


def sample_inner(x, k, rng):
    return np.maximum(1 - advance(np.tile(x, k), 12, rng), 0)


value = fit_conditional_expectation(
    sample_outer, sample_inner, PiecewiseConstant(100), budget=50_000, cost_ratio=1 / 9, rng=0
)
print(f"{value.plan.n_inner} inner draws for each of {value.n_outer:,} outer ones")
print(f"Expected excess error: {value.gain:.0%} of that with one inner draw")
print("The put at the prices 0.8, 1 and 1.2:", value([0.8, 1.0, 1.2]).round(4))
