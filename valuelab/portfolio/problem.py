"""One investor in one market, solved for any appetite for risk on the same draws.

The appetite is an amount of money: how far the target is above the riskless final wealth, or
1 / (2 lambda).
"""

from collections.abc import Callable
from functools import cache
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
        self._ends: dict[float, Solution] = {}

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
        return Policy(objective, found.stages, *given, *own._parameters(objective), found.in_sample)

    def seek(self, name: str, goal: float) -> float:
        """The appetite that gives this "mean" or "std"."""
        low, high = (getattr(self._end(own), name) for own in (_NONE, _ALL))
        if abs(goal - low) <= 1e-7 * max(abs(goal), self.scale):
            return _NONE * self.scale
        if low < goal < high and self.unit:
            gain = goal - self.exact.riskless if name == "mean" else goal
            return gain / self.unit[name == "std"]
        if low < goal < high:
            found = root(lambda own: getattr(self.solution(own), name), goal, goal - low)
            if found is not None:
                return found
        most = "up" if goal < low and high - low > 1e3 * self.scale else f"to {high:.6g}"
        raise InputError(
            f"a {name} of {goal:g} cannot be reached: this market and these constraints give from "
            f"{low:.6g} {most}"
        )

    def spread(self, count: int) -> Array:
        """Means at even distances along the frontier."""
        low = self._end(_NONE).mean
        span = 0.9 * (self._end(_ALL).mean - low)
        if self.menu.most > 1:  # no bound stops the risk
            span = min(span, self.solution(2 * self.scale * self.account.growth[0]).mean - low)
        if not span > 1e-6 * self.scale:
            raise InputError(
                f"there is no frontier: every allocation has a mean of about {low:.6g}"
            )
        return np.asarray(low + span * np.arange(1, count + 1) / count)

    def _end(self, share: float) -> Solution:
        if share not in self._ends:
            self._ends[share] = self.solution(share * self.scale)
        return self._ends[share]


def root(measure: Callable[[float], float], goal: float, guess: float) -> float | None:
    """The appetite at which a rising measure is the goal, searched in ever longer steps."""
    excess = cache(lambda x: measure(float(np.exp(x))) - goal)
    here = float(np.log(guess))
    step = 0.5 if excess(here) < 0 else -0.5
    while abs(step) < 30:
        if excess(here) * excess(here + step) <= 0:
            return float(np.exp(brentq(excess, *sorted((here, here + step)), xtol=1e-4)))
        here, step = here + step, 2 * step
    return None
