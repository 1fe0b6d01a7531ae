"""The best position on a grid of wealth, by splines of the final wealth's mean and variance."""

from typing import NamedTuple

import numpy as np

from valuelab.core.efficient_set import EfficientSet, Floats, position_with_gain
from valuelab.core.jit import kernel

_MOST_STEPS = 40


class NextStep(NamedTuple):
    """A quadrature for one step's gain, and the final wealth's moments given the next wealth."""

    shocks: Floats  # (segments, 2, k): the standardised gain at a segment's ends, in rising order
    weights: Floats  # (k,)
    nodes: Floats  # of the next wealth
    splines: Floats  # (nodes - 1, 4, 2): the final wealth's mean and variance, highest power first


@kernel
def final_moments(
    efficient: EfficientSet, next_step: NextStep, gain: float, wealth: float, safe: float
) -> tuple[float, float]:
    """The final wealth's mean and variance, after holding the position whose P is `gain`."""
    j, share, _, gain, variance = position_with_gain(efficient, gain, wealth, safe)
    share, deviation = min(max(share, 0.0), 1.0), np.sqrt(max(variance, 0.0))
    nodes, c, last = next_step.nodes, next_step.splines, len(next_step.nodes) - 2
    m, origin, first, second = 0, 0.0, 0.0, 0.0
    for k, weight in enumerate(next_step.weights):
        shock = next_step.shocks[j, 0, k] + share * (
            next_step.shocks[j, 1, k] - next_step.shocks[j, 0, k]
        )
        following = safe + gain + deviation * shock
        if k == 0:
            m = min(max(np.searchsorted(nodes, following) - 1, 0), last)
        while m < last and nodes[m + 1] < following:
            m += 1
        z = following - nodes[m]
        inside = min(max(z, 0.0), nodes[m + 1] - nodes[m])  # beyond the nodes, no cubic term grows
        mean = ((c[m, 0, 0] * inside + c[m, 1, 0]) * z + c[m, 2, 0]) * z + c[m, 3, 0]
        later_variance = ((c[m, 0, 1] * inside + c[m, 1, 1]) * z + c[m, 2, 1]) * z + c[m, 3, 1]
        if k == 0:
            origin = mean
        first += weight * (mean - origin)
        second += weight * (max(later_variance, 0.0) + (mean - origin) ** 2)
    return origin + first, max(second - first * first, 0.0)


@kernel
def final_moments_at_nodes(
    efficient: EfficientSet, next_step: NextStep, gains: Floats, wealth: Floats, safe: Floats
) -> Floats:
    """The final wealth's mean and variance for each wealth and its gain, (n, 2)."""
    out = np.empty((len(wealth), 2))
    for i in range(len(wealth)):
        out[i, 0], out[i, 1] = final_moments(efficient, next_step, gains[i], wealth[i], safe[i])
    return out


@kernel
def best_gains(
    efficient: EfficientSet,
    next_step: NextStep,
    start: Floats,
    wealth: Floats,
    safe: Floats,
    risk_tolerance: Floats,
    bias_weight: float,
) -> Floats:
    """For each wealth, the expected gain P near `start` that minimises the objective.

    That is variance + bias_weight mean^2 - 2 risk_tolerance mean, of the final wealth. Each step
    goes to the vertex of a parabola through three close values.
    """
    out, losses = start.copy(), np.empty(3)
    for i in range(len(wealth)):
        gain, reach = start[i], 50 * abs(start[i])
        low = position_with_gain(efficient, -reach, wealth[i], safe[i])[3]
        high = position_with_gain(efficient, reach, wealth[i], safe[i])[3]
        if high - low <= 1e-9 * reach or bias_weight == risk_tolerance[i] == 0:
            continue
        limit, last_move = np.inf, 0.0
        for _ in range(_MOST_STEPS):
            size = max(abs(gain), 1e-3 * abs(start[i]))
            h = min(0.03 * size, (high - low) / 2)
            centre = min(max(gain, low + h), high - h)
            for k in range(3):
                mean, variance = final_moments(
                    efficient, next_step, centre + (k - 1) * h, wealth[i], safe[i]
                )
                losses[k] = variance + mean * (bias_weight * mean - 2 * risk_tolerance[i])
            fall, curvature = losses[0] - losses[2], losses[0] - 2 * losses[1] + losses[2]
            step = h * fall / (2 * curvature) if curvature > 0 else np.sign(fall) * size
            if step * last_move < 0:  # it went too far
                limit = min(limit, abs(last_move)) / 2
            last_move = np.sign(step) * min(abs(step), size, limit + h)
            before, gain = gain, min(max(centre + last_move, low), high)
            if abs(gain - before) <= 0.02 * size:
                break
        # A little past a bound, so that rounding cannot stop short of it
        out[i] = gain + 1e-9 * abs(gain) * (int(gain >= high) - int(gain <= low))
    return out
