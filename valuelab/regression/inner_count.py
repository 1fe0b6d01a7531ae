"""The best number K of inner draws for each outer one: Sections 3 and 5 of Alfonsi, Lapeyre and
Lelong, "How many inner simulations to compute conditional expectations with least-square Monte Carlo?".
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, check_count, check_finite, check_number
from valuelab.errors import InputError
from valuelab.regression.bases import Family, Nonlinear
from valuelab.regression.fits import Fit, check_points, regress

Estimator: TypeAlias = Literal["gamma", "gamma_hessian", "antithetic", "antithetic_hessian"]


def nu(x: float) -> int:
    """The natural number with (nu - 1) nu < x <= nu (nu + 1), and 1 for x = 0: Definition 3.1.

    >>> nu(2), nu(2.1), nu(9999)
    (1, 2, 100)
    """
    whole = math.ceil(check_number("x", x, at_least=0))
    root = math.isqrt(whole)
    return max(root + (whole > root * (root + 1)), 1)


@dataclass(frozen=True)
class InnerPlan:
    """A number of inner draws, and what it gains.

    With N outer draws and K inner ones each, the fit's mean square error exceeds the best of its
    family by (approximation + noise / K) / N: Theorem 3.2.

    Attributes
    ----------
    cost_ratio : the cost of an inner draw, in outer draws.
    approximation, noise : 2 tr(A H^-1) and 2 tr(B H^-1). The theorem drops the 2 of equation (10).
    """

    n_inner: int
    cost_ratio: float
    approximation: float
    noise: float

    @classmethod
    def optimal(cls, approximation: float, noise: float, cost_ratio: float) -> "InnerPlan":
        """K* of Theorem 3.2, from known traces."""
        a = check_number("approximation", approximation, at_least=0)
        b, cost = check_number("noise", noise, at_least=0), check_cost(cost_ratio)
        if b and not a:
            raise InputError(
                "approximation is 0, so more inner draws are always better and no K is best; "
                "optimal_inner_count gives a finite one that takes most of the gain"
            )
        return cls(nu(b / (cost * a)) if b else 1, cost, a, b)

    @property
    def gain(self) -> float:
        """The excess error as a share of that with one inner draw, at equal cost: (13)."""
        return self.gain_at(self.n_inner)

    def gain_at(self, n_inner: int) -> float:
        """The same for another K: (14)."""
        cost = (1 + check_count("n_inner", n_inner) * self.cost_ratio) / (1 + self.cost_ratio)
        return cost * self.variance(n_inner)

    def n_outer(self, budget: float) -> int:
        """N*, for a budget counted in outer draws."""
        one = 1 + self.n_inner * self.cost_ratio
        return int(check_number("budget", budget, at_least=one) / one * (1 + 1e-14))

    def variance(self, n_inner: int) -> float:
        """tr(Gamma^K H^-1) relative to K = 1; 1 if there is no error at all."""
        total = self.approximation + self.noise
        return (self.approximation + self.noise / n_inner) / total if total else 1.0


@dataclass(frozen=True, eq=False)
class Pilot:
    """The antithetic estimates of Section 3.2, from 2 `half` inner draws at each point.

    `a`, `b`, `gamma` and `hessian` are the paper's A, B, Gamma^(2 half) and H / 2. A grid's are
    diagonal, and stand as vectors.
    """

    fit: Fit
    half: int
    a: Array
    b: Array
    gamma: Array
    hessian: Array

    @classmethod
    def of(cls, basis: Family, x: ArrayLike, draws: ArrayLike) -> "Pilot":
        """From points, (n, dim), and their inner draws, (n, count). An odd last draw is left out."""
        x, y = check_points("x", x), check_finite("draws", draws)
        if y.ndim != 2 or len(y) != len(x) or y.shape[1] < 2:
            raise InputError(f"draws must have shape ({len(x)}, at least 2), got {y.shape}")
        half = y.shape[1] // 2
        return cls.of_means(
            basis, x, y[:, :half].mean(axis=1), y[:, half : 2 * half].mean(axis=1), half
        )

    @classmethod
    def of_means(
        cls, basis: Family, x: Array, first: Array, second: Array, half: int, small: bool = False
    ) -> "Pilot":
        """From the means of each point's first and second `half` draws.

        The fit absorbs some noise, which lowers the paper's A and Gamma when points are few. `small`
        adds that back for a linear family.
        """
        mean = (first + second) / 2
        fit = regress(basis, x, mean)
        residual, gap = fit(x) - mean, (first - second) / 2
        # What is only rounding must not pass for noise
        rounding = 1e-12 * np.abs(mean).max()
        residual, gap = (own * (np.abs(own).max() > rounding) for own in (residual, gap))
        square = residual**2
        if small and not isinstance(basis, Nonlinear):
            square += gap**2 - (gap - fit.refit(x, gap)(x)) ** 2
        # The paper's brackets reduce to these, since the halves' residuals are residual -+ gap
        gamma, spread, gram = fit.moments(x, np.array([square, gap**2, np.ones(len(x))]))
        if len(x) < 2 * (used := np.count_nonzero(gram) if gram.ndim == 1 else len(gram)):
            raise InputError(
                f"the pilot needs at least 2 points for each of the {used:,} coefficients that it "
                f"fits, got {len(x):,} points; take more, or a smaller basis"
            )
        hessian = gram + fit.curvature(x, residual)
        return cls(fit, half, gamma - spread, 2 * half * spread, gamma, hessian)

    def inner_count(self, cost_ratio: float, estimator: Estimator = "gamma") -> int:
        """One of the four estimates of K* in (20).

        "gamma", which the paper recommends, stands Gamma in for A: it errs low, but varies little.
        "antithetic" takes the positive part of A itself, and where there is none its size. The
        suffix "_hessian" weighs by H^-1.
        """
        cost, weighed = check_cost(cost_ratio), check_estimator(estimator).endswith("hessian")
        noise, below = self._spectrum(self.b, weighed).sum(), 0.0
        if estimator.startswith("antithetic"):
            values = self._spectrum(self.a, weighed)
            below = np.maximum(values, 0).sum() or np.abs(values).sum()
        below = below or self._spectrum(self.gamma, weighed).sum()
        # A residual of exactly 0 is luck: Gamma is at least B / (2 half)
        return nu(max(noise / below, 0) / cost if below else 2 * self.half * (noise > 0) / cost)

    def plan(self, cost_ratio: float, estimator: Estimator = "gamma") -> InnerPlan:
        """That count, with the traces that give its gain."""
        a, b = (max(float(self._spectrum(own, True).sum()), 0.0) for own in (self.a, self.b))
        return InnerPlan(self.inner_count(cost_ratio, estimator), float(cost_ratio), a, b)

    def _spectrum(self, matrix: Array, weighed: bool) -> Array:
        if weighed:
            return relative_eigenvalues(matrix, self.hessian)
        return matrix if matrix.ndim == 1 else np.asarray(np.linalg.eigvalsh(matrix), np.float64)


def exact_plan(fit: Fit, x: Array, mean: Array, variance: Array, cost_ratio: float) -> InnerPlan:
    """Theorem 3.2 by (8) and (9), from the best fit and the true conditional moments at many x."""
    residual = fit(x) - mean
    a, b, gram = fit.moments(x, np.array([residual**2, variance, np.ones(len(x))]))
    hessian = gram + fit.curvature(x, residual)
    approximation, noise = (float(relative_eigenvalues(own, hessian).sum()) for own in (a, b))
    return InnerPlan.optimal(approximation, noise, cost_ratio)


def relative_eigenvalues(matrix: Array, hessian: Array) -> Array:
    """Those of matrix H^-1, without the directions that H does not see, such as empty cells."""
    if matrix.ndim == 1:
        return np.asarray(matrix[hessian > 0] / hessian[hessian > 0])
    scale = np.sqrt(np.abs(np.diag(hessian)))
    scale[scale == 0] = 1.0
    values, vectors = np.linalg.eigh(hessian / scale / scale[:, None])
    kept = values > 1e-12 * np.abs(values).max()
    root = vectors[:, kept] / np.sqrt(values[kept]) / scale[:, None]
    return np.linalg.eigvalsh(root.T @ matrix @ root)


def check_cost(cost_ratio: object) -> float:
    """Return the cost of an inner draw, in outer draws."""
    return check_number("cost_ratio", cost_ratio, at_least=1e-9)


def check_estimator(estimator: Estimator) -> Estimator:
    """Return `estimator` if it names one."""
    if estimator not in get_args(Estimator):
        raise InputError(f"estimator must be one of {get_args(Estimator)}, got {estimator!r}")
    return estimator
