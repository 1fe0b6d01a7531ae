"""f_lambda itself, by quadrature: the benchmark for bands and bounds in one to three dimensions."""

from collections.abc import Callable
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from valuelab.checks import Array, check_count, check_vector
from valuelab.drivers.gaussian import Gaussian
from valuelab.errors import UnsupportedModelError
from valuelab.value.kernel import KernelValue
from valuelab.value.kernel.system import log_density
from valuelab.value.sample_error.spaces import RidgeFit, check_fit

_REACH = 9.0  # of the grid, in standard deviations


def population_fit(
    V: RidgeFit, cash_flow: Callable[[Array], ArrayLike], n_nodes: int = 121
) -> RidgeFit:
    """The solution of (10) with the kernel and ridge of the fitted `V`, as a fitted copy of it.

    The driver's law is replaced by the trapezoidal rule on `n_nodes` points a factor.
    """
    driver = check_fit(V).driver_
    if not (isinstance(driver, Gaussian) and driver.scale == 1 and driver.n_known() <= 3):
        raise UnsupportedModelError(
            f"quadrature needs a standard Gaussian driver of at most 3 features, got {driver!r}"
        )
    nodes, dim = np.linspace(-_REACH, _REACH, check_count("n_nodes", n_nodes, 3)), driver.n_known()
    mass = np.exp(-(nodes**2) / 2)
    mass /= mass.sum()
    x = np.stack(np.meshgrid(*[nodes] * dim, indexing="ij"), axis=-1).reshape(-1, dim)
    masses = reduce(np.multiply.outer, [mass] * dim).ravel()
    y = check_vector("the result of cash_flow", cash_flow(driver.shaped(x)), len(x))
    limit: RidgeFit = clone(V)
    if not isinstance(limit, KernelValue):
        limit._fit(x, y, len(x) * masses)
        return limit._mark_fitted(None, ())

    # A sample's intercept is its mean cash flow, under the sampling measure
    intercept = float(masses * np.exp(log_density(x, V.gamma)) @ y) if V.intercept_ else 0.0
    # Kernel and law are products over the factors, so one factor's eigenvectors serve for all
    column, log_root = nodes[:, None], np.log(mass) / 2
    values, vectors = np.linalg.eigh(V.kernel_.block(column, column, log_root, log_root))
    spectrum = reduce(np.multiply.outer, [values.clip(0)] * dim)
    flows = _along_each_axis(vectors.T, (masses**0.5 * (y - intercept)).reshape(spectrum.shape))
    weights = masses**0.5 * _along_each_axis(vectors, flows / (spectrum + V.ridge_)).ravel()
    limit._adopt(V.kernel_, V.ridge_, x, weights, intercept)
    return limit._mark_fitted(None, ())


def inner_product(V: RidgeFit, other: RidgeFit) -> float:
    """That of two fits with the same kernel, in the kernel's own space. Intercepts are left out."""
    if isinstance(V, KernelValue):
        return float(V.weights_ @ V.kernel_.sum(V.centers_, other.centers_, other.weights_))
    return float(V.coef_ @ other.coef_)


def _along_each_axis(matrix: Array, tensor: Array) -> Array:
    for _ in range(tensor.ndim):
        tensor = np.tensordot(tensor, matrix, axes=(0, 1))
    return tensor
