import itertools
import math

import numpy as np
import pytest

from tests.shortfall.books import COVARIANCE, MEAN, PRIOR, SHORTFALL
from valuelab.errors import InputError
from valuelab.shortfall import (
    FixedPlan,
    GapBounds,
    Moments,
    ProxyPricer,
    Screening,
    TwoLevel,
    Uniform,
    adaptive_bound,
    estimate_shortfall,
    optimal_plan,
    plan_bound,
)

KNOWN = Moments(MEAN, COVARIANCE)
PLAN = FixedPlan([5, 3, 2], [200, 800, 1500, 4000])


def random_book(rng, size):
    root = rng.normal(size=(size, size)) * rng.uniform(0.1, 0.6)
    return Moments(rng.normal(size=size), root @ root.T)


def written_out(plan, known, n_w, p, c):
    """(14), term by term."""
    order = np.argsort(-known.mean)
    mu, S, n_s = known.mean[order], known.covariance[np.ix_(order, order)], len(order)
    q, N, total = [n_s, *plan.keep], [0, *plan.paths], 0.0
    for level in range(1, len(q)):
        terms = [0.0]
        for i, k in itertools.product(range(n_w), range(q[level], n_s)):
            gap, variance = mu[i] - mu[k], S[i, i] + S[k, k] - 2 * S[i, k]
            terms.append(gap * math.exp(-N[level] * gap**2 / (2 * p * (variance + c * gap))))
        total += (q[level - 1] - q[level]) ** (1 / p) * max(terms)

    def noise(i, n):
        normal = 2 ** (p - 1) * math.gamma(p / 2) * p * (S[i, i] / n) ** (p / 2)
        return (normal + 4**p * math.gamma(p) * p * (c / n) ** p) ** (1 / p)

    if added := N[-1] - N[-2]:
        total += added / N[-1] * sum(sorted(noise(i, added) for i in range(n_s))[-n_w:]) / n_w
    return total + N[-2] / N[-1] * sum(noise(i, N[-2]) for i in range(n_s)) / n_w


@pytest.mark.parametrize(("p", "c"), [(1, 0), (2, 0), (1, 0.7), (3.5, 2)])
def test_the_bound_is_equation_14(p, c):
    known = random_book(np.random.default_rng(1), 8)
    for plan in (FixedPlan([8, 5, 2], [3, 9, 20, 90]), FixedPlan([4, 2], [5, 30, 30])):
        assert plan_bound(plan, known, 2, p, c) == pytest.approx(written_out(plan, known, 2, p, c))


@pytest.mark.parametrize("p", [1, 2])
@pytest.mark.parametrize("plan", [PLAN, FixedPlan([2], [4, 4000]), FixedPlan([], [900])])
def test_both_bounds_hold_the_simulated_error(plan, p):
    # With no wrong choice the second bound is the error itself, so both get the same runs
    book, rng = ProxyPricer.of(MEAN, COVARIANCE), np.random.default_rng(0)
    values = [
        estimate_shortfall(book, 10, 2, 10**5, policy=plan, rng=rng).value for _ in range(200)
    ]
    error = np.mean(np.abs(np.array(values) - SHORTFALL) ** p) ** (1 / p)
    assert error < plan_bound(plan, KNOWN, 2, p) < 40 * error
    assert (
        error - 1e-12 < adaptive_bound(plan, KNOWN, 2, 10**5, p=p, n_runs=200, rng=0) < 30 * error
    )


def test_the_adaptive_bound_of_one_stage_has_a_closed_form():
    known = Moments([0.2, 0.0], np.eye(2) * 50)
    found = adaptive_bound(FixedPlan([1], [2500, 10**12]), known, 1, 10**13, n_runs=5, rng=0)
    assert found == pytest.approx(0.2 * np.exp(-2500 * 0.2**2 / 200), rel=1e-3)


