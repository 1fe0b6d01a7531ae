"""A tree ensemble in one form, whichever library fitted it, and its conditional expectation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array
from valuelab.core import trees as core
from valuelab.core.ordering import neighbour_order
from valuelab.core.split_probabilities import left_probabilities
from valuelab.core.threads import run_blocks
from valuelab.drivers import Driver
from valuelab.value.base import map_paths
from valuelab.value.readers import Trees

Indices = NDArray[np.int32]

_SORTED_AT_ONCE = 512 * core.BLOCK


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The function `intercept` + the sum over trees of the value at the leaf that x reaches.

    All nodes stand in the same arrays. A node with `feature` -1 is a leaf. Any other sends x left
    if x[feature] <= cuts[cut]. Feature j has the thresholds cuts[first_cut[j]:first_cut[j + 1]].
    """

    intercept: float
    roots: Indices
    left: Indices
    right: Indices
    feature: Indices
    cut: Indices
    value: Array
    cuts: Array
    first_cut: Indices

    @classmethod
    def from_trees(cls, source: Trees) -> "Ensemble":
        """Join the trees, and sort their thresholds."""
        sizes = [len(tree.left) for tree in source.trees]
        roots = np.cumsum([0, *sizes])[:-1].astype(np.int32)
        left, right, feature, cut = (np.zeros(sum(sizes), np.int32) for _ in range(4))
        threshold, value = np.empty(sum(sizes)), np.empty(sum(sizes))
        for root, tree in zip(roots, source.trees, strict=True):
            span = slice(root, root + len(tree.left))
            left[span], right[span] = tree.left + root, tree.right + root
            feature[span] = np.where(tree.left < 0, -1, tree.feature)
            threshold[span], value[span] = tree.threshold, tree.value
        # Narrow integers are sorted by radix, in linear time
        order = np.argsort(feature.astype(np.min_scalar_type(-source.n_features)), kind="stable")
        bounds = np.searchsorted(feature[order], np.arange(source.n_features + 1))
        cuts, first_cut = [], np.zeros(source.n_features + 1, np.int32)
        for j in range(source.n_features):
            nodes = order[bounds[j] : bounds[j + 1]]
            distinct, position = np.unique(threshold[nodes], return_inverse=True)
            cut[nodes] = first_cut[j] + position
            first_cut[j + 1] = first_cut[j] + len(distinct)
            cuts.append(distinct)
        structure = (roots, left, right, feature, cut)
        return cls(source.intercept, *structure, value, np.concatenate(cuts), first_cut)

    @property
    def n_leaves(self) -> int:
        """The number of leaves that hang from a root: N in the paper's equation (4)."""
        return len(self.roots) + len(self._fold(np.zeros(len(self.left)), len(self.first_cut))[2])

    def left_probabilities(self, driver: Driver, shift: Array | None = None) -> Array:
        """The probability under `driver` of going left at each node, given that it is reached.

        `shift` is added to the driver's features.
        """
        cdf = np.zeros(len(self.cuts))
        family, theta = np.zeros(driver.n_known(), np.int64), np.zeros(driver.n_known())
        for j in range(driver.n_inputs, driver.n_known()):  # inputs are never integrated out
            span = slice(self.first_cut[j], self.first_cut[j + 1])
            cdf[span] = driver.marginal(j).cdf(self.cuts[span] - (0 if shift is None else shift[j]))
            if copula := driver.copula((j - driver.n_inputs) // driver.dim):
                family[j], theta[j] = copula.family, copula.theta
        probabilities = np.zeros(len(self.left))

        def work(trees: slice) -> None:
            nodes = self.roots[trees], *self._nodes[1:]
            left_probabilities(*nodes, cdf, family, theta, driver.dim, probabilities)

        run_blocks(work, len(self.roots), 16)
        return probabilities

    def expectation(self, X: Array, probabilities: Array) -> Array:
        """The mean of the ensemble given its first features X."""
        constant, terms, weights = self._fold(probabilities, X.shape[1])
        constant += self.intercept
        if len(terms) == 0:
            return np.full(len(X), constant)
        n_masks = int(terms[:, 3].max()) + 2

        def evaluate(x: Array) -> Array:
            return constant + core.evaluate(x, self.cuts, self.first_cut, terms, weights, n_masks)

        # Neighbours take the same branches. The features that are split most say what is near.
        usage = np.bincount(terms[:, 0], minlength=X.shape[1])
        out = np.empty(len(X))
        for start in range(0, len(X), _SORTED_AT_ONCE):
            part = X[start : start + _SORTED_AT_ONCE]
            order = neighbour_order(part, usage)
            out[start + order] = map_paths(evaluate, part[order], 4 * core.BLOCK)
        return out

    @property
    def _nodes(self) -> tuple[Indices, Indices, Indices, Indices, Indices]:
        return self.roots, self.left, self.right, self.feature, self.cut

    def _fold(self, probabilities: Array, n_known: int) -> tuple[float, Indices, Array]:
        return core.fold_future(*self._nodes, self.value, probabilities, n_known)
