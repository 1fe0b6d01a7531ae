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
        sgbm = next((own.method for own in listed if isinstance(own.method, SGBM)), SGBM())
        shared: dict[str, Any] = {
            "model": option.model,
            "payoff": option.payoff,
            "seed": option.seed,
        }
        shared |= {"sgbm": sgbm, "n_test": n_test}
        best = Task(
            _price, shared | {"method": sgbm, "dual": dual}, f"{option.label}: SGBM", _cost(option)
        )
        for own in listed:
            arguments = shared | {"method": own.method, "dual": None}
            label = f"{option.label}: {own.label}"
            found = (
                best
                if own.method is sgbm
                else Task(_price, arguments, label, _cost(option) + own.cost(option))
            )
            loss = Task(_loss, {"found": found, "best": best})
            cells = {"Lower": found, "Loss %": loss}
            if found is best:
                cells |= dict.fromkeys(["Upper", "From", "To", "Width %"], found)
            rows.append(row(option, own, cells))
            losses.setdefault(option.name, {}).setdefault(own.label, {})[option.label] = loss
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
            {k: curve(dict(list(own.items())[i : i + 5])) for k, own in lines.items()},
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
    lender = sgbm.fit(model, payoff, seed)
    policy = lender if dual else method.fit(model, payoff, seed)
    price = policy.price(n_test, derive_seed(seed, "test"), control=lender, upper=dual or False)
    found: dict[str, Any] = {"Lower": Estimate(price.lower, price.lower_error)}
    if dual:
        low, high = price.interval()
        found |= {"From": low, "To": high, "Width %": 200 * (high - low) / (high + low or 1)}
        found["Upper"] = Estimate(price.upper, price.upper_error)
    return found


def _loss(found: dict[str, Any], best: dict[str, Any]) -> float:
    upper = best["Upper"].value
    return float(100 * (1 - found["Lower"].value / upper)) if upper else 0.0
