"""The efficient frontiers of Chapters 4 to 6. The thesis prints few numbers of them, so the text's
claims are checked.

exp.curves names changes to exp.investor, among them `goals`; exp.panels lists curves; and each of
exp.claims is `below: [a, b]`, `closer: [a, b, to]`, `within: [a, b, %]`, `above_by: [a, b, %, at]`
or `ends_below: [a, b]`; or a list of those, which must all hold.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from omegaconf import DictConfig

from experiments.cong.investors import investor, protocol
from experiments.cong.margins import Measure, Side, paired_claim
from experiments.harness import Figure, Panel, Table, Task, at_full_size, choose
from valuelab.checks import Array
from valuelab.models import LognormalMarket
from valuelab.portfolio import solvent_frontier

Series = dict[str, Any]
Points = list[dict[str, Array]]
_AXES = {
    "Std": "Standard deviation",
    "LPV": "Lower partial variance",
    "UPV": "Upper partial variance",
}


def frontiers(config: DictConfig) -> list[Table | Figure]:
    exp, rows = choose(config.exp, ""), []
    points: dict[str, list[Task]] = {}
    for label, changes in exp["curves"].items():
        ((goal, values),) = changes.pop("goals", exp.get("goals")).items()
        analytic, case = changes.pop("analytic", False), investor(config, changes)
        if analytic:
            arguments = {"market": case.market, "wealth": case.wealth}
            points[label] = [Task(_analytic, arguments | {"target": x}) for x in values]
            continue
        points[label] = [case.runs(**{goal: x}) for x in values]
        for x, runs in zip(values, points[label], strict=True):
            rows.append(case.row({"Curve": label, "Goal": f"{goal} {x:g}"}, runs))

    def series(label: str, x: str, fresh: bool) -> Task:
        return Task(_series, {"points": points[label], "x": x, "fresh": fresh})

    panels = []
    for fresh in (False, True):
        for title, panel in exp["panels"].items():
            x, named = panel.get("x", "Std"), panel.get("curves", list(points))
            shown = {label.split(": ")[-1]: series(label, x, fresh) for label in named}
            title = f"{title}, {'fresh paths' if fresh else 'in sample'}"
            panels.append(
                Panel(title, shown, _AXES[x], "Mean", x_scale=panel.get("scale", "linear"))
            )
    claims = []
    for text, given in exp.get("claims", {}).items():
        parts = given if isinstance(given, list) else [given]
        claims.append(paired_claim(text, *(_sides(part, points) for part in parts)))
    note = (
        "The text's claims, on the solver's own paths. A curve's height is its mean above the riskless "
        "wealth, averaged over the range that the curves share; distances are in % of it. "
        + exp.get("claims_note", "")
    )
    return [
        *([Table("claims", note.strip(), at_full_size(config, claims, "Holds"))] if claims else []),
        *_printed(config, exp.get("printed", {})),
        Table("points", protocol(config), rows),
        Figure("figure", exp.get("caption", ""), panels, max(2, len(exp["panels"]))),
    ]


def _printed(config: DictConfig, cases: dict[str, Any]) -> list[Table]:
    investors = {label: investor(config, changes) for label, changes in cases.items()}
    rows = [x.row({"Case": label}, x.runs()) for label, x in investors.items()]
    rows = at_full_size(config, rows, "Mean", "Std")  # one run has no standard error
    return [Table("text", f"The numbers in the text. {protocol(config)}", rows)] if rows else []


def _sides(given: dict[str, Any], points: dict[str, Any]) -> tuple[Side, Side]:
    """What a claim says is lower, and what it says is higher."""
    x = given.pop("x", "Std")
    ((kind, listed),) = given.items()
    a, b, *rest = (points.get(item, item) for item in listed)

    def measure(function: Callable[..., float], curve: Any, other: Any, **more: float) -> Measure:
        return Measure(_of_curves, of=function, curve=curve, other=other, x=x, **more)

    if kind in ("below", "ends_below"):
        height = _height if kind == "below" else _last_height
        return measure(height, a, b), measure(height, b, a)
    if kind == "closer":
        return measure(_distance, a, rest[0]), measure(_distance, b, rest[0])
    if kind == "above_by":
        return rest[0], measure(_percent_above, a, b, at=rest[1])
    return measure(_distance, a, b), rest[0]


def _of_curves(
    of: Callable[..., float], curve: Points, other: Points, x: str, **more: float
) -> float:
    return of(_series(curve, x, fresh=False), _series(other, x, fresh=False), **more)


def _analytic(market: LognormalMarket, wealth: float, target: float) -> dict[str, Array]:
    mean, std = solvent_frontier(market, wealth, [target])
    riskless = np.array([wealth * market.riskless**market.n_steps])
    return {"Mean": mean, "Std": std, "Fresh mean": mean, "Fresh std": std, "riskless": riskless}


def _series(points: Points, x: str, fresh: bool) -> Series:
    names = (f"Fresh {x.replace('Std', 'std')}", "Fresh mean") if fresh else (x, "Mean")
    xs, ys = ([float(runs[name].mean()) for runs in points] for name in names)
    return {"x": xs, "y": ys, "riskless": float(points[0]["riskless"][0])}


def _gains(curve: Series, x: Array) -> Array:
    order = np.argsort(curve["x"])
    gains = np.array(curve["y"])[order] - curve["riskless"]
    return np.asarray(np.interp(x, np.append(0, np.array(curve["x"])[order]), np.append(0, gains)))


def _shared_range(curve: Series, other: Series) -> Array:
    return np.linspace(0, min(max(curve["x"]), max(other["x"])), 101)


def _height(curve: Series, other: Series) -> float:
    return float(_gains(curve, _shared_range(curve, other)).mean())


def _last_height(curve: Series, other: Series) -> float:
    return float(_gains(curve, _shared_range(curve, other))[-1])


def _distance(curve: Series, other: Series) -> float:
    x = _shared_range(curve, other)
    return float(100 * np.abs(_gains(curve, x) - _gains(other, x)).mean() / _gains(other, x).mean())


def _percent_above(curve: Series, other: Series, at: float) -> float:
    first, second = (
        series["riskless"] + _gains(series, np.array([at]))[0] for series in (curve, other)
    )
    return float(100 * (first / second - 1))
