"""The law of the next log-prices, given the present ones."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import stats

from valuelab.checks import Array
from valuelab.core.steps import diffuse

_UNLIKELY = 1e-12


@dataclass(frozen=True, eq=False)
class Jumps:
    """A Poisson number of jumps, `count` on average, each `mean` + `loadings` @ standard normals."""

    count: float
    mean: Array
    loadings: Array

    @property
    def covariance(self) -> Array:
        """That of one jump."""
        return self.loadings @ self.loadings.T

    def total(self, counts: Array, normals: Array) -> Array:
        """The sum of so many jumps, which is normal given their number."""
        spread = np.sqrt(counts)[:, None] * (normals @ self.loadings.T)
        return np.asarray(counts[:, None] * self.mean + spread)


@lru_cache(maxsize=4096)
def likely_counts(mean: float, growth: float = 1.0) -> tuple[Array, Array]:
    """The values of a Poisson variable and their probabilities, but for a right tail of 1e-12.

    The tail is that small even if each further jump weighs `growth` times as much.
    """
    counts = np.arange(stats.poisson.isf(_UNLIKELY, mean * max(growth, 1.0)) + 1)
    return counts, stats.poisson.pmf(counts, mean)


@dataclass(frozen=True, eq=False)
class Transition:
    """start + drift + loadings @ standard normals + jumps.

    `start` is (n, assets). `drift`, (rows, assets), and `loadings`, (rows, assets, factors), have
    one row for all paths or one for each.
    """

    start: Array
    drift: Array
    loadings: Array
    jumps: Jumps | None = None

    def diffused(self, shocks: Array) -> Array:
        """The next log-prices before any jump."""
        return diffuse(self.start, self.drift, self.loadings, np.ascontiguousarray(shocks))

    def sample(self, rng: np.random.Generator) -> Array:
        """One exact draw for each path."""
        following = self.diffused(rng.standard_normal((len(self.start), self.loadings.shape[2])))
        if self.jumps:
            counts = rng.poisson(self.jumps.count, len(following))
            hit = np.flatnonzero(counts)
            normals = rng.standard_normal((len(hit), following.shape[1]))
            following[hit] += self.jumps.total(counts[hit].astype(np.float64), normals)
        return following

    def sample_jumped(self, rng: np.random.Generator) -> Array:
        """One draw for each path, given that it jumps."""
        assert self.jumps
        # The first jump's time is a truncated exponential, and the others are Poisson after it
        count, n = self.jumps.count, len(self.start)
        left = count + np.log1p(rng.random(n) * np.expm1(-count))
        counts = 1.0 + rng.poisson(np.maximum(left, 0.0))
        diffused = self.diffused(rng.standard_normal((n, self.loadings.shape[2])))
        return diffused + self.jumps.total(counts, rng.standard_normal(self.start.shape))

    @property
    def diffusion_covariance(self) -> Array:
        """That of the step before any jump, (rows, assets, assets)."""
        return self.loadings @ self.loadings.transpose(0, 2, 1)

    # A cumulant of the jumps' sum is their mean count times the raw moment of one jump

    @property
    def mean(self) -> Array:
        """That of the step, (rows, assets)."""
        return self.drift + self.jumps.count * self.jumps.mean if self.jumps else self.drift

    @property
    def covariance(self) -> Array:
        """That of the step, (rows, assets, assets)."""
        if not (jumps := self.jumps):
            return self.diffusion_covariance
        second = jumps.covariance + np.outer(jumps.mean, jumps.mean)
        return self.diffusion_covariance + jumps.count * second

    @property
    def third_cumulant(self) -> Array:
        """That of the step, (assets, assets, assets)."""
        if not (jumps := self.jumps):
            return np.zeros(self.start.shape[1:] * 3)
        mixed = np.multiply.outer(jumps.mean, jumps.covariance)
        cube = np.einsum("i,j,k", jumps.mean, jumps.mean, jumps.mean)
        third = cube + mixed + mixed.transpose(1, 0, 2) + mixed.transpose(1, 2, 0)
        return np.asarray(jumps.count * third)

    def growth(self, powers: Array) -> Array:
        """E[prod_i (S_i' / S_i)^u_i] for each row u of `powers`, (rows, len(powers)).

        Equation (2.15) of Cong's thesis, for any product of the assets.
        """
        exponent = self.drift @ powers.T + np.sum((powers @ self.loadings) ** 2, axis=2) / 2
        if jumps := self.jumps:
            one = powers @ jumps.mean + np.sum((powers @ jumps.loadings) ** 2, axis=1) / 2
            exponent += jumps.count * np.expm1(one)
        return np.asarray(np.exp(exponent))
