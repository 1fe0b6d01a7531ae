"""The margins of the claims of the thesis's Chapters 3 to 6."""

import numpy as np
import pytest

from experiments.cong.margins import _worst

NOISE = np.array([-3.0, -1.0, 1.0, 3.0])


def side(values):
    return (lambda runs: runs[0]["x"].mean(), {"runs": [{"x": np.asarray(values)}]})


def test_shared_noise_cancels_and_an_exact_side_has_none():
    assert _worst([(side(NOISE), side(2 + NOISE))])["margin"].std_error == pytest.approx(0)
    for exact in (side([2.0]), 2):
        margin = _worst([(side(NOISE), exact)])["margin"]
        assert (margin.value, margin.std_error) == pytest.approx((2, NOISE.std(ddof=1) / 2))
        assert margin.n_runs == 4
    assert _worst([(side([1.0]), 2)])["margin"].std_error is None


def test_several_pairs_show_the_worst_and_are_as_sure_as_the_least_sure():
    found = _worst([(side(10 * NOISE), 5), (side(1 + NOISE / 100), 2)])
    assert (found["lower"], found["higher"], found["margin"].value) == pytest.approx((1, 2, 1))
    assert 1 / found["margin"].std_error == pytest.approx(5 / (5 * NOISE.std(ddof=1)))
    assert _worst([(side(NOISE), 5), (side(3 + NOISE), 2)])["margin"].value == pytest.approx(-1)
