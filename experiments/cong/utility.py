"""Tables 3.1 to 3.4, and Figures 3.1 and 3.2."""

from itertools import product
from typing import Any

import numpy as np
from omegaconf import DictConfig

from experiments.cong.margins import Measure, paired_claim
from experiments.cong.utility_runs import Case, cases
from experiments.harness import Figure, Panel, Row, Table, Task, at_full_size, curve, pick
from valuelab.checks import Array

Runs = dict[str, Array]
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

    def gap(label: str, name: str, n: int) -> Measure:
        return Measure(
            _gap, runs=by_method[label][n].runs, exact=by_method["COS"][n].runs, name=name
        )

    claims, short, long = [], min(config.exp.quarters), max(config.exp.quarters)
    if by_method.keys() >= {"BGSS", "vBB", "SGBM", "SGBM-LT", "COS"}:
        best = gap("SGBM-LT", "Allocation", long)
        text = "vBB's allocation is within a point"
        claims.append(paired_claim(text, (gap("vBB", "Allocation", long), 1)))
        for other in ("SGBM", "BGSS"):
            far = gap(other, "Allocation", long)
            claims.append(
                paired_claim(f"SGBM-LT's allocation is closer than {other}'s", (best, far))
            )
            text = f"So is its rate, than {other}'s"
            claims.append(
                paired_claim(text, (gap("SGBM-LT", "CER", long), gap(other, "CER", long)))
            )
            text = f"{other} is better on short horizons"
            claims.append(paired_claim(text, (gap(other, "Allocation", short), far)))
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
    exp, panels, states, rows = config.exp, [], [], []
    for quantile in exp.quantiles:
        state = f"{100 * quantile:g}% quantile"
        listed = cases(config, exp.quarters, exp.gamma, quantile=quantile, State=state)
        states.append({x.labels["Method"]: x.followed if x.is_cos else x.runs for x in listed})
        series = {label: Task(_by_date, {"runs": task}) for label, task in states[-1].items()}
        panels.append(Panel(state, series, "Quarters to maturity", "Mean allocation"))
        rows += [case.row("Allocation", "CER", "Fresh CER") for case in listed]
    claims = _allocation_claims(states)
    caption = f"T = {exp.quarters} and gamma = {exp.gamma}, in %. {_UNSTATED} {_protocol(config)}"
    note = (
        "The claims of Section 3.5.4, each for all three states; a row shows the case that does worst. "
        "Closeness is the root mean square distance of a run's mean allocations from the optimal ones, "
        "since the text counts uncertainty against accuracy. The 0.01 is ours."
    )
    return [
        *([Table("claims", note, at_full_size(config, claims, "Holds"))] if claims else []),
        Table("points", caption, rows),
        Figure("figure", "The bars are a standard deviation over the runs.", panels),
    ]


def _allocation_claims(states: list[dict[str, Task]]) -> list[Row]:
    bundled, others = ("SGBM", "SGBM-LT"), ("BGSS", "vBB", "SGBM")
    if not states[0].keys() >= {*bundled, *others, "SGBM-VFI", "SGBM-LT-VFI", "COS"}:
        return []
    closest, grows, steady, similar = [], [], [], []
    for runs in states:
        error = {x: Measure(_run_error, runs=runs[x], optimal=runs["COS"]) for x in runs}
        closest += [(error["SGBM-LT"], error[x]) for x in others]
        last, first = (Measure(_spread, runs=runs["vBB"], dates=[t]) for t in (-1, 0))
        grows.append((last, first))
        for x in bundled:
            steady.append((Measure(_spread, runs=runs[x]), Measure(_spread, runs=runs["vBB"])))
            similar.append((Measure(_mean_distance, runs=runs[x], other=runs[f"{x}-VFI"]), 0.01))
    return [
        paired_claim("SGBM-LT is the closest to the optimum", *closest),
        paired_claim("vBB varies more as the recursion goes on", *grows),
        paired_claim("SGBM and SGBM-LT vary less than vBB", *steady),
        paired_claim("Value iteration moves them by under 0.01", *similar),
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


def _gap(runs: Runs, exact: Runs, name: str) -> float:
    key, unit = ("first", 100) if name == "Allocation" else ("rate", 1)
    return float(unit * abs(runs[key].mean() - exact[key][0]))


def _by_date(runs: Runs) -> dict[str, Any]:
    table = runs["fractions"][:, ::-1]
    x = np.arange(table.shape[1]) + 1
    return {"x": x, "y": table.mean(axis=0), "error": table.std(axis=0)}


def _run_error(runs: Runs, optimal: Runs) -> float:
    return float(np.sqrt(np.mean((runs["fractions"] - optimal["fractions"].mean(axis=0)) ** 2)))


def _spread(runs: Runs, dates: list[int] | slice = slice(None)) -> float:
    return float(runs["fractions"].std(axis=0)[dates].mean())


def _mean_distance(runs: Runs, other: Runs) -> float:
    return float(np.abs((runs["fractions"] - other["fractions"]).mean(axis=0)).mean())
