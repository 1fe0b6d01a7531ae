"""Small tasks that turn other tasks' results into cells and series."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from omegaconf import DictConfig

from experiments.harness.definition.tables_and_figures import Estimate, Row
from experiments.harness.definition.task import Task


def pick(task: Task, name: str) -> Task:
    """Select one entry from a task that returns a dict.

    Parameters
    ----------
    task : Task
        A task whose result is a mapping.
    name : str
        The key of the entry.

    Returns
    -------
    Task
        A task of no cost, whose result is that entry.
    """
    return Task(_pick, {"result": task, "name": name})


def curve(points: Mapping[Any, Task]) -> Task:
    """Gather one task for each x into a series that a `Panel` can draw.

    Parameters
    ----------
    points : mapping
        For each x, a task that returns y as a number or an `Estimate`. A point with no value is
        left out.

    Returns
    -------
    Task
        A task of no cost, whose result is ``{"x": [...], "y": [...]}``.
    """
    return Task(_curve, {"points": points})


def claim(text: str, lower: Task | float, higher: Task | float, margin: Task | None = None) -> Row:
    """Make the table row that checks a paper's claim that one number is below another.

    The comparison is strict. To get a verdict, the row needs ``Holds: true`` in published.yaml.

    Parameters
    ----------
    text : str
        The claim in words, which names the row.
    lower, higher : Task or float
        The number said to be lower, and the one said to be higher. A task returns a number or an
        `Estimate`.
    margin : Task, optional
        Returns `higher` less `lower` as an `Estimate`, whose standard error holds all of its noise.
        Without it, only a spread over seeds can tell whether noise decides the claim.

    Returns
    -------
    Row
        The columns "Holds", a bool, and "Said lower" and "Said higher", the two numbers.

    Examples
    --------
    >>> list(claim("The error is below 1%", Task(round, {"number": 0.4}), 1).cells)
    ['Holds', 'Said lower', 'Said higher']
    """
    cells = {"Holds": Task(_is_below, {"lower": lower, "higher": higher, "margin": margin})}
    sides = {"Said lower": lower, "Said higher": higher}
    return Row({"Claim": text}, cells | {k: Task(_number, {"item": x}) for k, x in sides.items()})


def at_full_size(config: DictConfig, rows: list[Row], *columns: str) -> list[Row]:
    """Mark columns as not run at ``scale=quick``, where too few repetitions would decide them.

    Parameters
    ----------
    config : DictConfig
        The experiment's config, which names the scale.
    rows : list of Row
        The rows of a table.
    *columns : str
        The columns that need the paper's number of runs.

    Returns
    -------
    list of Row
        At quick scale, copies with no value in those columns. At any other, `rows` itself.
    """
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


def _is_below(lower: Any, higher: Any, margin: Estimate | None) -> bool | Estimate:
    holds = bool(_number(lower) < _number(higher))
    if margin is None or margin.std_error is None:
        return holds
    return Estimate(holds, margin.std_error, n_runs=margin.n_runs, margin=margin.value)
