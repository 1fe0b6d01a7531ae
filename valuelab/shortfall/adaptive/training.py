"""Backward induction on simulated runs, as in Section 3.3 and Appendix B."""

from dataclasses import dataclass

import numpy as np

from valuelab.checks import Array
from valuelab.shortfall.adaptive.bound import selection_cost
from valuelab.shortfall.adaptive.network import ValueNetwork, fit_network
from valuelab.shortfall.adaptive.states import State
from valuelab.shortfall.blocks import Indices
from valuelab.shortfall.proxies import ProxyPricer

_PLANS_A_BOOK, _INNER_DRAWS, _WIDTH = 4, 16, 256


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
    start: State, counts: Indices, n_stages: int, n_runs: int, rng: np.random.Generator
) -> list[ValueNetwork]:
    """For each selection, the expected cost of (22) from an action on."""
    runs = []
    for number in range(n_runs):
        if number % _PLANS_A_BOOK == 0:
            book = ProxyPricer(*start.law.draw(rng))
            covariance = book.root @ book.root.T
        runs.append(_simulate(start, book, covariance, counts, n_stages, rng))
    networks: list[ValueNetwork] = []
    for moves in list(zip(*runs, strict=True))[::-1]:
        values = np.array([_value(move, networks) for move in moves])
        features = np.array([move.features for move in moves])
        networks.insert(0, fit_network(features, values + 1e-6, _WIDTH, max(200, n_runs // 2), rng))
    return networks


def choices(counts: Indices, selections_left: int) -> Indices:
    """The counts that may be kept. The last selection keeps n_worst."""
    return counts[:1] if selections_left == 1 else counts


def _value(move: Move, later: list[ValueNetwork]) -> float:
    ahead = 0.0 if move.ahead is None else move.next_unit * later[0](move.ahead).min()
    return float((move.cost + ahead) / move.unit)


def _simulate(
    state: State,
    book: ProxyPricer,
    covariance: Array,
    counts: Indices,
    n_stages: int,
    rng: np.random.Generator,
) -> list[Move]:
    """The forward pass of Appendix B.3, on a random plan."""
    moves = []
    for left in range(n_stages - 1, 0, -1):
        count, n_paths = state.actions(choices(counts, left))
        pick = [rng.integers(len(count))]
        count, n_paths, own = count[pick], n_paths[pick], state.scenarios
        # Given this book's covariance, these are draws from the posterior
        shocks = rng.standard_normal((_INNER_DRAWS, book.root.shape[1])) / np.sqrt(state.law.weight)
        means, part = state.law.mean + shocks @ book.root[own].T, covariance[own][:, own]
        cost = selection_cost(means, part, state.sums, state.n_worst, n_paths[0], count[0])
        later = state.after(book(own, int(n_paths[0]), int(rng.integers(2**31))), count[0])
        if left > 1:
            ahead = later.features(*later.actions(choices(counts, left - 1))).astype(np.float32)
        else:
            ahead, cost = None, cost + later.final_error()
        moves.append(Move(state.features(count, n_paths)[0], state.unit, cost, ahead, later.unit))
        state = later
    return moves
