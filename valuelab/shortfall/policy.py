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
    """A policy's request for the next stage: price these scenarios, and drop the rest.

    Parameters
    ----------
    scenarios : ndarray of int
        The scenarios' numbers. The first step has all; a later one has at least n_worst of those
        still in the run.
    n_paths : int
        The number of new paths, within what is left of the budget.
    last : bool, default=False
        Whether the run ends with this stage.
    """

    scenarios: Indices
    n_paths: int
    last: bool = False


@dataclass(frozen=True, eq=False)
class Stage:
    """A finished stage of pricing.

    Attributes
    ----------
    scenarios : ndarray of int
        The numbers of the scenarios priced, in increasing order.
    block : Block
        The summary of this stage's paths alone.
    """

    scenarios: Indices
    block: Block

    @property
    def n_paths(self) -> int:
        """The number of paths in this stage alone, delta N of equation (8)."""
        return self.block.n_paths

    @property
    def cost(self) -> int:
        """The number of prices: paths times scenarios."""
        return self.n_paths * len(self.scenarios)


class Run:
    """An estimate under way: all that a policy may look at.

    Parameters
    ----------
    n_scenarios : int
        The number of scenarios.
    n_worst : int
        The number of worst scenarios whose mean loss is the shortfall.
    budget : int
        The most prices to ask for. A price is one scenario on one path.

    Attributes
    ----------
    independent_final : bool
        Whether the last stage is to price each scenario on separate paths.
    scenarios : ndarray of int
        The numbers of the scenarios still in the run, in increasing order.
    total : Block
        The summary of all their paths so far. Its mean is the estimator (6).
    earlier : Block
        The same without the latest stage.
    stages : list of Stage
        The finished stages.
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
        """The scenarios with the highest mean losses so far.

        Parameters
        ----------
        count : int
            How many to take, of those still in the run.

        Returns
        -------
        ndarray of int
            Their numbers, in increasing order.
        """
        return np.sort(self.scenarios[ranking(self.total.mean)[:count]])

    def require_budget(self, minimum: int, reason: str) -> None:
        """Refuse a budget that is too small for the policy.

        Parameters
        ----------
        minimum : int
            The fewest prices that the policy needs.
        reason : str
            What for, as words of the message, such as "for this plan".

        Raises
        ------
        InputError
            If the budget is below `minimum`.
        """
        if self.budget < minimum:
            raise InputError(f"budget must be at least {minimum:,} {reason}, got {self.budget:,}")

    def add(self, stage: Stage) -> None:
        """Record a finished stage. `estimate_shortfall` does this, and a policy must not.

        Parameters
        ----------
        stage : Stage
            The stage, on scenarios that are still in the run.
        """
        if self.stages:
            self.earlier = self.total.take(np.searchsorted(self.scenarios, stage.scenarios))
        self.total = self.earlier.merge(stage.block) if self.stages else stage.block
        self.scenarios = stage.scenarios
        self.stages.append(stage)


class Policy(ABC):
    """The base class of policies, which decide what to price at each stage.

    A subclass writes `steps`.

    Examples
    --------
    >>> class Halves(Policy):
    ...     def steps(self, run):
    ...         yield Step(run.scenarios, run.budget // 2 // run.n_scenarios)
    ...         yield Step(run.top(run.n_worst), run.left // run.n_worst, last=True)
    >>> next(Halves().steps(Run(n_scenarios=10, n_worst=2, budget=1000))).n_paths
    50
    """

    @abstractmethod
    def steps(self, run: Run) -> Iterator[Step]:
        """Choose each stage's scenarios and paths.

        Parameters
        ----------
        run : Run
            The estimate under way. When the generator resumes, it holds the last step's prices.

        Yields
        ------
        Step
            The next stage. The first is on all scenarios, and the final one is marked `last`.
        """

    def belief(self) -> NormalInverseWishart | None:
        """The prior that the policy starts from.

        Returns
        -------
        NormalInverseWishart or None
            None if the policy has no prior.
        """
        return None
