"""A header, and blocks of rows: the form in which every kind of file is read."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from valuelab.errors import InputError
from valuelab.io.text import key

MAX_COLUMNS, MAX_CELLS, MAX_TITLE_ROWS = 20_000, 5 * 10**8, 100
CELLS_AT_ONCE = 50_000

Knows = Callable[[str], bool]
"""Whether a `key` is that of a column which the caller looks for."""
Block = tuple[Sequence[int], Sequence[Sequence[Any]]]
"""The rows' numbers in the file, and their cells by column."""
Rows = Iterable[tuple[int, Sequence[Any]]]


@dataclass
class Source:
    header: list[str]
    blocks: Iterator[Block]
    point_is_decimal: bool = False  # as it is between commas
    notes: list[str] = field(default_factory=list)


def check_size(path: Path, n_rows: int, n_columns: int) -> None:
    if n_columns > MAX_COLUMNS or n_rows * n_columns > MAX_CELLS:
        raise InputError(
            f"{path} has {n_columns:,} columns" + f" and {n_rows:,} rows or more" * bool(n_rows)
            + f", and the limits are {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells"
        )  # fmt: skip


def from_rows(path: Path, names: Sequence[Any], rows: Rows, n_above: int) -> Source:
    header = ["" if own is None else str(own).strip() for own in names]
    while header and not header[-1]:
        header.pop()
    check_size(path, 0, width := len(header))

    def full() -> Iterator[tuple[int, Sequence[Any]]]:
        for number, row in rows:
            if not any(map(filled, row)):
                continue
            if len(row) != width:
                if any(map(filled, row[width:])):
                    raise InputError(
                        f"{path}, row {number}, column {len(row)}: the header has only {width} columns; "
                        "does a number hold the separator without quotes?"
                    )
                row = [*row[:width], *[""] * (width - len(row))]
            yield number, row

    def blocks() -> Iterator[Block]:
        remaining = full()
        while part := list(islice(remaining, max(1, CELLS_AT_ONCE // width))):
            yield [number for number, _ in part], list(zip(*(row for _, row in part), strict=True))

    notes = [f"{path}: the text above the header was skipped"] if n_above else []
    return Source(header, blocks(), notes=notes)


def filled(cell: Any) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


def score(row: Sequence[Any], knows: Knows) -> int:
    """How many of a row's cells are known names."""
    texts = (own for own in row if isinstance(own, str))
    named = (own for own in texts if own.strip("+-.,eE0123456789 "))
    return sum(knows(key(own[:200])) for own in named)
