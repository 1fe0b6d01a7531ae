"""What one date's sample tells of the move to the next state.

Arrays have a row for each variable and a column for each path.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from valuelab.checks import Array
from valuelab.regression.network.gauss_newton import hinges, products, ridge_solve

_KNOTS = np.array([[-1.2], [-0.4], [0.4], [1.2]])
_MAX_PATHS, _MAX_COLUMNS = 6000, 200


@dataclass(frozen=True, eq=False)
class Standardiser:
    """One date's variables with mean 0 and variance 1. Those that do not vary then have a scale of 0."""

    centre: Array
    scale: Array

    @classmethod
    def of(cls, x: Array, flags: NDArray[np.bool_] | bool = False) -> "Standardiser":
        """A flag keeps its scale, or one that is seldom set would lie far out when it is."""
        deviation = x.std(axis=1)
        deviation = np.where(flags & (deviation > 1e-9), 1.0, deviation)
        return cls(x.mean(axis=1), np.where(deviation > 1e-9, deviation, 0.0))

    @property
    def inverse(self) -> Array:
        return np.divide(1, self.scale, out=np.zeros(len(self.scale)), where=self.scale > 0)

    def __call__(self, x: Array) -> Array:
        return (x - self.centre[:, None]) * self.inverse[:, None]

    def affine(self, x: Array) -> Array:
        """1, and the variables that vary."""
        return np.vstack([np.ones((1, x.shape[1])), self(x)[self.scale > 0]])


def curved_terms(z: Array) -> Array:
    """Hinges and products of standard normals, each with mean 0 and uncorrelated with them."""
    above = ndtr(-_KNOTS)
    mean = np.exp(-(_KNOTS**2) / 2) / np.sqrt(2 * np.pi) - _KNOTS * above
    kinked = np.maximum(z[:, None] - _KNOTS, 0) - mean - above * z[:, None]
    first, second = np.triu_indices(len(z)) if len(z) <= 10 else (np.arange(len(z)),) * 2
    return np.vstack(
        [kinked.reshape(-1, z.shape[1]), z[first] * z[second] - (first == second)[:, None]]
    )


def additive_basis(affine: Array, knots: Array) -> Array:
    """1, the standardised variables, and a smooth hinge of each at each of its `knots`."""
    bends = hinges(3 * (knots.T[:, :, None] - affine[1:]))[0]
    return np.vstack([affine, bends.reshape(-1, affine.shape[1])])


def state_knots(affine: Array, levels: list[float]) -> Array:
    return np.quantile(affine[1:, :4000], levels, axis=1).T.reshape(len(affine) - 1, len(levels))


@dataclass(frozen=True, eq=False)
class NormalStep:
    """next state ~ mean(state) + loadings(state) z + curvature(state, z), fitted by least squares.

    A unit on the first two terms has a closed-form mean given the state, and is nearly a unit on the
    next state itself, where a payoff's kinks lie. A poor fit costs accuracy, and adds no bias.

    Shapes: mean (basis, k); loadings (the first so many of the basis, d, k); curvature (the same,
    terms, k).
    """

    knots: Array
    mean: Array
    loadings: Array
    curvature: Array

    @classmethod
    def fit(cls, affine: Array, z: Array, following: Array) -> "NormalStep":
        affine, z, following = (part[:, :_MAX_PATHS] for part in (affine, z, following))
        if (linear := cls._linear(affine, z, following)) is not None:
            return linear
        n, curved = z.shape[1], curved_terms(z)
        knots = state_knots(affine, [0.15, 0.4, 0.75] if n > 4000 else [0.5])
        basis, room = additive_basis(affine, knots), min(n / 10, _MAX_COLUMNS)
        n_loadings = max(m for m in (1, len(affine), len(basis)) if m == 1 or m * len(z) <= room)
        n_curved = len(affine) if len(affine) * len(curved) <= room / 2 else 1
        parts = basis, products(basis[:n_loadings], z), products(basis[:n_curved], curved)
        design = np.vstack(parts)
        fitted = ridge_solve(design @ design.T, design @ following.T, 1e-6 * n)
        mean, loadings, curvature = np.split(fitted, np.cumsum([len(part) for part in parts[:2]]))
        shapes = (n_loadings, len(z), len(following)), (n_curved, len(curved), len(following))
        return cls(knots, mean, loadings.reshape(shapes[0]), curvature.reshape(shapes[1]))

    @classmethod
    def _linear(cls, affine: Array, z: Array, following: Array) -> "NormalStep | None":
        """The step with a linear mean, fixed loadings and no curvature, if that is exact."""
        design = np.vstack([affine, z])
        fitted = ridge_solve(design @ design.T, design @ following.T, 0.0)
        if np.abs(following - fitted.T @ design).max(initial=0.0) > 1e-6:
            return None
        knots, curvature = np.empty((len(affine) - 1, 0)), np.empty((0, 0, len(following)))
        return cls(knots, fitted[: len(affine)], fitted[None, len(affine) :], curvature)

    def law(self, affine: Array) -> tuple[Array, Array]:
        """The mean (k, n) and the loadings (d, k, n)."""
        basis = additive_basis(affine, self.knots)
        return self.mean.T @ basis, np.tensordot(self.loadings, basis[: len(self.loadings)], (0, 0))

    def curved_part(self, affine: Array, z: Array) -> Array | None:
        """The last term, whose mean given the state is 0. A linear step has none."""
        if not len(self.curvature):
            return None
        terms = products(affine[: len(self.curvature)], curved_terms(z))
        return np.asarray(self.curvature.reshape(len(terms), -1).T @ terms)
