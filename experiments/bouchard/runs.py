"""The protocol of Section 4: each run draws a true book from the prior, and estimates its shortfall."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from omegaconf import DictConfig
from threadpoolctl import threadpool_limits

from experiments.bouchard.planners import Programme
from experiments.harness import ConfigError, Task, build, choose, derive_seed, repeated, unpack
from valuelab.checks import Array, check_count, check_number
from valuelab.shortfall import (
    NormalInverseWishart,
    Policy,
    ProxyPricer,
    Shortfall,
    estimate_shortfall,
)
from valuelab.shortfall.blocks import ranking

Outcomes = dict[str, Array]


@dataclass(frozen=True)
class Algorithm:
    """An entry of conf/algorithm/. `policy` is a policy, or the task that makes it."""

    name: str
    label: str
    policy: Policy | Task
    independent_final: bool
    settings: Mapping[str, Any]

    @property
    def trained(self) -> bool:
        """Whether the policy is itself a random draw."""
        return isinstance(self.policy, Task) and not isinstance(
            self.policy.arguments["planner"], Programme
        )


def prior(config: DictConfig, **changes: Any) -> NormalInverseWishart:
    """The config's one model."""
    if len(config.model) != 1:
        raise ConfigError(f"this experiment takes one model, got {', '.join(config.model)}")
    ((name, entry),) = config.model.items()
    law = build(choose(entry, name) | changes, f"model.{name}")
    if not isinstance(law, NormalInverseWishart):
        raise ConfigError(f"model.{name} must be a NormalInverseWishart, such as model=stand_in")
    return law


def sizes(config: DictConfig) -> dict[str, int]:
    """n_worst and budget."""
    return {
        name: check_count(f"sample.{name}", config.sample[name]) for name in ("n_worst", "budget")
    }


def algorithms(config: DictConfig, training: int = 1) -> Iterator[Algorithm]:
    """Each algorithm. One that is fitted sees the model's prior, whatever book it then runs on.

    Each number of a `training` has its own random draws.
    """
    stream = "training" if training == 1 else f"training {training}"
    for name in config.algorithm:
        entry = choose(config.algorithm[name], name)
        settings = {"algorithm": name, **entry}
        label, seconds, entry = unpack(entry, "algorithm", name, seconds=0)
        independent = entry.pop("independent_final", False)
        policy = build(entry, f"algorithm.{name}")
        if not isinstance(policy, Policy):
            given = {"prior": prior(config), "seed": derive_seed(config.seed, stream)}
            policy = Task(
                _fit, {"planner": policy, **given, **sizes(config)}, f"{label}: fit", seconds
            )
        yield Algorithm(name, label, policy, independent, settings)


def outcomes(config: DictConfig, algorithm: Algorithm, book: Mapping[str, Any]) -> Task:
    """The runs on a book: the model with the changes in `book`, where `student` gives the noise's
    degrees of freedom, and n_worst and budget may stand too."""
    changes = dict(book)
    if (student := changes.pop("student", None)) is not None:
        check_number("student", student, above=2)
    run_sizes = {name: changes.pop(name, size) for name, size in sizes(config).items()}
    n_runs = check_count("sample.n_runs", config.sample.n_runs, 4)
    arguments = {
        "policy": algorithm.policy,
        "independent_final": algorithm.independent_final,
        "law": prior(config, **changes),
        "student": student,
        "seed": derive_seed(config.seed, "runs"),
    }
    return repeated(_run, arguments | run_sizes, n_runs, algorithm.label, seconds=0.004)


def outcome(result: Shortfall, truth: Array) -> dict[str, Any]:
    """A run beside the true losses. Ranks count from 0."""
    order, n_worst = ranking(truth), len(result.worst)
    later = [stage.scenarios.size for stage in result.stages[1:]]
    return {
        "value": result.value,
        "std_error": result.std_error,
        "losses": result.losses,
        "ranks": np.argsort(order)[result.worst],
        "true_losses": truth[order[:n_worst]],
        "correct": truth[result.worst].min() >= truth[order[n_worst - 1]],
        "q_1": later[0] if later else n_worst,
        "N_1": result.stages[0].n_paths,
        "N_L": sum(stage.n_paths for stage in result.stages),
    }


def _fit(planner: Callable[..., Policy], **arguments: Any) -> Policy:
    with threadpool_limits(1):
        return planner(**arguments)


def _run(
    number: int, law: NormalInverseWishart, student: float | None, seed: int, **arguments: Any
) -> dict[str, Any]:
    rng = np.random.default_rng([seed, number])
    book = ProxyPricer(*law.draw(rng), student)
    result = estimate_shortfall(book, len(law.mean), chunk_size=None, rng=rng, **arguments)
    return outcome(result, book.mean)
