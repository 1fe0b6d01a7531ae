"""The scorecard as static pages, which load nothing but the figures beside them."""

import re
from dataclasses import dataclass
from typing import Any

from experiments.harness.output.text_tables import (
    format_gap,
    format_number,
    format_value,
    summary_of,
)
from experiments.harness.verdicts.results import Cell, JointTest, Verdict
from experiments.scorecard.papers import COLUMN_LABELS, INTRODUCTION, Report, Section, causes, tally
from valuelab.reporting.pages import templates

_MARKS = {Verdict.REPRODUCED: "✓", Verdict.CONSISTENT: "≈", Verdict.DIFFERS: "✗"}
# Classes of the stylesheet
_SHADES = {Verdict.REPRODUCED: "good", Verdict.CONSISTENT: "open", Verdict.DIFFERS: "bad"}


@dataclass(frozen=True)
class _ResultTable:
    """A table of a report. Each row has a cell or None for each column; `notes` are footnotes."""

    name: str
    caption: str
    columns: list[str]
    rows: dict[str, list[Cell | None]]
    notes: list[str]

    @property
    def heading(self) -> str:
        return re.sub(r"^table(?=\d)", "table ", self.name).replace("_", " ").capitalize()


def index_page(sections: list[Section]) -> str:
    """The page that counts the verdicts of each paper and of each report."""
    return _render(
        "scorecard.html",
        title="valuelab scorecard",
        introduction=INTRODUCTION,
        column_labels=COLUMN_LABELS,
        tally=tally,
        causes=causes(sections),
        sections=sections,
    )


def report_page(report: Report) -> str:
    """The page of one report: its figures, and each of our numbers above the published one."""
    record = report.record
    captions, files = record.get("captions", {}), record.get("files", [])
    by_table: dict[str, list[Cell]] = {}
    for cell in report.cells:
        by_table.setdefault(cell.table, []).append(cell)
    return _render(
        "report.html",
        title=record["title"],
        report=report,
        record=record,
        summary=summary_of(report.cells) if any(cell.printed for cell in report.cells) else "",
        figures={
            file: captions.get(file.removesuffix(".png"), "")
            for file in files
            if file.endswith(".png")
        },
        tables=[_table(name, captions.get(name, ""), cells) for name, cells in by_table.items()],
        joint={name: JointTest(**x) for name, x in record.get("joint_tests", {}).items()},
        files=["result.json", *files],
        format_value=format_value,
        format_published=_format_published,
    )


def _render(template: str, **values: Any) -> str:
    found = templates("experiments.scorecard").get_template(template)
    return found.render(shades=_SHADES, **values)


def _table(name: str, caption: str, cells: list[Cell]) -> _ResultTable:
    columns = list(dict.fromkeys(cell.column for cell in cells))
    placed = {(cell.row, cell.column): cell for cell in cells}
    rows = {row: [placed.get((row, column)) for column in columns] for row, _ in placed}
    notes = list(dict.fromkeys(cell.note for cell in cells if cell.note))
    return _ResultTable(name, caption, columns, rows, notes)


def _format_published(cell: Cell) -> str:
    """The printed number, its tolerance and the mark of its verdict."""
    text = str(cell.printed)
    if cell.tolerance:
        text += f" ± {format_number(cell.tolerance, 2)}"
    if cell.verdict in _MARKS:
        text += f" {_MARKS[cell.verdict]}"
    if cell.cause:
        text += f" {cell.cause}"
    return text if cell.gap is None else f"{text}, {format_gap(cell)}"
