"""Each path's best position by its bundle's quadratics, and the values that follow."""

from typing import Any

import numpy as np

from valuelab.core.efficient_set import (
    EfficientSet,
    Floats,
    Ints,
    best_position,
    fill_amounts,
    position_with_gain,
)
from valuelab.core.jit import borrowing, inline

_MOST_STEPS = 40


@inline
def _allocate_one_bounded_asset(
    efficient: EfficientSet,
    wealth: Floats,
    safe: Floats,
    labels: Ints,
    fits: Floats,
    amounts: Floats,
    values: Floats,
) -> None:
    """The fast case of `allocate_pre_commitment`: equation (4.11), cut off at the two bounds."""
    low, high = efficient.positions[0, 0], efficient.positions[1, 0]
    low, high, end = min(low, high), max(low, high), int(abs(high) > abs(low))
    x = efficient.positions[end, 0] if efficient.positions[end, 0] != 0 else 1.0
    mean, variance = efficient.knots[end, 1] / x, efficient.knots[end, 2] / x**2
    amount_per_gap = mean / max(variance + mean**2, 1e-300)
    for i in range(len(wealth)):
        b, scale = np.uint64(labels[i]), max(wealth[i], 0.0)
        unbounded = (fits[b, 4] - safe[i]) * amount_per_gap
        amounts[i, 0] = held = min(max(unbounded, low * scale), high * scale)
        z = safe[i] + held * mean - fits[b, 0]
        values[0, i] = fits[b, 1] + fits[b, 2] * z + fits[b, 3] * (z * z + held * held * variance)


@borrowing
def allocate_pre_commitment(
    efficient: EfficientSet,
    wealth: Floats,
    safe: Floats,
    labels: Ints,
    fits: Floats,
    amounts: Floats,
    values: Floats,
) -> None:
    """Fill the amounts, (n, assets), that minimise the next value's mean, and that mean, (1, n).

    This is Section 4.4.1 of Cong's thesis. A bundle's row of `fits` is its centre, the next value's
    three coefficients, and the wealth at which that value is least.
    """
    if (
        efficient.positions.shape == (2, 1)
        and efficient.max_share - efficient.min_share == 1
        and not len(efficient.worst_losses)
    ):
        return _allocate_one_bounded_asset(efficient, wealth, safe, labels, fits, amounts, values)
    for i in range(len(wealth)):
        b = np.uint64(labels[i])
        j, share, scale, gain, variance = best_position(
            efficient, fits[b, 4] - safe[i], 1.0, wealth[i], safe[i]
        )
        fill_amounts(efficient, j, share, scale, amounts, i)
        z = safe[i] + gain - fits[b, 0]
        values[0, i] = fits[b, 1] + fits[b, 2] * z + fits[b, 3] * (z * z + variance)


@inline
def _moments(fits: Floats, b: Any, z: float, variance: float) -> tuple[float, float]:
    """The means of bundle b's quadratics for U and V, if wealth has mean z and this variance."""
    square = z * z + variance
    first = fits[b, 1] + fits[b, 2] * z + fits[b, 3] * square
    return first, fits[b, 4] + fits[b, 5] * z + fits[b, 6] * square


@borrowing
def allocate_time_consistent(
    efficient: EfficientSet,
    wealth: Floats,
    safe: Floats,
    labels: Ints,
    fits: Floats,
    risk_tolerance: Floats,
    growth: float,
    old_gains: Floats,
    amounts: Floats,
    values: Floats,
) -> None:
    """Fill the amounts that maximise U - lambda (V - U^2), and then U and V, (2, n).

    This is Section 5.4.2 of Cong's thesis, where U and V are the final wealth's first two moments.
    A bundle's row of `fits` is its centre, and the three coefficients of the next U and of V.
    `risk_tolerance` is each path's 1 / (2 lambda); a path with none takes the least risk. Newton's
    method starts from (5.14), where a unit of the next wealth becomes `growth` at the end. If
    `old_gains` is not empty, it starts from the position with that P, as the thesis's does, and then
    stays there if the fit shows no maximum.
    """
    for i in range(len(wealth)):
        b, tolerance = np.uint64(labels[i]), risk_tolerance[i]
        offset = safe[i] - fits[b, 0]
        start = best = best_position(efficient, tolerance / growth, 0.0, wealth[i], safe[i])
        if len(old_gains) and tolerance > 0:
            start = best = position_with_gain(efficient, old_gains[i], wealth[i], safe[i])
        u, v = _moments(fits, b, offset + best[3], best[4])
        cautious = False
        for _ in range(_MOST_STEPS if tolerance > 0 else 0):
            # The loss is V - U^2 - 2 tolerance U. These are its derivatives in Q and in P.
            z, mean_weight = offset + best[3], 2 * (tolerance + u)
            curvature = fits[b, 6] - mean_weight * fits[b, 3]
            slope = fits[b, 5] - mean_weight * fits[b, 2] + 2 * curvature * z
            squared_slope = (fits[b, 2] + 2 * fits[b, 3] * z) ** 2
            if curvature <= 1e-3 * squared_slope + 1e-9:
                # Risk seems free: go only as far as a bound holds
                if len(old_gains) or efficient.max_share > 1 or efficient.min_share < 0:
                    best = start
                    u, v = _moments(fits, b, offset + best[3], best[4])
                    break
                curvature = 1e-3 * squared_slope + 1e-9
            # With kappa = 1 the step minimises an upper bound of the loss, and so cannot fail
            kappa = 1.0 if cautious else max(1 - squared_slope / curvature, 0.0)
            theta = kappa * best[3] - slope / (2 * curvature)
            tried = best_position(efficient, theta, kappa, wealth[i], safe[i])
            new_u, new_v = _moments(fits, b, offset + tried[3], tried[4])
            close = abs(tried[3] - best[3]) <= 1e-3 * abs(best[3])
            if close or new_v - v < (new_u - u) * (new_u + u + 2 * tolerance):
                best, u, v = tried, new_u, new_v
            elif cautious:
                break
            else:
                cautious = True
            if close:
                break
        fill_amounts(efficient, best[0], best[1], best[2], amounts, i)
        values[0, i], values[1, i] = u, v
