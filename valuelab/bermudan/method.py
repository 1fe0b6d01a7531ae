"""The backward recursion that all simulation methods share: Section 2.2 of Cong's thesis."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from valuelab.bermudan.dual import Dual
from valuelab.bermudan.option import BermudanContract, PriceFunction
from valuelab.bermudan.policy import ControlName, ExercisePolicy, Price, check_control, check_upper
from valuelab.bermudan.rules import ContinuationValue, ExerciseRules, exercises
from valuelab.bermudan.states import States
from valuelab.checks import Array, Seed, check_count, make_rng, new_seed
from valuelab.core.threads import run_blocks
from valuelab.memory import require_memory
from valuelab.models import MarkovModel
from valuelab.payoffs import Vanilla

FitDate = Callable[[Array, ContinuationValue | None], tuple[ContinuationValue, Array]]
"""From the next date's values and rule, to this date's rule and its values."""
PrepareDate = Callable[[int, States, Array], FitDate]
"""Takes a date, its states and the next log-prices. What it does with those alone runs side by side
for several dates."""

_DATES_AT_ONCE = 2


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A way to learn when to exercise.

    Parameters
    ----------
    n_paths : the paths to learn from, which are held in memory.
    n_pricing_paths : the fresh paths of the lower estimate, which are streamed.
    control : its control variate. "traditional" is each asset's European payoff, and "improved" that
        option's value at the date of exercise. "martingale" needs SGBM. "auto" takes the last two
        together, as far as they apply, and None takes none.
    """

    n_paths: int = 2**17
    n_pricing_paths: int = 2**17
    control: ControlName = "auto"

    # Whether the regression's target is the later cash flow itself, and not its estimated value
    _regresses_cash_flows: ClassVar[bool] = False

    def __post_init__(self) -> None:
        vars(self).update(
            n_paths=check_count("n_paths", self.n_paths, at_least=2),
            n_pricing_paths=check_count("n_pricing_paths", self.n_pricing_paths, at_least=100),
        )
        check_control(self.control)

    def fit(
        self, model: MarkovModel, payoff: Vanilla | PriceFunction, rng: Seed = None
    ) -> ExercisePolicy:
        """Learn when to exercise, at the end of any of the model's steps.

        `payoff` is a put or call of `valuelab.payoffs`, or a function from one date's prices,
        (n, assets), to (n,). Exercise pays its positive part.
        """
        return self._fit(BermudanContract.of(model, payoff), new_seed(make_rng(rng)))

    def price(
        self,
        model: MarkovModel,
        payoff: Vanilla | PriceFunction,
        rng: Seed = None,
        *,
        upper: bool | Dual = False,
    ) -> Price:
        """Fit, and price on fresh paths. `upper` adds the dual bound, and so `Price.interval`."""
        rng = make_rng(rng)
        check_upper(upper)
        policy = self.fit(model, payoff, rng)
        return policy.price(self.n_pricing_paths, rng, control=self.control, upper=upper)

    @abstractmethod
    def _make_prepare_date(self, contract: BermudanContract, seed: int) -> PrepareDate:
        """Check the settings against the contract, and return what fits one date."""

    def _fit(self, contract: BermudanContract, seed: int) -> ExercisePolicy:
        learn, last = self._make_prepare_date(contract, seed), contract.n_steps
        n_bytes = 8 * self.n_paths * ((last + 2) * contract.n_assets + 8)
        require_memory(n_bytes, f"a fit on {self.n_paths:,} paths", "lower n_paths")
        logs = np.empty((last + 1, self.n_paths, contract.n_assets))

        def simulate(rows: slice) -> None:
            contract.simulate(logs[:, rows], seed, rows)

        run_blocks(simulate, self.n_paths, contract.block)
        ready: dict[int, tuple[FitDate, Array]] = {}

        def prepare(latest: int, back: slice) -> None:
            states = States.of(logs[t := latest - back.start])
            ready[t] = learn(t, states, logs[t + 1]), contract.reward(states, t)

        values = contract.reward(States.of(logs[last]), last)
        rules: list[ContinuationValue] = []
        for t in range(last - 1, -1, -1):
            if t not in ready:
                run_blocks(partial(prepare, t), min(_DATES_AT_ONCE, t + 1), 1)
            finish, reward = ready.pop(t)
            rule, continuation = finish(values, rules[-1] if rules else None)
            rules.append(rule)
            if self._regresses_cash_flows:
                values = np.where(exercises(reward, continuation), reward, values)
            else:
                values = np.maximum(reward, continuation)
        return ExercisePolicy(
            ExerciseRules(contract, tuple(rules[::-1])), max(float(continuation[0]), 0.0)
        )


def without_preparation(
    learn: Callable[[int, States, Array, Array], tuple[ContinuationValue, Array]],
) -> PrepareDate:
    """A learner that needs the next values from its start, as its last argument."""
    return lambda t, states, following: lambda values, _: learn(t, states, following, values)
