"""Tables 4.2 and 5.2, and the figures of Chapters 4 to 6 that show no frontier."""

from typing import Any

import numpy as np
from omegaconf import DictConfig

from experiments.cong.investors import investor, protocol
from experiments.cong.margins import Measure, paired_claim
from experiments.harness import Figure, Panel, Table, Task, at_full_size, choose, curve
from valuelab.checks import Array

Runs = dict[str, Array]


def passes(config: DictConfig) -> list[Table | Figure]:
    """Tables 4.2 and 5.2."""
    exp, rows = choose(config.exp, ""), []
    for case, goal in exp["cases"].items():
        for label, changes in exp["curves"].items():
            this_investor = investor(config, changes)
            rows.append(
                this_investor.row(
                    {"Case": case, "Solver": label}, this_investor.runs(**goal), "Seconds"
                )
            )
    return [
        Table("moments", f"The final wealth. {protocol(config)} Grid is not in the thesis.", rows)
    ]


def starts(config: DictConfig) -> list[Table | Figure]:
    """Figures 4.4 and 5.2."""
    listed = {f"From {x:g}": investor(config, {"solver": {"start": x}}) for x in config.exp.starts}
    runs = {label: case.runs() for label, case in listed.items()}
    usual = investor(config, {})
    rows = [case.row({"Start": label}, runs[label]) for label, case in listed.items()]
    rows.append(usual.row({"Start": "Multi-stage"}, usual.runs()))
    claims = [
        paired_claim(
            f"{label}, it ends within 2%",
            (Measure(_relative_distance, runs=task, usual=usual.runs()), 2),
        )
        for label, task in runs.items()
    ]
    series = {label: Task(_by_pass, {"runs": task}) for label, task in runs.items()}
    panel = Panel("", series, "Standard deviation", "Mean", x_scale="log")
    note = "How far the mean or the deviation ends from where the multi-stage start leads, in %."
    return [
        Table("claims", note, at_full_size(config, claims, "Holds")),
        Table("points", protocol(config), rows),
        Figure("figure", "From a constant allocation, a point for each backward pass.", [panel]),
    ]


def densities(config: DictConfig) -> list[Table | Figure]:
    """Figure 5.1."""
    listed = {kind: investor(config, {"kind": kind}) for kind in ("PC", "TC")}
    runs = {kind: case.runs(std=config.exp.std) for kind, case in listed.items()}
    series = {kind: Task(_density, {"runs": task}) for kind, task in runs.items()}
    mean, share = (
        {kind: Measure(function, runs=task) for kind, task in runs.items()}
        for function in (_fresh_mean, _lower_share)
    )
    claims = [
        paired_claim("TC has the lower mean", (mean["TC"], mean["PC"])),
        paired_claim("Over 3/4 of PC's variance is below the mean", (0.75, share["PC"])),
        paired_claim("Under 0.55 of TC's is", (share["TC"], 0.55)),
        paired_claim("And over 0.45", (0.45, share["TC"])),
    ]
    rows = [case.row({"Strategy": kind}, runs[kind]) for kind, case in listed.items()]
    caption = (
        "On fresh paths. The thesis does not state this figure's parameters; these are Table 5.1's."
    )
    return [
        Table("claims", "The text's claims.", at_full_size(config, claims, "Holds")),
        Table("points", protocol(config), rows),
        Figure("figure", caption, [Panel("", series, "Final wealth", "Density")]),
    ]


