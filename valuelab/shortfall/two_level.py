"""The two-level heuristic of Section 2.5, and its closed form of Appendix A."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, check_count, check_number
from valuelab.errors import InputError
from valuelab.shortfall.bounds import check_order, exponent
from valuelab.shortfall.plans import FixedPlan
from valuelab.shortfall.policy import Policy, Run, Step
from valuelab.shortfall.procedure import start


@dataclass(frozen=True)
class TwoLevel(Policy):
    """A fast pricing of all scenarios, and a full one of the q_1 highest.

    Parameters
    ----------
    gap : delta_0 of (18), the least fall in the loss from one rank to the next.
    deviation : a bound on the standard deviation of a path's difference between two scenarios.
    full_paths : N_2, the paths of a full pricing.
    p, c : the norm's order and Bernstein's constant.
    closed_form : take q_1 from Table 9, which needs p = 1, in place of minimising (19).

    >>> TwoLevel(2766, 1_967_740, 100_000, closed_form=True).plan(253, 6, 10**7)
    FixedPlan(keep=(68,), paths=(17297, 100000))
    """

    gap: float
    deviation: float
    full_paths: int
    p: float = 1
    c: float = 0
    closed_form: bool = False

    def __post_init__(self) -> None:
        check_number("gap", self.gap, above=0)
        check_number("deviation", self.deviation, above=0)
        vars(self).update(full_paths=check_count("full_paths", self.full_paths, 2))
        if check_order(self.p, self.c)[0] != 1 and self.closed_form:
            raise InputError(f"p must be 1 with closed_form=True, got {self.p}")

    def steps(self, run: Run) -> Iterator[Step]:
        return self.plan(run.n_scenarios, run.n_worst, run.budget).steps(run)

    def plan(self, n_scenarios: int, n_worst: int, budget: int) -> FixedPlan:
        """The plan for these sizes. A budget that covers a full pricing of all gets just that."""
        run = start(n_scenarios, n_worst, budget)
        sizes = n_scenarios, n_worst, budget = run.n_scenarios, run.n_worst, run.budget
        full = self.full_paths
        run.require_budget(n_worst * full + 2 * (n_scenarios - n_worst), f"for {full:,} full paths")
        if budget >= n_scenarios * full:
            return FixedPlan([], [full])
        most = (budget - 2 * n_scenarios) // (full - 2)  # leaves two paths for the fast pricing
        if self.closed_form:
            counts = np.clip(np.round(self.candidates(*sizes)), n_worst, most)
        else:
            counts = np.arange(n_worst, most + 1.0)
        count = int(counts[np.argmin(self.log_bound(counts, *sizes))])
        return FixedPlan([count], [(budget - count * full) // (n_scenarios - count), full])

    def fast_paths(self, counts: ArrayLike, n_scenarios: int, budget: int) -> Array:
        """The N_1 that each q_1 in `counts` leaves, not rounded."""
        q = np.asarray(counts, dtype=np.float64)
        return np.asarray((budget - q * self.full_paths) / (n_scenarios - q))

    def log_bound(self, counts: ArrayLike, n_scenarios: int, n_worst: int, budget: int) -> Array:
        """The log of h_0^p of (19), at each q_1 in `counts`."""
        q = np.asarray(counts, dtype=np.float64)
        gaps = (q + 1 - n_worst) * self.gap
        decay = self.fast_paths(q, n_scenarios, budget) * exponent(gaps, self.deviation**2, self.c)
        return np.asarray(np.log(gaps) + (np.log(n_scenarios - q) - decay) / self.p)

    def log_proxies(
        self, counts: ArrayLike, n_scenarios: int, n_worst: int, budget: int
    ) -> tuple[Array, Array]:
        """The logs of the two functions in (26), whose maximum Table 9 minimises."""
        q = np.asarray(counts, dtype=np.float64)
        gaps = (q + 1 - n_worst) * self.gap
        decay = (budget - q * self.full_paths) * gaps / (4 * n_scenarios)
        first = np.log(n_scenarios * gaps) - (decay / self.c if self.c else np.inf)
        widest = n_scenarios * (n_scenarios - n_worst) * self.gap
        return first, np.log(widest) - decay * gaps / self.deviation**2

    def turning_points(self, n_scenarios: int, n_worst: int, budget: int) -> dict[str, float]:
        """(27): B as "switch", q^{2,*} as "normal", and if Delta > 0, q^{1,1,*} and q^{1,2,*} as
        "low" and "high"."""
        full, below = self.full_paths, n_worst - 1
        points = {
            "switch": self.deviation**2 / (self.c * self.gap) + below if self.c else np.inf,
            "normal": max(below / 3 + 2 * budget / (3 * full), n_worst),
        }
        delta = (budget - below * full) ** 2 - 32 * n_scenarios * full * self.c / self.gap
        for name, sign in [("low", -1), ("high", 1)] if delta > 0 else []:
            points[name] = max(3 * below / 4 + (budget + sign * delta**0.5) / (4 * full), n_worst)
        return points

    def candidates(self, n_scenarios: int, n_worst: int, budget: int) -> list[float]:
        """The values of q_1 among which Table 9 takes the one with the least h_0^1."""
        points = self.turning_points(n_scenarios, n_worst, budget)
        switch, normal = points["switch"], points["normal"]
        if switch >= n_scenarios:
            return [normal]
        high = [points["high"]] if points.get("high", -np.inf) >= switch else []
        if switch <= n_worst:
            return [n_worst, *high]
        if normal > switch:
            return [switch, *high]
        return [normal, *high] if high and points["low"] <= switch else [normal, switch, *high]
