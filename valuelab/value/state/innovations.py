"""What stands in for the shocks when a generator gives its levels alone.

An innovation is a variable's move less its mean given the state. It serves as a control variate, so each
coefficient that its mean needs adds noise to the value. Deflated prices need none: they are martingales.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array
from valuelab.errors import InputError
from valuelab.regression.network.gauss_newton import ridge_solve
from valuelab.value.state.coordinates import Indices
from valuelab.value.state.predictability import predictability, state_probes
from valuelab.value.state.sample import Sample
from valuelab.value.state.transition import additive_basis, state_knots

_ENTRY = 6.0  # the squared t statistic that a term of a drift must reach
_NEW_SHARE = 0.02  # of a move's variance, below which earlier innovations have told it all
_DRIFT_DEVIATIONS = 3.0
_LEVEL = 1e-3  # the p-value below which the state is taken to predict an innovation


@dataclass(frozen=True, eq=False)
class Moves:
    """How each variable's step is measured: as a deflated return, as a log-return, or as a change."""

    martingales: Indices
    positive: Indices
    others: Indices

    @classmethod
    def of(cls, sample: Sample, variables: Indices) -> "Moves":
        is_positive = np.array([_live(sample, j).min() > 0 for j in variables], dtype=bool)
        positive = variables[is_positive]
        pinned = np.array([_is_martingale(sample, j) for j in positive], dtype=bool)
        return cls(positive[pinned], positive[~pinned], variables[~is_positive])

    @property
    def n_pinned(self) -> int:
        return len(self.martingales)

    def __call__(self, sample: Sample, t: int, rows: NDArray[np.intp]) -> Array:
        """The moves after date t, (variables + 1, n): the martingales' first, the deflator's last."""
        now, following, discount = (
            sample.states[rows, t].T,
            sample.states[rows, t + 1].T,
            sample.discount(t, rows),
        )
        if now[[*self.martingales, *self.positive]].min(initial=1) <= 0:
            raise InputError(
                f"states at date {t} must be positive in the variables that were so in the fit"
            )
        # A fund that is paid out at its end falls to 0, which is no move of the market
        ratios = np.where(
            following[self.positive] > 0, following[self.positive] / now[self.positive], 1.0
        )
        returns = discount * following[self.martingales] / now[self.martingales] - 1
        return np.vstack(
            [returns, np.log(ratios), (following - now)[self.others], np.log(discount)]
        )


def drivers(sample: Sample, moves: Moves | None, t: int, rows: NDArray[np.intp]) -> Array:
    """The shocks of the step after date t, or else its moves, with a column for each path."""
    if moves is not None:
        return moves(sample, t, rows)
    if sample.shocks is None:
        raise InputError("the fit had shocks, so these paths need theirs")
    return np.ascontiguousarray(sample.shocks[rows, t].T)


def _live(sample: Sample, variable: int) -> Array:
    return np.asarray(sample.states[:, :-1, variable][sample.alive[:, :-1]])


def _is_martingale(sample: Sample, variable: int) -> bool:
    """Whether the deflated variable shows no drift: over all dates, on any one, or with its level."""
    scores = []
    for t in range(sample.n_steps):
        if len(rows := np.flatnonzero(sample.alive[:, t])) < 2:
            break
        now, following = sample.states[rows, t, variable], sample.states[rows, t + 1, variable]
        returns = sample.discount(t, rows) * following / now - 1
        sides = np.sign(now - np.median(now))
        scores.append(
            np.array([returns.sum(), returns @ sides]) / max(np.linalg.norm(returns), 1e-300)
        )
    pooled = np.sum(scores, axis=0) / len(scores) ** 0.5
    return bool(np.abs(pooled).max() < _DRIFT_DEVIATIONS and np.abs(scores).max() < 5)


@dataclass(frozen=True, eq=False)
class Innovations:
    """innovations = mixing @ moves - drift @ basis(state), each of variance 1 and uncorrelated."""

    knots: Array
    mixing: Array
    drift: Array

    @classmethod
    def fit(cls, affine: Array, moves: Array, n_pinned: int) -> "Innovations":
        """Take the moves in turn, simplest drift first, and keep what is new and unpredictable."""
        knots = state_knots(affine, [0.2, 0.5, 0.8])
        variables = np.vstack([moves, additive_basis(affine, knots)])
        variables[n_pinned : len(moves)] -= (means := moves[n_pinned:].mean(axis=1, keepdims=True))
        probes = state_probes(affine)
        gram, n = variables @ variables.T, moves.shape[1]
        unit, found = np.eye(len(gram)), np.empty((0, len(gram)))
        sizes = np.diag(gram)[: len(moves)]
        left = [j for j in range(len(moves)) if sizes[j] > 1e-18 * np.sum(moves[j] ** 2)]
        while left:
            # Given the innovations so far, a drift is estimated from less noise
            options = {
                j: _residual(
                    gram, unit[j], found, unit[:0] if j < n_pinned else unit[len(moves) :], n
                )
                for j in left
            }
            shares = {j: x @ gram @ x / sizes[j] for j, (x, _) in options.items()}
            if left := [j for j in left if shares[j] > _NEW_SHARE]:
                best = min(left, key=lambda j: (options[j][1], -shares[j]))
                innovation = options[best][0] / np.sqrt(shares[best] * sizes[best] / n)
                if predictability(innovation @ variables, probes) > _LEVEL:
                    found = np.vstack([found, innovation])
                left.remove(best)
        mixing, drift = found[:, : len(moves)], -found[:, len(moves) :]
        drift[:, :1] += mixing[:, n_pinned:] @ means
        return cls(knots, mixing, drift)

    def __call__(self, affine: Array, moves: Array) -> Array:
        return self.mixing @ moves - self.drift @ additive_basis(affine, self.knots)


def _residual(gram: Array, move: Array, earlier: Array, terms: Array, n: int) -> tuple[Array, int]:
    """A move less its regression on earlier innovations, a constant, and the terms that pass forward
    selection; and how many terms that took. Each is a vector of weights on the variables of `gram`."""
    chosen = np.vstack([earlier, terms[:1]])
    while True:
        both = np.vstack([move, terms])
        if len(chosen):
            both = (
                both - ridge_solve(chosen @ gram @ chosen.T, chosen @ gram @ both.T, 0.0).T @ chosen
            )
        inner = both @ gram @ both.T
        gains = inner[0, 1:] ** 2 / np.maximum(np.diag(inner)[1:], 1e-6 * n)
        if not len(gains) or n * gains.max() <= _ENTRY * abs(inner[0, 0]) + 1e-12 * n * (
            move @ gram @ move
        ):
            return both[0], len(chosen) - len(earlier)
        if len(chosen) > len(earlier) + len(terms):
            return both[0], len(terms)
        chosen = np.vstack([chosen, terms[gains.argmax()]])
