"""The bound of Corollary 2.3 on a fixed plan's error, from what is known of the book."""

import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from valuelab.checks import Array, check_count, check_number, check_vector
from valuelab.errors import InputError
from valuelab.labels import by_number, by_row
from valuelab.shortfall.blocks import Indices, difference_variances, ranking
from valuelab.shortfall.covariance import check_moments
from valuelab.shortfall.plans import FixedPlan


@dataclass(frozen=True, init=False, eq=False)
class Moments:
    """A book whose means and covariance are taken as known, for planning and for error bounds.

    Parameters
    ----------
    mean : array-like of shape (n_scenarios,)
        Each scenario's true mean loss, in any order.
    covariance : array-like of shape (n_scenarios, n_scenarios)
        The covariance of one path's losses.
    """

    mean: Array
    covariance: Array

    def __init__(self, mean: ArrayLike, covariance: ArrayLike) -> None:
        mean, covariance = check_moments(mean, covariance)
        vars(self).update(mean=mean, covariance=covariance)

    @property
    def deviations(self) -> Array:
        """The standard deviation sigma_i of one path's loss in each scenario."""
        return np.sqrt(np.maximum(np.diagonal(self.covariance), 0.0))

    def misranking(self, n_worst: int, counts: Indices, paths: Array, p: float, c: float) -> Array:
        """Bound the cost of ranking a milder scenario above one of the worst.

        This is the maximum in equation (14): over pairs of a worst scenario and one beyond the q
        highest, their gap times a bound on the chance that N paths swap them, to the power 1 / p.

        Parameters
        ----------
        n_worst : int
            The number of worst scenarios whose mean loss is the shortfall.
        counts : ndarray of int
            The numbers q of scenarios kept, each at least n_worst.
        paths : ndarray
            The numbers N of paths on which they are ranked.
        p : float
            The order of the error's L^p norm.
        c : float
            The constant of Bernstein's condition; 0 for Gaussian losses.

        Returns
        -------
        ndarray of shape (len(counts), len(paths))
            The bound in money, for each q and N.
        """
        worst, others = np.split(ranking(self.mean), [n_worst])
        gaps = self.mean[worst, None] - self.mean[others]
        rates = (
            bernstein_rate(gaps, difference_variances(self.covariance, worst[:, None], others), c)
            / p
        )
        table = np.zeros((len(others) + 1, len(paths)))
        for column, n in enumerate(paths):
            table[:-1, column] = (gaps * np.exp(-n * rates)).max(axis=0)
        return np.maximum.accumulate(table[::-1])[::-1][counts - n_worst]


@dataclass(frozen=True, init=False, eq=False)
class GapBounds:
    """A book of which only bounds are known, for a robust plan.

    The bounds are those of equation (17) of [1]_.

    Parameters
    ----------
    lower, upper : array-like of shape (n_scenarios,)
        At index q, bounds on the gap between any of the n_worst highest losses and any beyond the q
        highest, in money. The entries below n_worst are not read.
    deviation : float
        A bound on the standard deviation of one path's loss, and of the difference between two
        scenarios' losses on it.
    n_worst : int, optional
        The n_worst for which the bounds hold. If it is given, a plan or a bound for another is refused.

    References
    ----------
    .. [1] B. Bouchard, A. Reghai and B. Virrion, "Computation of Expected Shortfall by fast
       detection of worst scenarios", 2020, Section 2.4.
    """

    lower: Array
    upper: Array
    deviation: float
    n_worst: int | None = None

    def __init__(
        self, lower: ArrayLike, upper: ArrayLike, deviation: float, n_worst: int | None = None
    ) -> None:
        lower = by_number(lower)
        upper = by_row("upper", by_number(upper), "lower", lower)
        lower = check_vector("lower", lower).copy()
        upper = check_vector("upper", upper, len(lower)).copy()
        if (wrong := (lower < 0) | (lower > upper)).any():
            q = int(wrong.argmax())
            raise InputError(
                f"lower[{q}] must be from 0 to upper[{q}]={upper[q]:g}, got {lower[q]:g}"
            )
        deviation = check_number("deviation", deviation, above=0)
        if n_worst is not None:
            n_worst = check_count("n_worst", n_worst, 1, len(lower))
        vars(self).update(lower=lower, upper=upper, deviation=deviation, n_worst=n_worst)

    @classmethod
    def covering(cls, books: Sequence[Moments], n_worst: int) -> "GapBounds":
        """The tightest bounds that all of some books satisfy, such as those of past days.

        Parameters
        ----------
        books : sequence of Moments
            At least one book. All have as many scenarios, in any order.
        n_worst : int
            The number of worst scenarios whose mean loss is the shortfall.

        Returns
        -------
        GapBounds
            The bounds, for that n_worst.

        Examples
        --------
        >>> books = [Moments([4.0, 3.0, 0.0], np.eye(3)), Moments([0.0, 2.0, 5.0], np.eye(3))]
        >>> bounds = GapBounds.covering(books, n_worst=1)
        >>> bounds.lower[1:], bounds.upper[1:]
        (array([1., 4.]), array([5., 5.]))
        """
        if not isinstance(books, Sequence) or {type(book) for book in books} != {Moments}:
            raise InputError(
                f"books must be a list of at least one Moments, got {reprlib.repr(books)}"
            )
        if len(sizes := {len(book.mean) for book in books}) > 1:
            raise InputError(f"books must all have as many scenarios, got {sorted(sizes)}")
        n_worst = check_count("n_worst", n_worst, 1, len(books[0].mean))
        means, variance = -np.sort([-book.mean for book in books]), 0.0
        for book in books:
            worst, others = np.split(ranking(book.mean), [n_worst])
            differences = difference_variances(book.covariance, worst[:, None], others)
            variance = max(variance, differences.max(initial=0), np.diagonal(book.covariance).max())
        lower = np.maximum(means[:, [n_worst - 1]] - means, 0.0).min(axis=0)
        upper = np.full(len(lower), np.ptp(means, axis=1).max())
        return cls(lower, upper, np.sqrt(variance), n_worst)

    @property
    def deviations(self) -> Array:
        """The bound on the standard deviation of one path's loss, repeated for each scenario."""
        return np.full(len(self.lower), self.deviation)

    def misranking(self, n_worst: int, counts: Indices, paths: Array, p: float, c: float) -> Array:
        """Bound the cost of ranking a milder scenario above one of the worst.

        This is the maximum in equation (14), taken over all gaps within the bounds.

        Parameters
        ----------
        n_worst : int
            The number of worst scenarios whose mean loss is the shortfall.
        counts : ndarray of int
            The numbers q of scenarios kept, each at least n_worst.
        paths : ndarray
            The numbers N of paths on which they are ranked.
        p : float
            The order of the error's L^p norm.
        c : float
            The constant of Bernstein's condition; 0 for Gaussian losses.

        Returns
        -------
        ndarray of shape (len(counts), len(paths))
            The bound in money, for each q and N.
        """
        # It has one peak, where N d^2 (2 v + c d) = 2 p (v + c d)^2; this iteration contracts to it
        variance, peak = self.deviation**2, np.zeros(len(paths))
        for _ in range(200):
            peak = (variance + c * peak) * np.sqrt(2 * p / paths / (2 * variance + c * peak))
        low, high = (np.append(x, 0.0)[counts, None] for x in (self.lower, self.upper))
        gaps = np.clip(peak, low, high)
        return np.asarray(gaps * np.exp(-paths * bernstein_rate(gaps, variance, c) / p))


