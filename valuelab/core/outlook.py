"""The best position on a grid of wealth, by splines of the final wealth's mean and variance."""

from typing import NamedTuple

import numpy as np

from valuelab.core.jit import kernel
from valuelab.core.menu import Floats, Menu, with_gain

_MOST_STEPS = 40


class Ahead(NamedTuple):
    """One step's shocks, and what the next wealth leads to."""

    shocks: Floats  # (segments, 2, k): the standardised gain at a segment's ends, in rising order
    weights: Floats  # (k,)
    nodes: Floats  # of the next wealth
    splines: Floats  # (nodes - 1, 4, 2): the final wealth's mean and variance, highest power first


@kernel
def outlook(
    menu: Menu, ahead: Ahead, gain: float, wealth: float, safe: float
) -> tuple[float, float]:
    """The final wealth's mean and variance, for the position of that P."""
    j, w, _, gain, variance = with_gain(menu, gain, wealth, safe)
    w, deviation = min(max(w, 0.0), 1.0), np.sqrt(max(variance, 0.0))
    nodes, c, last = ahead.nodes, ahead.splines, len(ahead.nodes) - 2
    m, origin, first, second = 0, 0.0, 0.0, 0.0
    for k, weight in enumerate(ahead.weights):
        shock = ahead.shocks[j, 0, k] + w * (ahead.shocks[j, 1, k] - ahead.shocks[j, 0, k])
        following = safe + gain + deviation * shock
        if k == 0:
            m = min(max(np.searchsorted(nodes, following) - 1, 0), last)
        while m < last and nodes[m + 1] < following:
            m += 1
        z = following - nodes[m]
        inside = min(max(z, 0.0), nodes[m + 1] - nodes[m])  # beyond the nodes, no cubic term grows
        mean = ((c[m, 0, 0] * inside + c[m, 1, 0]) * z + c[m, 2, 0]) * z + c[m, 3, 0]
        spread = ((c[m, 0, 1] * inside + c[m, 1, 1]) * z + c[m, 2, 1]) * z + c[m, 3, 1]
        if k == 0:
            origin = mean
        first += weight * (mean - origin)
        second += weight * (max(spread, 0.0) + (mean - origin) ** 2)
    return origin + first, max(second - first * first, 0.0)


@kernel
def outlooks(menu: Menu, ahead: Ahead, gains: Floats, wealth: Floats, safe: Floats) -> Floats:
    """`outlook` for each wealth, (n, 2)."""
    out = np.empty((len(wealth), 2))
    for i in range(len(wealth)):
        out[i, 0], out[i, 1] = outlook(menu, ahead, gains[i], wealth[i], safe[i])
    return out


@kernel
def best_gains(
    menu: Menu,
    ahead: Ahead,
    start: Floats,
    wealth: Floats,
    safe: Floats,
    tolerance: Floats,
    weight: float,
) -> Floats:
    """For each wealth, the P near `start` with the least variance + weight mean^2 - 2 tolerance mean.

    Each step goes to the vertex of a parabola through three close values.
    """
    out, losses = start.copy(), np.empty(3)
    for i in range(len(wealth)):
        gain, reach = start[i], 50 * abs(start[i])
        low = with_gain(menu, -reach, wealth[i], safe[i])[3]
        high = with_gain(menu, reach, wealth[i], safe[i])[3]
        if high - low <= 1e-9 * reach or weight == tolerance[i] == 0:
            continue
        limit, last = np.inf, 0.0
        for _ in range(_MOST_STEPS):
            size = max(abs(gain), 1e-3 * abs(start[i]))
            h = min(0.03 * size, (high - low) / 2)
            centre = min(max(gain, low + h), high - h)
            for k in range(3):
                mean, variance = outlook(menu, ahead, centre + (k - 1) * h, wealth[i], safe[i])
                losses[k] = variance + mean * (weight * mean - 2 * tolerance[i])
            fall, bend = losses[0] - losses[2], losses[0] - 2 * losses[1] + losses[2]
            step = h * fall / (2 * bend) if bend > 0 else np.sign(fall) * size
            if step * last < 0:  # it went too far
                limit = min(limit, abs(last)) / 2
            last = np.sign(step) * min(abs(step), size, limit + h)
            before, gain = gain, min(max(centre + last, low), high)
            if abs(gain - before) <= 0.02 * size:
                break
        # A little past a bound, so that rounding cannot stop short of it
        out[i] = gain + 1e-9 * abs(gain) * (int(gain >= high) - int(gain <= low))
    return out
