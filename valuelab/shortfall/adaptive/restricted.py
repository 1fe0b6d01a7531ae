"""The adaptive policy as Appendix B builds it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Seed, check_count, make_rng
from valuelab.errors import InputError
from valuelab.memory import require_memory
from valuelab.shortfall.adaptive.actions import RandomPlans
from valuelab.shortfall.adaptive.policy import check_sizes, check_training
from valuelab.shortfall.adaptive.raw_network import PAPER_DEVIATION
from valuelab.shortfall.adaptive.restricted_training import Choice, Networks, train_on_plans
from valuelab.shortfall.adaptive.states import State
from valuelab.shortfall.policy import Policy, Run, Step
from valuelab.shortfall.prior import NormalInverseWishart


@dataclass(frozen=True, eq=False, repr=False)
class RestrictedAdaptive(Policy):
    """The paper's own adaptive policy, which picks each stage among those of some random plans.

    It is for comparison with [1]_, and `Adaptive` is the one to use. Make one with
    `RestrictedAdaptive.train`. It works only for the sizes of its training, and cannot be saved.

    Attributes
    ----------
    prior : NormalInverseWishart
        The law of the book before any pricing.
    n_worst : int
        The number of worst scenarios whose mean loss is the shortfall.
    plans : RandomPlans
        The plans on which it was trained, and whose actions it may take.
    first_action : tuple of (int, int)
        How many scenarios stay after the first stage, and that stage's paths.
    networks : tuple of dict
        For each later selection and number of scenarios, the expected cost of an action from there on.
    raw_unit : float or None
        The unit of money of the paper's network. None stands for the network on features.

    References
    ----------
    .. [1] B. Bouchard, A. Reghai and B. Virrion, "Computation of Expected Shortfall by fast
       detection of worst scenarios", 2020, Appendix B.
    """

    prior: NormalInverseWishart
    n_worst: int
    plans: RandomPlans
    first_action: tuple[int, int]
    networks: tuple[Networks, ...]
    raw_unit: float | None

    @classmethod
    def train(
        cls,
        prior: NormalInverseWishart,
        n_worst: int,
        budget: int,
        n_stages: int = 4,
        *,
        network: str = "raw",
        counts: ArrayLike | None = None,
        n_plans: int = 200,
        n_books: int = 40,
        n_steps: int = 20_000,
        rng: Seed = None,
    ) -> "RestrictedAdaptive":
        """Train the policy on the bound (22), by running random plans on books drawn from the prior.

        Parameters
        ----------
        prior : NormalInverseWishart
            The law of the book.
        n_worst : int
            The number of worst scenarios whose mean loss is the shortfall.
        budget : int
            The most prices to ask for. A price is one scenario on one path. It must be at least
            3 * 10^(n_stages - 1) for each scenario.
        n_stages : int, default=4
            The number of stages, from 2 to 6.
        network : {"raw", "features"}, default="raw"
            "raw" is the paper's: one network for each number of scenarios, on the posterior's means
            and covariance as they are. "features" is that of `Adaptive`, on the same actions.
        counts : array-like of int, optional
            The numbers of scenarios that may be kept, besides n_worst and all of them. With those
            two there must be more than `n_stages`. By default up to 16, evenly spaced in the logarithm.
        n_plans : int, default=200
            The number of random plans, k_bar.
        n_books : int, default=40
            The number of books on which each plan runs, j_bar.
        n_steps : int, default=20_000
            The gradient steps for each raw network; from 1,000 on, whole thousands count. The paper
            takes a million. With fewer, the learning rates are higher.
        rng : int or numpy.random.Generator, optional
            The source of the random draws. By default they differ from call to call.

        Returns
        -------
        RestrictedAdaptive
            The trained policy.

        Raises
        ------
        InputError
            If the budget or the counts are too few for so many stages, or the descent diverges.
        """
        if not isinstance(network, str) or network not in ("raw", "features"):
            raise InputError(f"network must be 'raw' or 'features', got {network!r}")
        run, n_stages, kept = check_training(prior, n_worst, budget, n_stages, counts)
        grid = np.union1d(kept, [run.n_scenarios])
        if len(grid) <= n_stages:
            raise InputError(
                f"counts must give more than {n_stages} sizes for {n_stages} stages, with n_worst and "
                f"the number of scenarios, got {grid.tolist()}"
            )
        n_plans, n_books = check_count("n_plans", n_plans, 2), check_count("n_books", n_books, 2)
        n_steps, rng = check_count("n_steps", n_steps, 10), make_rng(rng)
        plans, unit = RandomPlans.draw(grid, n_stages, run.budget, n_plans, rng), None
        n_bytes = 200.0 * n_plans * plans.sizes.size
        if network == "raw":
            unit = float(np.sqrt(np.diagonal(prior.covariance).mean()) / PAPER_DEVIATION) or 1.0
            n_bytes += 8.0 * np.sum(plans.sizes[:, 1:] ** 2)
        require_memory(n_books * n_bytes, "the training", "lower n_plans, n_books or counts")
        state = State.initial(prior, run.n_worst, run.budget)
        first, networks = train_on_plans(state, plans, n_books, unit, n_steps, rng)
        reachable = tuple(
            {size: x for size, x in stage.items() if size <= first[0]} for stage in networks[:-1]
        )
        return cls(prior, run.n_worst, plans, first, reachable, unit)

    def belief(self) -> NormalInverseWishart:
        return self.prior

    def steps(self, run: Run) -> Iterator[Step]:
        check_sizes(run, len(self.prior.mean), self.n_worst, self.plans.budget)
        state = State.initial(self.prior, self.n_worst, run.budget)
        count, n_paths = self.first_action
        for stage in range(len(self.networks) + 1):
            if stage:
                choice = Choice.of(state, stage, self.plans, self.raw_unit)
                best = choice.values(self.networks[stage - 1]).argmin()
                count, n_paths = (int(x[best]) for x in choice.actions)
            yield Step(state.scenarios, n_paths)
            state = state.after(run.stages[-1].block, count)
        yield Step(state.scenarios, run.left // self.n_worst, last=True)
