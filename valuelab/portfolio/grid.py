"""The default mean-variance solver, which is not in Cong's thesis.

Wealth is the whole state, and a position is one point on the one-step frontier. So for any number of
assets, one backward sweep over a grid of wealth finds the policy, also where few paths would go.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr

from valuelab.checks import Array, check_count
from valuelab.core import outlook as core
from valuelab.errors import InputError
from valuelab.models import Market
from valuelab.portfolio.objectives import Objective
from valuelab.portfolio.stages import Interpolated, Solution, Solver, Stage

_SCORES = np.arange(-4.2, 4.3, 0.2)  # the gain's law is cut into parts at these normal scores


@dataclass(frozen=True, kw_only=True)
class Grid(Solver):
    """Dynamic programming on the final wealth's mean and variance, as splines in wealth.

    Parameters
    ----------
    n_nodes : the wealths at each date. They are densest near 0 and near the target.
    n_draws : the draws of one step's returns, which give the shape of a position's gain. Its mean and
        variance are exact.
    """

    n_nodes: int = 400
    n_draws: int = 2**17

    def __post_init__(self) -> None:
        vars(self).update(
            n_nodes=check_count("n_nodes", self.n_nodes, 100, 20_000),
            n_draws=check_count("n_draws", self.n_draws, 1000, 2**22),
        )

    def prepare(
        self, market: Market, wealth: float, scale: float, seed: int
    ) -> Callable[[Objective], Solution]:
        returns = market.sample(self.n_draws, seed)

        @lru_cache(1)
        def shocks(positions: bytes) -> tuple[Array, Array]:
            return _shocks(returns, np.frombuffer(positions).reshape(-1, market.n_assets))

        def solve(objective: Objective) -> Solution:
            law = shocks(objective.menu.positions.tobytes())
            return self._sweep(objective, law, market.mean, wealth, scale)

        return solve

    def _sweep(
        self,
        objective: Objective,
        law: tuple[Array, Array],
        mean: Array,
        first: float,
        scale: float,
    ) -> Solution:
        account, menu, last = objective.account, objective.menu, len(objective.account.payments)
        nodes, stages = self._nodes(objective, last, scale), []
        # The mean and variance of what the objective counts, and of the wealth itself if that differs
        caps = dict.fromkeys([objective.cap, np.inf])
        values = [np.outer(np.minimum(nodes, cap) - objective.origin, [1.0, 0.0]) for cap in caps]
        for t in range(last - 1, -1, -1):
            if not all(np.abs(own).max() < 1e250 for own in values):
                raise InputError(
                    "wealth left the range of numbers; check the market and the bounds"
                )
            splines = (CubicSpline(nodes, own).c.swapaxes(0, 1).copy() for own in values)
            ahead = [core.Ahead(*law, nodes, own) for own in splines]
            nodes = self._nodes(objective, t, scale)
            if t == 0:
                nodes[np.abs(nodes - first).argmin()] = first
            safe, tolerance = account.safe(t, nodes), objective.tolerances(t, nodes)
            start = Stage.myopic(objective, t).amounts(objective, t, nodes, safe) @ mean
            gains = core.best_gains(menu, ahead[0], start, nodes, safe, tolerance, objective.weight)
            values = [core.outlooks(menu, own, gains, nodes, safe) for own in ahead]
            stages.append(Interpolated.through(nodes, gains))
        expected, variance = values[-1][np.searchsorted(nodes, first)]
        return Solution(
            tuple(stages[::-1]), float(objective.origin + expected), float(variance**0.5)
        )

    def _nodes(self, objective: Objective, t: int, scale: float) -> Array:
        """Evenly spaced in the sum of two inverse hyperbolic sines, one about each anchor."""
        account = objective.account
        scale *= account.growth[0] / account.growth[t]
        target = objective.origin if objective.weight else objective.cap
        aimed = account.needed(t, target) if np.isfinite(target) else 0.0
        span = scale + abs(aimed) + objective.tolerances(t, np.array([min(scale, aimed - 1)]))[0]
        anchors = np.array([0.0, aimed])
        widths = np.array([scale / 100, (abs(aimed) + scale) / 1000])
        if not np.isfinite(target):
            widths[1] = scale
        steps = np.sinh(np.linspace(-40, 40, 2001))
        fine = np.sort((anchors + np.outer(steps, widths)).ravel().clip(-30 * span, 1000 * span))
        level = np.arcsinh((fine[:, None] - anchors) / widths).sum(axis=1)
        nodes = np.interp(np.linspace(level[0], level[-1], self.n_nodes), level, fine)
        for anchor in anchors:
            nodes[np.abs(nodes - anchor).argmin()] = anchor
        return np.asarray(nodes)


def _shocks(returns: Array, positions: Array) -> tuple[Array, Array]:
    """The standardised gain near both ends of each segment, as the means of parts of its law, and
    the parts' probabilities."""
    cuts = np.unique(np.append(0, ndtr(_SCORES) * len(returns)).astype(int))
    counts = np.diff(cuts, append=len(returns))
    weights, out = counts / len(returns), np.zeros((len(positions) - 1, 2, len(cuts)))
    for j, end in np.ndindex(out.shape[:2]):
        position = 0.999 * positions[j + end] + 0.001 * positions[j + 1 - end]
        parts = np.add.reduceat(np.sort(returns @ position), cuts) / counts
        parts -= weights @ parts
        out[j, end] = parts / (np.sqrt(weights @ parts**2) or 1.0)
    return out, weights
