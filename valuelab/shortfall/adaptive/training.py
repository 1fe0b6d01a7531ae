"""Backward induction on simulated runs, as in Section 3.3 and Appendix B."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from valuelab.checks import Array
from valuelab.shortfall.adaptive.bound import selection_cost
from valuelab.shortfall.adaptive.network import ValueNetwork, fit_network
from valuelab.shortfall.adaptive.states import State
from valuelab.shortfall.blocks import Indices
from valuelab.shortfall.proxies import ProxyPricer

_PLANS_A_BOOK, _WIDTH = 4, 256

Objective = Callable[[State, Array, int, int, np.random.Generator], float]
"""A selection's expected cost, from the state, a root of the covariance, the count and the paths."""


@dataclass(frozen=True, eq=False)
class Move:
    """One step of a simulated run: its features and unit, its expected cost, and what came next.

    `ahead` has the features of each action in the next state, whose unit is `next_unit`. After the
    last selection there is no choice left, and `cost` includes the final error.
    """

    features: Array
    unit: float
    cost: float
    ahead: Array | None
    next_unit: float


def train_networks(
    start: State,
    counts: Indices,
    n_stages: int,
    objective: Objective,
    n_runs: int,
    rng: np.random.Generator,
) -> list[ValueNetwork]:
    """For each selection, the expected cost from an action on."""
    runs = []
    for number in range(n_runs):
        if number % _PLANS_A_BOOK == 0:
            book = ProxyPricer(*start.law.draw(rng))
        runs.append(_simulate(start, book, counts, n_stages, objective, rng))
    networks: list[ValueNetwork] = []
    for moves in list(zip(*runs, strict=True))[::-1]:
        values = np.array([_value(move, networks) for move in moves])
        features = np.array([move.features for move in moves])
        networks.insert(0, fit_network(features, values + 1e-6, _WIDTH, max(200, n_runs // 2), rng))
    return networks


def choices(counts: Indices, selections_left: int) -> Indices:
    """The counts that may be kept. The last selection keeps n_worst."""
    return counts[:1] if selections_left == 1 else counts


def bernstein_cost(
    state: State, root: Array, count: int, n_paths: int, rng: np.random.Generator
) -> float:
    """The posterior mean of f_1^ad, (21)."""
    means = state.law.mean + _noise(root, 16, state.law.weight, rng)
    return selection_cost(means, root @ root.T, state.sums, state.n_worst, n_paths, count)


def regret(state: State, root: Array, count: int, n_paths: int, rng: np.random.Generator) -> float:
    """The expected fall in the true shortfall of those still in. These sum to (11)'s first term."""
    means = state.law.mean + _noise(root, 32, state.law.weight, rng)
    sums = state.sums + n_paths * (means + _noise(root, 32, n_paths, rng))
    kept = np.take_along_axis(means, np.argpartition(sums, -count)[:, -count:], axis=1)
    before, after = (np.sort(x)[:, -state.n_worst :] for x in (means, kept))
    return float(np.mean(before - after))


def _noise(root: Array, n_draws: int, n_paths: float, rng: np.random.Generator) -> Array:
    """Errors of a mean over so many paths, in antithetic pairs."""
    half = rng.standard_normal((n_draws // 2, root.shape[1])) @ root.T / np.sqrt(n_paths)
    return np.vstack([half, -half])


def _value(move: Move, later: list[ValueNetwork]) -> float:
    ahead = 0.0 if move.ahead is None else move.next_unit * later[0](move.ahead).min()
    return float((move.cost + ahead) / move.unit)


def _simulate(
    state: State,
    book: ProxyPricer,
    counts: Indices,
    n_stages: int,
    objective: Objective,
    rng: np.random.Generator,
) -> list[Move]:
    """The forward pass of Appendix B.3, on a random plan."""
    moves = []
    for left in range(n_stages - 1, 0, -1):
        actions, own = np.array(state.actions(choices(counts, left))), state.scenarios
        action = actions[:, [rng.integers(actions.shape[1])]]
        count, n_paths = action[:, 0].tolist()
        # The book's own covariance is a draw from the posterior, and stands for all draws
        cost = objective(state, book.root[own], count, n_paths, rng)
        later = state.after(book(own, n_paths, int(rng.integers(2**31))), count)
        if left > 1:
            ahead = later.features(*later.actions(choices(counts, left - 1)))
        else:
            ahead, cost = None, cost + later.final_error()
        moves.append(Move(state.features(*action)[0], state.unit, cost, ahead, later.unit))
        state = later
    return moves
