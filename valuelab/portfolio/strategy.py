"""What all mean-variance strategies share: their constraints, their goals and their solver."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import (
    Array,
    Seed,
    check_count,
    check_finite,
    check_number,
    check_vector,
    make_rng,
    new_seed,
)
from valuelab.errors import InputError
from valuelab.labels import by_number
from valuelab.models import Market
from valuelab.portfolio.closed_form import Unconstrained
from valuelab.portfolio.constraints import Bounds, check_bounds, check_certainty
from valuelab.portfolio.grid import Grid
from valuelab.portfolio.market_checks import check_market
from valuelab.portfolio.objectives import Objective
from valuelab.portfolio.outcome import Outcome
from valuelab.portfolio.policy import Policy
from valuelab.portfolio.problem import Problem
from valuelab.portfolio.robust import Uncertainty
from valuelab.portfolio.stages import Solver


@dataclass(frozen=True, eq=False)
class Frontier:
    """Points of the efficient frontier, as `Strategy.frontier` returns them.

    Attributes
    ----------
    policies : tuple of Policy
        The policy for each mean that was asked for.
    outcomes : tuple of Outcome
        Each policy's final wealth, all on the same fresh paths.
    """

    policies: tuple[Policy, ...]
    outcomes: tuple[Outcome, ...]

    @property
    def mean(self) -> Array:
        """Each policy's mean final wealth on the fresh paths, of shape (n_policies,)."""
        return np.array([outcome.mean for outcome in self.outcomes])

    @property
    def std(self) -> Array:
        """Each policy's standard deviation of the final wealth, of shape (n_policies,)."""
        return np.array([outcome.std for outcome in self.outcomes])


