"""All methods for Bermudan options, on the same test paths."""

from typing import Any

from omegaconf import DictConfig

from experiments.cong.options import Option, algorithms, options, row
from experiments.harness import (
    Estimate,
    Figure,
    Panel,
    Row,
    Table,
    Task,
    build,
    choose,
    curve,
    derive_seed,
)
from valuelab.bermudan import SGBM, Dual
from valuelab.bermudan.method import Method
from valuelab.checks import check_count
from valuelab.models import BlackScholes
from valuelab.payoffs import Vanilla


def compare(config: DictConfig) -> list[Table | Figure]:
    n_test = check_count("exp.n_test", config.exp.n_test, at_least=100)
    dual, rows = build(choose(config.exp.dual, ""), "exp.dual"), []
    losses: dict[str, dict[str, dict[str, Task]]] = {}
    for option in options(config):
        listed = algorithms(config, option)
        sgbm = next(
            (algorithm.method for algorithm in listed if isinstance(algorithm.method, SGBM)), SGBM()
        )
        shared: dict[str, Any] = {
            "model": option.model,
            "payoff": option.payoff,
            "seed": option.seed,
        }
        shared |= {"sgbm": sgbm, "n_test": n_test}
        best = Task(
            _price, shared | {"method": sgbm, "dual": dual}, f"{option.label}: SGBM", _cost(option)
        )
        for algorithm in listed:
            arguments = shared | {"method": algorithm.method, "dual": None}
            label = f"{option.label}: {algorithm.label}"
            priced = (
                best
                if algorithm.method is sgbm
                else Task(_price, arguments, label, _cost(option) + algorithm.cost(option))
            )
            loss = Task(_loss, {"priced": priced, "best": best})
            cells = {"Lower": priced, "Loss %": loss}
            if priced is best:
                cells |= dict.fromkeys(["Upper", "From", "To", "Width %"], priced)
            rows.append(row(option, algorithm, cells))
            losses.setdefault(option.name, {}).setdefault(algorithm.label, {})[option.label] = loss
        if option.has_cos:
            labels = {"Option": option.label, "Algorithm": "COS"}
            rows.append(Row(labels, {"Lower": option.cos}, option.settings))
    caption = (
        f"Each policy's value on the same {n_test:,} paths, with SGBM's control variates; how far "
        "that is below SGBM's dual bound; and SGBM's 95% interval. The trees keep the ensembles "
        "paper's sizes and 5,000 training paths. The published puts are Longstaff and Schwartz's "
        "finite differences, and the max-calls the middles of Becker, Cheridito and Jentzen's intervals."
    )
    panels = [
        Panel(
            "",
            {
                k: curve(dict(list(losses_by_option.items())[i : i + 5]))
                for k, losses_by_option in lines.items()
            },
            "",
            "Loss, %",
            "bars",
            y_scale="log",
        )
        for lines in losses.values()
        for i in range(0, len(next(iter(lines.values()))), 5)
    ]
    figure = Figure("losses", "How far each policy's value is below the dual bound.", panels)
    return [Table("prices", caption, rows), figure]


def _cost(option: Option) -> float:
    return len(option.model.steps) * len(option.model.spot) / 10


def _price(
    method: Method,
    sgbm: SGBM,
    model: BlackScholes,
    payoff: Vanilla,
    n_test: int,
    dual: Dual | None,
    seed: int,
) -> dict[str, Any]:
    sgbm_policy = sgbm.fit(model, payoff, seed)
    policy = sgbm_policy if dual else method.fit(model, payoff, seed)
    price = policy.price(
        n_test, derive_seed(seed, "test"), control=sgbm_policy, upper=dual or False
    )
    bounds: dict[str, Any] = {"Lower": Estimate(price.lower, price.lower_error)}
    if dual:
        low, high = price.interval()
        bounds |= {"From": low, "To": high, "Width %": 200 * (high - low) / (high + low or 1)}
        bounds["Upper"] = Estimate(price.upper, price.upper_error)
    return bounds


def _loss(priced: dict[str, Any], best: dict[str, Any]) -> float:
    upper = best["Upper"].value
    return float(100 * (1 - priced["Lower"].value / upper)) if upper else 0.0
