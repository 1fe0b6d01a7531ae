"""Extremes across assets, at which NumPy is slow when assets are few."""

import numpy as np
from numpy.typing import NDArray

from valuelab.core.jit import kernel

Floats = NDArray[np.float64]


@kernel
def final_range(prices: Floats) -> tuple[Floats, Floats]:
    """The lowest and the highest last price of each path; prices is (n, dates, assets)."""
    n, n_dates, n_assets = prices.shape
    lowest, highest = np.empty(n), np.empty(n)
    for i in range(n):
        low, high = np.inf, -np.inf
        for j in range(n_assets):
            low, high = min(low, prices[i, n_dates - 1, j]), max(high, prices[i, n_dates - 1, j])
        lowest[i], highest[i] = low, high
    return lowest, highest


@kernel
def worst_performance(prices: Floats, first_date: int) -> Floats:
    """The lowest price relative to date 0, over all assets and the dates from `first_date` on."""
    n, n_dates, n_assets = prices.shape
    out = np.empty(n)
    for i in range(n):
        worst = np.inf
        for j in range(n_assets):
            low = np.inf
            for t in range(first_date, n_dates):
                low = min(low, prices[i, t, j])
            worst = min(worst, low / prices[i, 0, j])
        out[i] = worst
    return out