def test_the_adaptive_bound_holds_on_books_from_a_prior():
    rng, errors = np.random.default_rng(0), []
    for _ in range(200):
        book = ProxyPricer(*PRIOR.draw(rng))
        result = estimate_shortfall(book, 10, 2, 500, policy=Uniform(), rng=rng)
        errors.append(abs(result.value - np.sort(book.mean)[-2:].mean()))
    assert np.mean(errors) < adaptive_bound(Uniform(), PRIOR, 2, 500, n_runs=200, rng=1)


@pytest.mark.parametrize(("p", "c"), [(1, 0), (2, 3.0), (1, 500.0)])
def test_robust_knowledge_takes_the_worst_gap(p, c):
    known, paths = GapBounds([0, 0.1, 0.5, 4], [9, 9, 0.6, 9], deviation=5), np.array([3.0, 400.0])
    found = known.misranking(1, np.array([1, 2, 3, 4]), paths, p, c)
    for row, (low, high) in zip(found, [(0.1, 9), (0.5, 0.6), (4, 9), (0, 0)], strict=True):
        gaps = np.linspace(low, high, 20_001)[:, None]
        expected = (gaps * np.exp(-paths * gaps**2 / (2 * p * (25 + c * gaps)))).max(axis=0)
        np.testing.assert_allclose(row, expected, rtol=1e-6)


def test_the_robust_bound_is_above_that_of_a_book_within_it():
    ordered = np.sort(MEAN)[::-1]
    robust = GapBounds(np.maximum(ordered[1] - ordered, 0), np.full(10, 9.0), deviation=5)
    assert plan_bound(PLAN, robust, 2) >= plan_bound(PLAN, KNOWN, 2)


