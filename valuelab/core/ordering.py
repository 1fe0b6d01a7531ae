"""An order of points in which neighbours in the list are neighbours in space."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_BITS = 13


def neighbour_order(x: NDArray[np.float64], importance: NDArray[Any]) -> NDArray[np.intp]:
    """Sort the rows of x by cell, halving space 13 times; more often in the important columns."""
    halvings = np.zeros(x.shape[1], int)
    turns = []
    for _ in range(_BITS):
        turns.append(j := int(np.argmax(importance / 2.0**halvings)))
        halvings[j] += 1
    cells = {}
    for j in set(turns):
        probe = np.sort(x[:: 1 + len(x) // 1024, j])
        edges = probe[np.arange(1, 2 ** halvings[j]) * len(probe) >> halvings[j]]
        cells[j] = np.searchsorted(edges, x[:, j]).astype(np.uint16)
    key, bit = np.zeros(len(x), np.uint16), np.zeros(len(x), np.uint16)
    for j in turns:
        halvings[j] -= 1
        bit ^= cells[j] >> int(halvings[j]) & 1  # as in a Gray code, so that next cells adjoin
        key <<= 1
        key |= bit
    return np.argsort(key, kind="stable")
