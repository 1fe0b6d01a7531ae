"""The paper's own value function, Appendices B.6 and B.10, which sees the raw posterior.

It has one layer of softplus units, and is fitted to the squared error by plain gradient descent.
Tables 10 and 11 give its scales and learning rates for the paper's book. Another book is first put
in that one's units: money such that a path's deviation is 2.2 million, and a budget of 10 million.
"""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array
from valuelab.errors import InputError
from valuelab.shortfall.adaptive.states import State
from valuelab.shortfall.blocks import Indices, ranking, submatrix

PAPER_DEVIATION = 2.2e6
_WIDTH, _BATCH_SIDE, _N_BATCHES, _N_RATES, _PAPER_STEPS = 256, 4, 1000, 4, 10**6  # Table 12


@dataclass(frozen=True, eq=False)
class RawNetwork:
    """output . softplus((state, action) weights + bias) + constant."""

    weights: Array
    bias: Array
    output: Array
    constant: float

    def __call__(self, state: Array, actions: Array) -> Array:
        shared = state @ self.weights[: len(state)] + self.bias
        hidden, _ = _softplus((shared + actions @ self.weights[len(state) :]).astype(np.float32))
        return np.asarray(hidden @ self.output + self.constant)


def raw_inputs(
    state: State, counts: Indices, paths: Indices, budget: int, unit: float
) -> tuple[Array, Array]:
    """The state as a vector and a row for each action, scaled by Table 10; `unit` is the paper's 1."""
    order, size, last = ranking(state.sums), len(state.sums), len(state.sums) == state.n_worst
    money, many_paths = 1e6 * unit, budget / 1000
    covariance = submatrix(state.law.covariance, order) / money**2
    spent = (1 - state.left / budget) * (100 if last else 1)
    vector = np.concatenate(
        [
            [size / state.n_worst, state.n_paths / many_paths, spent],
            state.sums[order] / state.n_paths / money,
            state.law.mean[order] / money,
            np.diagonal(covariance),
            # Gradient descent treats two equal inputs as one that is sqrt(2) times as large
            np.sqrt(2) * covariance[~np.tri(size, dtype=bool)],
        ]
    )
    bounds = state.selection_bounds(counts, paths) / (1e5 * unit)
    actions = np.column_stack([(size - counts) / state.n_worst, paths / many_paths, bounds])
    return vector.astype(np.float32), actions


def base_rate(size: int, n_worst: int) -> float:
    """The learning rate of Table 11, for a state with so many scenarios."""
    if size == n_worst:
        return 1e-7
    return 1e-9 if size < 200 else 1e-10


def fit_raw_network(
    inputs: Array, values: Array, rate: float, n_steps: int, rng: np.random.Generator
) -> RawNetwork:
    """Fit `values` of shape (plans, books); `inputs` has a row for each of them, plan by plan.

    Four rates are tried for a tenth of the steps each, and the best fit goes on at a tenth of its
    rate. With fewer steps than the paper's, the rates are higher in proportion, up to 1,000 times.
    """
    x = np.column_stack([inputs, np.ones(len(inputs))])
    weights = np.vstack([_xavier(inputs.shape[1], _WIDTH, rng), np.zeros(_WIDTH)])
    # The weights move only within the span of the inputs, which is the smaller space for a large q
    basis, coordinates = None, x
    if x.shape[1] > len(x):
        squares, axes = np.linalg.eigh(x @ x.T)
        seen = squares > 1e-12 * squares[-1]
        basis = axes[:, seen] / np.sqrt(squares[seen])
        coordinates = basis * squares[seen]
    start = Descent(np.zeros((coordinates.shape[1], _WIDTH)), _xavier(_WIDTH, 1, rng)[:, 0], 0.0)
    data, n_batches = (coordinates, x @ weights, values), min(n_steps, _N_BATCHES)
    repeats = n_steps // n_batches
    rates = rate * _PAPER_STEPS / (repeats * _N_BATCHES) / 10.0 ** np.arange(_N_RATES)
    trials = [deepcopy(start) for _ in rates]
    errors = [
        trial.run(*data, r, n_batches // 10, repeats, rng)
        for trial, r in zip(trials, rates, strict=True)
    ]
    best = int(np.argmin(errors))
    fit = trials[best]
    if np.inf in (errors[best], fit.run(*data, rates[best] / 10, n_batches, repeats, rng)):
        raise InputError(
            f"gradient descent diverged with n_steps={n_steps:,}; raise it, or use network='features'"
        )
    weights += fit.moves if basis is None else x.T @ (basis @ fit.moves)
    return RawNetwork(weights[:-1].astype(np.float32), weights[-1], fit.output, fit.constant)


@dataclass
class Descent:
    """A fit under way: how far the inner weights have moved from their start, and the outer ones."""

    moves: Array
    output: Array
    constant: float

    def run(
        self,
        x: Array,
        start: Array,
        values: Array,
        rate: float,
        n_batches: int,
        repeats: int,
        rng: np.random.Generator,
    ) -> float:
        """Take `repeats` steps on each batch of 4 plans by 4 books; return the mean log error."""
        total = 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(n_batches):
                plans, books = (rng.permutation(n)[:_BATCH_SIDE] for n in values.shape)
                rows = (plans[:, None] * values.shape[1] + books).ravel()
                total += self.steps(x[rows], start[rows], values.ravel()[rows], rate, repeats)
                if not np.isfinite(total):
                    return np.inf
        return total / n_batches

    def steps(self, x: Array, start: Array, values: Array, rate: float, repeats: int) -> float:
        """Descend on one batch, whose units' arguments at the initial weights are `start`."""
        # While the batch stays, those arguments move by its Gram matrix, however many the inputs
        arguments = (start + x @ self.moves).astype(np.float32)
        gram, moved = (x @ x.T).astype(np.float32), np.zeros_like(arguments)
        errors = np.empty((repeats, len(x)))
        for error in errors:
            hidden, back = _softplus(arguments)
            output = self.output.astype(np.float32)
            error[:] = values - hidden @ output - self.constant
            step = (2 * rate / len(x) * error).astype(np.float32)
            back *= output
            back *= step[:, None]
            self.output += step @ hidden
            self.constant += float(step.sum())
            arguments += gram @ back
            moved += back
        self.moves += x.T @ moved
        return float(np.log(np.mean(errors**2, axis=1) + 1e-300).mean())


def _softplus(a: NDArray[np.float32]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Its values and slopes. Beyond 17 in size, it is linear in single precision."""
    power = np.exp(a.clip(-17, 17))
    more = 1 + power
    return np.maximum(np.log(more), a), power / more


def _xavier(n_inputs: int, n_outputs: int, rng: np.random.Generator) -> Array:
    reach = np.sqrt(6 / (n_inputs + n_outputs))
    return np.asarray(rng.uniform(-1, 1, (n_inputs, n_outputs)) * reach)
