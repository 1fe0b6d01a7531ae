"""Fitting a small layer of smoothed ReLU units to a target with little noise.

A unit is h(w . x) with h(a) = E[(a + Z)+], so the length of w sets how sharp its kink is. The output
weights are always solved exactly, and the hidden ones move by damped Gauss-Newton steps on what is left
(Levenberg and Marquardt's method, with variable projection). On a few hundred weights this reaches
errors that Adam does not; on thousands it costs too much.

Arrays here have a row for each variable and a column for each observation.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpotrs

from valuelab.checks import Array
from valuelab.core.smooth_hinge import smooth_hinge

_PENALTY = 1e-2  # on the output weights, as a share of the sum of squared residuals
_DECAY = 2e-3  # on the hidden weights, as a share of that
_NEARLY = 6  # times an error that is enough, below which one idle step ends the search
_LEAST_GAIN = 0.02  # the fall in the held-out error that counts as progress


@dataclass(frozen=True, eq=False)
class Observations:
    """Data for targets ~ C' [linear; gates x h(W inputs)]. The first input and the first gate are 1."""

    inputs: Array
    linear: Array
    gates: Array
    targets: Array

    def __getitem__(self, columns: slice) -> "Observations":
        parts = self.inputs, self.linear, self.gates, self.targets
        return Observations(*(np.ascontiguousarray(part[:, columns]) for part in parts))


@dataclass(frozen=True, eq=False)
class LayerFit:
    """Hidden weights (units, inputs), output weights (gates, units, targets), the damping, and the
    mean squared error on the held-out observations."""

    hidden: Array
    output: Array
    damping: float
    error: float


def hinges(arguments: Array) -> tuple[Array, Array]:
    """h and its derivative."""
    values, slopes = np.empty((2, *arguments.shape))
    smooth_hinge(np.ascontiguousarray(arguments).ravel(), values.reshape(-1), slopes.reshape(-1))
    return values, slopes


def products(first: NDArray[Any], second: NDArray[Any]) -> Array:
    """Each row of `first` times each row of `second`."""
    both: Array = first[:, None] * second
    return both.reshape(len(first) * len(second), second.shape[1])


def ridge_factor(gram: Array, penalties: Array | float) -> Array:
    """The Cholesky factor of a penalised Gram matrix, with enough added to outweigh its rounding."""
    damped = gram.copy()
    damped.ravel()[:: len(gram) + 1] += penalties + 1e-11 * gram.diagonal() + 1e-12
    return np.asarray(np.linalg.cholesky(damped), dtype=np.float64)


def ridge_solve(gram: Array, moments: Array, penalties: Array | float) -> Array:
    return _solved(ridge_factor(gram, penalties), moments)


def _solved(factor: Array, moments: Array) -> Array:
    """As `cho_solve`, whose checks cost more than these small systems."""
    return np.asarray(dpotrs(factor.T, moments)[0]) if moments.size else moments


