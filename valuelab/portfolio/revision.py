"""A backward pass that revises the allocations before it, in place of replacing them.

The update step is Step 3 of Sections 4.4.1 and 5.4.2 of Cong's thesis, and the limit on a move is
the eta of its Section 4.4.
"""

from dataclasses import dataclass

import numpy as np

from valuelab.checks import Array
from valuelab.portfolio.objectives import Objective
from valuelab.portfolio.stages import Stage
from valuelab.regression.bundling import Labels


@dataclass(frozen=True, eq=False)
class Revision:
    """How the best position under a pass's fits gives way to the old one.

    `mean` and `covariance` are those of a step's excess returns. `max_move` is inf for no limit.
    """

    update: bool
    max_move: float
    mean: Array
    covariance: Array

    def allocate(
        self, objective: Objective, t: int, wealth: Array, labels: Labels, fits: Array, old: Array
    ) -> tuple[Array, Array]:
        """The revised amounts, (n, assets), and the values at date t."""
        safe = objective.account.next_wealth(t, wealth)
        old_gains = np.dot(old, self.mean) if self.update else None
        best, values = objective.allocate(t, wealth, safe, labels, fits, old_gains)
        own_fits, free = fits.T.take(labels, axis=1), ~objective.stopped(t, wealth)

        def values_of(amounts: Array) -> Array:
            z = safe + np.dot(amounts, self.mean) - own_fits[0]
            square = z * z + np.einsum("ij,ij->i", np.dot(amounts, self.covariance), amounts)
            level, slope, curvature = (own_fits[k : 3 * len(values) + 1 : 3] for k in (1, 2, 3))
            return np.asarray(level + slope * z + curvature * square)

        amounts = best
        if self.max_move < np.inf:
            # The constraints are convex, so that all of the way from the old position is allowed
            move, room = np.abs(best - old).max(axis=1), self.max_move * np.abs(wealth)
            too_far = free & (move > room)
            share = np.divide(room, move, out=np.ones(len(move)), where=too_far)
            amounts = np.where(too_far[:, None], old + share[:, None] * (best - old), best)
            values = np.where(too_far, values_of(amounts), values)
        if self.update:
            old_values = values_of(old)
            keep = free & (
                objective.loss(t, wealth, old_values) < objective.loss(t, wealth, values)
            )
            amounts, values = (
                np.where(keep[:, None], old, amounts),
                np.where(keep, old_values, values),
            )
        return amounts, values


@dataclass(frozen=True, eq=False)
class RevisedStage(Stage):
    """A stage whose position depends on the `earlier` ones: the start, and each pass before its own."""

    earlier: tuple[Stage, ...]
    revision: Revision

    @staticmethod
    def after(previous: Stage, latest: Stage, revision: Revision) -> "RevisedStage":
        earlier = previous.passes if isinstance(previous, RevisedStage) else (previous,)
        return RevisedStage(latest.bundles, latest.fits, earlier, revision)

    @property
    def passes(self) -> tuple[Stage, ...]:
        return (*self.earlier, Stage(self.bundles, self.fits))

    def amounts(self, objective: Objective, t: int, wealth: Array, safe: Array) -> Array:
        start, *later = self.passes
        amounts = start.amounts(objective, t, wealth, safe)
        for stage in later:
            labels = stage.bundles.locate([wealth])
            amounts = self.revision.allocate(objective, t, wealth, labels, stage.fits, amounts)[0]
        return amounts
