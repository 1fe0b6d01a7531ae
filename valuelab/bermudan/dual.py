"""An upper bound on the price, which the thesis's direct estimator is not."""

from dataclasses import dataclass

import numpy as np

from valuelab.bermudan.rules import ExerciseRules
from valuelab.bermudan.states import BLOCK, States, in_blocks
from valuelab.checks import Array, check_count


@dataclass(frozen=True)
class Dual:
    """The sizes of the dual bound's simulation.

    For any martingale M from 0, the price is at most E[max_t (reward_t - M_t)]: a stopping time
    gains nothing on M, and the maximum beats every stopping time. Here M moves by the fitted value
    less its conditional mean, which is taken over `n_inner` draws of the next step. Their noise
    leaves M a martingale, so fewer draws or a poor fit only loosen the bound.
    """

    n_paths: int = 2048
    n_inner: int = 256

    def __post_init__(self) -> None:
        vars(self).update(
            n_paths=check_count("n_paths", self.n_paths, at_least=2),
            n_inner=check_count("n_inner", self.n_inner, at_most=2**20),
        )

    def gap(self, rules: ExerciseRules, seed: int) -> tuple[float, float]:
        """How far the bound lies above the policy's own value, and the standard error of that."""
        size = max(1, BLOCK // self.n_inner)
        gaps = in_blocks(lambda rows: self._gaps(rules, seed, rows), self.n_paths, size)
        return float(gaps.mean()), float(gaps.std(ddof=1) / len(gaps) ** 0.5)

    def _gaps(self, rules: ExerciseRules, seed: int, rows: slice) -> Array:
        contract, rng = rules.contract, np.random.default_rng([seed, rows.start, 1])
        paths = contract.paths(seed, rows)
        dates, _ = rules.stop(paths)
        martingale = np.zeros(len(dates))
        best = np.full(len(dates), -np.inf)
        own = np.zeros(len(dates))
        copies = np.repeat(np.arange(len(dates)), self.n_inner)
        for t, rule in enumerate(rules.by_date):
            start = paths[t][copies]
            inner = contract.model.transition(start.log, t).sample(rng)
            values = rules.value(States.of(inner), t + 1) - rule.martingale_increment(start, inner)
            martingale += rules.value(paths[t + 1], t + 1) - values.reshape(len(dates), -1).mean(1)
            reward = contract.reward(paths[t + 1], t + 1)
            # Nobody gains by exercising early for nothing, so those dates need not count
            counts = (reward > 0) | (t + 1 == contract.n_steps)
            best[counts] = np.maximum(best, reward - martingale)[counts]
            own = np.where(dates == t + 1, reward - martingale, own)
        return np.asarray(best - own)
