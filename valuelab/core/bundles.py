"""Equal-size bundles, and a small regression within each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from valuelab.core.jit import inline, kernel

Floats = NDArray[np.float64]
Ints = NDArray[Any]

_ROWS = 256
_DEPENDENT = 1e-11  # a column is dropped if the earlier ones leave less than this of its variance
_CONSTANT = 1e-24  # or if its variance is less than this of its squared mean


@kernel
def group(labels: Ints, n_groups: int) -> tuple[Ints, Ints]:
    """(order, starts), where order[starts[b]:starts[b + 1]] are the rows with the label b."""
    starts = np.zeros(n_groups + 1, np.int64)
    for label in labels:
        starts[label + 1] += 1
    starts = np.cumsum(starts)
    order, position = np.empty(len(labels), np.int64), starts.copy()
    for i, label in enumerate(labels):
        order[position[label]] = i
        position[label] += 1
    return order, starts


@kernel
def equal_edges(values: Floats, starts: Ints, count: int) -> Floats:
    """The edges that cut each sorted group of values in `count` equal parts, (groups, count - 1).

    Equal values stay together. Where that would leave a part under half its due size, the edge is
    left out, and the row ends in infinities.
    """
    edges = np.full((len(starts) - 1, count - 1), np.inf)
    for b in range(len(edges)):
        own = values[starts[b] : starts[b + 1]]
        least, last, n_edges = max(1, len(own) // (2 * count)), np.int64(0), 0
        for k in range(1, count if len(own) else 0):
            due = max(1, k * len(own) // count)
            cut = np.searchsorted(own, own[due - 1], side="right")
            if cut - last >= least and len(own) - cut >= least:
                middle = own[cut - 1] / 2 + own[cut] / 2
                edges[b, n_edges] = middle if own[cut - 1] <= middle < own[cut] else own[cut - 1]
                last, n_edges = cut, n_edges + 1
    return edges


@kernel
def subdivide(labels: Ints, values: Floats, edges: Floats) -> None:
    """Replace each label by that of its part: the first whose edge is not below the value."""
    n_edges = edges.shape[1]
    if n_edges == 0:
        return
    for i in range(len(labels)):
        label, low, size = np.uint64(labels[i]), np.uint64(0), np.uint64(n_edges)
        while size > 1:  # bisection with no branch on the data
            half = size >> np.uint64(1)
            low += half * np.uint64(edges[label, low + half - np.uint64(1)] < values[i])
            size -= half
        labels[i] = labels[i] * (n_edges + 1) + np.int64(low) + (edges[label, low] < values[i])


@inline
def _solve(scatter: Floats, floor: Floats, slopes: Floats) -> None:
    """Regress the last column on the others by elimination, passing over the dependent ones."""
    size = len(slopes)
    for j in range(size):
        if scatter[j, j] > floor[j]:
            for i in range(j + 1, size):
                factor = scatter[j, i] / scatter[j, j]
                for k in range(i, size + 1):
                    scatter[i, k] -= factor * scatter[j, k]
    for j in range(size - 1, -1, -1):
        slopes[j] = 0.0
        if scatter[j, j] > floor[j]:
            total = scatter[j, size]
            for k in range(j + 1, size):
                total -= scatter[j, k] * slopes[k]
            slopes[j] = total / scatter[j, j]


@kernel
def fit_groups(design: Floats, y: Floats, order: Ints, starts: Ints, out: Floats) -> None:
    """Set out[b] to the slopes of y on the design within group b, and last the intercept."""
    size = design.shape[1]
    rows = np.empty((_ROWS, size + 1))
    for b in range(len(out)):
        own = order[starts[b] : starts[b + 1]]
        if len(own) == 0:
            continue
        # Sums are taken from the group's first row, so that a constant column is exactly 0
        first = np.append(design[own[0]], y[own[0]])
        scatter, total = np.zeros((size + 1, size + 1)), np.zeros(size + 1)
        for start in range(0, len(own), _ROWS):
            part = own[start : start + _ROWS]
            for i, row in enumerate(part):
                for k in range(size):
                    rows[i, k] = design[row, k] - first[k]
                rows[i, size] = y[row] - first[size]
                for k in range(size + 1):
                    total[k] += rows[i, k]
            scatter += rows[: len(part)].T @ rows[: len(part)]
        scatter -= np.outer(total, total) / len(own)
        mean = first + total / len(own)
        floor = _DEPENDENT * np.diag(scatter) + _CONSTANT * len(own) * mean**2
        _solve(scatter, floor, out[b, :size])
        out[b, size] = mean[size] - np.sum(out[b, :size] * mean[:size])


@kernel
def predict_groups(design: Floats, labels: Ints, coefficients: Floats) -> Floats:
    """Each row's prediction by its own group's coefficients."""
    out = np.empty(len(labels))
    for i in range(len(labels)):
        label = np.uint64(labels[i])
        total = coefficients[label, design.shape[1]]
        for k in range(design.shape[1]):
            total += coefficients[label, k] * design[i, k]
        out[i] = total
    return out
