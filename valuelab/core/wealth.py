"""One date of a mean-variance investor: each path's best position, and the values that follow.

A position has an expected excess gain P and a variance Q. Wealth a step later is `safe` plus the gain,
so that the mean of a quadratic in it depends on P and Q alone. The best position is therefore on the
one-step efficient frontier, and the search has one dimension however many assets there are.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from valuelab.core.jit import borrowing, inline, kernel

Floats = NDArray[np.float64]
Ints = NDArray[Any]

_MOST_STEPS = 40
_STIFF = 1e18


class Menu(NamedTuple):
    """The efficient positions x(tau), which minimise Q - 2 tau P and are linear between knots."""

    knots: Floats  # tau, P and Q at each of two or more knots
    positions: Floats  # (knots, assets)
    least: float  # -inf if the first segment goes on for ever, else 0
    most: float  # inf if the last one does, else 1
    relative: bool  # whether a position is in fractions of wealth, or else in money
    losses: Floats  # (2, assets): the loss to survive for a unit held long, or short; or no rows

    @property
    def n_assets(self) -> int:
        return int(self.positions.shape[1])


@inline
def _worst_loss(menu: Menu, j: int, w: float) -> float:
    total = 0.0
    for a in range(menu.positions.shape[1]):
        x = menu.positions[j, a] + w * (menu.positions[j + 1, a] - menu.positions[j, a])
        total += x * menu.losses[0, a] if x >= 0 else -x * menu.losses[1, a]
    return total


@inline
def _choose(
    menu: Menu, theta: float, kappa: float, wealth: float, safe: float
) -> tuple[int, float, float, float, float]:
    """The position that minimises Q + kappa P^2 - 2 theta P: its segment, the share of the way along
    it, the money for a unit of it, P and Q."""
    knots, scale = menu.knots, wealth if menu.relative else 1.0
    if scale <= 0:
        return 0, 0.0, 0.0, 0.0, 0.0
    j = 0
    for m in range(1, len(knots) - 1):
        j += theta > scale * (knots[m, 0] + kappa * knots[m, 1])
    rise, gain = knots[j + 1, 0] - knots[j, 0], knots[j + 1, 1] - knots[j, 1]
    w = (theta - scale * (knots[j, 0] + kappa * knots[j, 1])) / (scale * (rise + kappa * gain))
    w = min(max(w, menu.least), menu.most)
    if len(menu.losses):
        loss = _worst_loss(menu, j, w)
        if scale * loss > max(safe, 0.0):
            scale = max(safe, 0.0) / loss
    variance = knots[j, 2] + (2 * knots[j, 0] + w * rise) * w * gain
    return j, w, scale, scale * (knots[j, 1] + w * gain), scale * scale * variance


@inline
def _hold(menu: Menu, j: int, w: float, scale: float, amounts: Floats, i: int) -> None:
    for a in range(amounts.shape[1]):
        x = menu.positions[j, a] + w * (menu.positions[j + 1, a] - menu.positions[j, a])
        amounts[i, a] = scale * x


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
        j, w, scale, gain, variance = _choose(menu, fits[b, 4] - safe[i], 1.0, wealth[i], safe[i])
        _hold(menu, j, w, scale, amounts, i)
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
        start = best = _choose(menu, own / growth, 0.0, wealth[i], safe[i])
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
            tried = _choose(menu, theta, kappa, wealth[i], safe[i])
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
        _hold(menu, best[0], best[1], best[2], amounts, i)
        values[0, i], values[1, i] = u, v


@inline
def _with_gain(
    menu: Menu, gain: float, wealth: float, safe: float
) -> tuple[int, float, float, float, float]:
    """As `_choose`, the efficient position whose P is nearest to `gain`."""
    return _choose(menu, _STIFF * gain, _STIFF, wealth, safe)


@borrowing
def follow(
    menu: Menu, wealth: Floats, safe: Floats, labels: Ints, lines: Floats, amounts: Floats
) -> None:
    """Fill the amounts for a P that is linear in wealth. A line is a wealth, its P, and a slope."""
    for i in range(len(wealth)):
        b = np.uint64(labels[i])
        gain = lines[b, 1] + lines[b, 2] * (wealth[i] - lines[b, 0])
        j, w, scale, _, _ = _with_gain(menu, gain, wealth[i], safe[i])
        _hold(menu, j, w, scale, amounts, i)


class Ahead(NamedTuple):
    """One step's shocks, and what the next wealth leads to."""

    shocks: (
        Floats  # (segments, 2, k): the standardised gain at each end of a segment, in rising order
    )
    weights: Floats  # (k,)
    nodes: Floats  # of the next wealth
    splines: Floats  # (nodes - 1, 4, 2): the final wealth's mean and variance, highest power first


@kernel
def outlook(
    menu: Menu, ahead: Ahead, gain: float, wealth: float, safe: float
) -> tuple[float, float]:
    """The final wealth's mean and variance, for the position of that P."""
    j, w, _, gain, variance = _with_gain(menu, gain, wealth, safe)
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
        low = _with_gain(menu, -reach, wealth[i], safe[i])[3]
        high = _with_gain(menu, reach, wealth[i], safe[i])[3]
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


@kernel
def grow(safe: Floats, amounts: Floats, returns: Floats, out: Floats) -> None:
    """The next wealth: what is safe, and the amounts' excess returns."""
    for i in range(len(safe)):
        total = safe[i]
        for a in range(amounts.shape[1]):
            total += amounts[i, a] * returns[i, a]
        out[i] = total
