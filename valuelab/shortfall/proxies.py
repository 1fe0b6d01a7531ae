"""Pricers with a known answer, for training and tests: the books of Section 4.

They draw a block's summary directly, in a time that does not grow with its paths.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from valuelab.checks import Array, check_finite, check_number, check_vector
from valuelab.errors import InputError
from valuelab.shortfall.blocks import Block, Indices

_EXTREMES, _DIRECT = 50, 1000


@dataclass(frozen=True, eq=False)
class ProxyPricer:
    """Losses mean + root Z, with Z standard normal; or Student with `degrees`, as in Section 4.3.

    A Gaussian block has its exact law. A Student block of over 1,000 paths draws its 50 or so
    widest paths, and gives the others their mean variance, drawn from its normal limit.

    >>> pricer = ProxyPricer.of(mean=[1.0, 2.0], covariance=[[4.0, 0.0], [0.0, 4.0]])
    >>> pricer([0, 1], 10**12, seed=0).mean.round(3)
    array([1., 2.])
    """

    mean: Array
    root: Array
    degrees: float | None = None

    def __post_init__(self) -> None:
        if self.degrees is not None:
            check_number("degrees", self.degrees, above=2)

    @classmethod
    def of(
        cls, mean: ArrayLike, covariance: ArrayLike, degrees: float | None = None
    ) -> "ProxyPricer":
        """From the covariance, which for a Student law is its scale matrix."""
        mean = check_vector("mean", mean)
        return cls(mean, covariance_root(check_covariance(covariance, len(mean))), degrees)

    def __call__(self, scenarios: Indices, n_paths: int, seed: int) -> Block:
        rng, mean, root = np.random.default_rng(seed), self.mean[scenarios], self.root[scenarios]
        if 2 * len(root) < root.shape[1]:
            root = covariance_root(root @ root.T)
        if self.degrees is None:
            return _gaussian_block(mean, root, n_paths, rng)
        wide, others = _mixing_variables(self.degrees, n_paths, rng)
        shocks = np.sqrt(wide)[:, None] * rng.standard_normal((len(wide), root.shape[1]))
        block = Block.of(mean + shocks @ root.T)
        if len(wide) == n_paths:
            return block
        return block.merge(_gaussian_block(mean, root * others**0.5, n_paths - len(wide), rng))


def check_covariance(covariance: ArrayLike, size: int) -> Array:
    """Return a symmetric, positive semi-definite matrix of this size."""
    matrix = check_finite("covariance", covariance)
    if matrix.shape != (size, size):
        raise InputError(f"covariance must have shape ({size}, {size}), got {matrix.shape}")
    rounding = 1e-6 * np.abs(matrix).max()  # a matrix that was kept in single precision passes
    if np.abs(matrix - matrix.T).max() > rounding:
        raise InputError("covariance must be symmetric")
    if (least := np.linalg.eigvalsh(matrix)[0]) < -size * rounding:
        raise InputError(
            f"covariance must be positive semi-definite, but has the eigenvalue {least:g}"
        )
    return np.asarray((matrix + matrix.T) / 2)


def covariance_root(covariance: Array) -> Array:
    """A square R with R R' = covariance, which may be singular."""
    try:
        return np.linalg.cholesky(covariance).astype(np.float64, copy=False)
    except np.linalg.LinAlgError:
        variances, axes = np.linalg.eigh(covariance)
        return np.asarray(axes * np.sqrt(np.maximum(variances, 0.0)))


def bartlett_factor(size: int, degrees: float, rng: np.random.Generator) -> Array:
    """A lower triangular A for which A A' is a standard Wishart matrix; degrees > size - 1."""
    factor = np.diag(np.sqrt(rng.chisquare(degrees - np.arange(size))))
    factor[_below_diagonal(size)] = rng.standard_normal(size * (size - 1) // 2)
    return factor


@lru_cache(maxsize=8)
def _below_diagonal(size: int) -> np.ndarray:
    return np.tri(size, k=-1, dtype=bool)


def _gaussian_block(mean: Array, root: Array, n: int, rng: np.random.Generator) -> Block:
    size = root.shape[1]
    mean = mean + root @ rng.standard_normal(size) / np.sqrt(n)
    factor = bartlett_factor(size, n - 1, rng) if n > size else rng.standard_normal((size, n - 1))
    spread = root @ factor
    return Block(n, mean, spread @ spread.T / max(n - 1, 1))


def _mixing_variables(degrees: float, n: int, rng: np.random.Generator) -> tuple[Array, float]:
    """Of n variances a / Gamma(a), with a = degrees / 2: the largest, and the mean of the others."""
    a = degrees / 2
    if n <= _DIRECT:
        return a / rng.gamma(a, size=n), 0.0
    level = rng.beta(_EXTREMES, n - _EXTREMES + 1)  # the 50th lowest of n uniforms
    gammas = special.gammaincinv(a, level * np.append(1 - rng.random(_EXTREMES - 1), 1.0))
    # E[G^-k; G > x] by parts: that for k + 1 follows from that for k
    x = gammas[-1]
    edge = np.exp((a - 2) * np.log(x) - x - special.gammaln(a))
    first = (1 - level - edge * x) / (a - 1)
    second = special.exp1(x) if a == 2 else (first - edge) / (a - 2)
    mean = a * first / (1 - level)
    variance = (a * a * second / (1 - level) - mean**2) / (n - _EXTREMES)
    return a / gammas, float(mean + max(variance, 0.0) ** 0.5 * rng.standard_normal())