MomentsOrBounds: TypeAlias = Moments | GapBounds


def plan_bound(
    plan: FixedPlan, known: MomentsOrBounds, n_worst: int, p: float = 1, c: float = 0
) -> float:
    """Bound the error of a fixed plan's shortfall, before any pricing.

    This is F_p of equation (14) of [1]_. A plan that ends with more than n_worst scenarios counts as
    one with a further stage of no paths.

    Parameters
    ----------
    plan : FixedPlan
        The plan.
    known : Moments or GapBounds
        What is known of the book.
    n_worst : int
        The number of worst scenarios whose mean loss is the shortfall.
    p : float, default=1
        The order of the error's L^p norm, at least 1.
    c : float, default=0
        The constant of Bernstein's condition on a path's losses, Assumption 1, in money. It is 0 for
        Gaussian losses.

    Returns
    -------
    float
        An upper bound on the L^p norm of the error, in money.

    References
    ----------
    .. [1] B. Bouchard, A. Reghai and B. Virrion, "Computation of Expected Shortfall by fast
       detection of worst scenarios", 2020, Corollary 2.3.

    Examples
    --------
    >>> known = Moments(mean=[1.0, 0.0], covariance=[[1.0, 0.0], [0.0, 1.0]])
    >>> round(plan_bound(FixedPlan(keep=[1], paths=[100, 10_000]), known, n_worst=1), 4)
    0.0212
    """
    n_scenarios, n_worst, p, c = check_setting(known, n_worst, p, c)
    if not isinstance(plan, FixedPlan):
        raise InputError(
            f"plan must be a FixedPlan, got {plan!r}; TwoLevel.plan gives one, and Uniform's is "
            "FixedPlan(keep=[], paths=[budget // n_scenarios])"
        )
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


def bernstein_rate(gaps: Array, variances: Array | float, c: float) -> Array:
    """Bernstein's exponent for one path, gap^2 / (2 (variance + c gap)); infinite with no noise."""
    denominator = 2 * (variances + c * gaps)
    return np.asarray(
        np.divide(gaps**2, denominator, out=np.full(gaps.shape, np.inf), where=denominator > 0)
    )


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
    known: MomentsOrBounds, n_worst: int, p: float, c: float
) -> tuple[int, int, float, float]:
    """The number of scenarios, and the checked n_worst, p and c."""
    if not isinstance(known, Moments | GapBounds):
        raise InputError(f"known must be Moments or GapBounds, got a {type(known).__name__}")
    n_scenarios = len(known.deviations)
    n_worst = check_count("n_worst", n_worst, 1, n_scenarios)
    if isinstance(known, GapBounds) and known.n_worst not in (None, n_worst):
        raise InputError(
            f"n_worst must be {known.n_worst}, for which the gaps were bounded, got {n_worst}"
        )
    return n_scenarios, n_worst, *check_order(p, c)


def check_order(p: float, c: float) -> tuple[float, float]:
    """The norm's order and Bernstein's constant."""
    return check_number("p", p, at_least=1), check_number("c", c, at_least=0)
