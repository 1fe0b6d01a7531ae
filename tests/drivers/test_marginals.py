import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from sklearn.ensemble import ExtraTreesRegressor

from tests import naive
from valuelab.drivers import Clayton, Frank, Gumbel, Marginals
from valuelab.errors import InputError
from valuelab.value import TreeValue
from valuelab.value.readers import reader_for


def textbook(copula, u):
    """C(u) as it is usually printed."""
    u, theta = np.asarray(u, dtype=np.longdouble), getattr(copula, "theta", None)
    if copula is None or u.min() == 0:
        return u.prod()
    if isinstance(copula, Clayton):
        return ((u**-theta).sum() - len(u) + 1) ** (-1 / theta)
    if isinstance(copula, Gumbel):
        return np.exp(-(((-np.log(u)) ** theta).sum() ** (1 / theta)))
    return -np.log1p(np.expm1(-theta * u).prod() / np.expm1(-theta) ** (len(u) - 1)) / theta


CASES = [(None, 3), (Clayton(0.01), 2), (Clayton(2), 3), (Clayton(30), 3), (Gumbel(1), 2)]
CASES += [(Gumbel(1.7), 3), (Gumbel(30), 3), (Frank(0.01), 2), (Frank(12), 3), (Frank(-30), 2)]


@pytest.mark.parametrize(("copula", "dim"), CASES, ids=str)
def test_samples_follow_the_copula(copula, dim):
    U = Marginals(1, dim, stats.uniform, copula).sample(100_000, rng=0)[:, 0]
    for corner in itertools.product([0.1, 0.6, 1.0], repeat=dim):
        share = np.less_equal(U, corner).all(axis=1).mean()
        assert share == pytest.approx(textbook(copula, corner), abs=4 * 0.5 / 100_000**0.5)


@pytest.mark.parametrize(("copula", "dim"), CASES, ids=str)
def test_trees_equal_algorithm_1_with_inclusion_exclusion(copula, dim):
    laws = [
        [stats.t(3), stats.poisson(2), stats.expon()],
        [stats.beta(2, 3), stats.norm(), stats.t(9)],
    ]
    driver = Marginals(2, dim, [row[:dim] for row in laws], copula)
    X = driver.sample(200, rng=0)
    trees = ExtraTreesRegressor(1, max_leaf_nodes=30, random_state=0)
    V = TreeValue(trees, driver).fit(X, np.sin(X.sum(axis=(1, 2))))

    def box(lower, upper):
        probability = 1.0
        for step in range(2 - len(lower) // dim, 2):
            columns = range((step - 2) * dim, (step - 1) * dim)
            sides = [
                law.cdf([upper[j], lower[j]]) for law, j in zip(laws[step], columns, strict=False)
            ]
            probability *= sum(
                (-1) ** sum(ends)
                * textbook(copula, [s[e] for s, e in zip(sides, ends, strict=True)])
                for ends in itertools.product([0, 1], repeat=dim)
            )
        return float(probability)

    source = reader_for(trees).read(V.estimator_)
    for t in (0, 1):
        np.testing.assert_allclose(V.value(X, t), naive.algorithm_1(source, X, t, box), atol=1e-10)


def test_each_step_and_factor_has_its_own_law():
    laws = [[stats.uniform(10 * step + factor) for factor in range(3)] for step in range(2)]
    driver = Marginals(2, 3, laws)
    assert (np.floor(driver.sample(50, rng=0)) == [[0, 1, 2], [10, 11, 12]]).all()
    assert (np.floor(driver.sample(50, rng=0, after=1)) == [[10, 11, 12]]).all()


def test_normal_scores_keep_both_tails():
    x = np.array([[-7.5, 7.5], [0.3, -1.0]])
    scores = Marginals(1, 2, stats.lognorm(1)).normal_scores(np.exp(x))
    np.testing.assert_allclose(scores, x, rtol=1e-12)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Marginals(2, 3, stats.t), r"write t\(df\)"),
        (lambda: Marginals(2, 3, stats.t(-1)), "valid parameters"),
        (lambda: Marginals(2, 3, stats.norm([0, 1, 2])), "one number"),
        (lambda: Marginals(2, 3, "norm"), "frozen scipy.stats distribution"),
        (lambda: Marginals(2, 3, [stats.norm] * 2), "each factor, 3; got 2"),
        (lambda: Marginals(2, 1, [[stats.norm]] * 3), "each step, 2; got 3"),
        (lambda: Marginals(2, 3, stats.norm, "clayton"), "must be a Clayton"),
        (lambda: Marginals(2, 3, stats.norm, Frank(-1)), "at most 2 factors"),
        (lambda: Marginals(2, 17, stats.norm, Gumbel(2)), "at most 16 factors"),
        (lambda: Clayton(0), "independence"),
        (lambda: Gumbel(0.5), "at least 1 and at most 30"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_compensated_jump_has_mean_zero():
    shocks = Marginals(1, 1, stats.poisson(0.1, loc=-0.1)).sample(40_000, rng=0)
    assert shocks.min() == pytest.approx(-0.1)
    assert abs(shocks.mean()) < 4 * (0.1 / 40_000) ** 0.5


def test_a_law_with_rvs_and_cdf_alone():
    law = SimpleNamespace(rvs=stats.norm.rvs, cdf=stats.norm.cdf)
    x = np.array([[-1.5], [2.0]])
    assert Marginals(1, 1, law).normal_scores(x) == pytest.approx(x)
    with pytest.raises(InputError, match="needs its quantile function ppf"):
        Marginals(1, 2, law, Clayton(2))
