"""The two-level heuristic of Section 2.5, and its closed form of Appendix A."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, check_count, check_number
from valuelab.errors import InputError
from valuelab.shortfall.bounds import bernstein_rate, check_order
from valuelab.shortfall.plans import FixedPlan
from valuelab.shortfall.policy import Policy, Run, Step
from valuelab.shortfall.procedure import start_run


@dataclass(frozen=True)
class TwoLevel(Policy):
    """A policy of two stages: a fast pricing of all scenarios, and a full one of the q_1 highest.

    q_1 minimises the error bound (19) of [1]_, which assumes that the losses fall at least linearly
    with their rank.

    Parameters
    ----------
    gap : float
        The least fall in the loss for each rank beyond the n_worst, in money: delta_0 of (18).
    deviation : float
        A bound on the standard deviation of the difference between two scenarios' losses on a path.
    full_paths : int
        The number of paths in a full pricing, N_2.
    p : float, default=1
        The order of the error's L^p norm, at least 1.
    c : float, default=0
        The constant of Bernstein's condition on a path's losses, Assumption 1, in money. It is 0 for
        Gaussian losses.
    closed_form : bool, default=False
        Whether q_1 comes from the closed form of Table 9, which needs p = 1, in place of a search.

    References
    ----------
    .. [1] B. Bouchard, A. Reghai and B. Virrion, "Computation of Expected Shortfall by fast
       detection of worst scenarios", 2020, Section 2.5 and Appendix A.

    Examples
    --------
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
        """The fixed plan that the policy follows for these sizes.

        Parameters
        ----------
        n_scenarios : int
            The number of scenarios.
        n_worst : int
            The number of worst scenarios whose mean loss is the shortfall.
        budget : int
            The most prices to ask for. A price is one scenario on one path.

        Returns
        -------
        FixedPlan
            Two stages; or one, if the budget covers a full pricing of all scenarios.

        Raises
        ------
        InputError
            If the budget does not cover n_worst full pricings, and two paths for the others.
        """
        run = start_run(n_scenarios, n_worst, budget)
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
        """The paths N_1 that the budget leaves for the fast pricing.

        Parameters
        ----------
        counts : array-like
            The values of q_1, the number of scenarios that get a full pricing.
        n_scenarios : int
            The number of scenarios.
        budget : int
            The most prices to ask for. A price is one scenario on one path.

        Returns
        -------
        ndarray
            N_1 for each count, not rounded.
        """
        q = np.asarray(counts, dtype=np.float64)
        return np.asarray((budget - q * self.full_paths) / (n_scenarios - q))

    def log_bound(self, counts: ArrayLike, n_scenarios: int, n_worst: int, budget: int) -> Array:
        """The logarithm of the bound on the selection's error, h_0^p of equation (19).

        Parameters
        ----------
        counts : array-like
            The values of q_1, the number of scenarios that get a full pricing.
        n_scenarios : int
            The number of scenarios.
        n_worst : int
            The number of worst scenarios whose mean loss is the shortfall.
        budget : int
            The most prices to ask for. A price is one scenario on one path.

        Returns
        -------
        ndarray
            Its value at each count.
        """
        q = np.asarray(counts, dtype=np.float64)
        gaps = (q + 1 - n_worst) * self.gap
        decay = self.fast_paths(q, n_scenarios, budget) * bernstein_rate(
            gaps, self.deviation**2, self.c
        )
        return np.asarray(np.log(gaps) + (np.log(n_scenarios - q) - decay) / self.p)

    def log_proxies(
        self, counts: ArrayLike, n_scenarios: int, n_worst: int, budget: int
    ) -> tuple[Array, Array]:
        """The logarithms of the two simpler bounds of equation (26), whose maximum Table 9 minimises.

        Parameters
        ----------
        counts : array-like
            The values of q_1, the number of scenarios that get a full pricing.
        n_scenarios : int
            The number of scenarios.
        n_worst : int
            The number of worst scenarios whose mean loss is the shortfall.
        budget : int
            The most prices to ask for. A price is one scenario on one path.

        Returns
        -------
        first, second : ndarray
            The logarithms of h_1 and h_2 at each count. The first is -inf if c is 0.
        """
        q = np.asarray(counts, dtype=np.float64)
        gaps = (q + 1 - n_worst) * self.gap
        decay = (budget - q * self.full_paths) * gaps / (4 * n_scenarios)
        first = np.log(n_scenarios * gaps) - (decay / self.c if self.c else np.inf)
        widest = n_scenarios * (n_scenarios - n_worst) * self.gap
        return first, np.log(widest) - decay * gaps / self.deviation**2

    def turning_points(self, n_scenarios: int, n_worst: int, budget: int) -> dict[str, float]:
        """The values of q_1 at which the simpler bounds cross over or turn, equation (27).

        Parameters
        ----------
        n_scenarios : int
            The number of scenarios.
        n_worst : int
            The number of worst scenarios whose mean loss is the shortfall.
        budget : int
            The most prices to ask for. A price is one scenario on one path.

        Returns
        -------
        dict of str to float
            B as "switch" and q^{2,*} as "normal". If Delta > 0, also q^{1,1,*} as "low" and q^{1,2,*}
            as "high".
        """
        full, below = self.full_paths, n_worst - 1
        points = {
            "switch": self.deviation**2 / (self.c * self.gap) + below if self.c else np.inf,
            "normal": max(below / 3 + 2 * budget / (3 * full), n_worst),
        }
        delta = (budget - below * full) ** 2 - 32 * n_scenarios * full * self.c / self.gap
        if delta > 0:
            for name, sign in [("low", -1), ("high", 1)]:
                points[name] = max(
                    3 * below / 4 + (budget + sign * delta**0.5) / (4 * full), n_worst
                )
        return points

    def candidates(self, n_scenarios: int, n_worst: int, budget: int) -> list[float]:
        """The values of q_1 among which the closed form of Table 9 takes the one with the least bound.

        Parameters
        ----------
        n_scenarios : int
            The number of scenarios.
        n_worst : int
            The number of worst scenarios whose mean loss is the shortfall.
        budget : int
            The most prices to ask for. A price is one scenario on one path.

        Returns
        -------
        list of float
            One to three values, not rounded.
        """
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