@dataclass(frozen=True, kw_only=True, eq=False)
class Strategy(ABC):
    """The base class of the mean-variance strategies: a goal, constraints and a solver.

    Give one goal: `mean`, `std`, `risk_aversion`, or for `PreCommitment` a `target`. `frontier`
    needs none. W_T is the final wealth.

    Parameters
    ----------
    mean : float, optional
        The expected final wealth to reach, in money.
    std : float, optional
        The standard deviation of the final wealth to accept, in money.
    risk_aversion : float, optional
        The lambda of E[W_T] - lambda Var[W_T], per unit of money.
    bounds : tuple of (lower, upper), optional
        Bounds on the fraction of wealth in each risky asset. Each side is a number, a vector with an
        entry for each asset, or None. With any bound, an investor whose wealth is not positive holds
        no risky asset.
    max_total : float, optional
        The most that the fractions may add up to. 1 forbids borrowing.
    no_bankruptcy : bool or float, default=False
        True keeps wealth from falling below 0 through any market loss, equation (4.19). A probability
        from 0.9 to 1, such as 1 - 2e-8, does so over each step with that certainty, equation (4.20).
        Where this conflicts with a lower bound, it wins.
    contribution : float or array-like of shape (n_steps,), default=0.0
        The money paid in per year, at the end of each step. A withdrawal is negative.
    uncertainty : Box, Ellipsoid or Scenarios, optional
        A set of markets. The policy is then solved for the worst of them.
    solver : Grid or Bundling, default=Grid()
        The numerical method.

    See Also
    --------
    PreCommitment, TimeConsistent, Hybrid

    References
    ----------
    .. [1] F. Cong, "Stochastic Optimal Control Based on Monte Carlo Simulation and Least-Squares
       Regression", PhD thesis, TU Delft, 2016, Chapters 4 to 6.
    """

    mean: float | None = None
    std: float | None = None
    risk_aversion: float | None = None
    bounds: Bounds = None
    max_total: float | None = None
    no_bankruptcy: bool | float = False
    contribution: ArrayLike = 0.0
    uncertainty: Uncertainty | None = None
    solver: Solver = field(default_factory=Grid)

    _goals: ClassVar[tuple[str, ...]] = ("risk_aversion", "mean", "std")

    def __post_init__(self) -> None:
        if len(given := self._given_goals()) > 1:
            raise InputError(f"give one goal, got {' and '.join(given)}")
        limits = {"std": {"at_least": 0}, "risk_aversion": {"above": 0}}
        for name in given:
            vars(self)[name] = check_number(name, getattr(self, name), **limits.get(name, {}))
        if self.max_total is not None:
            vars(self)["max_total"] = check_number("max_total", self.max_total)
        check_bounds(self.bounds)
        check_certainty(self.no_bankruptcy)
        vars(self)["contribution"] = check_finite(
            "contribution", by_number(self.contribution)
        ).tolist()
        if not isinstance(self.uncertainty, Uncertainty | None):
            raise InputError(
                f"uncertainty must be a Box, Ellipsoid or Scenarios, got {self.uncertainty!r}"
            )
        if not isinstance(self.solver, Solver):
            raise InputError(f"solver must be Grid() or Bundling(), got {self.solver!r}")

    def solve(self, market: Market, wealth: float, rng: Seed = None) -> Policy:
        """Find the policy that meets the goal.

        Parameters
        ----------
        market : Market
            A market with independent steps: `LognormalMarket`, `MertonMarket` or `HistoricalMarket`.
        wealth : float
            The wealth at date 0. It may be 0 if there are contributions.
        rng : int or numpy.random.Generator, optional
            The source of the random draws. By default they differ from call to call.

        Returns
        -------
        Policy
            What to hold at each step and wealth.

        Raises
        ------
        InputError
            If there is no goal, the goal is out of reach, no allocation meets the constraints, or the
            market's covariance is singular.
        """
        given = self._given_goals()
        if not given:
            raise InputError(f"{type(self).__name__} needs a goal: one of {', '.join(self._goals)}")
        problem = self._problem(market, wealth, new_seed(make_rng(rng)))
        return self._policy(problem, self._appetite(problem, given[0], getattr(self, given[0])))

    def frontier(
        self,
        market: Market,
        wealth: float,
        rng: Seed = None,
        *,
        means: int | ArrayLike = 10,
        n_paths: int = 200_000,
    ) -> Frontier:
        """Trace the efficient frontier: solve for several means, and simulate each policy.

        The strategy's goal, if it has one, is ignored.

        Parameters
        ----------
        market : Market
            A market with independent steps: `LognormalMarket`, `MertonMarket` or `HistoricalMarket`.
        wealth : float
            The wealth at date 0. It may be 0 if there are contributions.
        rng : int or numpy.random.Generator, optional
            The source of the random draws. By default they differ from call to call.
        means : int or array-like, default=10
            The expected final wealths to solve for; or a count of evenly spaced ones, at most 100.
            With bounds, these reach nine tenths of the way from the least risky mean to the highest.
        n_paths : int, default=200_000
            The number of fresh paths on which each policy is simulated.

        Returns
        -------
        Frontier
            The policies and their outcomes.

        Raises
        ------
        InputError
            If a mean is out of reach, or all allocations have the same mean.
        """
        rng, n_paths = make_rng(rng), check_count("n_paths", n_paths, at_least=2)
        problem, seed = self._problem(market, wealth, new_seed(rng)), new_seed(rng)
        if isinstance(means, int | np.integer):
            means = problem.even_means(check_count("means, as a count,", means, at_most=100))
        wanted = check_vector("means", np.atleast_1d(check_finite("means", means)))
        policies = tuple(
            self._policy(problem, problem.appetite_for("mean", mean)) for mean in wanted
        )
        outcomes = tuple(policy.evaluate(None, n_paths, seed) for policy in policies)
        return Frontier(policies, outcomes)

    def _given_goals(self) -> list[str]:
        return [name for name in self._goals if getattr(self, name) is not None]

    def _problem(self, market: Market, wealth: float, seed: int) -> Problem:
        if self.uncertainty is not None:
            market = self.uncertainty.worst_case(check_market(market))
        return Problem(
            market,
            wealth,
            contribution=self.contribution,
            bounds=self.bounds,
            max_total=self.max_total,
            certainty=check_certainty(self.no_bankruptcy),
            solver=self.solver,
            seed=seed,
            objective=self._objective,
            unit_moments=self._unit_moments,
        )

    def _policy(self, problem: Problem, appetite: float) -> Policy:
        solution, objective = problem.solution(appetite), self._objective(problem, appetite)
        target, risk_aversion = self._parameters(objective)
        return Policy(
            objective=objective,
            stages=solution.stages,
            market=problem.market,
            wealth=problem.wealth,
            contribution=self.contribution,
            target=target,
            risk_aversion=risk_aversion,
            mean=solution.mean,
            std=solution.std,
            in_sample=solution.in_sample,
        )

    @abstractmethod
    def _appetite(self, problem: Problem, goal: str, value: float) -> float:
        """The appetite for risk that meets the goal."""

    @abstractmethod
    def _objective(self, problem: Problem, appetite: float) -> Objective:
        """The objective for an appetite for risk."""

    @abstractmethod
    def _parameters(self, objective: Objective) -> tuple[float | None, float | None]:
        """The objective's target and risk aversion, or None for one that it lacks."""

    def _unit_moments(self, unconstrained: Unconstrained) -> tuple[float, float] | None:
        """The mean gain and the standard deviation for an appetite of 1 with no constraints.

        None unless the multi-stage strategy is then optimal.
        """
        return None
