"""Tables 3.1 to 3.4, and Figures 3.1 and 3.2."""

from itertools import product
from typing import Any

import numpy as np
from omegaconf import DictConfig

from experiments.cong.utility_runs import Case, cases
from experiments.harness import (
    Estimate,
    Figure,
    Panel,
    Table,
    Task,
    at_full_size,
    claim,
    curve,
    pick,
)
from valuelab.checks import Array

_UNSTATED = "The thesis does not state this figure's risk aversion or horizons."


def rates(config: DictConfig) -> list[Table | Figure]:
    exp, rows = config.exp, []
    for quarters, gamma, multiplier in product(exp.quarters, exp.gammas, exp.multipliers):
        varied = f"MP = {multiplier}" if len(exp.multipliers) > 1 else f"gamma = {gamma}"
        for case in cases(
            config, quarters, gamma, multiplier, Quarters=f"T = {quarters}", Case=varied
        ):
            rows.append(case.row(*exp.columns))
    rows = at_full_size(config, rows, "Deviation")
    return [Table("rates", f"Yearly certainty-equivalent rates, in %. {_protocol(config)}", rows)]


def buy_and_hold(config: DictConfig) -> list[Table | Figure]:
    by_method: dict[str, dict[int, Case]] = {}
    for n in config.exp.quarters:
        for case in cases(config, n, config.exp.gamma, Quarters=f"T = {n}"):
            by_method.setdefault(case.labels["Method"], {})[n] = case

    def series(name: str) -> dict[str, Task]:
        return {
            label: curve({n: pick(case.summary, name) for n, case in listed.items()})
            for label, listed in by_method.items()
        }

    def gap(label: str, name: str, n: int) -> Task:
        pair = (pick(by_method[method][n].summary, name) for method in (label, "COS"))
        return Task(_gap, dict(zip(("estimate", "exact"), pair, strict=True)))

    claims, short, long = [], min(config.exp.quarters), max(config.exp.quarters)
    if by_method.keys() >= {"BGSS", "vBB", "SGBM", "SGBM-LT", "COS"}:
        best = gap("SGBM-LT", "Allocation", long)
        claims.append(
            claim("vBB's allocation is within a point", gap("vBB", "Allocation", long), 1)
        )
        for other in ("SGBM", "BGSS"):
            text = f"SGBM-LT's allocation is closer than {other}'s"
            claims.append(claim(text, best, gap(other, "Allocation", long)))
            text = f"So is its rate, than {other}'s"
            claims.append(claim(text, gap("SGBM-LT", "CER", long), gap(other, "CER", long)))
            text = f"{other} is better on short horizons"
            claims.append(claim(text, *(gap(other, "Allocation", n) for n in (short, long))))
    panels = [
        Panel("(a)", series("Allocation"), "Quarters", "Allocation at date 0, %"),
        Panel("(b)", series("CER"), "Quarters", "Certainty-equivalent rate, %"),
    ]
    rows = [
        x.row("Allocation", "CER", "Fresh CER")
        for by_horizon in by_method.values()
        for x in by_horizon.values()
    ]
    caption = f"Buy and hold with gamma = {config.exp.gamma}, in %. {_UNSTATED} {_protocol(config)}"
    note = "The text's claims, as distances from COS at the longest horizon."
    return [
        *([Table("claims", note, at_full_size(config, claims, "Holds"))] if claims else []),
        Table("points", caption, rows),
        Figure("figure", "Buy and hold.", panels),
    ]


def allocations(config: DictConfig) -> list[Table | Figure]:
    exp, panels, claims, rows = config.exp, [], [], []
    for quantile in exp.quantiles:
        state = f"{100 * quantile:g}% quantile"
        listed = cases(config, exp.quarters, exp.gamma, quantile=quantile, State=state)
        runs = {case.labels["Method"]: case.runs for case in listed}
        series = {label: Task(_by_date, {"runs": task}) for label, task in runs.items()}
        panels.append(Panel(state, series, "Quarters to maturity", "Mean allocation"))
        rows += [case.row("Allocation", "CER", "Fresh CER") for case in listed]
        if runs.keys() >= {"BGSS", "vBB", "SGBM", "SGBM-LT", "SGBM-LT-VFI", "COS"}:
            best = _distance(series, "SGBM-LT", "COS")
            for other in ("BGSS", "vBB", "SGBM"):
                text = f"{state}: SGBM-LT is closer than {other}"
                claims.append(claim(text, best, _distance(series, other, "COS")))
            spread = (pick(series[method], "spread") for method in ("SGBM-LT", "vBB"))
            claims.append(claim(f"{state}: it varies less than vBB", *spread))
            text = f"{state}: value iteration moves it by under 0.01"
            claims.append(claim(text, _distance(series, "SGBM-LT", "SGBM-LT-VFI"), 0.01))
    caption = f"T = {exp.quarters} and gamma = {exp.gamma}, in %. {_UNSTATED} {_protocol(config)}"
    note = "The text's claims, as means over the dates."
    return [
        *([Table("claims", note, at_full_size(config, claims, "Holds"))] if claims else []),
        Table("points", caption, rows),
        Figure("figure", "The bars are a standard deviation over the runs.", panels),
    ]


def _protocol(config: DictConfig) -> str:
    sample = config.sample
    if list(config.algorithm) == ["cos"]:
        return "The allocation is that at date 0."
    return (
        f"A simulation's CER is the mean of {sample.repeats} runs, each on the paths that it learned "
        f"from. The first {sample.fresh_repeats} policies are also followed on {sample.n_fresh:,} "
        "fresh paths each."
    )


def _gap(estimate: Estimate, exact: Estimate) -> float:
    return abs((estimate.value or 0.0) - (exact.value or 0.0))


def _by_date(runs: dict[str, Array]) -> dict[str, Any]:
    table = runs["fractions"][:, ::-1]
    x, error = np.arange(table.shape[1]) + 1, table.std(axis=0)
    return {"x": x, "y": table.mean(axis=0), "error": error, "spread": float(error.mean())}


def _distance(series: dict[str, Task], first: str, second: str) -> Task:
    return Task(_mean_distance, {"first": series[first], "second": series[second]})


def _mean_distance(first: dict[str, Array], second: dict[str, Array]) -> float:
    return float(np.abs(first["y"] - second["y"]).mean())
