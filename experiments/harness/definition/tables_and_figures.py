"""What an experiment returns: tables and figures whose numbers are tasks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from experiments.harness.definition.task import Task


@dataclass(frozen=True)
class Estimate:
    """A cell's number with its standard error or a note, for a task to return in place of a float.

    Parameters
    ----------
    value : float or None
        The number. None marks the cell as not run, and `note` should then say why.
    std_error : float, optional
        The standard error of `value`, in its unit. It enters the tolerance of the verdict, in
        place of the spread measured over seeds.
    note : str, default=""
        A footnote to the cell.
    timing : bool, default=False
        Whether the number rests on a clock. It then stays out of the baseline, and is not compared
        with a published one.
    n_runs : int, default=0
        The number of runs whose scatter gave `std_error`. The verdict then uses Student's quantile.
        0 means that the error is known well.
    margin : float, optional
        For a claim, whose `value` is true or false: by how much it holds, negative if it fails.
        `std_error` and `n_runs` are then the margin's, and an error of 0 means that it has no noise.
    """

    value: float | None
    std_error: float | None = None
    note: str = ""
    timing: bool = False
    n_runs: int = 0
    margin: float | None = None


@dataclass(frozen=True)
class Row:
    """One line of a table, which is also one child run in MLflow.

    Parameters
    ----------
    labels : mapping of str to str
        The leading columns, such as ``{"Payoff": "Min-put", "Estimator": "XGBoost"}``.
    cells : mapping of str to Task
        A task for each column. It returns a number, a bool or an `Estimate`. One that serves
        several columns returns a dict of those by column.
    settings : mapping, optional
        What sets this row apart. MLflow logs it as the child run's parameters.
    """

    labels: Mapping[str, str]
    cells: Mapping[str, Task]
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The labels joined by " / ", which names the row in published.yaml and result.json."""
        return " / ".join(map(str, self.labels.values()))


@dataclass(frozen=True)
class Table:
    """A table of numbers that an experiment returns, to be computed and judged by the harness.

    Parameters
    ----------
    name : str
        The stem of its CSV and LaTeX files, and its key in published.yaml.
    caption : str
        What the numbers are, with their unit.
    rows : sequence of Row
        At least one row. No two may have the same name.

    Examples
    --------
    >>> row = Row({"Payoff": "Put", "Paths": "100"}, {"Price": Task(dict, {"Price": 4.5})})
    >>> Table("prices", "Prices in euros.", [row]).rows[0].name
    'Put / 100'
    """

    name: str
    caption: str
    rows: Sequence[Row]


@dataclass(frozen=True)
class Panel:
    """One pair of axes in a figure.

    Parameters
    ----------
    title : str
        The text above the axes.
    series : mapping of str to Task
        A task for each entry of the legend. It returns a dict with the sequences "x" and "y", and
        optionally "error", the half-lengths of error bars.
    x_label, y_label : str, default=""
        The names of the axes.
    style : {"line", "points", "bars"}, default="line"
        How each series is drawn. Bars are grouped by x, which may then be text.
    x_scale, y_scale : str, default="linear"
        Matplotlib's name of each axis's scale, such as "log".
    zero_line : bool, default=False
        Whether to draw a horizontal line at y = 0.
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
    """A figure that an experiment returns: a grid of panels with one legend.

    Parameters
    ----------
    name : str
        The stem of its PNG file, and of the CSV file with its data.
    caption : str
        The text below it in the report.
    panels : sequence of Panel
        The panels, row by row. One with no series within the scale's time budget is left out.
    n_columns : int, optional
        The number of panels in a row. By default 3, or 2 if there are four panels.
    """

    name: str
    caption: str
    panels: Sequence[Panel]
    n_columns: int | None = None
