"""One investor in one market, solved for any appetite for risk on the same draws.

The appetite is an amount of money: how far the target is above the riskless final wealth, or
1 / (2 lambda).
"""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from valuelab.checks import Array, check_number
from valuelab.errors import InputError
from valuelab.models import Market
from valuelab.portfolio.account import RisklessAccount
from valuelab.portfolio.closed_form import Unconstrained
from valuelab.portfolio.constraints import Bounds, efficient_set_of
from valuelab.portfolio.grid import Grid
from valuelab.portfolio.market_checks import check_market
from valuelab.portfolio.objectives import Objective
from valuelab.portfolio.stages import Solution, Solver, Stage

# Times the money at stake, these appetites stand for no risk and for all that the bounds allow
_NO_RISK, _ALL_RISK = 1e-12, 1e6


class Problem:
    """A market, a wealth and constraints, checked and with the solver's draws made.

    A strategy says what is to be solved by two functions. `objective` gives the objective for an
    appetite. `unit_moments` gives the mean gain and the standard deviation for an appetite of 1 with
    no constraints, or None if they have no closed form.
    """

    def __init__(
        self,
        market: Market,
        wealth: float,
        *,
        contribution: ArrayLike,
        bounds: Bounds,
        max_total: float | None,
        certainty: float | None,
        solver: Solver,
        seed: int,
        objective: Callable[["Problem", float], Objective],
        unit_moments: Callable[[Unconstrained], tuple[float, float] | None],
    ) -> None:
        self.market = market = check_market(market)
        self.wealth = check_number("wealth", wealth, at_least=0)
        self.account = account = RisklessAccount.of(market, contribution)
        self.unconstrained = Unconstrained.of(market, self.wealth, contribution)
        paid_in = np.maximum(account.payments, 0) @ account.growth[1:] / account.growth[0]
        self.scale = self.wealth + float(paid_in)  # the money at stake, as of date 0
        if self.scale == 0:
            raise InputError("wealth must be above 0 if there are no contributions, got 0")
        self.efficient_set = efficient_set_of(market, bounds, max_total, certainty)
        constrained = self.efficient_set.relative or certainty is not None
        self.unit_moments = None if constrained else unit_moments(self.unconstrained)
        self._objective, self._solver = objective, solver
        self._solve = solver.prepare(market, self.wealth, self.scale, seed)

    def solution(self, appetite: float) -> Solution:
        """The solver's answer for this appetite. A closed form takes the place of `Grid`."""
        objective = self._objective(self, appetite)
        if self.unit_moments is None or not isinstance(self._solver, Grid):
            return self._solve(objective)
        stages = tuple(Stage.myopic(objective, t) for t in range(self.market.n_steps))
        gain, std = self.unit_moments
        return Solution(stages, self.unconstrained.riskless + appetite * gain, appetite * std)

    def appetite_for(self, name: str, goal: float) -> float:
        """The appetite that gives this "mean" or "std"."""
        low, seen = getattr(self.least_risk, name), []
        if abs(goal - low) <= 1e-7 * max(abs(goal), self.scale):
            return _NO_RISK * self.scale
        if goal > low and self.unit_moments:
            gain, std = self.unit_moments
            if gain > 1e-12 and std > 1e-12:
                return (goal - self.unconstrained.riskless) / gain if name == "mean" else goal / std

        def measure(appetite: float) -> float:
            seen.append(float(getattr(self.solution(appetite), name)))
            return seen[-1]

        # With no bound to stop it, more risk need not give more in the end; so come from below
        unbounded = self.efficient_set.max_share > 1
        if not unbounded:
            seen.append(getattr(self._most_risk, name))
        if goal > low and (unbounded or goal < seen[0]):
            found = find_appetite(measure, goal, (goal - low) / (30 if unbounded else 1))
            if found is not None:
                return found
        raise InputError(
            f"a {name} of {goal:g} cannot be reached: this market and these constraints give from "
            f"{low:.6g} {f'to {max(seen):.6g}' if seen else 'up'}"
        )

    def even_means(self, count: int) -> Array:
        """Means at even distances along the frontier."""
        low, usual = self.least_risk.mean, self.scale * self.account.growth[0]
        if self.efficient_set.max_share > 1:
            high = max(self.solution(share * usual).mean for share in (0.125, 0.5, 2))
        else:
            high = self._most_risk.mean
        if not high - low > 1e-6 * self.scale:
            raise InputError(
                f"there is no frontier: every allocation has a mean of about {low:.6g}"
            )
        return np.asarray(low + 0.9 * (high - low) * np.arange(1, count + 1) / count)

    @cached_property
    def least_risk(self) -> Solution:
        return self.solution(_NO_RISK * self.scale)

    @cached_property
    def _most_risk(self) -> Solution:
        return self.solution(_ALL_RISK * self.scale)


def find_appetite(measure: Callable[[float], float], goal: float, guess: float) -> float | None:
    """The appetite nearest to the guess at which the measure rises through the goal."""
    excess = cache(lambda x: measure(float(np.exp(x))) - goal)
    here = float(np.log(guess))
    step = 0.8 if excess(here) < 0 else -0.8
    for _ in range(25):
        if excess(here) * excess(here + step) <= 0:
            return float(np.exp(brentq(excess, *sorted((here, here + step)), xtol=1e-4)))
        here += step
    return None
