"""Policies that must first be fitted to the prior."""

from collections.abc import Sequence
from dataclasses import dataclass

from valuelab.shortfall import (
    Adaptive,
    Moments,
    NormalInverseWishart,
    Policy,
    RestrictedAdaptive,
    optimal_plan,
)


@dataclass(frozen=True)
class Programme:
    """The dynamic programme, which takes the prior's means for the true ones."""

    n_stages: int
    path_step: int | None = None
    p: float = 1
    c: float = 0

    def __call__(self, prior: NormalInverseWishart, n_worst: int, budget: int, seed: int) -> Policy:
        return optimal_plan(Moments(prior.mean, prior.covariance), n_worst, budget, **vars(self))


@dataclass(frozen=True)
class Training:
    """The adaptive policy's training."""

    n_stages: int
    objective: str
    counts: Sequence[int] | None
    n_runs: int

    def __call__(self, prior: NormalInverseWishart, n_worst: int, budget: int, seed: int) -> Policy:
        return Adaptive.train(prior, n_worst, budget, rng=seed, **vars(self))


@dataclass(frozen=True)
class RestrictedTraining:
    """The training of Appendix B, on the actions of random plans."""

    n_stages: int
    network: str
    counts: Sequence[int] | None
    n_plans: int
    n_books: int
    n_steps: int = 20_000

    def __call__(self, prior: NormalInverseWishart, n_worst: int, budget: int, seed: int) -> Policy:
        return RestrictedAdaptive.train(prior, n_worst, budget, rng=seed, **vars(self))
