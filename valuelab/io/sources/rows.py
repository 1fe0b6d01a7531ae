"""A header, and blocks of rows: the form in which every kind of file is read."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from valuelab.errors import InputError
from valuelab.io.text import plain_name

MAX_COLUMNS, MAX_CELLS, MAX_TITLE_ROWS = 20_000, 5 * 10**8, 100
CELLS_AT_ONCE = 50_000

IsKnown = Callable[[str], bool]
"""Whether a `plain_name` is that of a column which the caller looks for."""
Block = tuple[Sequence[int], Sequence[Sequence[Any]]]
"""The rows' numbers in the file, and their cells by column."""
Rows = Iterable[tuple[int, Sequence[Any]]]


@dataclass
class Source:
    """An open table of any format: its column names, its rows, and notes for the user."""

    header: list[str]
    blocks: Iterator[Block]
    point_is_decimal: bool = False  # as it is between commas
    notes: list[str] = field(default_factory=list)


def check_size(path: Path, n_rows: int, n_columns: int) -> None:
    if n_columns > MAX_COLUMNS or n_rows * n_columns > MAX_CELLS:
        rows = f" and {n_rows:,} rows or more" if n_rows else ""
        raise InputError(
            f"{path} has {n_columns:,} columns{rows}, and the limits are {MAX_COLUMNS:,} columns and "
            f"{MAX_CELLS:,} cells"
        )


def from_rows(path: Path, names: Sequence[Any], rows: Rows, n_above: int) -> Source:
    header = ["" if name is None else str(name).strip() for name in names]
    while header and not header[-1]:
        header.pop()
    check_size(path, 0, width := len(header))

    def padded_rows() -> Iterator[tuple[int, Sequence[Any]]]:
        for number, row in rows:
            if not any(map(is_filled, row)):
                continue
            if len(row) != width:
                if any(map(is_filled, row[width:])):
                    raise InputError(
                        f"{path}, row {number}, column {len(row)}: the header has only {width} columns; "
                        "does a number hold the separator without quotes?"
                    )
                row = [*row[:width], *[""] * (width - len(row))]
            yield number, row

    def blocks() -> Iterator[Block]:
        remaining = padded_rows()
        while part := list(islice(remaining, max(1, CELLS_AT_ONCE // width))):
            yield [number for number, _ in part], list(zip(*(row for _, row in part), strict=True))

    notes = [f"{path}: the text above the header was skipped"] if n_above else []
    return Source(header, blocks(), notes=notes)


def is_filled(cell: Any) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


def count_known(row: Sequence[Any], is_known: IsKnown) -> int:
    """How many of a row's cells are known names."""
    texts = (cell for cell in row if isinstance(cell, str))
    named = (text for text in texts if text.strip("+-.,eE0123456789 "))
    return sum(is_known(plain_name(text[:200])) for text in named)
