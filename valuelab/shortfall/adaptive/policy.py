"""The adaptive policy of Section 3."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Seed, check_count, check_vector, make_rng
from valuelab.errors import InputError
from valuelab.memory import require_memory
from valuelab.shortfall.adaptive.network import ValueNetwork
from valuelab.shortfall.adaptive.states import State
from valuelab.shortfall.adaptive.training import (
    allowed_counts,
    bernstein_cost,
    expected_regret,
    train_networks,
)
from valuelab.shortfall.blocks import Indices
from valuelab.shortfall.policy import Policy, Run, Step
from valuelab.shortfall.prior import NormalInverseWishart
from valuelab.shortfall.procedure import start_run

_OBJECTIVES = {"error": expected_regret, "bound": bernstein_cost}


@dataclass(frozen=True, eq=False, repr=False)
class Adaptive(Policy):
    """A trained policy, which plans each stage from the posterior of the scenarios' losses.

    Before each stage, a neural network picks its paths and how many scenarios will stay. Make one with
    `Adaptive.train`, and keep it with `valuelab.io.save`. It works only for the number of scenarios,
    the n_worst and the budget of its training.

    Attributes
    ----------
    prior : NormalInverseWishart
        The law of the book before any pricing.
    n_worst : int
        The number of worst scenarios whose mean loss is the shortfall.
    budget : int
        The most prices to ask for. A price is one scenario on one path.
    counts : ndarray of int
        The numbers of scenarios that it may keep, in increasing order.
    first_action : tuple of (int, int)
        How many scenarios stay after the first stage, and that stage's paths.
    networks : tuple of ValueNetwork
        For each later selection, the expected cost of an action from there on.

    References
    ----------
    .. [1] B. Bouchard, A. Reghai and B. Virrion, "Computation of Expected Shortfall by fast
       detection of worst scenarios", 2020, Section 3 and Appendix B.
    """

    prior: NormalInverseWishart
    n_worst: int
    budget: int
    counts: Indices
    first_action: tuple[int, int]
    networks: tuple[ValueNetwork, ...]

    @classmethod
    def train(
        cls,
        prior: NormalInverseWishart,
        n_worst: int,
        budget: int,
        n_stages: int = 4,
        *,
        objective: str = "error",
        counts: ArrayLike | None = None,
        n_runs: int = 20_000,
        rng: Seed = None,
    ) -> "Adaptive":
        """Train the policy by backward induction, on simulated runs on books drawn from the prior.

        Parameters
        ----------
        prior : NormalInverseWishart
            The law of the book.
        n_worst : int
            The number of worst scenarios whose mean loss is the shortfall.
        budget : int
            The most prices to ask for. A price is one scenario on one path.
        n_stages : int, default=4
            The most stages, from 2 to 6.
        objective : {"error", "bound"}, default="error"
            What is minimised. "bound" is the paper's equation (22), with p = 1 and c = 0. "error" is
            the tighter equation (11) that it comes from, and spends less on selection.
        counts : array-like of int, optional
            The numbers of scenarios that may be kept, besides n_worst. By default up to 17, evenly
            spaced in the logarithm.
        n_runs : int, default=20_000
            The number of simulated runs, at least 10.
        rng : int or numpy.random.Generator, optional
            The source of the random draws. By default they differ from call to call.

        Returns
        -------
        Adaptive
            The trained policy.

        Raises
        ------
        InputError
            If the budget is too small for so many stages.
        """
        if not isinstance(objective, str) or objective not in _OBJECTIVES:
            raise InputError(f"objective must be 'error' or 'bound', got {objective!r}")
        run, n_stages, kept = check_training(prior, n_worst, budget, n_stages, counts)
        n_runs = check_count("n_runs", n_runs, 10)
        require_memory(2000 * n_runs * len(kept) * (n_stages - 2), "the training", "lower n_runs")
        state = State.initial(prior, run.n_worst, run.budget)
        networks = train_networks(
            state, kept, n_stages, _OBJECTIVES[objective], n_runs, make_rng(rng)
        )
        first = _best_action(state, networks[0], allowed_counts(kept, n_stages - 1))
        return cls(prior, run.n_worst, run.budget, kept, first, tuple(networks[1:]))

    def with_prior(self, prior: NormalInverseWishart) -> "Adaptive":
        """The same networks and first stage on another prior, such as yesterday's posterior.

        Parameters
        ----------
        prior : NormalInverseWishart
            A law on as many scenarios.

        Returns
        -------
        Adaptive
            A new policy. Nothing is trained again.
        """
        if len(_check_prior(prior).mean) != len(self.prior.mean):
            raise InputError(
                f"prior must have {len(self.prior.mean)} scenarios, got {len(prior.mean)}"
            )
        return replace(self, prior=prior)

    def belief(self) -> NormalInverseWishart:
        return self.prior

    def steps(self, run: Run) -> Iterator[Step]:
        check_sizes(run, len(self.prior.mean), self.n_worst, self.budget)
        state = State.initial(self.prior, self.n_worst, self.budget)
        count, n_paths = self.first_action
        for done in range(len(self.networks) + 1):
            if done:
                allowed = allowed_counts(self.counts, len(self.networks) + 1 - done)
                count, n_paths = _best_action(state, self.networks[done - 1], allowed)
            yield Step(state.scenarios, n_paths)
            state = state.after(run.stages[-1].block, count)
            if count == self.n_worst:
                break
        yield Step(state.scenarios, run.left // self.n_worst, last=True)


def check_training(
    prior: NormalInverseWishart, n_worst: int, budget: int, n_stages: int, counts: ArrayLike | None
) -> tuple[Run, int, Indices]:
    """A run of the checked sizes, the number of stages, and the counts that may be kept."""
    run = start_run(len(_check_prior(prior).mean), n_worst, budget)
    size, n_stages = run.n_scenarios, check_count("n_stages", n_stages, 2, 6)
    run.require_budget(3 * size * 10 ** (n_stages - 1), f"to train {n_stages} stages")
    if counts is None:
        counts = np.geomspace(run.n_worst, size, 18).round()
    given = (check_count("counts", q, run.n_worst, size) for q in check_vector("counts", counts))
    return run, n_stages, np.unique([run.n_worst, *given])


def check_sizes(run: Run, n_scenarios: int, n_worst: int, budget: int) -> None:
    """Refuse a run whose sizes are not those of the training."""
    trained = {"n_scenarios": n_scenarios, "n_worst": n_worst, "budget": budget}
    for name, value in trained.items():
        if (given := getattr(run, name)) != value:
            raise InputError(f"{name} must be {value:,}, as in the training, got {given:,}")


def _check_prior(prior: object) -> NormalInverseWishart:
    if not isinstance(prior, NormalInverseWishart):
        raise InputError(f"prior must be a NormalInverseWishart, got a {type(prior).__name__}")
    return prior


def _best_action(state: State, network: ValueNetwork, allowed: Indices) -> tuple[int, int]:
    counts, paths = state.actions(allowed)
    best = np.argmin(network(state.features(counts, paths)))
    return int(counts[best]), int(paths[best])
