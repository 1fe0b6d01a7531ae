"""From two samplers to the best number of inner draws, and to a fit that spends a budget by it."""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, Seed, check_count, check_number, make_rng
from valuelab.errors import InputError
from valuelab.memory import require_memory
from valuelab.regression.bases import Family
from valuelab.regression.fits import Fit, check_family, regress
from valuelab.regression.inner_count import Estimator, InnerPlan, Pilot, check_cost, check_estimator
from valuelab.regression.samplers import MAX_INNER, Batch, SampleInner, SampleOuter, Samplers

_HALF = 32  # the paper's K-bar
_PILOT_SHARE = 0.05
_LEAST_POINTS = 50
_POINTS_A_COEFFICIENT = 5


@dataclass(frozen=True, eq=False)
class ConditionalExpectation:
    """An estimate of x -> E[f(Y) | X = x]: call it on points.

    Attributes
    ----------
    plan : the inner count that the pilot chose, and the cost ratio.
    n_outer, cost : the outer draws, and all draws' cost in outer draws; both with the pilot's.
    gain : the expected excess error as a share of that with one inner draw and the same budget.
    """

    fit: Fit = field(repr=False)
    plan: InnerPlan
    n_outer: int
    cost: float
    gain: float

    def __call__(self, x: ArrayLike) -> Array:
        return self.fit(x)


def optimal_inner_count(
    sample_outer: SampleOuter,
    sample_inner: SampleInner,
    basis: Family,
    cost_ratio: float | None = None,
    rng: Seed = None,
    *,
    n_pilot: int = 5000,
    n_pilot_inner: int | None = None,
    estimator: Estimator = "gamma",
) -> InnerPlan:
    """Estimate from a pilot how many inner draws each outer one should get.

    Parameters
    ----------
    sample_outer : (n, rng) -> draws of X, of shape (n, dim).
    sample_inner : (x, k, rng) -> k draws of f(Y) given each point, of shape (n, k).
    cost_ratio : the cost of an inner draw, in outer draws; by default the pilot is timed.
    n_pilot, n_pilot_inner : the pilot's points, and the inner draws of each: by default the paper's
        64, or 8 / cost_ratio if that is more.
    estimator : see `Pilot.inner_count`.

    >>> from valuelab.regression import Polynomial
    >>> outer = lambda n, rng: rng.normal(size=(n, 1))
    >>> inner = lambda x, k, rng: np.abs(x) + rng.normal(size=(len(x), k))
    >>> optimal_inner_count(outer, inner, Polynomial(degree=0), cost_ratio=0.1, rng=0).n_inner
    5
    """
    samplers = _checked(sample_outer, sample_inner, basis, cost_ratio, estimator, rng)
    n_pilot = check_count("n_pilot", n_pilot, at_least=4)
    require_memory(64 * n_pilot, f"a pilot of {n_pilot:,} points", "lower n_pilot")
    if n_pilot_inner is not None:
        n_pilot_inner = check_count("n_pilot_inner", n_pilot_inner, 2, MAX_INNER)
    check_family(basis, _probes(samplers, cost_ratio, 10 * n_pilot)[0].x.shape[1])
    half = n_pilot_inner // 2 if n_pilot_inner else _wanted_half(cost_ratio or samplers.cost_ratio)
    pilot = _pilot(basis, samplers.draw(n_pilot, 2 * half), small=False)
    return pilot.plan(cost_ratio or samplers.cost_ratio, estimator)


