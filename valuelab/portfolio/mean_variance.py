"""The mean-variance strategies of Chapters 4 to 6 of Cong's thesis."""

import math
from dataclasses import dataclass

from valuelab.checks import check_number
from valuelab.errors import InputError
from valuelab.portfolio.closed_form import Unconstrained
from valuelab.portfolio.objectives import Objective, PreCommitmentObjective, TimeConsistentObjective
from valuelab.portfolio.problem import Problem, find_appetite
from valuelab.portfolio.strategy import Strategy


@dataclass(frozen=True, kw_only=True, eq=False)
class PreCommitment(Strategy):
    """The least variance for a mean, as seen from date 0: Chapter 4. See `Strategy` for the parameters.

    The investor steers to a `target`, minimising E[(W_T - target)^2]. The chapter's gamma is twice that.

    >>> from valuelab.models import LognormalMarket
    >>> market = LognormalMarket(rate=0.04, drift=0.10, volatility=0.15, horizon=30, n_steps=30)
    >>> policy = PreCommitment(target=875.97, bounds=(0.0, 1.5)).solve(market, wealth=100.0, rng=0)
    >>> policy.allocation(step=0, wealth=[50.0, 100.0, 300.0]).round(2)
    array([1.5 , 1.08, 0.  ])
    """

    target: float | None = None

    _goals = ("target", *Strategy._goals)

    def _appetite(self, problem: Problem, goal: str, value: float) -> float:
        riskless = problem.unconstrained.riskless
        if goal == "target":
            return _above_riskless(problem, value)
        if goal != "risk_aversion":
            return problem.appetite_for(goal, value)
        # Theorem 4.2.3: the target is 1 / (2 lambda) above the mean
        above = 0.5 / value
        if problem.unit_moments:
            return above / max(problem.unconstrained.gap_share, 1e-30)
        # A position that is forced, and loses, can put that below the riskless wealth
        shift = min(problem.least_risk.mean - riskless, 0.0) * 2
        found = find_appetite(
            lambda x: riskless + x + shift - problem.solution(x + shift).mean, above, above
        )
        if found is None:
            raise InputError(f"no target has a risk_aversion of {value:g} under these constraints")
        return found + shift

    def _objective(self, problem: Problem, appetite: float) -> Objective:
        decay = 1 / (1 + problem.unconstrained.squared_sharpe)
        return PreCommitmentObjective(
            problem.account,
            problem.efficient_set,
            problem.unconstrained.riskless + appetite,
            math.inf,
            decay,
        )

    def _parameters(self, objective: Objective) -> tuple[float | None, float | None]:
        return objective.origin, self.risk_aversion

    def _unit_moments(self, unconstrained: Unconstrained) -> tuple[float, float] | None:
        return 1 - unconstrained.gap_share, (
            unconstrained.gap_share * (1 - unconstrained.gap_share)
        ) ** 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class TimeConsistent(Strategy):
    """The most E - lambda Var at every date, given that later dates do the same: Chapter 5.

    With `state_dependent`, lambda is `risk_aversion` divided by the date's wealth: Remark 5.2.3. See
    `Strategy` for the other parameters.
    """

    state_dependent: bool = False

    def _appetite(self, problem: Problem, goal: str, value: float) -> float:
        if goal != "risk_aversion":
            return problem.appetite_for(goal, value)
        return 0.5 / value * (problem.scale if self.state_dependent else 1.0)

    def _objective(self, problem: Problem, appetite: float) -> Objective:
        tolerance = appetite / problem.scale if self.state_dependent else appetite
        shared = problem.account, problem.efficient_set, problem.unconstrained.riskless
        return TimeConsistentObjective(*shared, math.inf, tolerance, self.state_dependent)

    def _parameters(self, objective: Objective) -> tuple[float | None, float | None]:
        assert isinstance(objective, TimeConsistentObjective)
        return None, 0.5 / objective.risk_tolerance

    def _unit_moments(self, unconstrained: Unconstrained) -> tuple[float, float] | None:
        total = unconstrained.n_steps * unconstrained.squared_sharpe
        return None if self.state_dependent else (total, total**0.5)


@dataclass(frozen=True, kw_only=True, eq=False)
class Hybrid(Strategy):
    """Time-consistent in the wealth up to a target, and riskless once that is sure: Section 5.3.3.

    Without a `target`, it lies `k` times as far above the riskless final wealth as the time-consistent
    investor's implied target at date 0: equation (5.11). See `Strategy` for the other parameters.
    """

    target: float | None = None
    k: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("k", self.k, above=0)
        if self.target is not None:
            check_number("target", self.target)

    def _appetite(self, problem: Problem, goal: str, value: float) -> float:
        return 0.5 / value if goal == "risk_aversion" else problem.appetite_for(goal, value)

    def _objective(self, problem: Problem, appetite: float) -> Objective:
        unconstrained = problem.unconstrained
        implied = unconstrained.riskless + self.k * appetite * (1 + unconstrained.squared_sharpe)
        cap = (
            implied
            if self.target is None
            else unconstrained.riskless + _above_riskless(problem, self.target)
        )
        return TimeConsistentObjective(
            problem.account, problem.efficient_set, unconstrained.riskless, cap, appetite, False
        )

    def _parameters(self, objective: Objective) -> tuple[float | None, float | None]:
        assert isinstance(objective, TimeConsistentObjective)
        return objective.cap, 0.5 / objective.risk_tolerance


def _above_riskless(problem: Problem, target: float) -> float:
    if target < (riskless := problem.unconstrained.riskless) - 1e-9 * abs(riskless):
        raise InputError(
            f"target must be at least {riskless:.6g}, which takes no risk, got {target:g}"
        )
    return target - riskless
