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

_PLANS_PER_BOOK, _WIDTH = 4, 256

Objective = Callable[[State, Array, int, int, np.random.Generator], float]
"""A selection's expected cost, from the state, a root of the covariance, the count and the paths."""


@dataclass(frozen=True, eq=False)
class Transition:
    """One step of a simulated run: its features and unit, its expected cost, and what came next.

    `next_features` has a row for each action in the next state, whose unit is `next_unit`. After the
    last selection there is no choice left, and `cost` includes the final error.
    """

    features: Array
    unit: float
    cost: float
    next_features: Array | None
    next_unit: float


def train_networks(
    initial: State,
    counts: Indices,
    n_stages: int,
    objective: Objective,
    n_runs: int,
    rng: np.random.Generator,
) -> list[ValueNetwork]:
    """For each selection, the expected cost from an action on."""
    runs = []
    for number in range(n_runs):
        if number % _PLANS_PER_BOOK == 0:
            book = ProxyPricer(*initial.law.draw(rng))
        runs.append(_simulate(initial, book, counts, n_stages, objective, rng))
    networks: list[ValueNetwork] = []
    for transitions in list(zip(*runs, strict=True))[::-1]:
        values = np.array([_value(transition, networks) for transition in transitions])
        features = np.array([transition.features for transition in transitions])
        networks.insert(0, fit_network(features, values + 1e-6, _WIDTH, max(200, n_runs // 2), rng))
    return networks


def allowed_counts(counts: Indices, selections_left: int) -> Indices:
    """The counts that may be kept. The last selection keeps n_worst."""
    return counts[:1] if selections_left == 1 else counts


def bernstein_cost(
    state: State, root: Array, count: int, n_paths: int, rng: np.random.Generator
) -> float:
    """The posterior mean of the bound on a selection's error, f_1^ad of (21)."""
    means = state.law.mean + _noise(root, 16, state.law.weight, rng)
    return selection_cost(means, root @ root.T, state.sums, state.n_worst, n_paths, count)


def expected_regret(
    state: State, root: Array, count: int, n_paths: int, rng: np.random.Generator
) -> float:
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


def _value(transition: Transition, later: list[ValueNetwork]) -> float:
    continuation = 0.0
    if transition.next_features is not None:
        continuation = transition.next_unit * later[0](transition.next_features).min()
    return float((transition.cost + continuation) / transition.unit)


def _simulate(
    state: State,
    book: ProxyPricer,
    counts: Indices,
    n_stages: int,
    objective: Objective,
    rng: np.random.Generator,
) -> list[Transition]:
    """The forward pass of Appendix B.3, on a random plan."""
    transitions = []
    for left in range(n_stages - 1, 0, -1):
        actions, scenarios = np.array(state.actions(allowed_counts(counts, left))), state.scenarios
        action = actions[:, [rng.integers(actions.shape[1])]]
        count, n_paths = action[:, 0].tolist()
        # The book's own covariance is a draw from the posterior, and stands for all draws
        cost = objective(state, book.root[scenarios], count, n_paths, rng)
        next_state = state.after(book(scenarios, n_paths, int(rng.integers(2**31))), count)
        if left > 1:
            next_actions = next_state.actions(allowed_counts(counts, left - 1))
            next_features = next_state.features(*next_actions)
        else:
            next_features, cost = None, cost + next_state.final_error()
        transitions.append(
            Transition(state.features(*action)[0], state.unit, cost, next_features, next_state.unit)
        )
        state = next_state
    return transitions
