"""The Bermudan options and the methods that a config selects, and their prices."""

from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np
from numba.core.event import install_timer
from omegaconf import DictConfig

from experiments.harness import ConfigError, Estimate, Row, Task, build, choose, derive_seed, unpack
from experiments.harness.definition import estimates
from valuelab.bermudan import cos_price
from valuelab.bermudan.method import Method
from valuelab.checks import check_count
from valuelab.models import BlackScholes, Merton
from valuelab.payoffs import Vanilla


@dataclass(frozen=True)
class Option:
    """A payoff in a model. `name` is the payoff's, which an algorithm's config may choose by."""

    name: str
    label: str
    model: BlackScholes | Merton
    payoff: Vanilla
    seed: int
    settings: dict[str, Any]

    @property
    def has_cos(self) -> bool:
        return self.payoff.on in ("one", "geometric")

    @property
    def cos(self) -> Task:
        arguments = {"model": self.model, "payoff": self.payoff}
        return Task(_cos, arguments, f"{self.label}: COS", len(self.model.steps) / 200)


@dataclass(frozen=True)
class Algorithm:
    """A method with the settings meant for one option. `seconds` is for 2^17 paths of 10 prices."""

    label: str
    method: Method
    seconds: float
    settings: dict[str, Any]

    def with_settings(self, **changes: Any) -> "Algorithm":
        settings = self.settings | {key: repr(value) for key, value in changes.items()}
        return replace(self, method=replace(self.method, **changes), settings=settings)

    def cost(self, option: Option) -> float:
        size = len(option.model.steps) * len(option.model.spot) / 10
        return self.seconds * size * (self.method.n_paths + self.method.n_pricing_paths) / 2**18


def options(config: DictConfig) -> list[Option]:
    """One option for each entry of exp.options.

    An entry names a `model` and a `payoff`, unless only one is selected, and may change their keys.
    Entries whose model or payoff is not selected are left out.
    """
    selected = []
    for label, given in config.exp.options.items():
        changes = choose(given, label)
        names = {
            group: changes.pop(group, next(iter(config[group]))) for group in ("model", "payoff")
        }
        if all(name in config[group] for group, name in names.items()):
            entries = {group: choose(config[group][name], label) for group, name in names.items()}
            for key, value in changes.items():
                entries["payoff" if key in entries["payoff"] else "model"][key] = value
            model, payoff = (
                build(entries[group], f"{group}.{name}") for group, name in names.items()
            )
            if not isinstance(model, BlackScholes | Merton) or not isinstance(payoff, Vanilla):
                raise ConfigError(f"exp.options.{label} must be a put or call in a Merton model")
            seed = derive_seed(config.seed, "cong", *names.values(), str(label))
            selected.append(Option(names["payoff"], str(label), model, payoff, seed, entries))
    if not selected:
        raise ConfigError("no entry of exp.options has its model and its payoff selected")
    return selected


def algorithms(config: DictConfig, option: Option) -> list[Algorithm]:
    """Each selected algorithm."""
    selected = []
    for name in config.algorithm:
        where, entry = f"algorithm.{name}", choose(config.algorithm[name], option.name)
        label, seconds, entry = unpack(entry, "algorithm", name)
        if not isinstance(method := build(entry, where), Method):
            raise ConfigError(
                f"{where} must be a method of valuelab.bermudan, got {entry['_target_']}"
            )
        selected.append(Algorithm(label, method, seconds, {"method": entry}))
    return selected


def priced(option: Option, algorithm: Algorithm, repeats: int = 1) -> Task:
    """The means over runs of "Direct", "Path", "s.e.", "Speed-up" and "Seconds"; the deviations
    "Direct spread" and "Path spread"; and the "runs" themselves, by name. Run k has the same seed
    for every algorithm and setting."""
    arguments = {"method": algorithm.method, "model": option.model, "payoff": option.payoff}
    label, cost = f"{option.label}: {algorithm.label}", algorithm.cost(option)
    runs = [
        Task(_run, arguments | {"seed": derive_seed(option.seed, k)}, label, cost)
        for k in range(check_count("exp.repeats", repeats))
    ]
    return Task(_summary, {"runs": runs})


def row(option: Option, algorithm: Algorithm, cells: dict[str, Task], **labels: str) -> Row:
    """The table row of an algorithm on an option."""
    names = {"Option": option.label, "Algorithm": algorithm.label, **labels}
    return Row(names, cells, option.settings | algorithm.settings)


def _cos(model: BlackScholes | Merton, payoff: Vanilla) -> Estimate:
    return Estimate(cos_price(model, payoff), 0.0)


def _run(method: Method, model: Merton, payoff: Vanilla, seed: int) -> dict[str, float]:
    compiling: list[float] = []
    rng, started = np.random.default_rng(seed), perf_counter()
    # Numba holds this lock while it compiles a function or loads one from its cache
    with install_timer("numba:compiler_lock", compiling.append):
        policy = method.fit(model, payoff, rng)
        price = policy.price(method.n_pricing_paths, rng, control=method.control)
    seconds = perf_counter() - started - sum(compiling)
    prices = {"Direct": price.direct, "Path": price.lower, "s.e.": price.lower_error}
    return prices | {"Speed-up": price.speed_up, "Seconds": seconds}


def _summary(runs: list[dict[str, float]]) -> dict[str, Any]:
    n, samples = len(runs), {name: np.array([run[name] for run in runs]) for name in runs[0]}
    means = {name: float(sample.mean()) for name, sample in samples.items()}
    summary = {name: Estimate(mean, timing=name == "Seconds") for name, mean in means.items()}
    summary["Path"] = Estimate(means["Path"], means["s.e."] / n**0.5)
    if n > 1:
        summary |= {f"{k} spread": estimates.deviation(samples[k]) for k in ("Direct", "Path")}
        summary["Direct"] = estimates.mean(samples["Direct"])
    return summary | {"runs": samples}
