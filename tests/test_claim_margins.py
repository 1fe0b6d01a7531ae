"""The standard errors of the inner-draw and Bermudan claims, against their scatter over samples."""

import numpy as np
import pytest

from experiments.alfonsi.gains import _best_is_among, _gain_margin, _share
from experiments.cong.sweeps import _slope, margin


def scatter_over_error(estimates):
    values = [each.value if each.margin is None else each.margin for each in estimates]
    return np.std(values) / np.sqrt(np.mean([each.std_error**2 for each in estimates]))


def test_shared_noise_cancels_in_a_margin_only_between_errors_of_one_sign():
    noise = np.array([-0.3, -0.1, 0.1, 0.3])
    opposite = margin([-1 + noise], [3 + noise])
    assert (opposite.value, opposite.n_runs) == (pytest.approx(2), 4)
    assert opposite.std_error == pytest.approx(noise.std(ddof=1))
    assert margin([3 + noise], [1 + noise]).std_error == pytest.approx(0, abs=1e-12)
    assert margin([1 + noise[:1]], [3 + noise[:1]]).std_error is None


def test_a_margin_is_as_unsure_as_its_least_sure_pair():
    noisy = 5 + np.array([-10.0, 10.0])
    found = margin([np.zeros(2)], [np.ones(2), noisy])
    assert (found.value, found.value / found.std_error) == pytest.approx((1, 0.5))


def test_the_slope_of_a_spread_has_its_true_error():
    rng, sizes = np.random.default_rng(0), [4, 16, 64, 256]
    slopes = [
        _slope({n: {"Direct": rng.normal(size=16) / n**0.5} for n in sizes}, "Direct spread")
        for _ in range(200)
    ]
    assert np.mean([each.value for each in slopes]) == pytest.approx(-0.5, abs=0.015)
    assert scatter_over_error(slopes) == pytest.approx(1, abs=0.2)


def test_the_error_of_theta_star_cancels_in_a_share_and_enters_a_gain():
    rng, levels = np.random.default_rng(0), np.array([1.0, 0.6, 0.5])
    assert _share(levels[None] + 0.3, [False, True, False]) == pytest.approx(0.8)

    def experiment():
        exact = [k * levels + 0.1 * rng.normal(size=(100, 3)) for k in (1, 2)]
        errors = [np.stack([e + rng.normal(0.1, 0.05), e], axis=2) for e in exact]
        return _gain_margin(errors, list(rng.normal(0.1, 0.05, (2, 32))))

    assert scatter_over_error([experiment() for _ in range(200)]) == pytest.approx(1, abs=0.2)


def test_the_best_count_has_its_margin():
    squares = np.tile([3.0, 1.0, 1.5], (4, 1))
    found = _best_is_among(squares, [False, True, False])
    assert (found.value, found.margin) == (True, 0.5)
    assert _best_is_among(squares, [True, False, True]).margin == -0.5
    assert not _best_is_among(squares, [False] * 3).value
