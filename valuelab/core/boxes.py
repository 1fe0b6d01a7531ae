"""A tree ensemble as weighted boxes, and their probabilities under independent normal laws."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from valuelab.core.exponential import normal_cdfs
from valuelab.core.jit import kernel

Floats = NDArray[np.float64]
Ints = NDArray[Any]

_TILE = 64


@kernel
def leaf_boxes(
    roots: Ints, left: Ints, right: Ints, feature: Ints, cut: Ints, first_edge: Ints
) -> tuple[Ints, Ints]:
    """Each leaf's lower and upper edge in each feature, (leaves, features, 2), and its node.

    Nodes are as in `core.trees`. The edges are the cuts, with an infinity at each end of a feature's.
    """
    whole = np.empty((len(first_edge) - 1, 2), np.uint32)
    whole[:, 0], whole[:, 1] = first_edge[:-1], first_edge[1:] - 1
    sides = np.empty((int(np.sum(feature < 0)), len(whole), 2), np.uint32)
    leaves, count = np.empty(len(sides), np.int64), 0
    for root in roots:
        stack = [(np.int64(root), whole.copy())]
        while stack:
            node, box = stack.pop()
            while feature[node] >= 0:
                j = feature[node]
                edge = min(max(cut[node] + 2 * j + 1, np.int64(box[j, 0])), np.int64(box[j, 1]))
                above = box.copy()
                above[j, 0] = box[j, 1] = edge
                stack.append((np.int64(right[node]), above))
                node = np.int64(left[node])
            sides[count], leaves[count] = box, node
            count += 1
    return sides[:count], leaves[:count]


@kernel
def box_mean(
    mean: Floats, deviation: Floats, edges: Floats, first_edge: Ints, sides: Ints, weights: Floats
) -> Floats:
    """sum_k weights[k] P[box k], for each row's independent normal coordinates."""
    n, dim = mean.shape
    out = np.empty(n)
    below, term = np.empty((len(edges), _TILE)), np.empty(_TILE)
    for start in range(0, n, _TILE):
        size, total = min(_TILE, n - start), np.zeros(_TILE)
        for j in range(dim):
            feature_edges, rows = (
                slice(first_edge[j], first_edge[j + 1]),
                slice(start, start + size),
            )
            normal_cdfs(
                edges[feature_edges],
                mean[rows, j].copy(),
                deviation[rows, j].copy(),
                below[feature_edges],
            )
        for k in range(len(weights)):
            term[:] = weights[k]
            for j in range(dim):
                low, high = sides[k, j, 0], sides[k, j, 1]
                if high - low < first_edge[j + 1] - first_edge[j] - 1:
                    for i in range(size):
                        term[i] *= below[high, i] - below[low, i]
            for i in range(size):
                total[i] += term[i]
        out[start : start + size] = total[:size]
    return out
