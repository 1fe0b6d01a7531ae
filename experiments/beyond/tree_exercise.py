"""Exercise by trees under stochastic volatility and with path dependence: footnotes 15 and 16 of the
ensembles paper.
"""

from typing import Any

import numpy as np
from omegaconf import DictConfig
from scipy.stats import norm

from experiments.harness import Estimate, Row, Table, Task, build, choose, derive_seed
from valuelab.bermudan import TreeExercise
from valuelab.checks import Array, check_count
from valuelab.models import BlackScholes, StateModel
from valuelab.payoffs import AsianCall
from valuelab.products import Option, Product

_COLUMNS = ["Lower", "Upper", "Direct"]
_COSTS = {"later": 1.0, "now": 0.3}


def compare(config: DictConfig) -> Table:
    exp, rows = choose(config.exp, ""), []
    n_nodes = check_count("exp.n_nodes", exp["n_nodes"], at_least=20)
    for label, entry in exp["cases"].items():
        case = {key: build(entry[key], f"exp.cases.{label}.{key}") for key in ("model", "product")}
        sizes = {"n_pricing_paths": entry.get("n_pricing_paths", exp["n_pricing_paths"])}
        for regress, cost in _COSTS.items():
            method = build(exp["method"], "exp.method", regress=regress, **sizes)
            arguments = case | {"method": method, "seed": derive_seed(config.seed, label)}
            task = Task(_bounds, arguments, f"{label}, regress-{regress}", cost * entry["seconds"])
            cells = dict.fromkeys(_COLUMNS, task)
            if _has_a_grid(**case):
                cells["Grid"] = Task(_grid, case | {"n_nodes": n_nodes}, f"{label}: grid", 0.2)
            rows.append(Row({"Case": label, "Method": f"Regress-{regress}"}, cells))
    caption = (
        "Bounds on the price from one fit of TreeExercise, on fresh paths that both methods share, and "
        "the recursion's own result. The policy's value is the lower bound, but for the convertible, "
        "which its issuer calls, the upper one. The other is the dual bound. Regress-now has no "
        "martingale, so no control variate and a dual bound of perfect foresight. Grid is dynamic "
        "programming on the price and its average; its error is the change from half as many nodes."
    )
    return Table("prices", caption, rows)


def asian_on_grid(model: BlackScholes, strike: float, times: Array, n_nodes: int) -> float:
    """The call on the average so far, which can be exercised at each of the times that it reads."""
    volatility, spot = float(model.volatility[0]), float(model.spot[0])
    logs = np.linspace(-6, 6, n_nodes) * volatility * times[-1] ** 0.5
    levels, steps = spot * np.exp(logs), np.diff(times, prepend=0.0)

    def discounted_transition(start: Array, step: float) -> Array:
        mean = start[:, None] + model.log_drift[0] * step
        density = norm.pdf(logs, mean, volatility * step**0.5)
        weights = density / density.sum(axis=1, keepdims=True)
        return np.asarray(np.exp(-model.constant_rate * step) * weights)

    payment = np.maximum(levels - strike, 0.0)
    value = np.tile(payment, (n_nodes, 1))  # by the price, and by the average
    for n_seen in range(len(times) - 1, 0, -1):
        averages = (n_seen * levels + levels[:, None]) / (n_seen + 1)
        reached = [np.interp(x, levels, row) for x, row in zip(averages, value, strict=True)]
        value = np.maximum(payment, discounted_transition(logs, steps[n_seen]) @ reached)
    return float(discounted_transition(np.zeros(1), steps[0])[0] @ np.diag(value))


def _has_a_grid(model: StateModel, product: Product) -> bool:
    return (
        type(model) is BlackScholes
        and len(model.spot) == 1
        and isinstance(product, Option)
        and type(product.payoff) is AsianCall
        and product.observe == product.exercise
    )


def _grid(model: BlackScholes, product: Any, n_nodes: int) -> Estimate:
    arguments = model, product.payoff.strike, product.times
    fine, coarse = (asian_on_grid(*arguments, n) for n in (n_nodes, n_nodes // 2))
    return Estimate(fine, abs(fine - coarse))


def _bounds(method: TreeExercise, model: StateModel, product: Product, seed: int) -> dict[str, Any]:
    price = method.price(model, product, seed)
    return {
        "Lower": Estimate(price.lower, price.lower_error, price.unreliable or ""),
        "Upper": Estimate(price.upper, price.upper_error, price.unreliable or ""),
        "Direct": price.direct,
    }
