"""The bound of Corollary 2.3 on a fixed plan's error, from what is known of the book."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from valuelab.checks import Array, check_count, check_number, check_vector
from valuelab.errors import InputError
from valuelab.shortfall.blocks import Indices, difference_variances, ranking
from valuelab.shortfall.plans import FixedPlan
from valuelab.shortfall.proxies import check_covariance


@dataclass(frozen=True, init=False, eq=False)
class Moments:
    """Each scenario's true mean loss, in any order, and the covariance of one path's losses."""

    mean: Array
    covariance: Array

    def __init__(self, mean: ArrayLike, covariance: ArrayLike) -> None:
        mean = check_vector("mean", mean).copy()
        vars(self).update(mean=mean, covariance=check_covariance(covariance, len(mean)))

    @property
    def deviations(self) -> Array:
        """sigma_i."""
        return np.sqrt(np.maximum(np.diagonal(self.covariance), 0.0))

    def misranking(self, n_worst: int, counts: Indices, paths: Array, p: float, c: float) -> Array:
        """The maximum in (14), with a row for each q in `counts` and a column for each N."""
        worst, others = np.split(ranking(self.mean), [n_worst])
        gaps = self.mean[worst, None] - self.mean[others]
        rates = exponent(gaps, difference_variances(self.covariance, worst[:, None], others), c) / p
        table = np.zeros((len(others) + 1, len(paths)))
        for column, n in enumerate(paths):
            table[:-1, column] = (gaps * np.exp(-n * rates)).max(axis=0)
        return np.maximum.accumulate(table[::-1])[::-1][counts - n_worst]


@dataclass(frozen=True, init=False, eq=False)
class GapBounds:
    """The robust knowledge of (17).

    Parameters
    ----------
    lower, upper : at index q, bounds on the gap between any of the n_worst highest losses and any
        beyond the q highest. Each has an entry for every scenario; those below n_worst are not read.
    deviation : a bound on the standard deviation of a path's loss, and of a difference of two.
    """

    lower: Array
    upper: Array
    deviation: float

    def __init__(self, lower: ArrayLike, upper: ArrayLike, deviation: float) -> None:
        lower = check_vector("lower", lower).copy()
        upper = check_vector("upper", upper, len(lower)).copy()
        if (wrong := (lower < 0) | (lower > upper)).any():
            q = int(wrong.argmax())
            raise InputError(
                f"lower[{q}] must be from 0 to upper[{q}]={upper[q]:g}, got {lower[q]:g}"
            )
        deviation = check_number("deviation", deviation, above=0)
        vars(self).update(lower=lower, upper=upper, deviation=deviation)

    @property
    def deviations(self) -> Array:
        """The bound on each sigma_i."""
        return np.full(len(self.lower), self.deviation)

    def misranking(self, n_worst: int, counts: Indices, paths: Array, p: float, c: float) -> Array:
        """The same maximum, over all gaps within the bounds."""
        # It has one peak, where N d^2 (2 v + c d) = 2 p (v + c d)^2; this iteration contracts to it
        variance, peak = self.deviation**2, np.zeros(len(paths))
        for _ in range(200):
            peak = (variance + c * peak) * np.sqrt(2 * p / paths / (2 * variance + c * peak))
        low, high = (np.append(x, 0.0)[counts, None] for x in (self.lower, self.upper))
        gaps = np.clip(peak, low, high)
        return np.asarray(gaps * np.exp(-paths * exponent(gaps, variance, c) / p))


Knowledge: TypeAlias = Moments | GapBounds


def plan_bound(
    plan: FixedPlan, known: Knowledge, n_worst: int, p: float = 1, c: float = 0
) -> float:
    """F_p of (14), which bounds the L^p norm of the plan's error.

    `c` is Bernstein's constant of Assumption 1, and 0 for Gaussian losses. A plan that ends with more
    than n_worst scenarios counts as one with a further stage of no paths.

    >>> known = Moments(mean=[1.0, 0.0], covariance=[[1.0, 0.0], [0.0, 1.0]])
    >>> round(plan_bound(FixedPlan(keep=[1], paths=[100, 10_000]), known, n_worst=1), 4)
    0.0212
    """
    n_scenarios, n_worst, p, c = check_setting(known, n_worst, p, c)
    if not isinstance(plan, FixedPlan):
        raise InputError(f"plan must be a FixedPlan, got {plan!r}")
    plan.check(n_scenarios, n_worst)
    counts, paths = [n_scenarios, *plan.keep], list(plan.paths)
    if counts[-1] > n_worst or len(paths) == 1:
        counts, paths = [*counts, n_worst], [*paths, paths[-1]]
    table = known.misranking(n_worst, np.array(counts[1:]), np.array(paths[:-1], float), p, c)
    dropped = np.array([before - after for before, after in pairwise(counts)])
    deviations = np.sort(known.deviations)
    final = summed_noise(deviations[-n_worst:], np.array([paths[-1] - paths[-2]]), p, c)
    early = summed_noise(deviations, np.array([paths[-2]]), p, c)
    return float(dropped ** (1 / p) @ np.diagonal(table) + (final + early)[0] / n_worst / paths[-1])


def exponent(gaps: Array, variances: Array | float, c: float) -> Array:
    """Bernstein's rate a path: gap^2 / (2 (variance + c gap)). With no noise it is infinite."""
    spread = 2 * (variances + c * gaps)
    return np.asarray(np.divide(gaps**2, spread, out=np.full(gaps.shape, np.inf), where=spread > 0))


def summed_noise(deviations: Array, paths: ArrayLike, p: float, c: float) -> Array:
    """For each N, the sum over the scenarios of N (C p sigma^p / N^(p/2) + C' p c^p / N^p)^(1/p)."""
    n = np.asarray(paths, dtype=np.float64)
    normal = np.exp((np.log(p) + (p - 1) * np.log(2) + gammaln(p / 2)) / p) * np.sqrt(n)
    if c == 0:
        return np.asarray(normal * deviations.sum())
    tail, total = 4 * c * np.exp((np.log(p) + gammaln(p)) / p), np.zeros(len(n))
    for deviation, count in zip(*np.unique(deviations, return_counts=True), strict=True):
        larger = np.maximum(normal * deviation, tail)  # so that no power overflows
        total += (
            count * larger * ((normal * deviation / larger) ** p + (tail / larger) ** p) ** (1 / p)
        )
    return np.where(n > 0, total, 0.0)


def check_setting(
    known: Knowledge, n_worst: int, p: float, c: float
) -> tuple[int, int, float, float]:
    """The number of scenarios, and the other three checked."""
    if not isinstance(known, Moments | GapBounds):
        raise InputError(f"known must be Moments or GapBounds, got a {type(known).__name__}")
    n_scenarios = len(known.deviations)
    return n_scenarios, check_count("n_worst", n_worst, 1, n_scenarios), *check_order(p, c)


def check_order(p: float, c: float) -> tuple[float, float]:
    """The norm's order and Bernstein's constant."""
    return check_number("p", p, at_least=1), check_number("c", c, at_least=0)
