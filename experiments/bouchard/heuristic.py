"""The two-level heuristic's choice of q_1: Table 9 and Figures 5, 19 and 20."""

from dataclasses import replace
from typing import Any

import numpy as np
from omegaconf import DictConfig

from experiments.bouchard.books import STAND_IN
from experiments.bouchard.runs import algorithms, prior, sizes
from experiments.harness import ConfigError, Figure, Panel, Row, Table, Task, claim, pick
from experiments.harness.definition.estimates import difference
from valuelab.checks import Array
from valuelab.shortfall import Moments, NormalInverseWishart, TwoLevel

Sizes = tuple[int, int, int]
"""The scenarios, the worst ones, and the budget."""
_COLUMNS = ("q_1^{1,2}", "q_1^2", "Table 9", "Minimum")


def table9(config: DictConfig) -> list[Table]:
    policy, problem = _setting(config)
    counts, paths = list[Row](), list[Row]()
    for c in config.exp.constants:
        choice = Task(_choice, {"policy": replace(policy, c=c), "sizes": problem})
        for rows, name in [(counts, "q_1"), (paths, "N_1")]:
            cells = {column: pick(pick(choice, name), column) for column in _COLUMNS}
            rows.append(Row({"c": f"{c:g}"}, cells, {"c": c}))
    caption = "Two turning points of (27), the q_1 that Table 9 picks, and the minimiser of (19)."
    return [
        Table("counts", caption, counts),
        Table("paths", "The N_1 that each one leaves.", paths),
    ]


def figure5(config: DictConfig) -> list[Table | Figure]:
    policy, (_, n_worst, budget) = _setting(config)
    curves = Task(
        _by_budget, {"policy": policy, "law": prior(config), "n_worst": n_worst, "budget": budget}
    )
    panels = [
        Panel(
            title,
            {k: pick(curves, f"{k} {name}") for k in ("Heuristic", "Minimiser")},
            "K",
            name,
            y_scale=scale,
        )
        for title, name, scale in [("Scenarios kept", "q_1", "linear"), ("Bound", "F_1", "log")]
    ]
    row = _within_10("Their q_1 are within 10% at the paper's budget", pick(curves, "distance"))
    return [
        Table(
            "claims", "The text's claim that heuristic and minimiser are extremely close.", [row]
        ),
        Figure("figure", f"The bound is F_1^infinity of Section 2.5. {STAND_IN}", panels),
    ]


def figure19(config: DictConfig) -> list[Table | Figure]:
    policy, problem = _setting(config)
    curves = Task(_curves, {"policy": policy, "sizes": problem, "c": policy.c})
    series = {name: pick(curves, name) for name in ("h_0", *_COLUMNS[:2], "Minimum")}
    row = _within_10("At q_1^2 the bound h_0 is within 10% of its minimum", pick(curves, "excess"))
    return [
        Table("claims", "The text's claim that the closed form almost reaches the minimum.", [row]),
        Figure("figure", "The bound (19).", [Panel("", series, "q_1", "Bound", y_scale="log")]),
    ]


def figure20(config: DictConfig) -> list[Table | Figure]:
    policy, problem = _setting(config)
    curves = Task(_curves, {"policy": policy, "sizes": problem, "c": config.exp.c})
    series = {name: pick(curves, name) for name in ("h_0", "h_1", "h_2")}
    rows = [
        _within_10(
            f"The minimisers of h_0 and {name} are within 10%", pick(curves, f"{name} distance")
        )
        for name in ("h_1", "h_2")
    ]
    caption = (
        f"(19) and the proxies of (26). h_1 vanishes with c, and is drawn for c = {config.exp.c:g}."
    )
    return [
        Table("claims", "The text's claim that the proxy's shape is close to the bound's.", rows),
        Figure("figure", caption, [Panel("", series, "q_1", "Bound", y_scale="log")]),
    ]


def _within_10(text: str, percent: Task) -> Row:
    """A claim on a formula's value, which has no noise."""
    return claim(text, percent, 10, Task(difference, {"lower": percent, "higher": 10}))


def _setting(config: DictConfig) -> tuple[TwoLevel, Sizes]:
    policy, *others = (algorithm.policy for algorithm in algorithms(config))
    if others or not isinstance(policy, TwoLevel):
        raise ConfigError("this experiment takes one algorithm, a TwoLevel")
    problem = len(prior(config).mean), sizes(config)["n_worst"], sizes(config)["budget"]
    if not policy.plan(*problem).keep:
        raise ConfigError("sample.budget covers a full pricing of all scenarios; lower it")
    return policy, problem


def _counts(policy: TwoLevel, sizes: Sizes) -> Array:
    return np.arange(sizes[1], min(sizes[0], sizes[2] / policy.full_paths), dtype=np.float64)


def _choice(policy: TwoLevel, sizes: Sizes) -> dict[str, dict[str, float]]:
    points = policy.turning_points(*sizes)
    plans = [
        replace(policy, closed_form=closed_form).plan(*sizes).keep[0]
        for closed_form in (True, False)
    ]
    counts = dict(
        zip(_COLUMNS, [points.get("high", sizes[1]), points["normal"], *plans], strict=True)
    )
    return {
        "q_1": counts,
        "N_1": {k: float(policy.fast_paths(q, *sizes[::2])) for k, q in counts.items()},
    }


def _by_budget(
    policy: TwoLevel, law: NormalInverseWishart, n_worst: int, budget: int
) -> dict[str, Any]:
    known, n_scenarios = Moments(law.mean, law.covariance), len(law.mean)
    budgets, optima = [budget * k // 10 for k in range(3, 16)], {}
    for total in budgets:
        counts = _counts(policy, (n_scenarios, n_worst, total)).astype(np.int64)
        paths = policy.fast_paths(counts, n_scenarios, total)
        table = known.misranking(n_worst, counts, paths, policy.p, policy.c)
        bounds = (n_scenarios - counts) ** (1 / policy.p) * np.diagonal(table)
        proxies = policy.log_bound(counts, n_scenarios, n_worst, total)
        for name, best in [("Heuristic", proxies.argmin()), ("Minimiser", bounds.argmin())]:
            optima[f"{name} q_1", total], optima[f"{name} F_1", total] = counts[best], bounds[best]
    series = {
        name: {"x": budgets, "y": [optima[name, total] for total in budgets]} for name, _ in optima
    }
    ratio = optima["Heuristic q_1", budget] / optima["Minimiser q_1", budget]
    return series | {"distance": 100 * abs(ratio - 1)}


def _curves(policy: TwoLevel, sizes: Sizes, c: float) -> dict[str, Any]:
    counts, choice = _counts(policy, sizes), _choice(policy, sizes)["q_1"]
    logs = {"h_0": policy.log_bound(counts, *sizes)}
    logs["h_1"], logs["h_2"] = replace(policy, c=c).log_proxies(counts, *sizes)
    curves: dict[str, Any] = {name: {"x": counts, "y": np.exp(y)} for name, y in logs.items()}
    curves |= {k: {"x": [q], "y": np.exp(policy.log_bound([q], *sizes))} for k, q in choice.items()}
    for name, y in logs.items():
        curves[f"{name} distance"] = 100 * abs(counts[y.argmin()] / choice["Minimum"] - 1)
    excess = np.expm1(policy.log_bound(choice["q_1^2"], *sizes) - logs["h_0"].min())
    return curves | {"excess": float(100 * excess)}
