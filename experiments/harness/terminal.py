"""What the commands print."""

import io
import re
import sys

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from experiments.harness import grids
from experiments.harness.config import Catalog
from experiments.harness.results import Result

_COLOURS = {"reproduced": "green", "differs": "bold red", "not comparable": "yellow"}


def show_result(result: Result) -> None:
    """Each table in the paper's shape where the terminal is wide enough, else a line a cell."""
    console, config = _console(), result.job.config
    console.print(f"\n{config.exp.title}", style="bold")
    console.print(" ".join([f"scale={config.scale.name} seed={config.seed}", *result.job.changes]))
    for table in result.plan.tables:
        grid = grids.wide(result, table)
        widths = [
            max(map(len, column)) + 3 for column in zip(grid.header, *grid.lines, strict=True)
        ]
        fits = sum(widths) <= console.width
        console.print(f"\n{table.caption}")
        if fits and any(result.counts.values()):
            console.print("Each cell: ours (published) verdict.")
        _show(console, grid if fits else grids.long(result, table))
    console.print(grids.summary(result))


def show_experiments(catalog: Catalog) -> None:
    """The experiments with their titles and costs."""
    console = _console()
    names = sorted(
        catalog.groups["exp"], key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(3), name)
    )
    lines = [[name, *catalog.describe(name)] for name in names]
    _show(console, grids.Grid(["Experiment", "Title", "Cost on 2 cores"], lines, 3, []))
    console.print("Run one: python -m experiments.run +exp=NAME [scale=quick] [key=value ...]")


def _console() -> Console:
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors != "replace":
        sys.stdout.reconfigure(errors="replace")  # a legacy code page lacks the ć of Filipović
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    return console


def _show(console: Console, grid: grids.Grid) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title in grid.header:
        table.add_column(Text(title), overflow="fold")
    for line in grid.lines:
        texts = [Text(item) for item in line]
        for text in texts[grid.n_labels :]:
            for word, style in _COLOURS.items():
                text.highlight_words([word], style)
        table.add_row(*texts)
    console.print()
    console.print(table)
    console.print()
    for index, note in enumerate(grid.notes, 1):
        console.print(f"[{index}] {note}")
