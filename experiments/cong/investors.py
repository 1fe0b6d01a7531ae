"""The mean-variance investors that a config describes, and their runs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np
from omegaconf import DictConfig

from experiments.harness import ConfigError, Estimate, Row, Task, build, choose, derive_seed
from experiments.harness.definition.estimates import mean
from experiments.harness.errors import unknown
from valuelab.checks import Array, check_count, check_number
from valuelab.models import Market
from valuelab.portfolio import Bundling, Grid, Hybrid, PreCommitment, Strategy, TimeConsistent

_KINDS: dict[str, type[Strategy]] = {"PC": PreCommitment, "TC": TimeConsistent, "hybrid": Hybrid}
COLUMNS = ("Mean", "Std", "Fresh mean", "Fresh std")


@dataclass(frozen=True)
class Investor:
    """A strategy, the market that it believes in, and the real one."""

    strategy: Strategy
    market: Market
    real: Market
    wealth: float
    seed: int
    sizes: Mapping[str, int]
    settings: Mapping[str, Any]

    def runs(self, **goal: float) -> Task:
        """By run: the "Mean", "Std", "LPV" and "UPV" on the solver's paths and, as "Fresh mean" and so
        on, on others. A goal for `mean` or `std` is turned into a parameter by `Grid`, in `market`."""
        strategy: Any = replace(self.strategy, **goal)  # type: ignore[arg-type]
        problem = {"market": self.market, "wealth": self.wealth, "seed": self.seed}
        if goal.keys() & {"mean", "std"}:
            strategy = Task(_by_parameter, {"strategy": strategy, **problem}, seconds=0.5)
        solver, size = self.strategy.solver, self.sizes["n_fresh"]
        if isinstance(solver, Bundling):
            size += 3 * solver.n_paths * solver.n_passes
        seconds = self.sizes["repeats"] * self.market.n_steps * size * 2.5e-8
        label = ", ".join(f"{key} {x:g}" for key, x in goal.items())
        return Task(
            _runs,
            {"strategy": strategy, "real": self.real, **problem, **self.sizes},
            label,
            seconds,
        )

    def row(self, labels: dict[str, str], runs: Task, *extra: str) -> Row:
        shown = COLUMNS if isinstance(self.strategy.solver, Bundling) else COLUMNS[2:]
        return Row(
            labels, dict.fromkeys((*shown, *extra), Task(_summary, {"runs": runs})), self.settings
        )


def investor(config: DictConfig, changes: Mapping[str, Any]) -> Investor:
    """The one of exp.investor, with changes.

    The keys are `kind` (PC, TC or hybrid), `wealth`, `model` and `algorithm` (names, if several are
    selected), `market`, `real` and `solver` (changes to those), and any of the strategy's own.
    """
    settings = {**choose(config.exp.investor, ""), **changes}
    entries = {}
    for group in ("model", "algorithm"):
        if (name := settings.pop(group, next(iter(config[group])))) not in config[group]:
            raise ConfigError(f"this experiment needs {group}={name} among those selected")
        entries[group] = choose(config[group][name], name)
    entries["model"] |= settings.pop("market", {})
    market, differences = build(entries["model"], "model"), settings.pop("real", {})
    if not isinstance(market, Market):
        raise ConfigError(
            "model must be a market with independent steps, such as model=cong_pension"
        )
    real = build(entries["model"] | differences, "exp's real market")
    entries["algorithm"] |= settings.pop("solver", {})
    solver = build(entries["algorithm"], "algorithm")
    if differences and isinstance(solver, Bundling):
        solver = replace(solver, observed=real)
    if (kind := settings.pop("kind")) not in _KINDS:
        raise unknown("kind", kind, _KINDS)
    wealth = check_number("wealth", settings.pop("wealth"), at_least=0)
    target = {"_target_": f"valuelab.portfolio.{_KINDS[kind].__name__}"}
    strategy = build(target | settings, "exp.investor", solver=solver)
    sizes = {
        key: check_count(f"sample.{key}", config.sample[key]) for key in ("repeats", "n_fresh")
    }
    seed = derive_seed(config.seed, "mean-variance")
    return Investor(strategy, market, real, wealth, seed, sizes, entries | {"investor": settings})


def protocol(config: DictConfig) -> str:
    """For a caption."""
    return (
        f"Means of {config.sample.repeats} runs, on the solver's own paths and on "
        f"{config.sample.n_fresh:,} fresh ones each."
    )


def _by_parameter(strategy: Strategy, market: Market, wealth: float, seed: int) -> Strategy:
    policy = replace(strategy, solver=Grid()).solve(market, wealth, seed)
    name = "target" if isinstance(strategy, PreCommitment) else "risk_aversion"
    return replace(strategy, mean=None, std=None, **{name: getattr(policy, name)})


def _runs(
    strategy: Strategy,
    market: Market,
    real: Market,
    wealth: float,
    seed: int,
    repeats: int,
    n_fresh: int,
) -> dict[str, Array]:
    runs = []
    for k in range(repeats):
        started = perf_counter()
        policy = strategy.solve(market, wealth, derive_seed(seed, k))
        measured: dict[str, Any] = {"Seconds": perf_counter() - started}
        fresh = policy.evaluate(real, n_fresh, derive_seed(seed, "fresh", k))
        in_sample = policy.in_sample[-1] if policy.in_sample else fresh
        measured |= dict(
            zip(COLUMNS, (in_sample.mean, in_sample.std, fresh.mean, fresh.std), strict=True)
        )
        for prefix, x in (("", in_sample), ("Fresh ", fresh)):
            measured[f"{prefix}LPV"] = x.lower_partial_variance
            measured[f"{prefix}UPV"] = x.upper_partial_variance
        measured["passes"] = [(x.std, x.mean) for x in policy.in_sample]
        measured["quantiles"] = np.quantile(fresh.wealth, np.linspace(0, 1, 2001))
        runs.append(measured | {"allocation": fresh.allocation, "riskless": policy.riskless})
    return {name: np.array([run[name] for run in runs]) for name in runs[0]}


def _summary(runs: dict[str, Array]) -> dict[str, Estimate]:
    moments = {name: mean(runs[name]) for name in COLUMNS}
    return moments | {"Seconds": Estimate(runs["Seconds"].min(), timing=True)}
