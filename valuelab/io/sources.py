"""The header and the cells of a CSV, xlsx, Parquet or npz file, a block of rows at a time."""

import csv
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from valuelab.errors import InputError, unknown_name
from valuelab.io.text import check_file, encoding_of, key

MAX_BYTES, MAX_COLUMNS, MAX_CELLS = 10**10, 20_000, 5 * 10**8
_MAX_LINE, _MAX_TITLE_ROWS, _CELLS_AT_ONCE = 2**21, 100, 50_000

Knows = Callable[[str], bool]
"""Whether a `key` is that of a column which the caller looks for."""
Block = tuple[Sequence[int], Sequence[Sequence[Any]]]
"""The rows' numbers in the file, and their cells by column."""
Rows = Iterable[tuple[int, Sequence[Any]]]


@dataclass
class Source:
    header: list[str]
    blocks: Iterator[Block]
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)


def open_source(
    path: Path, knows: Knows, sheet: str | None, encoding: str | None, files: ExitStack
) -> Source:
    """By the file's content, whatever its name."""
    head = check_file(path, MAX_BYTES)
    if head.startswith(b"PAR1"):
        return _parquet(path, files)
    if head.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive:
            names, size = archive.namelist(), sum(own.file_size for own in archive.infolist())
        if size > MAX_BYTES:
            raise InputError(f"{path} unpacks to {size:,} bytes, and the limit is {MAX_BYTES:,}")
        if all(name.endswith(".npy") for name in names):
            return _npz(path)
        if any(name.startswith("xl/") for name in names):
            return _workbook(path, knows, sheet, files)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x93NUMPY", b"%PDF")):
        raise InputError(
            f"{path} is not CSV, TSV, xlsx, Parquet or npz; unpack it, or save it as one"
        )
    return _delimited(path, knows, encoding, files)


def check_size(path: Path, n_rows: int, n_columns: int) -> None:
    if n_columns > MAX_COLUMNS or n_rows * n_columns > MAX_CELLS:
        raise InputError(
            f"{path} has {n_columns:,} columns" + f" and {n_rows:,} rows or more" * bool(n_rows)
            + f", and the limits are {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells"
        )  # fmt: skip


def _delimited(path: Path, knows: Knows, given: str | None, files: ExitStack) -> Source:
    encoding = given or encoding_of(path)
    file = files.enter_context(path.open(encoding=encoding, newline=""))

    def lines() -> Iterator[str]:
        while line := file.readline(_MAX_LINE):
            if len(line) == _MAX_LINE:
                raise InputError(f"{path} has a line of more than {_MAX_LINE:,} characters")
            yield line.rstrip("\x1a")  # DOS's end of file

    def split(line: str, delimiter: str) -> list[str]:
        return next(
            csv.reader([line.rstrip("\r\n")], delimiter=delimiter, skipinitialspace=True), []
        )

    rest = lines()
    head = list(islice(rest, _MAX_TITLE_ROWS))
    # With one column, the first of these leaves a decimal comma alone
    choices = [
        (own, k)
        for own in "\x1f,;\t| "
        for k, line in enumerate(head)
        if len(line) < 2**17 or own in line
    ]
    if not choices:
        raise InputError(f"{path} holds no table")
    delimiter, k = max(choices, key=lambda x: _score(split(head[x[1]], x[0]), knows))
    if not _score(split(head[k], delimiter), knows):
        k = next((j for j, line in enumerate(head) if line.strip()), 0)
        delimiter = max(",;\t|", key=head[k].count)
    elif delimiter == "\x1f" and head[k].strip()[-1] in ",;":
        delimiter = head[k].strip()[-1]
    reader = csv.reader(chain(head[k + 1 :], rest), delimiter=delimiter, skipinitialspace=True)

    def rows() -> Rows:
        number = k + 2
        try:
            for row in reader:
                yield number, row
                number = k + 2 + reader.line_num
        except csv.Error as error:
            raise InputError(f"{path}, row {number}: {error}; is a quote left open?") from error

    source = _from_rows(path, split(head[k], delimiter), rows(), sum(map(_filled, head[:k])))
    source.delimiter = delimiter
    if not given and not encoding.startswith("utf"):
        source.notes.append(f"{path} was read as {encoding}; if names look wrong, give --encoding")
    return source


