"""The cases and methods of Chapter 3 that a config selects, and their runs."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from omegaconf import DictConfig
from scipy.special import ndtri

from experiments.harness import (
    ConfigError,
    Estimate,
    Row,
    Task,
    build,
    choose,
    derive_seed,
    repeated,
    unpack,
)
from experiments.harness.definition.estimates import deviation, mean
from valuelab.checks import Array, check_count, check_number
from valuelab.models import VARMarket
from valuelab.portfolio import COS, VBB, Utility


@dataclass(frozen=True)
class Case:
    """One method on one problem."""

    labels: dict[str, str]
    investor: Utility
    market: VARMarket
    seed: int
    sizes: dict[str, int]
    settings: dict[str, Any]

    @property
    def is_cos(self) -> bool:
        return isinstance(self.investor.method, COS)

    @property
    def runs(self) -> Task:
        """By run: "rate" and "fresh", in %; "first", the fraction at date 0; "fractions", by date."""
        method, arguments = self.investor.method, {"investor": self.investor, "market": self.market}
        sizes = self.sizes | ({"repeats": 1, "fresh_repeats": 1} if self.is_cos else {})
        n_dates = 1 if self.investor.buy_and_hold else self.market.n_steps
        size = getattr(method, "n_paths", 2**12) * n_dates
        seconds = size * (2.5e-7 if isinstance(method, VBB) else 1.5e-7)
        n_runs, label = sizes.pop("repeats"), ", ".join(self.labels.values())
        return repeated(_run, arguments | sizes | {"seed": self.seed}, n_runs, label, seconds)

    @property
    def followed(self) -> Task:
        """One policy's mean "fractions" by date, on as many fresh samples as a simulation has runs."""
        sizes = {"n_samples": self.sizes["repeats"], "n_paths": max(2, self.sizes["n_fresh"] // 4)}
        arguments = {"investor": self.investor, "market": self.market, "seed": self.seed}
        seconds = 0.2 + 1e-7 * sizes["n_samples"] * sizes["n_paths"] * self.market.n_steps
        return Task(_follow, arguments | sizes, ", ".join(self.labels.values()), seconds)

    @property
    def summary(self) -> Task:
        """ "Allocation", "CER", and for a simulation its "Deviation" over runs and "Fresh CER"."""
        return Task(_summary, {"runs": self.runs, "exact": self.is_cos})

    def row(self, *columns: str) -> Row:
        shown = [column for column in columns if not self.is_cos or column in ("Allocation", "CER")]
        return Row(self.labels, dict.fromkeys(shown, self.summary), self.settings)


def cases(
    config: DictConfig,
    quarters: int,
    gamma: float,
    multiplier: float = 1,
    quantile: float = 0.5,
    **labels: str,
) -> list[Case]:
    """Each selected algorithm on the config's market, with this horizon, the noise's multiplier of
    (3.17), and the predictor at that quantile of its long-run law."""
    ((name, entry),) = config.model.items()
    market = build(choose(entry, name), f"model.{name}")
    if not isinstance(market, VARMarket) or len(market.state) != 1:
        raise ConfigError(f"model.{name} must be a VARMarket with one predictor")
    noise = market.covariance * check_number("multiplier", multiplier, above=0) ** 2
    spread = np.sqrt(noise[1, 1] / (1 - market.slopes[1, 0] ** 2))
    state = market.state + spread * ndtri(check_number("quantile", quantile, above=0, below=1))
    dates: Any = {"horizon": market.step * check_count("quarters", quarters), "n_steps": quarters}
    market = replace(market, covariance=noise, state=state, **dates)
    sizes = {
        size: check_count(f"sample.{size}", config.sample[size], 2)
        for size in ("repeats", "fresh_repeats", "n_fresh")
    }
    seed, selected = derive_seed(config.seed, "utility", quarters, f"{gamma:g} {multiplier:g}"), []
    for key in config.algorithm:
        label, _, method_entry = unpack(choose(config.algorithm[key], key), "algorithm", key)
        method, held = (
            build(method_entry, f"algorithm.{key}"),
            config.exp.get("buy_and_hold", False),
        )
        investor = Utility(risk_aversion=gamma, method=method, buy_and_hold=held)
        selected.append(
            Case(
                labels | {"Method": label}, investor, market, seed, sizes, {"method": method_entry}
            )
        )
    return selected


def _run(
    number: int, investor: Utility, market: VARMarket, seed: int, fresh_repeats: int, n_fresh: int
) -> dict[str, Any]:
    policy = investor.solve(market, derive_seed(seed, number))
    measured = {"rate": 100 * policy.rate, "first": policy.allocation(0)}
    measured |= {"fresh": np.nan, "fractions": policy.solved.fractions}
    if number < fresh_repeats:
        outcome = policy.evaluate(market, n_fresh, derive_seed(seed, "fresh", number))
        measured["fresh"] = 100 * outcome.rate
        if measured["fractions"] is None:
            measured["fractions"] = np.ravel(np.asarray(outcome.allocation))
    return measured


def _follow(
    investor: Utility, market: VARMarket, seed: int, n_samples: int, n_paths: int
) -> dict[str, Array]:
    policy = investor.solve(market, seed)
    outcomes = (
        policy.evaluate(market, n_paths, derive_seed(seed, "fresh", k)) for k in range(n_samples)
    )
    return {"fractions": np.array([np.ravel(np.asarray(x.allocation)) for x in outcomes])}


def _summary(runs: dict[str, Array], exact: bool) -> dict[str, Estimate]:
    if exact:
        return {
            "Allocation": Estimate(100 * runs["first"][0], 0),
            "CER": Estimate(runs["rate"][0], 0),
        }
    return {
        "Allocation": mean(100 * runs["first"]),
        "CER": mean(runs["rate"]),
        "Deviation": deviation(runs["rate"]),
        "Fresh CER": mean(runs["fresh"][~np.isnan(runs["fresh"])]),
    }
