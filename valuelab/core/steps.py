"""One step of the log-prices: its simulation, and the monomials of its end with their means.

An array of the step's law has one row for all paths, or one for each. `terms` lists the monomials:
each row holds up to three columns of `order`, and -1 for no factor. `order[i]` names path i's assets.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from valuelab.core.jit import kernel

Floats = NDArray[np.float64]
Ints = NDArray[Any]


@kernel
def diffuse(start: Floats, drift: Floats, loadings: Floats, shocks: Floats) -> Floats:
    """start + drift + loadings @ shocks, path by path."""
    out = np.empty(start.shape)
    for i in range(len(start)):
        law_row = i if len(drift) > 1 else 0
        for j in range(start.shape[1]):
            total = start[i, j] + drift[law_row, j]
            for k in range(shocks.shape[1]):
                total += loadings[law_row, j, k] * shocks[i, k]
            out[i, j] = total
    return out


@kernel
def monomials(x: Floats, origin: Floats, order: Ints, terms: Ints) -> Floats:
    """The monomials of x - origin, of shape (n, len(terms))."""
    out = np.empty((len(x), len(terms)))
    y = np.ones(order.shape[1] + 1)
    for i in range(len(x)):
        order_row = i if len(order) > 1 else 0
        for j in range(order.shape[1]):
            y[j + 1] = x[i, order[order_row, j]] - origin[order[order_row, j]]
        for k in range(len(terms)):
            a = np.uint64(terms[k, 0] + 1)
            b = np.uint64(terms[k, 1] + 1)
            c = np.uint64(terms[k, 2] + 1)
            out[i, k] = y[a] * y[b] * y[c]
    return out


@kernel
def monomial_means(
    start: Floats,
    mean: Floats,
    covariance: Floats,
    third: Floats,
    origin: Floats,
    order: Ints,
    terms: Ints,
) -> Floats:
    """The means of `monomials` at start + a step with these first three cumulants.

    `third` is the same for all paths, and is read only for terms of three factors.
    """
    out = np.empty((len(start), len(terms)))
    y = np.empty(start.shape[1])
    for i in range(len(start)):
        order_row = i if len(order) > 1 else 0
        law_row = i if len(mean) > 1 else 0
        for j in range(len(y)):
            y[j] = start[i, j] + mean[law_row, j] - origin[j]
        for k in range(len(terms)):
            a = np.uint64(order[order_row, np.uint64(terms[k, 0])])
            if terms[k, 1] < 0:
                out[i, k] = y[a]
                continue
            b = np.uint64(order[order_row, np.uint64(terms[k, 1])])
            pair = y[a] * y[b] + covariance[law_row, a, b]
            if terms[k, 2] < 0:
                out[i, k] = pair
                continue
            c = np.uint64(order[order_row, np.uint64(terms[k, 2])])
            mixed = y[a] * covariance[law_row, b, c] + y[b] * covariance[law_row, a, c]
            out[i, k] = pair * y[c] + mixed + third[a, b, c]
    return out