def _workbook(path: Path, knows: Knows, name: str | None, files: ExitStack) -> Source:
    import openpyxl

    files.enter_context(warnings.catch_warnings(action="ignore"))  # of styles that it does not know
    book = openpyxl.load_workbook(
        files.enter_context(path.open("rb")), read_only=True, data_only=True
    )
    sheets = {own.title: own for own in book.worksheets}
    if name is not None and name not in sheets:
        raise InputError(f"{path}: {unknown_name('sheet', name, sheets)}")
    heads = {}
    for title in sheets if name is None else [name]:
        sheets[title].reset_dimensions()  # some writers state them wrongly
        heads[title] = list(sheets[title].iter_rows(max_row=_MAX_TITLE_ROWS, values_only=True)) or [
            ()
        ]
    scores = {title: [_score(row, knows) for row in head] for title, head in heads.items()}
    best = max(map(max, scores.values()))
    title, *others = (own for own in scores if max(scores[own]) >= min(best, 2))
    if others and best:
        raise InputError(f"{path} has such a table on the sheets {[title, *others]}; give --sheet")
    k = scores[title].index(best)
    rows = enumerate(sheets[title].iter_rows(min_row=k + 2, values_only=True), k + 2)
    above = sum(any(map(_filled, row)) for row in heads[title][:k])
    source = _from_rows(path, heads[title][k], rows, above)
    if len(sheets) > 1 and name is None:
        source.notes.append(f"{path}: only the sheet {title!r} was read")
    return source


def _parquet(path: Path, files: ExitStack) -> Source:
    import pyarrow as pa
    from pyarrow import parquet

    file = parquet.ParquetFile(files.enter_context(path.open("rb")), pre_buffer=False)
    header = file.schema_arrow.names
    check_size(path, file.metadata.num_rows, len(header))

    def cells(column: Any) -> Any:
        if pa.types.is_decimal(column.type):
            column = column.cast(pa.float64())
        is_number = pa.types.is_floating(column.type) or pa.types.is_integer(column.type)
        return column.to_numpy() if is_number and not column.null_count else column.to_pylist()

    def blocks() -> Iterator[Block]:
        done = 0
        for batch in file.iter_batches(
            max(1, 10 * _CELLS_AT_ONCE // len(header)), use_threads=False
        ):
            yield range(done + 1, (done := done + len(batch)) + 1), list(map(cells, batch.columns))

    return Source(header, blocks())


def _npz(path: Path) -> Source:
    """A vector is a column. Paths of shape (n, steps, factors) are the wide form's columns."""
    columns: list[tuple[str, Any]] = []
    with np.load(path, allow_pickle=False) as content:
        for name, array in content.items():
            if array.ndim == 3:
                listed = np.ndindex(array.shape[1:])
                columns += [(f"x{t + 1}_{j + 1}", array[:, t, j]) for t, j in listed]
            elif array.ndim == 1 or array.shape[1:] == (1,):
                columns.append(("cash_flow" if name in ("f", "y") else name, array.ravel()))
            elif array.ndim == 2 and key(name) in ("x", "y"):
                columns += [(f"{name}{j + 1}", own) for j, own in enumerate(array.T)]
            elif array.ndim:
                raise InputError(
                    f"{path}: {name!r} must be a vector, or (n, steps, factors), got {array.shape}"
                )
    if len(lengths := {len(own) for _, own in columns}) != 1:
        raise InputError(
            f"{path} must hold arrays of one length, got the lengths {sorted(lengths)}"
        )
    check_size(path, n := lengths.pop(), len(columns))
    starts = range(0, n, step := max(1, _CELLS_AT_ONCE // len(columns)))
    blocks = (
        (range(n + 1)[k + 1 : k + step + 1], [x[k : k + step] for _, x in columns]) for k in starts
    )
    return Source([name for name, _ in columns], blocks)


def _from_rows(path: Path, names: Sequence[Any], rows: Rows, n_above: int) -> Source:
    header = ["" if own is None else str(own).strip() for own in names]
    while header and not header[-1]:
        header.pop()
    check_size(path, 0, width := len(header))

    def full() -> Iterator[tuple[int, Sequence[Any]]]:
        for number, row in rows:
            if not any(map(_filled, row)):
                continue
            if len(row) != width:
                if any(map(_filled, row[width:])):
                    raise InputError(
                        f"{path}, row {number}, column {len(row)}: the header has only {width} columns; "
                        "does a number hold the separator without quotes?"
                    )
                row = [*row[:width], *[""] * (width - len(row))]
            yield number, row

    def blocks() -> Iterator[Block]:
        remaining = full()
        while part := list(islice(remaining, max(1, _CELLS_AT_ONCE // width))):
            yield [number for number, _ in part], list(zip(*(row for _, row in part), strict=True))

    notes = [f"{path}: the text above the header was skipped"] if n_above else []
    return Source(header, blocks(), notes=notes)


def _filled(cell: Any) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


def _score(row: Sequence[Any], knows: Knows) -> int:
    named = (own for own in row if isinstance(own, str) and own[:1] not in "-0123456789")
    return sum(knows(key(own[:200])) for own in named)