def shortfalls(config: DictConfig) -> list[Table | Figure]:
    """Figure 6.3."""
    exp, panels, rows = choose(config.exp, ""), [], {}
    chances: dict[str, dict[str, Measure]] = {}
    for title, panel in exp["panels"].items():
        series = {}
        for label, changes in exp["curves"].items():
            case = investor(config, changes | {"real": panel["real"]})
            runs = {d: case.runs(mean=d) for d in exp["means"]}
            below = {
                d: Task(_chance_below, {"runs": x, "level": panel["share"] * d})
                for d, x in runs.items()
            }
            series[label] = curve(below)
            chances.setdefault(title, {})[label] = Measure(
                _mean_chance, runs=runs, share=panel["share"]
            )
            market = "poor" if panel["real"] else "as expected"
            for d, x in runs.items():
                rows[market, label, d] = case.row(
                    {"Market": market, "Curve": label, "d": f"{d:g}"}, x
                )
        panels.append(Panel(title, series, "Desired wealth d", f"P[wealth < {panel['share']:g} d]"))
    (a, b, c), claims = chances.values(), []
    for kind in ("Unconstrained", "Constrained"):
        pc, tc = f"{kind} PC", f"{kind} TC"
        claims += [
            paired_claim(f"A poor market raises it for {label}", (a[label], b[label]))
            for label in (pc, tc)
        ]
        claims.append(paired_claim(f"{tc} is more often below 0.9 d", (b[pc], b[tc])))
        claims.append(paired_claim(f"{tc} is less often below 0.6 d", (c[tc], c[pc])))
    return [
        Table(
            "claims",
            "The text's claims, as probabilities averaged over d.",
            at_full_size(config, claims, "Holds"),
        ),
        Table("points", protocol(config), list(rows.values())),
        Figure("figure", "On fresh paths. The poor market is Set I of Table 6.2.", panels),
    ]


def allocations(config: DictConfig) -> list[Table | Figure]:
    """Figure 6.6."""
    listed = {kind: investor(config, {"kind": kind}) for kind in ("PC", "TC")}
    runs = {kind: case.runs() for kind, case in listed.items()}
    series = {
        f"{kind}, asset {name}": Task(_mean_allocation, {"runs": task, "asset": k})
        for kind, task in runs.items()
        for k, name in enumerate("AB")
    }
    first, last = (
        {kind: Measure(_total_allocation, runs=task, date=t) for kind, task in runs.items()}
        for t in (0, -1)
    )
    claims = [
        paired_claim("PC holds more at first", (first["TC"], first["PC"])),
        paired_claim("TC holds more at the end", (last["PC"], last["TC"])),
        paired_claim("PC shifts to the riskless asset", (last["PC"], first["PC"])),
    ]
    return [
        Table(
            "claims",
            "The text's claims, on the total in both assets.",
            at_full_size(config, claims, "Holds"),
        ),
        Table(
            "points",
            protocol(config),
            [case.row({"Strategy": k}, runs[k]) for k, case in listed.items()],
        ),
        Figure("figure", "On fresh paths.", [Panel("", series, "Month", "Mean allocation")]),
    ]


def _relative_distance(runs: Runs, usual: Runs) -> float:
    return float(
        max(100 * abs(runs[moment].mean() / usual[moment].mean() - 1) for moment in ("Mean", "Std"))
    )


def _by_pass(runs: Runs) -> dict[str, Any]:
    return dict(zip("xy", runs["passes"].mean(axis=0).T, strict=True))


def _density(runs: Runs) -> dict[str, Any]:
    quantiles = runs["quantiles"].mean(axis=0)
    edges = np.linspace(quantiles[10], quantiles[-11], 81)
    mass = np.diff(np.interp(edges, quantiles, np.linspace(0, 1, len(quantiles))))
    return {"x": (edges[1:] + edges[:-1]) / 2, "y": mass / np.diff(edges)}


def _fresh_mean(runs: Runs) -> float:
    return float(runs["Fresh mean"].mean())


def _lower_share(runs: Runs) -> float:
    return float(runs["Fresh LPV"].mean() / (runs["Fresh std"] ** 2).mean())


def _chance_below(runs: Runs, level: float) -> float:
    return float(
        np.mean([np.interp(level, x, np.linspace(0, 1, len(x))) for x in runs["quantiles"]])
    )


def _mean_chance(runs: dict[float, Runs], share: float) -> float:
    return float(np.mean([_chance_below(x, share * d) for d, x in runs.items()]))


def _mean_allocation(runs: Runs, asset: int) -> dict[str, Any]:
    fractions = runs["allocation"].mean(axis=0)[:, asset]
    return {"x": np.arange(len(fractions)), "y": fractions}


def _total_allocation(runs: Runs, date: int) -> float:
    return float(runs["allocation"].mean(axis=0)[date].sum())