def fit_conditional_expectation(
    sample_outer: SampleOuter,
    sample_inner: SampleInner,
    basis: Family,
    budget: float,
    cost_ratio: float | None = None,
    rng: Seed = None,
    *,
    estimator: Estimator = "gamma",
) -> ConditionalExpectation:
    """Spend a budget, counted in outer draws, on the regression of f(Y) on X.

    A pilot takes about a twentieth of it and picks the inner count for the rest. All draws enter
    the fit, each point with the inverse of its variance as weight. The other arguments are those of
    `optimal_inner_count`. Give `cost_ratio` for a result that the seed alone decides.
    """
    samplers = _checked(sample_outer, sample_inner, basis, cost_ratio, estimator, rng)
    budget = check_number("budget", budget, at_least=_LEAST_POINTS)
    batches = _probes(samplers, cost_ratio, budget)
    dim = batches[0].x.shape[1]
    size = check_family(basis, dim)

    def left(cost: float) -> float:
        return budget - sum(batch.cost(cost) for batch in batches)

    cost = cost_ratio or samplers.cost_ratio
    n, half = _pilot_sizes(left(cost), cost, size)
    batches.append(samplers.draw(n, 2 * half))
    if cost_ratio is None and left(samplers.cost_ratio) >= 0:  # the pilot's calls time better
        cost = samplers.cost_ratio
    plan = _pilot(basis, batches[-1], small=True).plan(cost, estimator)
    # However good the family, its coefficients need some more points than the pilot's
    n_inner = int(
        np.clip((left(cost) / _least_points(size) - 1) / cost, 1, min(plan.n_inner, MAX_INNER))
    )
    plan = InnerPlan(n_inner, cost, plan.approximation, plan.noise)
    if (n := int(left(cost) / (1 + n_inner * cost))) > 0:
        require_memory(32 * n * (dim + 3), f"a fit on {n:,} points", "lower the budget")
        batches.append(samplers.draw(n, n_inner))

    weights = np.concatenate(
        [np.full(len(own.x), 1 / plan.variance(own.n_inner)) for own in batches]
    )
    x, y = np.vstack([own.x for own in batches]), np.concatenate([own.mean for own in batches])
    gain = float(budget / (1 + cost) / weights.sum())
    return ConditionalExpectation(
        regress(basis, x, y, weights), plan, len(x), budget - left(cost), gain
    )


def _checked(
    outer: SampleOuter,
    inner: SampleInner,
    basis: Family,
    cost: float | None,
    estimator: Estimator,
    rng: Seed,
) -> Samplers:
    check_family(basis, 1)
    check_estimator(estimator)
    if cost is not None:
        check_cost(cost)
    return Samplers(outer, inner, make_rng(rng))


def _probes(samplers: Samplers, cost_ratio: float | None, budget: float) -> list[Batch]:
    """A first call to show mistakes and compile, and if need be some to time, for 1% of the budget."""
    batches = [samplers.draw(2, 2)]
    for _ in range(4 if cost_ratio is None else 0):
        n = budget / 400 / (1 + 2 * samplers.cost_ratio)
        batches.append(samplers.draw(int(np.clip(n, 2, min(2000, 20 * len(batches[-1].x)))), 2))
    return batches


def _wanted_half(cost: float) -> int:
    """The estimate is at most about sqrt(2 half / cost), which must leave room for cheap draws."""
    return min(max(_HALF, math.ceil(4 / cost)), 2**15)


def _least_points(size: int) -> int:
    return max(_LEAST_POINTS, _POINTS_A_COEFFICIENT * size)


def _pilot_sizes(budget: float, cost: float, size: int) -> tuple[int, int]:
    """The pilot's points, and half of the inner draws of each."""
    least = _least_points(size)
    if budget < least * (1 + 2 * cost):
        raise InputError(
            f"budget must be at least {math.ceil(1.02 * (least + 10) * (1 + 2 * cost)):,} outer draws "
            f"for {size:,} coefficients and a cost ratio of {cost:.3g}; or take a smaller basis"
        )
    # A large basis gets up to 4 times the pilot's share, and then fewer inner draws
    half = int(np.clip((4 * _PILOT_SHARE * budget / least - 1) / (2 * cost), 1, _wanted_half(cost)))
    return max(least, int(_PILOT_SHARE * budget / (1 + 2 * half * cost))), half


def _pilot(basis: Family, batch: Batch, small: bool) -> Pilot:
    half = batch.n_inner // 2
    first, second = batch.sums.T / half
    if (count := np.count_nonzero(batch.mean != np.median(batch.mean))) < 10 <= len(first) // 2:
        warnings.warn(
            f"only {count} of the pilot's {len(first):,} points differ from the others; if f(Y) is "
            "a rare event, the inner count and its gain are unreliable",
            stacklevel=3,
        )
    return Pilot.of_means(basis, batch.x, first, second, half, small)
