"""The value process of kernel ridge regression."""

import numpy as np
from scipy.linalg import blas

from valuelab.checks import Array, check_number
from valuelab.core.exponential import exp_outer, exp_sum
from valuelab.drivers import Driver, Gaussian
from valuelab.errors import InputError
from valuelab.memory import require_memory
from valuelab.regression.cholesky import TiledCholesky, solve_large
from valuelab.value.base import ValueEstimator, map_paths


class KernelValue(ValueEstimator):
    """The closed-form value process of the Gaussian-exponentiated kernel.

    Boudabsa and Filipović, "Machine learning with kernels for portfolio valuation and risk
    management", Sections 4 to 6. The kernel (31) is k(x, y) = exp(-alpha |x - y|^2 + beta x'y).
    The fit solves (25), (K / n + ridge) g = f, and the value is (26) with (28) and (33).

    Parameters
    ----------
    driver : standard normal shocks.
    alpha : at least 0.
    beta : at least 0 and below 1/2. The paper's error bounds ask for beta <= gamma, (32).
    ridge : the paper's lambda, above 0.
    gamma : below 1/2. The training paths must come from `sampling_driver`, the normal law of
        variance 1 / (1 - 2 gamma). A gamma above 0 puts more of them in the tails.

    Attributes
    ----------
    centers_ : the training paths, (n, n_steps * dim).
    weights_ : the learned cash flow is sum_j weights_[j] k(x, centers_[j]).

    >>> driver = Gaussian(n_steps=2, dim=1)
    >>> X = driver.sample(500, rng=0)
    >>> V = KernelValue(driver, alpha=0.05, ridge=1e-10).fit(X, X.sum(axis=(1, 2)) ** 2)
    >>> V.value([[[1.0]]], t=1).round(2)  # E[(1 + Z)^2]
    array([2.])
    """

    def __init__(
        self, driver: Driver, *, alpha: float, beta: float = 0.0, ridge: float, gamma: float = 0.0
    ) -> None:
        self.driver = driver
        self.alpha = alpha
        self.beta = beta
        self.ridge = ridge
        self.gamma = gamma

    @property
    def sampling_driver(self) -> Gaussian:
        if not (isinstance(self.driver, Gaussian) and self.driver.scale == 1.0):
            raise InputError(f"driver must be a standard Gaussian, got {self.driver!r}")
        gamma = check_number("gamma", self.gamma, below=0.5)
        return Gaussian(self.driver.n_steps, self.driver.dim, scale=(1 - 2 * gamma) ** -0.5)

    def check(self, n_paths: int) -> None:
        width = self.sampling_driver.n_steps * self.sampling_driver.dim
        check_number("alpha", self.alpha, at_least=0)
        check_number("beta", self.beta, at_least=0, below=0.5)
        check_number("ridge", self.ridge, above=0)
        require_memory(
            TiledCholesky.n_bytes(n_paths) + 16 * n_paths * width,
            f"a kernel fit on {n_paths:,} paths",
            "use fewer paths, or TreeValue",
        )

    def _fit(self, X: Array, y: Array) -> None:
        n = len(X)
        self.check(n)
        self._check_sampling_law(X)
        alpha, beta, gamma = self.alpha, self.beta, self.gamma
        centers = X.reshape(n, -1).copy()
        norms = (centers**2).sum(axis=1)
        # The log of 1 / sqrt(w), where w is the sampling measure's density under the driver
        log_scale = -(centers.shape[1] / 2 * np.log1p(-2 * gamma) + gamma * norms) / 2
        scale, own = np.exp(log_scale), log_scale - alpha * norms

        def gram(rows: slice, columns: slice) -> Array:
            # SciPy's BLAS, as in the factorisation: NumPy's has its own threads, which would spin
            block = blas.dgemm(2 * alpha + beta, centers[rows].T, centers[columns].T, trans_a=1)
            exp_outer(block.T, own[columns], own[rows])
            if rows == columns:
                block[np.diag_indices(len(block))] += n * self.ridge
            return np.asarray(block)

        def product(v: Array) -> Array:
            fitted = _expectation(X, centers, scale * v, alpha, beta)
            return np.asarray(scale * fitted + n * self.ridge * v)

        largest = np.exp((2 * log_scale + beta * norms).max())
        try:
            solution = solve_large(gram, product, scale * y, floor=n * self.ridge / largest)
        except np.linalg.LinAlgError:
            raise InputError(
                f"ridge={self.ridge:g} is too small for this kernel matrix, which is singular in "
                "floating point; raise ridge, or lower beta"
            ) from None
        self.weights_ = scale * solution
        self.centers_, self.alpha_, self.beta_ = centers, float(alpha), float(beta)

    def _check_sampling_law(self, X: Array) -> None:
        """Refuse paths that were plainly drawn from the driver though gamma asks for others."""
        wanted, found = self.sampling_driver.scale**2, float(np.mean(X**2))
        noise = wanted * np.sqrt(2 / X.size)
        if abs(found - wanted) > max(6 * noise, abs(found - 1)):
            raise InputError(
                f"with gamma={self.gamma:g}, X must be drawn from sampling_driver, of variance "
                f"{wanted:.3g}; its variance is {found:.3g}"
            )

    def _value(self, X: Array, t: int) -> Array:
        return _expectation(X, self.centers_, self.weights_, self.alpha_, self.beta_)


def _expectation(X: Array, centers: Array, weights: Array, alpha: float, beta: float) -> Array:
    """The mean of sum_j weights[j] k(., centers[j]) given the first steps X."""
    known, future = np.hsplit(centers, [X[0].size])
    # The log of the product of the future steps' kernel embeddings, (33)
    rate = (beta**2 + 4 * alpha * beta - 2 * alpha) / (4 * alpha + 2)
    embedding = rate * (future**2).sum(axis=1) - future.shape[1] / 2 * np.log1p(2 * alpha)
    own = embedding - alpha * (known**2).sum(axis=1)
    scaled = np.ascontiguousarray((2 * alpha + beta) * known)

    def evaluate(x: Array) -> Array:
        return exp_sum(x, -alpha * (x**2).sum(axis=1), scaled, own, weights)

    return map_paths(evaluate, X, 1024)
