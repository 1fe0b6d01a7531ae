"""A book of path-dependent options under a year of real daily moves."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from omegaconf import DictConfig

from experiments.beyond.shortfall import CAPTION, COLUMNS
from experiments.bouchard.measures import measures
from experiments.bouchard.runs import algorithms, outcome, sizes
from experiments.harness import (
    ConfigError,
    Estimate,
    Figure,
    Panel,
    Row,
    Table,
    Task,
    build,
    choose,
    derive_seed,
    pick,
    repeated,
)
from valuelab.checks import check_count
from valuelab.models import BlackScholes
from valuelab.payoffs import Payoff
from valuelab.shortfall import Block, SpotMovePricer, Uniform, estimate_shortfall
from valuelab.shortfall.blocks import ranking

_BATCHES = 10


def compare(config: DictConfig) -> list[Table | Figure]:
    exp, run_sizes = config.exp, sizes(config)
    n_runs = check_count("sample.n_runs", config.sample.n_runs, 4)
    n_reference = check_count("exp.n_reference", exp.n_reference, 20)
    market = {"stocks": list(exp.stocks), "rate": exp.rate, "steps": list(exp.steps)}
    payoff = build(choose(exp.book, ""), "exp.book")
    rows, references, panels = [], [], []
    for year in exp.years:
        pricer = Task(_pricer, {"year": year, "payoff": payoff, **market}, f"Moves of {year}", 3)
        batches = []
        for k in range(_BATCHES):
            seed, label = derive_seed(config.seed, "reference", k), f"{year}: reference {k + 1}"
            batch = {"pricer": pricer, "n_paths": n_reference // _BATCHES, "seed": seed}
            batches.append(Task(_batch, batch, label, n_reference * 8e-6))
        reference = Task(_reference, {"batches": batches, "n_worst": run_sizes["n_worst"]})
        references.append(Row({"Year": str(year)}, {"Shortfall": reference}))
        panels.append(
            Panel(str(year), {"Reference": pick(reference, "curve")}, "Rank", "Loss", "points")
        )
        for algorithm in algorithms(config):
            arguments: dict[str, Any] = {
                "policy": algorithm.policy,
                "independent_final": algorithm.independent_final,
            }
            arguments |= {"pricer": pricer, "reference": reference, **run_sizes}
            arguments["seed"] = derive_seed(config.seed, "runs")
            seconds = run_sizes["budget"] * 4e-7
            runs = repeated(_run, arguments, n_runs, f"{year}: {algorithm.label}", seconds)
            labels = {"Year": str(year), "Algorithm": algorithm.label}
            rows.append(Row(labels, dict.fromkeys(COLUMNS, measures(runs)), algorithm.settings))
    about = (
        f"Every scenario on {exp.n_reference:,} paths. Scenarios are the year's daily returns of "
        f"{', '.join(exp.stocks)}, from the S&P 500 dataset of skfolio; the Black-Scholes model has "
        "their covariance."
    )
    return [
        Table("reference", about, references),
        Table("errors", f"Over {n_runs:,} runs of {run_sizes['budget']:,} prices: {CAPTION}", rows),
        Figure("losses", "The scenarios' losses, the highest first.", panels),
    ]


def _pricer(
    year: int, stocks: Sequence[str], rate: float, steps: Sequence[float], payoff: Payoff
) -> SpotMovePricer:
    try:
        from skfolio.datasets import load_sp500_dataset
    except ImportError:
        raise ConfigError("the daily prices come with skfolio: pip install skfolio") from None
    closes = load_sp500_dataset()
    if missing := [name for name in stocks if name not in closes]:
        raise ConfigError(f"exp.stocks has {missing[0]}; the data have {', '.join(closes)}")
    moves = closes[stocks].pct_change().dropna()
    returns = moves[moves.index.year == year].to_numpy()
    if len(returns) == 0:
        raise ConfigError(
            f"exp.years must be from {closes.index.year[0]} to {closes.index.year[-1]}, got {year}"
        )
    logs = np.log1p(returns)
    volatility = logs.std(axis=0, ddof=1) * len(logs) ** 0.5
    correlation = np.atleast_2d(np.corrcoef(logs.T))
    model = BlackScholes(np.ones(len(stocks)), volatility, rate, steps, correlation=correlation)
    return SpotMovePricer(model, payoff, returns)


def _batch(pricer: SpotMovePricer, n_paths: int, seed: int) -> Block:
    size = len(pricer.returns)
    result = estimate_shortfall(pricer, size, 1, size * n_paths, policy=Uniform(), rng=seed)
    return result.stages[0].block


def _reference(batches: list[Block], n_worst: int) -> dict[str, Any]:
    total = reduce(Block.merge, batches)
    worst = total.take(ranking(total.mean)[:n_worst])
    value = Estimate(
        float(worst.mean.mean()), float(worst.covariance.mean() / total.n_paths) ** 0.5
    )
    curve = {"x": np.arange(len(total.mean)) + 1, "y": np.sort(total.mean)[::-1]}
    return {"Shortfall": value, "losses": total.mean, "curve": curve}


def _run(
    number: int, pricer: SpotMovePricer, reference: dict[str, Any], seed: int, **arguments: Any
) -> dict[str, Any]:
    rng = np.random.default_rng([seed, number])
    result = estimate_shortfall(pricer, len(pricer.returns), rng=rng, **arguments)
    return outcome(result, reference["losses"])
