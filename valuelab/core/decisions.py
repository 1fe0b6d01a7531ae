"""Each path's best position by its bundle's quadratics, and the values that follow."""

from typing import Any

import numpy as np

from valuelab.core.jit import borrowing, inline
from valuelab.core.menu import Floats, Ints, Menu, choose, hold

_MOST_STEPS = 40


@inline
def _aim_between(
    menu: Menu,
    wealth: Floats,
    safe: Floats,
    labels: Ints,
    fits: Floats,
    amounts: Floats,
    values: Floats,
) -> None:
    """`aim` for one asset between two bounds, where it is (4.11) cut off, and several times faster."""
    low, high = menu.positions[0, 0], menu.positions[1, 0]
    low, high, end = min(low, high), max(low, high), int(abs(high) > abs(low))
    x = menu.positions[end, 0] if menu.positions[end, 0] != 0 else 1.0
    mean, variance = menu.knots[end, 1] / x, menu.knots[end, 2] / x**2
    share = mean / max(variance + mean**2, 1e-300)
    for i in range(len(wealth)):
        b, scale = np.uint64(labels[i]), max(wealth[i], 0.0)
        amounts[i, 0] = held = min(max((fits[b, 4] - safe[i]) * share, low * scale), high * scale)
        z = safe[i] + held * mean - fits[b, 0]
        values[0, i] = fits[b, 1] + fits[b, 2] * z + fits[b, 3] * (z * z + held * held * variance)


@borrowing
def aim(
    menu: Menu,
    wealth: Floats,
    safe: Floats,
    labels: Ints,
    fits: Floats,
    amounts: Floats,
    values: Floats,
) -> None:
    """Section 4.4.1 of Cong's thesis: fill the amounts, (n, assets), and the values, (1, n).

    A bundle's row of `fits` is its centre, the next value's three coefficients, and the wealth at
    which that value is least.
    """
    if menu.positions.shape == (2, 1) and menu.most - menu.least == 1 and not len(menu.losses):
        return _aim_between(menu, wealth, safe, labels, fits, amounts, values)
    for i in range(len(wealth)):
        b = np.uint64(labels[i])
        j, w, scale, gain, variance = choose(menu, fits[b, 4] - safe[i], 1.0, wealth[i], safe[i])
        hold(menu, j, w, scale, amounts, i)
        z = safe[i] + gain - fits[b, 0]
        values[0, i] = fits[b, 1] + fits[b, 2] * z + fits[b, 3] * (z * z + variance)


@inline
def _moments(fits: Floats, b: Any, z: float, variance: float) -> tuple[float, float]:
    square = z * z + variance
    first = fits[b, 1] + fits[b, 2] * z + fits[b, 3] * square
    return first, fits[b, 4] + fits[b, 5] * z + fits[b, 6] * square


@borrowing
def trade_off(
    menu: Menu,
    wealth: Floats,
    safe: Floats,
    labels: Ints,
    fits: Floats,
    tolerance: Floats,
    growth: float,
    amounts: Floats,
    values: Floats,
) -> None:
    """Section 5.4.2: fill the amounts that maximise U - lambda (V - U^2), and then U and V, (2, n).

    A bundle's row of `fits` is its centre, and the three coefficients of the next U and of V.
    `tolerance` is each path's 1 / (2 lambda); a path with none takes the least risk. Newton's method
    starts from (5.14), where a unit of the next wealth becomes `growth` at the end.
    """
    for i in range(len(wealth)):
        b, own = np.uint64(labels[i]), tolerance[i]
        offset = safe[i] - fits[b, 0]
        start = best = choose(menu, own / growth, 0.0, wealth[i], safe[i])
        u, v = _moments(fits, b, offset + best[3], best[4])
        cautious = False
        for _ in range(_MOST_STEPS if own > 0 else 0):
            # The loss is V - U^2 - 2 own U. These are its derivatives in Q and in P.
            z, pull = offset + best[3], 2 * (own + u)
            curvature = fits[b, 6] - pull * fits[b, 3]
            slope = fits[b, 5] - pull * fits[b, 2] + 2 * curvature * z
            rise = (fits[b, 2] + 2 * fits[b, 3] * z) ** 2
            if curvature <= 1e-3 * rise + 1e-9:  # risk seems free: go only as far as a bound holds
                if menu.most > 1 or menu.least < 0:
                    best = start
                    u, v = _moments(fits, b, offset + best[3], best[4])
                    break
                curvature = 1e-3 * rise + 1e-9
            # With kappa = 1 the step minimises an upper bound of the loss, and so cannot fail
            kappa = 1.0 if cautious else max(1 - rise / curvature, 0.0)
            theta = kappa * best[3] - slope / (2 * curvature)
            tried = choose(menu, theta, kappa, wealth[i], safe[i])
            new_u, new_v = _moments(fits, b, offset + tried[3], tried[4])
            close = abs(tried[3] - best[3]) <= 1e-3 * abs(best[3])
            if close or new_v - v < (new_u - u) * (new_u + u + 2 * own):
                best, u, v = tried, new_u, new_v
            elif cautious:
                break
            else:
                cautious = True
            if close:
                break
        hold(menu, best[0], best[1], best[2], amounts, i)
        values[0, i], values[1, i] = u, v
