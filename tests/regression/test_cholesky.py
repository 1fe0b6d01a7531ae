import numpy as np
import pytest

from valuelab.regression import cholesky


def system(n, ridge):
    rng = np.random.default_rng(n)
    x = rng.normal(size=(n, 3))
    A = np.exp(-0.1 * ((x[:, None] - x) ** 2).sum(axis=2)) + ridge * np.eye(n)
    return A, rng.normal(size=n)


@pytest.mark.parametrize("n", [1, 15, 16, 17, 100])
def test_tiles_solve_as_lapack_does(n):
    A, b = system(n, 0.01)
    factor = cholesky.TiledCholesky(lambda i, j: A[i, j].copy(), n, tile=16)
    np.testing.assert_allclose(factor.solve(b), np.linalg.solve(A, b), rtol=1e-9)


def test_an_indefinite_matrix_is_refused():
    A, _ = system(40, -0.01)
    with pytest.raises(np.linalg.LinAlgError):
        cholesky.TiledCholesky(lambda i, j: A[i, j].copy(), 40, tile=16)


@pytest.mark.parametrize("units", [1e-60, 1.0, 1e60])
def test_single_precision_is_refined_to_double(monkeypatch, units):
    monkeypatch.setattr(cholesky, "SINGLE_FROM", 1)
    A, b = system(300, 1e-3)
    products = []
    x = cholesky.solve_large(
        lambda i, j: A[i, j].copy(), lambda v: products.append(v) or A @ v, units * b, floor=1e-3
    )
    assert products
    assert np.abs(A @ x / units - b).max() < 1e-7


def test_double_precision_takes_over_when_single_fails(monkeypatch):
    monkeypatch.setattr(cholesky, "SINGLE_FROM", 1)
    A, b = system(300, 1e-9)
    x = cholesky.solve_large(lambda i, j: A[i, j].copy(), A.__matmul__, b, floor=1.0)
    assert np.abs(A @ x - b).max() < 1e-3
