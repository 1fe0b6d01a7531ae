"""The thesis's parameter sets, and a slow price on a grid."""

import numpy as np
from scipy import stats

from valuelab.models import BlackScholes, Merton

JUMPS = {"common": (3, -0.2, 0.2), "intensive": (8, -0.2, 0.2), "rare": (0.1, -0.9, 0.45)}
SET_II = Merton(
    [100, 100], [0.12, 0.15], 0.05, [1 / 8] * 8, 0.0, 0.3, 0.6, [-0.1, 0.1], [0.17, 0.13], -0.2
)
SET_IV = Merton(
    [100] * 5, 0.15, 0.05, [1 / 8] * 8, 0.0, 0.3, 0.5, [-0.3, -0.2, -0.1, 0.1, 0.2], 0.1, -0.2
)
QUARTERLY = BlackScholes(spot=36, volatility=0.2, rate=0.06, steps=[0.25] * 4)


def set_i(kind):
    return Merton(40, 0.2, 0.06, [0.05] * 20, 0.0, 0.0, *JUMPS[kind])


def set_iii(n_assets):
    return BlackScholes([100] * n_assets, 0.2, 0.05, [1 / 3] * 9, dividend=0.1)


def grid_price(spot, reward, volatility, rate, steps, dividend=0.0, jumps=(0, 0, 0)):
    """Backward induction on 1,201 log-prices; `volatility` is a function of the price."""
    z = np.log(spot) + np.linspace(-3, 3, 1201)
    paid, variance = np.maximum(reward(np.exp(z)), 0), volatility(np.exp(z)) ** 2 + 0 * z
    count, size, spread = jumps
    drift = rate - dividend - variance / 2 - count * np.expm1(size + spread**2 / 2)
    value = paid
    for step in steps[::-1]:
        weights = sum(
            stats.poisson.pmf(k, count * step)
            * stats.norm.pdf(
                z,
                (z + drift * step + k * size)[:, None],
                np.sqrt(variance * step + k * spread**2)[:, None],
            )
            for k in range(8 if count else 1)
        )
        held = np.exp(-rate * step) * (weights @ value) / weights.sum(axis=1)
        value = np.maximum(paid, held)
    return held[600]
