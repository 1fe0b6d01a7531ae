"""Small tasks that turn other tasks' results into cells and series."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from omegaconf import DictConfig

from experiments.harness.definition.tables_and_figures import Estimate, Row
from experiments.harness.definition.task import Task


def pick(task: Task, name: str) -> Task:
    """One entry of a task that returns a dict."""
    return Task(_pick, {"result": task, "name": name})


def curve(points: Mapping[Any, Task]) -> Task:
    """A series from a task for each x."""
    return Task(_curve, {"points": points})


def claim(text: str, lower: Task | float, higher: Task | float) -> Row:
    """A row for a paper's claim that one number is below another. Its column Holds is a bool."""
    cells = {"Holds": Task(_is_below, {"lower": lower, "higher": higher})}
    sides = {"Said lower": lower, "Said higher": higher}
    return Row({"Claim": text}, cells | {k: Task(_number, {"item": x}) for k, x in sides.items()})


def at_full_size(config: DictConfig, rows: list[Row], *columns: str) -> list[Row]:
    """The rows, with those columns not run at quick scale: too few runs would decide them."""
    if config.scale.name != "quick":
        return rows
    skipped = dict.fromkeys(columns, Task(_too_few_runs))
    return [
        replace(row, cells={k: skipped.get(k, x) for k, x in row.cells.items()}) for row in rows
    ]


def _too_few_runs() -> Estimate:
    return Estimate(None, note="needs the paper's number of runs")


def _pick(result: Mapping[str, Any], name: str) -> Any:
    return result[name]


def _number(item: Any) -> Any:
    return item.value if isinstance(item, Estimate) else item


def _curve(points: Mapping[Any, Any]) -> dict[str, Any]:
    known = {x: y for x, item in points.items() if (y := _number(item)) is not None}
    return {"x": list(known), "y": list(known.values())}


def _is_below(lower: Any, higher: Any) -> bool:
    return bool(_number(lower) < _number(higher))
