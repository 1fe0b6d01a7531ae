import numpy as np
import pytest

from valuelab.errors import InputError
from valuelab.regression import Bundles, LocalFit
from valuelab.regression.bundling import local_quadratics


@pytest.mark.parametrize("counts", [(1, 1), (4, 3), (7, 5), (2, 30)])
def test_bundles_equal_sorting_twice(counts):
    first, second = np.random.default_rng(0).standard_normal((2, 840))
    expected = np.empty(840, int)
    for a, part in enumerate(np.split(np.argsort(first), counts[0])):
        for b, rows in enumerate(np.split(part[np.argsort(second[part])], counts[1])):
            expected[rows] = a * counts[1] + b
    bundles, labels = Bundles.fit([first, second], counts)
    assert list(labels) == list(expected) == list(bundles.locate([first, second]))


@pytest.mark.parametrize("seed", range(5))
def test_with_ties_every_new_point_finds_a_filled_bundle(seed):
    rng = np.random.default_rng(seed)
    references = [np.maximum(rng.standard_normal(500), 0), rng.integers(0, 3, 500), np.ones(500)]
    bundles, labels = Bundles.fit(references, [5, 4, 3])
    assert list(bundles.locate(references)) == list(labels)
    assert set(bundles.locate(list(5 * rng.standard_normal((3, 2000))))) <= set(labels)


def test_local_fit_equals_least_squares_in_each_bundle():
    rng = np.random.default_rng(0)
    design = rng.normal(50, 1, (40_000, 3))
    y = rng.normal(size=40_000)
    labels = rng.integers(0, 6, 40_000)
    fit = LocalFit.fit(design, y, labels, n_bundles=6)
    for b in range(6):
        bundle_design = np.column_stack([np.ones(np.sum(labels == b)), design[labels == b]])
        expected = np.linalg.lstsq(bundle_design, y[labels == b])[0]
        assert fit.coefficients[b] == pytest.approx(expected, abs=1e-8)
        assert fit.predict(design, labels)[labels == b] == pytest.approx(
            bundle_design @ expected, abs=1e-8
        )


def test_weights_count_as_repeats():
    rng = np.random.default_rng(0)
    design, y, labels = rng.normal(size=(50, 2)), rng.normal(size=50), np.arange(50) % 2
    counts = rng.integers(1, 5, 50)
    repeated = LocalFit.fit(*(np.repeat(x, counts, axis=0) for x in (design, y, labels)), 2)
    assert LocalFit.fit(design, y, labels, 2, counts).coefficients == pytest.approx(
        repeated.coefficients
    )


def test_degenerate_bundles():
    x = np.array([1.0, 2.0, 3.0, 7.0, 7.0, 5.0])
    design = np.column_stack([np.full(6, 0.1), x, 3 * x + 1])
    fit = LocalFit.fit(design, np.array([2.0, 4, 6, 1, 3, 8]), np.array([0, 0, 0, 1, 1, 2]), 4)
    expected = [[0, 0, 2, 0], [2, 0, 0, 0], [8, 0, 0, 0], [4, 0, 0, 0]]
    assert fit.coefficients == pytest.approx(np.array(expected), abs=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Bundles.fit([np.arange(5.0)], [6]), "6 bundles are too many for 5 points"),
        (lambda: Bundles.fit([np.ones(5), np.ones(4)], [1, 1]), "one length"),
        (lambda: Bundles.fit([[1.0, np.nan]], [1]), "references"),
        (lambda: LocalFit.fit(np.ones((2, 1)), np.ones(2), np.array([0, 2]), 2), "labels"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_several_targets_and_the_quadratic_shortcut_equal_single_fits():
    rng = np.random.default_rng(0)
    x, y, labels = 1e3 + rng.random(300), rng.normal(size=(2, 300)), rng.integers(3, size=300)
    x[labels == 2] = 1e3 * (1 + 1e-15 * rng.random((labels == 2).sum()))
    centres, found = local_quadratics(x, y, labels, 3)
    z = x - centres[labels]
    design = np.column_stack([z, z**2])
    both = LocalFit.fit(design, y.T, labels, 3)
    for k in range(2):
        np.testing.assert_allclose(
            both.predict(design, labels)[:, k],
            LocalFit.fit(design, y[k], labels, 3).predict(design, labels),
        )
        np.testing.assert_allclose(
            found[0, k], np.polyfit(z[labels == 0], y[k, labels == 0], 2)[::-1]
        )
        np.testing.assert_allclose(found[2, k], [y[k, labels == 2].mean(), 0, 0])
