"""The tractable kernels of Section 5, and their embeddings."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats
from scipy.integrate import quad_vec
from scipy.linalg import blas

from valuelab.checks import Array
from valuelab.core.exponential import exp_outer, exp_sum, levy_exponents
from valuelab.drivers.laws import transform
from valuelab.errors import UnsupportedModelError
from valuelab.value.base import map_paths


@dataclass(frozen=True)
class Kernel:
    """The product over features of (29), exp(beta x y - eta(x - y)), where eta is a Lévy exponent.

    With no `shape`, eta(u) = alpha u^2, the Gaussian-exponentiated kernel (31). With one, it is that
    of a normal inverse Gaussian law, shape (sqrt(1 + 2 alpha u^2 / shape) - 1): the same near 0, and
    linear far from it.
    """

    alpha: float
    beta: float
    shape: float | None = None

    def block(self, x: Array, y: Array, x_log: Array, y_log: Array) -> Array:
        """exp(x_log[i] + y_log[j]) k(x[i], y[j]), in Fortran order."""
        if self.shape is None:
            # SciPy's BLAS, as in the factorisation: NumPy's has its own threads, which would spin
            block: Array = blas.dgemm(2 * self.alpha + self.beta, x.T, y.T, trans_a=1)
            x_log, y_log = x_log + self._square_terms(x), y_log + self._square_terms(y)
        else:
            block = levy_exponents(y, x, self.alpha, self.beta, self.shape).T
        exp_outer(block.T, y_log, x_log)
        return block

    def sum(
        self, x: Array, centers: Array, weights: Array, mean: Any = 0.0, deviation: Any = 1.0
    ) -> Array:
        """sum_j weights[j] k((x[i] - mean) / deviation, centers[j]) for each i."""
        centers = np.ascontiguousarray(centers)
        scaled, center_terms = (2 * self.alpha + self.beta) * centers, self._square_terms(centers)

        def evaluate(part: Array) -> Array:
            part = (part - mean) / deviation
            if self.shape is None:
                return exp_sum(part, self._square_terms(part), scaled, center_terms, weights)
            block = self.block(centers, part, np.zeros(len(centers)), np.zeros(len(part)))
            return np.asarray(np.einsum("ji,j->i", block, weights))

        return map_paths(evaluate, x, 1024 if self.shape is None else 64)

    def gradient(self, x: Array, centers: Array, weights: Array) -> Array:
        """The derivatives of sum_j weights[j] k(x[i], centers[j]) in x[i], for each i."""
        centers = np.ascontiguousarray(centers)

        def evaluate(part: Array) -> Array:
            terms = self.block(centers, part, np.zeros(len(centers)), np.zeros(len(part))).T
            terms *= weights
            if self.shape is None:
                out = (2 * self.alpha + self.beta) * (terms @ centers)
                return np.asarray(out - 2 * self.alpha * part * terms.sum(axis=1, keepdims=True))
            out = self.beta * (terms @ centers)
            for k in range(part.shape[1]):
                u = part[:, k, None] - centers[:, k]
                slope = 2 * self.alpha * u / np.sqrt(1 + 2 * self.alpha * u**2 / self.shape)
                out[:, k] -= np.einsum("ij,ij->i", terms, slope)
            return np.asarray(out)

        return map_paths(evaluate, x, 64, wide=True)

    def embedding(self, y: Array, law: Any, mean: float, deviation: float) -> Array:
        """m(y) = E[k(Z, y)] for one feature Z = (X - mean) / deviation.

        X has the given law, of that standard deviation.
        """
        alpha, beta = self.alpha, self.beta
        if self.shape is None and getattr(getattr(law, "dist", None), "name", "") == "norm":
            rate = (beta**2 + 4 * alpha * beta - 2 * alpha) / (4 * alpha + 2)  # (33)
            shift = (law.mean() - mean) / deviation
            moved = shift * ((2 * alpha + beta) * y - alpha * shift) / (1 + 2 * alpha)
            return np.asarray(np.exp(rate * y**2 + moved) / np.sqrt(1 + 2 * alpha))

        # (30), in units of the deviation of the symmetric measure Lambda
        characteristic, tilt = transform(law, entire=beta > 0), beta * y if beta else np.zeros(1)
        shape = self.shape
        spectrum = stats.norminvgauss(shape, 0, scale=shape**0.5) if shape else stats.norm()

        def moment(u: Any) -> Any:
            return np.exp(-u * mean / deviation) * characteristic(u / deviation)

        with np.errstate(all="ignore"):
            size = moment(tilt + 0j).real  # bounds the integrand, and so the integral's error
        if not (size < 1e5 * np.exp(tilt * y / 2)).all():
            raise UnsupportedModelError(
                f"the driver's tails are too heavy for beta={beta:g}: the kernel's Fourier integral "
                "would lose its digits; lower beta, or use TreeValue"
            )

        def integrand(z: float) -> Any:
            frequency = 1j * np.sqrt(2 * alpha) * z
            wave = moment(tilt + frequency) * np.exp(-frequency * y)
            return 2 * spectrum.pdf(z) * wave.real / size

        end = 12 + 40 / shape**0.5 if shape else 9
        integral, error = quad_vec(integrand, 0, end, epsabs=1e-13, epsrel=0, norm="max")
        if not error < 1e-10:
            raise UnsupportedModelError(
                f"the kernel's Fourier integral did not converge (error {error:.1g}); lower alpha "
                "and beta, or use TreeValue"
            )
        return np.asarray(integral * size)

    def _square_terms(self, x: Array) -> Array:
        """-alpha |x|^2 for each row: the part of the Gaussian exponent that depends on x alone."""
        return np.asarray(-self.alpha * np.einsum("ij,ij->i", x, x))
