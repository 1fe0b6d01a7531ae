"""The positions that a mean-variance investor chooses from at one date.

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
def choose(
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
def hold(menu: Menu, j: int, w: float, scale: float, amounts: Floats, i: int) -> None:
    for a in range(amounts.shape[1]):
        x = menu.positions[j, a] + w * (menu.positions[j + 1, a] - menu.positions[j, a])
        amounts[i, a] = scale * x


@inline
def with_gain(
    menu: Menu, gain: float, wealth: float, safe: float
) -> tuple[int, float, float, float, float]:
    """As `choose`, the efficient position whose P is nearest to `gain`."""
    return choose(menu, _STIFF * gain, _STIFF, wealth, safe)


@borrowing
def follow(
    menu: Menu, wealth: Floats, safe: Floats, labels: Ints, lines: Floats, amounts: Floats
) -> None:
    """Fill the amounts for a P that is linear in wealth. A line is a wealth, its P, and a slope."""
    for i in range(len(wealth)):
        b = np.uint64(labels[i])
        gain = lines[b, 1] + lines[b, 2] * (wealth[i] - lines[b, 0])
        j, w, scale, _, _ = with_gain(menu, gain, wealth[i], safe[i])
        hold(menu, j, w, scale, amounts, i)


@kernel
def grow(safe: Floats, amounts: Floats, returns: Floats, out: Floats) -> None:
    """The next wealth: what is safe, and the amounts' excess returns."""
    for i in range(len(safe)):
        total = safe[i]
        for a in range(amounts.shape[1]):
            total += amounts[i, a] * returns[i, a]
        out[i] = total
