"""An experiment's tables and figures, before anything is computed."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from experiments.harness.config.job import Job
from experiments.harness.definition.tables_and_figures import Figure, Table
from experiments.harness.definition.task import Task
from experiments.harness.errors import ConfigError, unknown

Address = tuple[str, str, str]
"""A cell's table, row and column."""


@dataclass(frozen=True)
class Plan:
    """What the experiment's function returned."""

    tables: list[Table]
    figures: list[Figure]

    @classmethod
    def of(cls, job: Job) -> "Plan":
        """Call the experiment, which builds its objects and so checks their parameters."""
        returned = job.function(job.config)
        parts = list(returned) if isinstance(returned, list | tuple) else [returned]
        if not parts or not all(isinstance(part, Table | Figure) for part in parts):
            raise ConfigError(
                f"{job.config.exp.function} must return a Table, a Figure or a list of them"
            )
        _require_distinct("tables or figures", (part.name for part in parts))
        plan = cls(
            [part for part in parts if isinstance(part, Table)],
            [part for part in parts if isinstance(part, Figure)],
        )
        for table in plan.tables:
            if not table.rows:
                raise ConfigError(f"the table '{table.name}' has no rows")
            _require_distinct("rows", (row.name for row in table.rows))
        for panel in (panel for figure in plan.figures for panel in figure.panels):
            if panel.style not in (styles := ("line", "points", "bars")):
                raise unknown("panel style", panel.style, styles)
        for task in plan.outputs():
            if not isinstance(task, Task):
                raise ConfigError(f"each cell and series must be a Task, got {task!r}")
        return plan

    @property
    def cells(self) -> dict[Address, Task]:
        """The task of each cell."""
        return {
            (table.name, row.name, column): task
            for table in self.tables
            for row in table.rows
            for column, task in row.cells.items()
        }

    def outputs(self) -> Iterator[Task]:
        """The tasks whose results are shown."""
        yield from self.cells.values()
        for figure in self.figures:
            for panel in figure.panels:
                yield from panel.series.values()


def _require_distinct(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ConfigError(f"{count} {kind} are named '{name}'; give each its own label")
