"""The mean of a tree ensemble over one step of correlated log-prices."""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, roots_hermitenorm
from scipy.stats import qmc

from valuelab.checks import Array
from valuelab.core.boxes import box_mean, leaf_boxes
from valuelab.models.transition import Transition, likely_counts
from valuelab.value.ensemble import Ensemble

_ACCURACY = 1e-6
_MAX_NODES = 512


@dataclass(frozen=True, eq=False)
class Boxes:
    """A tree ensemble as a weighted sum of indicators of boxes in the log-prices z.

    It is `constant` + the sum of weights[k] 1{edges[sides[k, j, 0]] < z_j <= edges[sides[k, j, 1]]
    for all j}. Asset j has the edges from first_edge[j] on: minus infinity, its thresholds, and
    infinity.
    """

    constant: float
    edges: Array
    first_edge: NDArray[np.int64]
    sides: NDArray[np.uint32]
    weights: Array

    @classmethod
    def of(cls, trees: Ensemble) -> "Boxes":
        """Make a box of each leaf, and merge equal boxes."""
        cuts = np.split(trees.cuts, trees.first_cut[1:-1])
        edges = np.concatenate([np.concatenate([[-np.inf], cut, [np.inf]]) for cut in cuts])
        first_edge = trees.first_cut + 2 * np.arange(len(cuts) + 1)
        nodes = trees.roots, trees.left, trees.right, trees.feature, trees.cut
        sides, leaves = leaf_boxes(*nodes, first_edge)
        sides, position = np.unique(sides, axis=0, return_inverse=True)
        weights = np.bincount(position.ravel(), trees.value[leaves], len(sides))
        return cls(trees.intercept, edges, first_edge, sides, weights.astype(np.float64))

    def expectation(self, law: Transition) -> Array:
        """The ensemble's conditional mean over a step, which is normal given the number of jumps."""
        mean, covariance = law.start + law.drift, law.diffusion_covariance
        if not (jumps := law.jumps):
            return self.constant + self._normal_mean(mean, covariance)
        total = np.full(len(mean), self.constant)
        for count, probability in zip(*likely_counts(jumps.count), strict=True):
            moved = mean + count * jumps.mean, covariance + count * jumps.covariance
            total += probability * self._normal_mean(*moved)
        return total

    def independent_mean(self, mean: Array, deviation: Array) -> Array:
        """The ensemble's mean under independent normal features. A deviation of 0 is a known one."""
        mean = mean.copy()
        for j, edges in enumerate(np.split(self.edges, self.first_edge[1:-1])):
            # A known value on a threshold belongs to the box below, not half to each
            above = np.searchsorted(edges, mean[:, j])
            tied = (deviation[:, j] == 0) & (edges[above] == mean[:, j])
            below = np.maximum(edges[above[tied] - 1], mean[tied, j] - 1 - np.abs(mean[tied, j]))
            mean[tied, j] = (below + mean[tied, j]) / 2
        boxes = self.edges, self.first_edge, self.sides, self.weights
        return self.constant + box_mean(mean, deviation, *boxes)

    def _normal_mean(self, mean: Array, covariance: Array) -> Array:
        """The mean of the weighted indicators under a normal law.

        A correlation matrix is its least eigenvalue times the identity, plus common factors. Given
        those, the assets are independent and a box's probability is a product. The factors are
        integrated out by quadrature. Two assets have one, as have equal positive correlations.
        """
        deviation = np.sqrt(np.einsum("ijj->ij", covariance))
        scale = np.where(deviation > 0, deviation, 1.0)
        correlation = covariance / scale[:, :, None] / scale[:, None, :]
        np.einsum("ijj->ij", correlation)[:] = 1.0
        values, vectors = np.linalg.eigh(correlation)
        idiosyncratic = np.maximum(values[:, :1], 0.0)
        factor_variances = np.maximum(values - idiosyncratic, 0.0)
        ratios = (factor_variances / np.maximum(idiosyncratic, 1e-12)).max(axis=0)
        common = ratios > _ACCURACY
        loadings = deviation[:, :, None] * vectors * np.sqrt(factor_variances)[:, None]
        spread = np.ascontiguousarray(
            np.broadcast_to(deviation * np.sqrt(idiosyncratic), mean.shape)
        )
        total = np.zeros(len(mean))
        for node, weight in zip(*_quadrature(tuple(map(_n_nodes, ratios[common]))), strict=True):
            centre = mean + loadings[:, :, common] @ node
            boxes = self.edges, self.first_edge, self.sides, self.weights
            total += weight * box_mean(centre, spread, *boxes)
        return total


def _n_nodes(ratio: float) -> int:
    """The Gauss-Hermite nodes that a factor needs, given its variance over the idiosyncratic one.

    The error on a normal cdf of sqrt(ratio) x shrinks by the factor ratio / (ratio + 2) a node.
    """
    return min(1 + math.ceil(math.log(_ACCURACY) / -math.log1p(2 / ratio)), _MAX_NODES + 1)


@lru_cache
def _quadrature(counts: tuple[int, ...]) -> tuple[Array, Array]:
    """Nodes and weights for standard normal factors: a grid if it is small, else Sobol's points."""
    if math.prod(counts) > _MAX_NODES:
        points = qmc.Sobol(len(counts), scramble=False).random(_MAX_NODES) + 0.5 / _MAX_NODES
        # Reversed, since the largest factor is last
        return ndtri(points[:, ::-1]), np.full(_MAX_NODES, 1 / _MAX_NODES)
    rules = [roots_hermitenorm(count) for count in counts]
    nodes = np.array(list(itertools.product(*(x for x, _ in rules))))
    weights = np.array(list(map(math.prod, itertools.product(*(w / w.sum() for _, w in rules)))))
    kept = weights > 1e-3 * _ACCURACY / len(weights)
    return nodes[kept], weights[kept] / weights[kept].sum()
