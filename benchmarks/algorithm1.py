"""Algorithm 1 of the ensembles paper as it is printed, compiled and parallel over the points."""

import math

import numba
import numpy as np

from valuelab.checks import Array
from valuelab.value.ensemble import Ensemble


def cells(ensemble: Ensemble, n_features: int) -> tuple[Array, Array]:
    """The leaves' bounds, (N, n_features, 2), and their values."""
    nodes = ensemble.roots
    bounds = np.tile([-np.inf, np.inf], (len(nodes), n_features, 1))
    boxes, values = [], []
    while len(nodes):
        leaf = ensemble.feature[nodes] < 0
        boxes.append(bounds[leaf])
        values.append(ensemble.value[nodes[leaf]])
        nodes, left, right = nodes[~leaf], bounds[~leaf], bounds[~leaf]
        where = np.arange(len(nodes)), ensemble.feature[nodes]
        cuts = ensemble.cuts[ensemble.cut[nodes]]
        left[*where, 1] = np.minimum(left[*where, 1], cuts)
        right[*where, 0] = np.maximum(right[*where, 0], cuts)
        nodes = np.column_stack([ensemble.left[nodes], ensemble.right[nodes]]).ravel()
        bounds = np.stack([left, right], axis=1).reshape(-1, n_features, 2)
    return np.concatenate(boxes), np.concatenate(values)


@numba.njit(parallel=True)  # type: ignore[untyped-decorator]
def evaluate(boxes: Array, values: Array, x: Array) -> Array:
    """The sum over leaves at the points x, (n, known features), for standard normal shocks."""
    out = np.zeros(len(x))
    for point in numba.prange(len(x)):
        total = 0.0
        for i in range(len(values)):
            for j in range(x.shape[1]):
                if not boxes[i, j, 0] < x[point, j] <= boxes[i, j, 1]:
                    break
            else:
                term = values[i]
                for j in range(x.shape[1], boxes.shape[1]):
                    a, b = boxes[i, j, 0], boxes[i, j, 1]
                    if a > -np.inf or b < np.inf:
                        term *= (math.erf(b / 2**0.5) - math.erf(a / 2**0.5)) / 2
                total += term
        out[point] = total
    return out
