"""One investor in one market, solved for any appetite for risk on the same draws.

The appetite is an amount of money: how far the target is above the riskless final wealth, or
1 / (2 lambda).
"""

from collections.abc import Callable
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import brentq

from valuelab.checks import Array, check_number
from valuelab.errors import InputError
from valuelab.models import Market
from valuelab.portfolio.account import Account
from valuelab.portfolio.closed_form import Unconstrained
from valuelab.portfolio.constraints import check_certainty, check_market, make_menu
from valuelab.portfolio.grid import Grid
from valuelab.portfolio.policy import Policy
from valuelab.portfolio.stages import Solution, Stage

if TYPE_CHECKING:
    from valuelab.portfolio.strategy import Strategy

_NONE, _ALL = 1e-12, 1e6  # times the money at stake, these stand for no risk and for all there is


class Problem:
    """The checked inputs of `Strategy.solve`."""

    def __init__(self, strategy: "Strategy", market: Market, wealth: float, seed: int) -> None:
        market = check_market(market)
        if strategy.uncertainty is not None:
            market = check_market(strategy.uncertainty.worst_case(market))
        self.strategy, self.market = strategy, market
        self.wealth = check_number("wealth", wealth, at_least=0)
        self.account = account = Account.of(market, strategy.contribution)
        self.exact = Unconstrained.of(market, self.wealth, strategy.contribution)
        paid_in = np.maximum(account.payments, 0) @ account.growth[1:] / account.growth[0]
        self.scale = self.wealth + float(paid_in)  # the money at stake, as of date 0
        if self.scale == 0:
            raise InputError("wealth must be above 0 if there are no contributions, got 0")
        certainty = check_certainty(strategy.no_bankruptcy)
        self.menu = make_menu(market, strategy.bounds, strategy.max_total, certainty)
        free = not self.menu.relative and certainty is None
        # The mean gain and the deviation for an appetite of 1, where a closed form has them
        self.unit = strategy._unit_moments(self.exact) if free else None
        self._solve = strategy.solver.prepare(market, self.wealth, self.scale, seed)

    def solution(self, appetite: float) -> Solution:
        objective = self.strategy._objective(self, appetite)
        if self.unit is None or not isinstance(self.strategy.solver, Grid):
            return self._solve(objective)
        stages = tuple(Stage.myopic(objective, t) for t in range(self.market.n_steps))
        return Solution(
            stages, self.exact.riskless + appetite * self.unit[0], appetite * self.unit[1]
        )

    def policy(self, appetite: float) -> Policy:
        own, found = self.strategy, self.solution(appetite)
        objective = own._objective(self, appetite)
        given = self.market, self.wealth, own.contribution
        estimates = found.mean, found.std, found.in_sample
        target, risk_aversion = own._parameters(objective)
        return Policy(objective, found.stages, *given, target, risk_aversion, *estimates)

    def seek(self, name: str, goal: float) -> float:
        """The appetite that gives this "mean" or "std"."""
        low, seen = getattr(self.safest, name), []
        if abs(goal - low) <= 1e-7 * max(abs(goal), self.scale):
            return _NONE * self.scale
        if goal > low and self.unit and self.unit[0] > 1e-12 and self.unit[1] > 1e-12:
            return (goal - self.exact.riskless * (name == "mean")) / self.unit[name == "std"]

        def measure(appetite: float) -> float:
            seen.append(float(getattr(self.solution(appetite), name)))
            return seen[-1]

        # With no bound to stop it, more risk need not give more in the end; so come from below
        unbounded = self.menu.most > 1
        if not unbounded:
            seen.append(getattr(self._boldest, name))
        if goal > low and (unbounded or goal < seen[0]):
            found = root(measure, goal, (goal - low) / (30 if unbounded else 1))
            if found is not None:
                return found
        raise InputError(
            f"a {name} of {goal:g} cannot be reached: this market and these constraints give from "
            f"{low:.6g} {f'to {max(seen):.6g}' if seen else 'up'}"
        )

    def spread(self, count: int) -> Array:
        """Means at even distances along the frontier."""
        low, usual = self.safest.mean, self.scale * self.account.growth[0]
        if self.menu.most > 1:
            high = max(self.solution(share * usual).mean for share in (0.125, 0.5, 2))
        else:
            high = self._boldest.mean
        if not high - low > 1e-6 * self.scale:
            raise InputError(
                f"there is no frontier: every allocation has a mean of about {low:.6g}"
            )
        return np.asarray(low + 0.9 * (high - low) * np.arange(1, count + 1) / count)

    @cached_property
    def safest(self) -> Solution:
        return self.solution(_NONE * self.scale)

    @cached_property
    def _boldest(self) -> Solution:
        return self.solution(_ALL * self.scale)


def root(measure: Callable[[float], float], goal: float, guess: float) -> float | None:
    """The appetite nearest to the guess at which the measure rises through the goal."""
    excess = cache(lambda x: measure(float(np.exp(x))) - goal)
    here = float(np.log(guess))
    step = 0.8 if excess(here) < 0 else -0.8
    for _ in range(25):
        if excess(here) * excess(here + step) <= 0:
            return float(np.exp(brentq(excess, *sorted((here, here + step)), xtol=1e-4)))
        here += step
    return None