class _Projection:
    """The best output weights for given hidden ones, and what they leave."""

    def __init__(self, hidden: Array, data: Observations, penalty: float, decay: Array) -> None:
        units, self.slopes = hinges(hidden @ data.inputs)
        self.hidden, self.design = hidden, np.vstack([data.linear, products(data.gates, units)])
        n_linear, n = data.linear.shape
        penalties = np.where(np.arange(len(self.design)) < n_linear, 1e-9 * n, penalty)
        self.factor = ridge_factor(self.design @ self.design.T, penalties)
        moments = self.design @ data.targets.T
        self.coefficients = _solved(self.factor, moments)
        self.output = self.coefficients[n_linear:].reshape(len(data.gates), len(hidden), -1)
        self.residuals = data.targets - self.coefficients.T @ self.design
        self.squares = float(np.sum(self.residuals**2))
        self.loss = self.squares + penalty * (np.sum(self.output**2) + np.sum(decay * hidden**2))

    def error(self, data: Observations) -> float:
        units = products(data.gates, hinges(self.hidden @ data.inputs)[0])
        fitted = self.coefficients.T @ np.vstack([data.linear, units])
        return float(np.sum((data.targets - fitted) ** 2) / fitted.shape[1])

    def normal_equations(self, data: Observations, signs: Array) -> tuple[Array, Array]:
        """Gauss-Newton's matrix and the descent direction, in the hidden weights.

        For several targets, each observation enters the matrix with a random signed sum of them. That
        has the right mean, and costs no more than one target.
        """
        by_unit = self.output.transpose(1, 0, 2).reshape(len(self.hidden), -1)
        weights = (self.slopes * (by_unit @ products(data.gates, signs))).astype(np.float32)
        jacobian = products(weights, data.inputs.astype(np.float32))
        matrix = jacobian @ jacobian.T
        if len(signs) == 1:  # leave out what the output weights can absorb
            inverse = solve_triangular(self.factor, np.eye(len(self.factor)), lower=True)
            absorbed = (inverse @ self.design).astype(np.float32) @ jacobian.T
            matrix -= absorbed.T @ absorbed
        descent = (self.slopes * (by_unit @ products(data.gates, self.residuals))) @ data.inputs.T
        return matrix.astype(np.float64), descent.ravel()


def fit_layer(
    hidden: Array,
    training: Observations,
    held_out: Observations,
    n_steps: int,
    patience: int,
    enough: float,
    damping: float,
    rng: np.random.Generator,
) -> LayerFit:
    """Improve the hidden weights, and return those with the least held-out error.

    Targets and inputs should have variances of about 1. The search ends after `n_steps`, after
    `patience` steps in a row without progress, or at a mean squared error of `enough`.
    """
    n = training.inputs.shape[1]
    signs = rng.choice([-1.0, 1.0], training.targets.shape)
    decay = _decay(hidden)
    penalty = _PENALTY * _Projection(hidden, training, 1e-6 * n, decay).squares + 1e-12 * n
    best = current = _Projection(hidden, training, penalty, decay)
    least, idle = best.error(held_out), 0
    for _ in range(n_steps):
        if least <= enough:
            break
        matrix, descent = current.normal_equations(training, signs)
        diagonal, shrinkage = np.diag(matrix).copy(), penalty * np.tile(decay, len(hidden))
        scale = (np.maximum(diagonal, 0) + abs(diagonal.mean())) / 10 + 1e-30
        descent -= shrinkage * current.hidden.ravel()
        for _ in range(6):
            try:
                move = ridge_solve(matrix, descent, shrinkage + damping * scale)
                moved = current.hidden + move.reshape(hidden.shape)
                if (trial := _Projection(moved, training, penalty, decay)).loss < current.loss:
                    current, damping = trial, max(damping / 4, 1e-4)
                    break
            except np.linalg.LinAlgError:  # single precision left the matrix indefinite
                pass
            damping *= 5
        else:
            break
        error = current.error(held_out)
        idle = 0 if error < (1 - _LEAST_GAIN) * least else idle + 1
        if error < least:
            best, least = current, error
        if idle >= (patience if least > _NEARLY * enough else 1):
            break
        if (lower := _PENALTY * current.squares + 1e-12 * n) < penalty / 2:
            penalty, decay = lower, _decay(current.hidden)
            current = _Projection(current.hidden, training, penalty, decay)
    return LayerFit(best.hidden, best.output, float(np.clip(damping, 1e-2, 10.0)), least)


def _decay(hidden: Array) -> Array:
    """Each input's weight decay. One that the units hardly use gets more, and so drops out."""
    use = np.mean(hidden[:, 1:] ** 2, axis=0)
    if not use.any():
        return np.zeros(hidden.shape[1])
    return np.append(0.0, _DECAY * use.mean() / (use + 0.02 * use.mean()))
