"""An order of points in which neighbours in the list are neighbours in space."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_BITS = 13


def neighbour_order(x: NDArray[np.float64], importance: NDArray[Any]) -> NDArray[np.intp]:
    """Sort the rows of x by cell, halving space 13 times; more often in the important columns."""
    halvings = np.zeros(x.shape[1], int)
    split_columns = []
    for _ in range(_BITS):
        split_columns.append(j := int(np.argmax(importance / 2.0**halvings)))
        halvings[j] += 1
    bins = {}
    for j in set(split_columns):
        subsample = np.sort(x[:: 1 + len(x) // 1024, j])
        edges = subsample[np.arange(1, 2 ** halvings[j]) * len(subsample) >> halvings[j]]
        bins[j] = np.searchsorted(edges, x[:, j]).astype(np.uint16)
    key, bit = np.zeros(len(x), np.uint16), np.zeros(len(x), np.uint16)
    for j in split_columns:
        halvings[j] -= 1
        bit ^= bins[j] >> int(halvings[j]) & 1  # as in a Gray code, so that next cells adjoin
        key <<= 1
        key |= bit
    return np.argsort(key, kind="stable")
