"""The contract between the procedure and a policy."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from valuelab.errors import InputError
from valuelab.shortfall.blocks import Block, Indices, ranking
from valuelab.shortfall.prior import NormalInverseWishart


@dataclass(frozen=True, eq=False)
class Step:
    """Price these scenarios, all of them still in the run, on so many new paths; drop the rest."""

    scenarios: Indices
    n_paths: int
    last: bool = False


@dataclass(frozen=True, eq=False)
class Stage:
    """A finished step: its scenarios in increasing order, and the summary of its own paths."""

    scenarios: Indices
    block: Block

    @property
    def n_paths(self) -> int:
        """The paths of this stage alone, delta N of (8)."""
        return self.block.n_paths

    @property
    def cost(self) -> int:
        """The number of prices: paths times scenarios."""
        return self.n_paths * len(self.scenarios)


class Run:
    """What a policy may look at.

    Attributes
    ----------
    n_scenarios, n_worst, budget, independent_final : as given.
    scenarios : those still in the run, in increasing order.
    total : the summary of all their paths so far; its mean is (6).
    earlier : the same without the latest stage.
    stages : the finished ones.
    """

    def __init__(self, n_scenarios: int, n_worst: int, budget: int) -> None:
        self.n_scenarios, self.n_worst, self.budget = n_scenarios, n_worst, budget
        self.scenarios: Indices = np.arange(n_scenarios)
        self.stages: list[Stage] = []
        self.independent_final = False
        square = np.broadcast_to(0.0, (n_scenarios, n_scenarios))
        self.total = self.earlier = Block(0, np.zeros(n_scenarios), square)

    @property
    def left(self) -> int:
        """The part of the budget that is not yet spent."""
        return self.budget - sum(stage.cost for stage in self.stages)

    def top(self, count: int) -> Indices:
        """The scenarios with the highest mean losses so far."""
        return np.sort(self.scenarios[ranking(self.total.mean)[:count]])

    def require_budget(self, minimum: int, reason: str) -> None:
        """Refuse a smaller budget."""
        if self.budget < minimum:
            raise InputError(f"budget must be at least {minimum:,} {reason}, got {self.budget:,}")

    def add(self, stage: Stage) -> None:
        """Take in a finished stage."""
        if self.stages:
            self.earlier = self.total.take(np.searchsorted(self.scenarios, stage.scenarios))
        self.total = self.earlier.merge(stage.block) if self.stages else stage.block
        self.scenarios = stage.scenarios
        self.stages.append(stage)


class Policy(ABC):
    """Decides, stage by stage, which scenarios stay and how many paths they get."""

    @abstractmethod
    def steps(self, run: Run) -> Iterator[Step]:
        """Yield each step, the first on all scenarios. `run` has its result when this resumes."""

    def belief(self) -> NormalInverseWishart | None:
        """The prior that the policy starts from, if it has one."""
        return None
