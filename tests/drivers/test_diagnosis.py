import re

import numpy as np
import pytest
from scipy import signal, stats

from valuelab.drivers import Clayton, Gaussian, Marginals
from valuelab.drivers.diagnosis import departure, scenario_caveat, shock_caveats
from valuelab.drivers.laws import quick_cdf
from valuelab.drivers.repeats import groups

Z = np.random.default_rng(0).standard_normal((2000, 4))
NAMES = "abcd"


@pytest.mark.parametrize("n", [100, 3000])
def test_sound_samples_pass(n):
    counts = Marginals(2, 2, [stats.t(4), stats.poisson(0.3)])
    for seed in range(40):
        x = np.random.default_rng(seed).standard_normal((n, 4))
        assert departure(Gaussian(2, 2), x.round(2), NAMES) is None
        assert departure(Gaussian(2, 2), np.vstack([x, -x]), NAMES) is None
        assert departure(counts, counts.sample(n, seed).reshape(n, 4), NAMES) is None


@pytest.mark.parametrize(
    ("last", "message"),
    [
        (100 * np.exp(0.2 * Z[:, 3]), "1 of 4 columns .* d has mean 10"),
        (0.8 * Z[:, 3], "d has mean"),
        (Z[:, 3] + 0.2, "d has mean"),
        (np.sign(Z[:, 3]), "d has mean"),
        (np.zeros(2000), "d has mean"),
        (np.append(Z[1:, 3], 12), "to 12"),
        (0.2 * Z[:, 0] + 0.98 * Z[:, 3], "a and d have a correlation of 0.[12]"),
        (np.abs(Z[:, 1]) * np.sign(Z[:, 3]), "the sizes of b and d"),
    ],
)
def test_departures_are_named(last, message):
    assert re.search(message, departure(Gaussian(2, 2), np.column_stack([Z[:, :3], last]), NAMES))


def test_a_large_sample_is_judged_as_a_whole(monkeypatch):
    monkeypatch.setattr("valuelab.drivers.diagnosis._MAX_ENTRIES", 8000)
    x = np.random.default_rng(0).standard_normal((50_000, 4))
    assert departure(Gaussian(2, 2), x[np.argsort(x.sum(axis=1))], NAMES) is None
    x[-1, 2] = 100
    assert "c has mean" in departure(Gaussian(2, 2), x, NAMES)


def test_draws_may_be_rounded_to_the_end_of_their_law():
    x = np.random.default_rng(0).random((5000, 4)).round(3)
    assert departure(Marginals(2, 2, stats.uniform()), x, NAMES) is None


@pytest.mark.parametrize("law", [stats.uniform(), stats.expon(), stats.gamma(0.5), stats.t(3)])
@pytest.mark.parametrize("n", [200, 20_000])
def test_draws_with_two_decimals_pass_and_are_no_copies(law, n):
    driver = Marginals(2, 2, law)
    x = driver.sample(n, rng=1).reshape(n, 4).round(2)
    assert shock_caveats(driver, x) == ()
    assert shock_caveats(Marginals(1, 2, law), x[:, :2]) == ()


@pytest.mark.filterwarnings("ignore:The balance properties")
@pytest.mark.parametrize("scramble", [False, True])
@pytest.mark.parametrize(("n_steps", "dim", "n"), [(2, 1, 128), (12, 3, 1000), (50, 2, 1024)])
def test_sobol_points_pass(scramble, n_steps, dim, n):
    points = stats.qmc.Sobol(n_steps * dim, scramble=scramble, rng=0).random(n + 1)[1:]
    assert shock_caveats(Gaussian(n_steps, dim), stats.norm.ppf(points)) == ()


def test_stratified_factors_that_are_correlated_do_not_pass():
    z = Gaussian(12, 2).sample(500, rng=0) @ np.linalg.cholesky([[1, 0.5], [0.5, 1]]).T
    x = stats.norm.ppf((z.argsort(axis=0).argsort(axis=0) + 0.5) / 500).reshape(500, -1)
    assert "x12_1 and x12_2" in shock_caveats(Gaussian(12, 2), x)[0]


LAYOUTS = {
    "side by side": lambda x: np.stack([x, -x], axis=1).reshape(-1, x.shape[1]),
    "in halves": lambda x: np.vstack([x, -x]),
    "after a central path": lambda x: np.vstack([0 * x[:1], x, -x]),
    "odd": lambda x: np.vstack([x, -x])[:-1],
    "shuffled": lambda x: np.random.default_rng(0).permutation(np.vstack([x, -x])),
    "twice": lambda x: np.vstack([x, x]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_twins_and_copies_share_a_group(layout):
    x = LAYOUTS[layout](Z[:300].round(4))
    group = groups(Gaussian(2, 2), x)
    np.testing.assert_array_equal(group[:, None] == group, (abs(x[:, None]) == abs(x)).all(axis=2))
    assert departure(Gaussian(2, 2), x, NAMES) is None
    assert bool(shock_caveats(Gaussian(2, 2), x)) == (layout == "twice")


@pytest.mark.parametrize(("persistence", "n_steps", "n"), [(0.85, 10, 300), (0.99, 120, 500)])
def test_mean_reversion_shows_in_the_moves_of_a_level(persistence, n_steps, n):
    z = np.random.default_rng(0).standard_normal((n, n_steps))
    moves = np.diff(signal.lfilter([1], [1, -persistence], z), prepend=0)
    x = (moves - moves.mean(axis=0)) / moves.std(axis=0)
    assert "drift that can be predicted" in shock_caveats(Gaussian(n_steps, 1), x)[0]
    assert shock_caveats(Gaussian(n_steps, 1), z) == ()


def test_a_law_that_scipy_integrates_is_interpolated():
    law = stats.norminvgauss(2.0, -0.5)
    values = law.rvs(5000, random_state=0)
    np.testing.assert_allclose(quick_cdf(law, values)[:40], law.cdf(values[:40]), atol=3e-4)


def test_a_copula_is_no_fault_of_its_own_driver():
    driver = Marginals(3, 2, stats.norm(), copula=Clayton(3))
    x = driver.sample(1000, rng=0).reshape(1000, -1)
    assert shock_caveats(driver, x) == ()
    assert "not independent" in shock_caveats(Gaussian(3, 2), x)[0]


@pytest.mark.parametrize(
    ("mean", "deviation", "kind"),
    [
        (0, 0.2, "returns"),
        (100, 20, "prices"),
        (1, 0.05, "prices"),
        (-0.5, 1.5, None),
        (3, 0, None),
    ],
)
def test_real_world_scenarios_must_be_shocks(mean, deviation, kind):
    caveat = scenario_caveat(Gaussian(2, 1), mean + deviation * Z[:, :1])
    assert f"look like {kind}" in caveat if kind else caveat is None
