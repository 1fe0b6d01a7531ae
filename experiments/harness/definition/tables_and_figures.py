"""What an experiment returns: tables and figures whose numbers are tasks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from experiments.harness.definition.task import Task


@dataclass(frozen=True)
class Estimate:
    """A cell's number where a bare float is not enough. With no value, the note says why.

    A `timing` changes from run to run, and so stays out of the baseline.
    """

    value: float | None
    std_error: float | None = None
    note: str = ""
    timing: bool = False


@dataclass(frozen=True)
class Row:
    """One line of a table, and one child run in MLflow.

    Attributes
    ----------
    labels : the leading columns, such as {"Payoff": "Min-put", "Estimator": "XGBoost"}.
    cells : a task for each column. It returns a number, a bool or an `Estimate`; or, where one task
        serves several columns, a dict of those by column.
    settings : what sets this row apart; logged as the child run's parameters.
    """

    labels: Mapping[str, str]
    cells: Mapping[str, Task]
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The row's name in published.yaml and result.json."""
        return " / ".join(map(str, self.labels.values()))


@dataclass(frozen=True)
class Table:
    """Rows of numbers. `name` names its files and its entry in published.yaml."""

    name: str
    caption: str
    rows: Sequence[Row]


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Each series is a task that returns {"x": ..., "y": ...}.

    It may add "error", for error bars. `style` is "line", "points" or "bars".
    """

    title: str
    series: Mapping[str, Task]
    x_label: str = ""
    y_label: str = ""
    style: str = "line"
    x_scale: str = "linear"
    y_scale: str = "linear"
    zero_line: bool = False


@dataclass(frozen=True)
class Figure:
    """Panels side by side. `name` names its files."""

    name: str
    caption: str
    panels: Sequence[Panel]
    n_columns: int | None = None
