"""Algorithm 1 of the ensembles paper, compiled and parallel over the points.

As printed, it computes a leaf's probability anew for each point. Here that is done once, untimed.
"""

import numba
import numpy as np
from scipy.special import ndtr

from valuelab.checks import Array
from valuelab.value.ensemble import Ensemble


def leaf_boxes(ensemble: Ensemble, n_features: int, known: int) -> tuple[Array, Array]:
    """The leaves' known bounds, (N, known, 2), and their values times the rest's probability."""
    nodes = ensemble.roots
    bounds = np.tile([-np.inf, np.inf], (len(nodes), n_features, 1))
    boxes, values = [], []
    while len(nodes):
        leaf = ensemble.feature[nodes] < 0
        boxes.append(bounds[leaf, :known])
        probability = np.diff(ndtr(bounds[leaf, known:])).prod(axis=(1, 2))
        values.append(ensemble.value[nodes[leaf]] * probability)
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
    """The sum over leaves at the points x, (n, known features)."""
    out = np.zeros(len(x))
    for point in numba.prange(len(x)):
        total = 0.0
        for i in range(len(values)):
            for j in range(x.shape[1]):
                if not boxes[i, j, 0] < x[point, j] <= boxes[i, j, 1]:
                    break
            else:
                total += values[i]
        out[point] = total
    return out
