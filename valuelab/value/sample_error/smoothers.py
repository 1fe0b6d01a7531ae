"""A fit as a linear map from the training cash flows to values, as in (26) and (66)."""

from abc import ABC, abstractmethod
from functools import partial

import numpy as np
from scipy.linalg import eigh, solve_triangular

from valuelab.checks import Array
from valuelab.errors import InputError
from valuelab.memory import require_memory
from valuelab.regression.cholesky import TiledCholesky
from valuelab.value.features import FeatureValue, PolynomialValue
from valuelab.value.kernel import KernelValue
from valuelab.value.kernel.system import System, log_density
from valuelab.value.sample_error.spaces import design, scaled


class Smoother(ABC):
    """V_t(x) = c + basis(x, t) @ coefficients(y - c), where c = mean_weights @ y.

    `mean_weights` is 0 for a fit with no intercept.
    """

    mean_weights: Array

    @abstractmethod
    def basis(self, x: Array, t: int) -> Array:
        """The values at date t of the p functions that the fit combines, (len(x), p)."""

    @abstractmethod
    def coefficients(self, flows: Array) -> Array:
        """The fits, (p, k), to k columns of cash flows on the training paths."""

    @abstractmethod
    def path_weights(self, x: Array, t: int) -> Array:
        """The weight of each training cash flow in V_t on each path, (n, len(x))."""

    @abstractmethod
    def residuals(self, flows: Array) -> Array:
        """Cash flows, (n,), less their fit."""

    @abstractmethod
    def one_less_leverage(self) -> Array:
        """1 less the weight of each training cash flow in its own fitted value."""


class KernelSmoother(Smoother):
    """Lemma 4.1, with repeated paths kept apart as in Section C.1."""

    def __init__(self, V: KernelValue, x: Array, y: Array) -> None:
        n, points = len(x), scaled(V, x)
        require_memory(
            TiledCholesky.n_bytes(n) + 50_000 * n,
            f"the sample error of a kernel fit on {n:,} paths",
            "use fewer paths",
        )
        system = System(points, y, -log_density(points, V.gamma) / 2)
        self._kernel, self._points, self._noise = V.kernel_, points, n * V.ridge_
        self._units, self._scale = partial(scaled, V), np.exp(system.log_scale)[:, None]
        self._embeddings = V._to_come(V.kernel_, points, np.ones(n))
        self.mean_weights = np.full(n, V._is_centered(y) / n)
        try:
            self._factor = _Factor(partial(system._block, V.kernel_, self._noise), n)
        except np.linalg.LinAlgError:
            raise InputError(
                f"ridge={V.ridge_:g} is too small for the kernel matrix of X, which is singular in "
                "floating point; raise ridge"
            ) from None

    def basis(self, x: Array, t: int) -> Array:
        if not x.shape[1]:
            return np.tile(self._embeddings[t], (len(x), 1))
        known = np.ascontiguousarray(self._points[:, : x.shape[1]])
        block = self._kernel.block(known, self._units(x), np.zeros(len(known)), np.zeros(len(x))).T
        block *= self._embeddings[t]
        return block

    def coefficients(self, flows: Array) -> Array:
        return self._scale * self._factor.solve(self._scale * flows)

    def path_weights(self, x: Array, t: int) -> Array:
        return self.coefficients(self.basis(x, t).T)  # the map is symmetric

    def residuals(self, flows: Array) -> Array:
        return np.ravel(self._noise * self.coefficients(flows[:, None]) / self._scale**2)

    def one_less_leverage(self) -> Array:
        return self._noise * self._factor.inverse_diagonal()


class FeatureSmoother(Smoother):
    """Lemma D.3, with `weights` 1 / w."""

    def __init__(self, V: FeatureValue | PolynomialValue, x: Array, weights: Array) -> None:
        n, m = len(x), len(V.coef_)
        require_memory(
            32 * n * m, f"the sample error of {m:,} features on {n:,} paths", "use fewer of either"
        )
        self._basis, self._design = partial(design, V), design(V, x, V.driver_.n_steps)
        weighted = self._design.T * weights
        gram = weighted @ self._design + n * V.ridge * np.eye(m)
        scale = np.sqrt(np.maximum(np.diag(gram), 1e-300))[:, None]
        values, vectors = eigh(gram / scale / scale.T)
        if values[0] <= 1e-12 * values[-1]:
            raise InputError(
                f"the {m:,} features must be linearly independent on X, as Theorem D.1 asks, and "
                "are not; drop some, or set ridge above 0"
            )
        vectors /= scale
        self._map: Array = (vectors / values) @ vectors.T @ weighted
        self.mean_weights = isinstance(V, PolynomialValue) * weights / weights.sum()

    def basis(self, x: Array, t: int) -> Array:
        return self._basis(x, t)

    def coefficients(self, flows: Array) -> Array:
        return self._map @ flows

    def path_weights(self, x: Array, t: int) -> Array:
        return (self.basis(x, t) @ self._map).T

    def residuals(self, flows: Array) -> Array:
        return flows - self._design @ (self._map @ flows)

    def one_less_leverage(self) -> Array:
        return np.asarray(1 - np.einsum("ij,ji->i", self._design, self._map))


class _Factor(TiledCholesky):
    def inverse_diagonal(self) -> Array:
        """The diagonal of A^-1: the squared norms of L^-1's columns, a tile's width at a time."""
        norms = []
        for first, columns in enumerate(self._parts):
            below: list[Array] = []
            for *line, diagonal in self._tiles[first:]:
                rest = np.eye(len(diagonal), columns.stop - columns.start) * (not below)
                for tile, part in zip(line[first:], below, strict=True):
                    rest -= tile @ part
                below.append(solve_triangular(diagonal, rest, lower=True, check_finite=False))
            norms.append(sum(np.einsum("ij,ij->j", part, part) for part in below))
        return np.concatenate(norms)
