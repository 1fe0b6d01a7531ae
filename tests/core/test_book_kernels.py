import numpy as np
import pytest
from scipy.interpolate import make_interp_spline
from scipy.special import ndtri

from valuelab.core.exponential import bond_sum
from valuelab.core.interpolation import on_even_nodes
from valuelab.core.quantiles import normal_quantiles


@pytest.mark.parametrize("spread", [0.0, 0.03, 0.3])
def test_a_sum_of_bonds(spread):
    rng = np.random.default_rng(0)
    now, earlier, rows = (
        rng.normal(0.01, spread, 300),
        rng.normal(0, 0.02, (3, 300)),
        rng.integers(3, size=40),
    )
    terms = np.column_stack([rng.normal(size=40), -rng.random(40), *rng.uniform(0, 25, (2, 40))])
    terms[:30, 3] = 0
    w, a, b, c = terms.T[:, :, None]
    parts = w * np.exp(a - b * now + c * earlier[rows])
    assert (
        np.abs(bond_sum(now, earlier, rows, terms) - parts.sum(axis=0))
        < 1e-11 * np.abs(parts).sum(axis=0)
    ).all()


def test_lines_between_even_nodes_and_beyond():
    values, x = np.random.default_rng(0).normal(size=7), np.linspace(-3, 5, 97)
    line = make_interp_spline(np.linspace(-1, 2, 7), values, k=1)
    np.testing.assert_allclose(on_even_nodes(-1.0, 2.0, values, x), line(x), atol=1e-12)


def test_normal_quantiles_into_both_tails():
    tail = np.round(np.geomspace(1, 2**29, 1500)) / 2**30
    points = np.concatenate([[0.0], tail, 1 - tail])
    found = points.copy()
    normal_quantiles(found)
    np.testing.assert_allclose(found, ndtri(points + 2.0**-31), atol=1e-8)
