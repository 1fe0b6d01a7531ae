"""A policy's rule for one date, and what a solver is."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from valuelab.checks import Array
from valuelab.core.efficient_set import interpolate_amounts
from valuelab.models import Market
from valuelab.portfolio.objectives import Objective
from valuelab.portfolio.outcome import Outcome
from valuelab.regression import Bundles


@dataclass(frozen=True, eq=False)
class Stage:
    """Bundles by wealth, and for each the fits of the next values: see `Objective`."""

    bundles: Bundles
    fits: Array

    @staticmethod
    def myopic(objective: Objective, t: int) -> "Stage":
        """The multi-stage strategy's rule: equations (4.5) and (5.13) of Cong's thesis."""
        return Stage(Bundles((np.empty((1, 0)),)), objective.myopic_fits(t))

    def amounts(self, objective: Objective, t: int, wealth: Array, safe: Array) -> Array:
        """The money in each risky asset, (n, assets)."""
        return objective.allocate(t, wealth, safe, self.bundles.locate([wealth]), self.fits)[0]


@dataclass(frozen=True, eq=False)
class InterpolatedStage(Stage):
    """A stage whose fits are lines of the expected gain in wealth."""

    @staticmethod
    def through(nodes: Array, gains: Array) -> "InterpolatedStage":
        lines = np.column_stack([nodes[:-1], gains[:-1], np.diff(gains) / np.diff(nodes)])
        # A node belongs to the line that starts at it
        return InterpolatedStage(Bundles((np.nextafter(nodes[None, 1:-1], -np.inf),)), lines)

    def amounts(self, objective: Objective, t: int, wealth: Array, safe: Array) -> Array:
        amounts = np.empty((len(wealth), objective.efficient_set.n_assets))
        interpolate_amounts(
            objective.efficient_set, wealth, safe, self.bundles.locate([wealth]), self.fits, amounts
        )
        return amounts


@dataclass(frozen=True, eq=False)
class Solution:
    """A stage for each date, and the solver's own estimate of the final wealth."""

    stages: tuple[Stage, ...]
    mean: float
    std: float
    in_sample: tuple[Outcome, ...] = ()


class Solver(ABC):
    """A way to find a mean-variance policy."""

    @abstractmethod
    def prepare(
        self, market: Market, wealth: float, scale: float, seed: int
    ) -> Callable[[Objective], Solution]:
        """Draw what is needed, and return what solves any objective on those draws.

        `scale` is the money at stake at date 0.
        """