@pytest.mark.parametrize("seed", range(12))
def test_the_programme_finds_what_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    n_stages = 2 + seed % 4
    n_worst = 1 + seed % 2
    budget = int(rng.integers(700, 1100))
    step = 50 + 25 * (seed % 4)
    p, c = [(1, 0), (2, 0), (1.5, 0.4)][seed % 3]
    known = random_book(rng, 5)
    if seed >= 9:
        known = GapBounds(np.arange(5) * 0.3, np.full(5, 3.0), deviation=1.5)
    best = np.inf
    for keep in itertools.combinations_with_replacement(range(5, n_worst - 1, -1), n_stages - 2):
        for paths in itertools.combinations_with_replacement(
            range(step, budget + 1, step), n_stages - 1
        ):
            left = budget - np.dot([5, *keep], np.diff([0, *paths]))
            for added in {0, left // n_worst} if left >= 0 else ():
                plan = FixedPlan([*keep, n_worst], [*paths, paths[-1] + added])
                best = min(best, plan_bound(plan, known, n_worst, p, c))
    found = optimal_plan(known, n_worst, budget, n_stages, p=p, c=c, path_step=step)
    assert found.cost(5) <= budget
    assert len(found.paths) == n_stages
    assert plan_bound(found, known, n_worst, p, c) == pytest.approx(best, rel=1e-9)


def test_the_programme_on_given_counts_and_at_its_edges():
    assert set(optimal_plan(KNOWN, 2, 10**5, counts=[7]).keep) <= {2, 7, 10}
    for known, n_worst, budget in [
        (KNOWN, 2, 20),
        (KNOWN, 10, 999),
        (Moments(MEAN, 0 * COVARIANCE), 2, 999),
    ]:
        assert optimal_plan(known, n_worst, budget).cost(10) <= budget


def test_the_heuristic_on_tables_1_and_2():
    policy, sizes = TwoLevel(2766, 2.2e6 * 0.8**0.5, 10**5), (253, 6, 10**7)
    assert policy.turning_points(*sizes)["normal"] == pytest.approx(68.33, abs=0.005)

    def h(q):
        gap = (q - 5) * 2766
        return (
            (253 - q) * gap * np.exp(-(1e7 - q * 1e5) * gap**2 / (2 * (253 - q) * 0.8 * 2.2e6**2))
        )

    assert policy.plan(*sizes).keep == (min(range(6, 100), key=h),)
    assert policy.plan(253, 6, 10**8) == FixedPlan([], [10**5])


@pytest.mark.parametrize("c", [0, 2e6, 1e7, 2.5e7, 3e7, 1e8, 2e9, 1e11])
def test_table_9_offers_the_minimiser_of_its_proxy(c):
    policy, sizes = TwoLevel(2766, 2e6, 10**5, c=c, closed_form=True), (253, 6, 10**7)
    counts = np.linspace(6, 100, 9401)
    first, second = policy.log_proxies(counts, *sizes)
    normal = counts <= policy.turning_points(*sizes)["switch"]
    best = counts[np.argmin(np.where(normal, second, first))]
    assert min(abs(best - q) for q in policy.candidates(*sizes)) < 0.02
    assert policy.plan(*sizes).cost(253) <= 10**7


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Moments([1, 2], [[1, 2], [2, 1]]), "semi-definite"),
        (lambda: Moments([1, 2], [[1, 0.5], [0, 1]]), "symmetric"),
        (lambda: Moments([1, 2], [1, 1]), r"shape \(2, 2\)"),
        (lambda: GapBounds([0, 2], [1, 1], 1), r"lower\[1\] must be from 0 to"),
        (lambda: plan_bound(PLAN, KNOWN, 2, p=0.5), "p must be"),
        (lambda: plan_bound(Uniform(), KNOWN, 2), "FixedPlan"),
        (lambda: optimal_plan(PRIOR, 2, 1000), "Moments or GapBounds"),
        (lambda: optimal_plan(KNOWN, 2, 10), "at least 20 "),
        (lambda: optimal_plan(KNOWN, 2, 1000, path_step=101), "path_step"),
        (lambda: TwoLevel(1, 1, 100, p=2, closed_form=True), "p must be 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_covering_bounds_are_the_tightest_that_hold_for_each_book():
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(3, 7, 7))
    books = [Moments(rng.normal(size=7), root @ root.T) for root in roots]
    bounds, variances = GapBounds.covering(books, 2), []
    for q in range(2, 7):
        gaps = []
        for book in books:
            order, matrix = np.argsort(-book.mean), book.covariance
            for i in order[:2]:
                for k in order[q:]:
                    gaps.append(book.mean[i] - book.mean[k])
                    own = [matrix[i, i], matrix[k, k]]
                    variances += [*own, sum(own) - 2 * matrix[i, k]]
        assert (bounds.lower[q], bounds.upper[q]) == (min(gaps), max(gaps))
    assert bounds.deviation**2 == pytest.approx(max(variances))
    plan = FixedPlan([4, 2], [50, 200, 1000])
    assert plan_bound(plan, bounds, 2) >= max(plan_bound(plan, book, 2) for book in books)
    with pytest.raises(InputError, match=r"as many scenarios, got \[2, 7\]"):
        GapBounds.covering([*books, Moments([0, 1], np.eye(2))], 1)
    with pytest.raises(InputError, match=r"at least one Moments, got \[\]"):
        GapBounds.covering([], 1)


def test_gap_bounds_hold_for_their_own_n_worst_alone():
    bounds = GapBounds.covering([KNOWN], n_worst=1)
    with pytest.raises(InputError, match="n_worst must be 1, for which"):
        optimal_plan(bounds, 2, 10**5)
    with pytest.raises(InputError, match="n_worst must be 1, for which"):
        plan_bound(PLAN, bounds, 2)


def test_the_hint_for_uniform_is_its_plan():
    runs = [
        estimate_shortfall(ProxyPricer.of(MEAN, COVARIANCE), len(MEAN), 2, 1000, policy=x, rng=0)
        for x in (Uniform(), FixedPlan(keep=[], paths=[1000 // len(MEAN)]))
    ]
    assert runs[0].value == runs[1].value


def test_screening_has_no_bound():
    with pytest.warns(UserWarning, match="no bound for Screening"):
        adaptive_bound(Screening(), KNOWN, 2, 10**4, n_runs=1, rng=0)
