"""The examples and bases that a config selects, with what is known of them exactly."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from omegaconf import DictConfig

from experiments.harness import (
    ConfigError,
    Task,
    build,
    choose,
    derive_seed,
    pick,
    repeated,
    unpack,
)
from valuelab.checks import Array, check_count
from valuelab.models.two_stage import TwoStage
from valuelab.regression import Fit, regress
from valuelab.regression.bases import Family
from valuelab.regression.inner_count import exact_plan

_RUNS_A_SEED = 1000
_N_REFERENCES = 32


@dataclass(frozen=True)
class Example:
    """A model with the selected bases, by label. `seconds` is for 10,000 outer draws."""

    label: str
    model: TwoStage
    bases: dict[str, Family]
    sizes: dict[str, int]
    seconds: float
    seed: int
    settings: dict[str, Any]

    @property
    def nodes(self) -> Task:
        """Points "x" for integrals over X, with the conditional "mean" and "variance"."""
        arguments = {"model": self.model, "n": self.sizes["n_nodes"], "seed": self.seed}
        return Task(_nodes, arguments, f"{self.label}: exact values", self.cost(arguments["n"]))

    def reference(self, basis: str) -> Task:
        """theta* as the "paper" estimates it, the "exact" one on the same cells, and its "plan"."""
        n = self.sizes["n_reference"]
        arguments = {"model": self.model, "basis": self.bases[basis], "nodes": self.nodes, "n": n}
        return Task(
            _reference, arguments | {"seed": self.seed}, f"{self.label}: theta*", self.cost(n)
        )

    def reference_errors(self, basis: str) -> Task:
        """The excess errors of the paper's theta* on other samples, which all bases share."""
        n, exact = self.sizes["n_reference"], pick(self.reference(basis), "exact")
        arguments = {"model": self.model, "exact": exact, "nodes": self.nodes, "n": n}
        label, cost = f"{self.label}: the noise of theta*", self.cost(_N_REFERENCES * n)
        return Task(_reference_errors, arguments | {"seed": self.seed}, label, cost)

    def cost(self, n_outer: Any) -> float:
        return float(self.seconds * n_outer / 10_000)

    def repeated(
        self,
        function: Callable[..., Array],
        n_outer: float,
        *,
        fit_seconds: float = 0.002,
        **arguments: Any,
    ) -> Task:
        """`function(model, rng, **arguments)` for each run, stacked. One run costs `n_outer` draws,
        and `fit_seconds` for each basis."""
        given = {
            "function": function,
            "model": self.model,
            "seed": self.seed,
            "arguments": arguments,
        }
        seconds = self.cost(n_outer) + fit_seconds * len(self.bases)
        return repeated(_run, given, self.sizes["n_runs"], self.label, seconds)


def examples(config: DictConfig) -> list[Example]:
    """One for each selected model."""
    selected = []
    for name in config.model:
        label, seconds, entry = unpack(choose(config.model[name], name), "model", name, 0.001)
        bases = {}
        if not isinstance(model := build(entry, f"model.{name}"), TwoStage):
            raise ConfigError(f"model.{name} must be a valuelab.models.two_stage.TwoStage")
        for key in config.algorithm:
            title, _, basis_entry = unpack(choose(config.algorithm[key], name), "algorithm", key)
            bases[title] = build(basis_entry, f"algorithm.{key}")
        sizes = {
            k: check_count(f"sample.{k}", n, 2) for k, n in choose(config.sample, name).items()
        }
        seed = derive_seed(config.seed, "alfonsi", name)
        settings = {"model": entry, "sample": sizes}
        selected.append(Example(label, model, bases, sizes, seconds, seed, settings))
    return selected


def one_example(config: DictConfig) -> tuple[Example, list[str]]:
    """The only example, and the labels of the bases in exp.shown, or else of all."""
    if len(selected := examples(config)) > 1:
        raise ConfigError("this figure shows one model: select one with model=NAME")
    labels = dict(zip(config.algorithm, selected[0].bases, strict=True))
    return selected[0], [labels[k] for k in config.exp.shown if k in labels] or list(
        labels.values()
    )


def _nodes(model: TwoStage, n: int, seed: int) -> dict[str, Array]:
    x = model.nodes(n, np.random.default_rng([seed, 0]))
    return {"x": x, **dict(zip(("mean", "variance"), model.moments(x), strict=True))}


def _reference(
    model: TwoStage, basis: Family, nodes: dict[str, Array], n: int, seed: int
) -> dict[str, Any]:
    rng = np.random.default_rng([seed, 1])
    x = model.sample_outer(n, rng)
    paper = regress(basis, x, model.sample_inner(x, 1, rng))
    exact = paper.refit(nodes["x"], nodes["mean"])
    return {
        "paper": paper,
        "exact": exact,
        "plan": exact_plan(exact, **nodes, cost_ratio=model.cost_ratio),  # type: ignore[arg-type]
    }


def _reference_errors(
    model: TwoStage, exact: Fit, nodes: dict[str, Array], n: int, seed: int
) -> Array:
    rng, best, errors = np.random.default_rng([seed, 2]), exact(nodes["x"]), []
    for _ in range(_N_REFERENCES):
        x = model.sample_outer(n, rng)
        fit = exact.refit(x, model.sample_inner(x, 1, rng))
        errors.append(np.mean((fit(nodes["x"]) - best) ** 2))
    return np.array(errors)


def _run(
    number: int,
    function: Callable[..., Array],
    model: TwoStage,
    seed: int,
    arguments: dict[str, Any],
) -> Array:
    offset = number % _RUNS_A_SEED
    rng = np.random.default_rng([derive_seed(seed, function.__name__, number - offset), offset])
    return function(model, rng, **arguments)
