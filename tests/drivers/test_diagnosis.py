import re

import numpy as np
import pytest
from scipy import stats

from valuelab.drivers import Gaussian, Marginals
from valuelab.drivers.diagnosis import departure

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
