"""Excel's xlsx."""

import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import IO, Any

from valuelab.errors import InputError, unknown_name
from valuelab.io.sources.cells import Unreadable, is_filled
from valuelab.io.sources.header import IsKnown, Row, header_score
from valuelab.io.sources.rows import MAX_TITLE_ROWS, Source, from_rows

_UNCALCULATED = Unreadable(
    "its formula was never calculated; open the workbook in Excel, or recalculate it in LibreOffice, "
    "and save it",
    may_be_number=True,
)
_FORMULA_OR_MERGE = re.compile(rb"<(\w+:)?(f|mergeCell)[ >/]")


@dataclass
class _Markup:
    """What openpyxl leaves out when it streams values. Rows count from 1, and columns from 0."""

    uncalculated: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    # By the first row: the first column, the last one, and the last row
    merged: dict[int, list[tuple[int, int, int]]] = field(default_factory=lambda: defaultdict(list))


def read(path: Path, is_known: IsKnown, name: str | None, files: ExitStack) -> Source:
    import openpyxl

    files.enter_context(warnings.catch_warnings(action="ignore"))  # of styles that it does not know
    book = openpyxl.load_workbook(
        files.enter_context(path.open("rb")), read_only=True, data_only=True
    )
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is not None and name not in sheets:
        raise InputError(f"{path}: {unknown_name('sheet', name, sheets)}")
    scores = {}
    for title in sheets if name is None else [name]:
        sheets[title].reset_dimensions()  # some writers state them wrongly
        head = list(sheets[title].iter_rows(max_row=MAX_TITLE_ROWS, values_only=True)) or [()]
        scores[title] = [header_score(row, is_known) for row in head]
    best = max(max(found)[0] for found in scores.values())
    title, *others = (title for title in scores if max(scores[title])[0] >= min(best, 2))
    if others and best:
        raise InputError(f"{path} has such a table on the sheets {[title, *others]}; give --sheet")
    k = scores[title].index(max(scores[title]))
    markup = _read_markup(path, sheets[title])
    rows = enumerate(_rows(sheets[title], markup), 1)
    *above, names = [row for _, row in islice(rows, k + 1)] or [()]
    source = from_rows(path, above, names, rows)
    spans = ((row, *span) for row, found in markup.merged.items() for span in found)
    source.merged = {left for row, left, _, last in spans if last > row > k + 1}
    if len(sheets) > 1 and name is None:
        source.notes.append(f"{path}: only the sheet {title!r} was read")
    return source


def _rows(sheet: Any, markup: _Markup) -> Iterator[Row]:
    """The values, with a merged cell's in each row that it spans, and a merged name in each column."""
    spanning: dict[int, tuple[int, Any]] = {}
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        spanning = {j: span for j, span in spanning.items() if span[0] >= number}
        changes = {j: cell for j, (_, cell) in spanning.items() if any(map(is_filled, values))}
        changes |= dict.fromkeys(markup.uncalculated.get(number, ()), _UNCALCULATED)
        for left, right, last in markup.merged.get(number, ()):
            cell = changes.get(left, values[left] if left < len(values) else None)
            spanning[left] = last, cell
            if isinstance(cell, str) and sum(map(is_filled, values)) > 1:  # and so no title
                changes |= dict.fromkeys(range(left, right + 1), cell)
        row = [*values, *[None] * (max(changes, default=-1) + 1 - len(values))]
        for j, cell in changes.items():
            row[j] = cell
        yield row


def _read_markup(path: Path, sheet: Any) -> _Markup:
    from openpyxl.utils.cell import range_boundaries
    from openpyxl.xml.functions import iterparse

    markup = _Markup()
    with sheet._get_source() as xml:
        if not _has_markup(xml):
            return markup
    zeros: dict[int, list[int]] = defaultdict(list)
    calculated, number = set(), 0
    with sheet._get_source() as xml:
        for _, element in iterparse(xml):
            if element.tag.endswith("}mergeCell"):
                left, top, right, bottom = range_boundaries(element.get("ref"))
                markup.merged[top].append((left - 1, right - 1, bottom))
            if not element.tag.endswith("}row"):
                continue
            number = int(float(element.get("r", number + 1)))
            for columns, value in _formulas(element):
                if value is None:
                    markup.uncalculated[number] += columns
                elif value == "0":
                    zeros[number] += columns
                else:
                    calculated.update(columns)
            element.clear()
    # XlsxWriter stores 0 for a result that it was not told, and asks for a calculation on opening
    if zeros and _asks_for_calculation(path):
        for number, columns in zeros.items():
            markup.uncalculated[number] += [j for j in columns if j not in calculated]
    return markup


def _formulas(row: Any) -> Iterator[tuple[list[int], str | None]]:
    """The columns that each of a row's formulas fills, and its stored result."""
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    space, column = row.tag.removesuffix("row"), 0
    for cell in row:
        column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
        if (formula := cell.find(f"{space}f")) is not None:
            last = (
                range_boundaries(formula.get("ref"))[2] if formula.get("t") == "array" else column
            )
            value, is_text = cell.findtext(f"{space}v"), cell.get("t") in ("str", "inlineStr")
            yield list(range(column - 1, last)), value or ("" if is_text else None)


def _has_markup(xml: IO[bytes]) -> bool:
    """A search of the bytes, which spares most sheets a second parse."""
    end = b""
    while chunk := xml.read(2**20):
        if _FORMULA_OR_MERGE.search(end + chunk):
            return True
        end = chunk[-40:]
    return False


def _asks_for_calculation(path: Path) -> bool:
    """From the file itself, since openpyxl says yes where the file says nothing."""
    with zipfile.ZipFile(path) as archive:
        parts = [name for name in archive.namelist() if re.fullmatch(r"xl/workbook\d*\.xml", name)]
        return any(re.search(rb"fullCalcOnLoad=.(1|true)", archive.read(name)) for name in parts)
