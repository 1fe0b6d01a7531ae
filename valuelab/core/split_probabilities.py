"""The probability of going left at each split of a tree, given that the split is reached.

Steps are independent, so the product of these probabilities over a leaf's splits on the steps after t is
the factor prod_{s > t} Q_s[(a_s, b_s]] in equation (13) of Boudabsa and Filipović, "Ensemble
learning for portfolio valuation and risk management". Nodes are as in `core.trees`.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from valuelab.core.jit import kernel

Floats = NDArray[np.float64]
Ints = NDArray[Any]

INDEPENDENT, CLAYTON, GUMBEL, FRANK = range(4)


@kernel
def _phi(family: int, theta: float, u: float) -> float:
    if u <= 0:
        return math.inf
    if family == CLAYTON:
        return math.expm1(-theta * math.log(u))
    if family == GUMBEL:
        return math.pow(-math.log(u), theta)
    ratio = math.expm1(-theta * u) / math.expm1(-theta)
    if ratio < 0.5:
        return -math.log(ratio)
    return -math.log1p(-math.exp(-theta * u) * math.expm1(-theta * (1 - u)) / math.expm1(-theta))


@kernel
def _psi(family: int, theta: float, s: float) -> float:
    if family == CLAYTON:
        return math.exp(-math.log1p(s) / theta)
    if family == GUMBEL:
        return math.exp(-math.pow(s, 1 / theta))
    if s > 1:
        return -math.log1p(math.exp(-s) * math.expm1(-theta)) / theta
    return -math.log(math.exp(-s - theta) - math.expm1(-s)) / theta


@kernel
def psi(family: int, theta: float, s: Floats) -> Floats:
    """The inverse generator of an Archimedean copula."""
    return np.array([_psi(family, theta, x) for x in s])


@kernel
def _box(family: int, theta: float, lower: Floats, upper: Floats, corners: Floats) -> float:
    """The copula's mass on (lower, upper] by inclusion-exclusion, Section 3.2."""
    # corners[i] sums phi over a corner; the set bits of i are its coordinates at the lower end
    count, corners[0] = 1, 0.0
    for j in range(len(lower)):
        high = _phi(family, theta, upper[j])
        if lower[j] > 0:  # else the copula is 0 at all corners on that side
            low = _phi(family, theta, lower[j])
            for i in range(count):
                corners[count + i] = corners[i] + low
        for i in range(count):
            corners[i] += high
        count *= 2 if lower[j] > 0 else 1
    for i in range(count):
        corners[i] = _psi(family, theta, corners[i])
    while count > 1:
        count //= 2
        for i in range(count):
            corners[i] -= corners[count + i]
    return float(corners[0])


@kernel
def left_probabilities(
    roots: Ints,
    left: Ints,
    right: Ints,
    feature: Ints,
    cut: Ints,
    cdf: Floats,
    family: Ints,
    theta: Floats,
    dim: int,
    out: Floats,
) -> None:
    """Fill `out` below `roots`. cdf[c] is the distribution function of its feature at cut c.

    `family` and `theta` give each feature's copula. The steps, of `dim` features, end the row.
    """
    n_features = len(family)
    lower, upper = np.zeros(n_features), np.ones(n_features)
    corners = np.empty(2**dim if family.any() else 0)
    for root in roots:
        # An entry sets one feature's interval and then visits a node; node -1 only restores
        stack = [(np.int64(root), np.int64(0), 0.0, 1.0)]
        while stack:
            node, changed, a, b = stack.pop()
            lower[changed], upper[changed] = a, b
            if node < 0 or feature[node] < 0:
                continue
            j = np.int64(feature[node])
            a, b = lower[j], upper[j]
            middle = min(max(cdf[cut[node]], a), b)
            part, whole = middle - a, b - a
            if family[j] != INDEPENDENT:
                end = j + 1 + (n_features - 1 - j) % dim
                low, high = lower[end - dim : end], upper[end - dim : end]
                whole = _box(family[j], theta[j], low, high, corners)
                upper[j] = middle
                part = _box(family[j], theta[j], low, high, corners)
            out[node] = min(max(part / whole, 0.0), 1.0) if whole > 0 else 0.5
            stack.append((np.int64(-1), j, a, b))
            stack.append((np.int64(right[node]), j, middle, b))
            stack.append((np.int64(left[node]), j, a, middle))
