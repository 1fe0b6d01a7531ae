"""Chosen columns of a user's table, as checked numbers."""

import difflib
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array
from valuelab.errors import InputError
from valuelab.io import numbers
from valuelab.io.sources import open_source
from valuelab.io.sources.rows import Block, IsKnown, Source, check_size
from valuelab.io.text import plain_name
from valuelab.memory import require_memory

_UNNAMED = re.compile(r"unnamed:?_?\d*|index_level_\d+")
_COUNTER = re.compile(r"index|level_0|row(_?(id|no|number|names?))?|n[or]|#|x")
_TOTALS = {"total", "totals", "grand_total", "sum", "mean", "average"}
_NO_NUMBER = {"", *"- none nan inf -inf na n/a #n/a #div/0! #value! #ref!".split()}  # noqa: SIM905


@dataclass(frozen=True)
class Dialect:
    """What a user may state where the file leaves it open."""

    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None


@dataclass(frozen=True, eq=False)
class Columns:
    """Columns as read: `values`, (rows, columns); the rows' numbers in the file; and their labels."""

    values: Array
    rows: NDArray[np.int64]
    ids: list[str] | None


@dataclass
class Table:
    """An open table. Columns are known by their position, and `keys` has their plain names."""

    path: Path
    source: Source
    decimal: str | None
    keys: list[str] = field(init=False)

    def __post_init__(self) -> None:
        self.keys = [plain_name(name) for name in self.source.header]
        first: dict[str, int] = {}
        for j, name in enumerate(self.keys):
            if name and first.setdefault(name, j) != j:
                raise self.duplicated(first[name], j)

    @property
    def notes(self) -> list[str]:
        return self.source.notes

    @cached_property
    def index_columns(self) -> list[int]:
        """The columns that only number the rows. A name such as Index does not settle that."""

        def counts(cells: Sequence[Any]) -> bool:
            values = [numbers.parse(str(cell), ".") for cell in cells]
            return len(set(values)) == len(values) and all(number.is_integer() for number in values)

        return [
            j
            for j, (name, cells) in enumerate(zip(self.keys, self._first_cells, strict=True))
            if (j, name) == (0, "")
            or _UNNAMED.fullmatch(name)
            or (_COUNTER.fullmatch(name) and counts(cells))
        ]

    def find(self, given: str | None, *usual: str) -> int | None:
        """The column of the given name, which must be there; or else the first of the usual ones."""
        bare = [name.replace("_", "") for name in self.keys]
        if given is not None and plain_name(given) in self.keys:
            return self.keys.index(plain_name(given))
        for name in usual if given is None else [plain_name(given)]:
            found = [j for j, column in enumerate(bare) if column == name.replace("_", "")]
            if len(found) > 1:
                raise self.duplicated(*found[:2])
            if found:
                return found[0]
        if given is not None:
            near = difflib.get_close_matches(plain_name(given), self.keys, 1)
            hint = (
                f"; did you mean {self.source.header[self.keys.index(near[0])]!r}?" if near else ""
            )
            raise InputError(f"{self.path}, header: the column {given!r} is missing{hint}")
        return None

    def text_columns(self) -> list[int]:
        """The columns whose first rows hold words, and no number."""
        found = []
        for j, cells in enumerate(self._first_cells):
            texts = {str(cell).strip().lower() for cell in cells} - _NO_NUMBER
            if texts and not any(np.isfinite(numbers.parse(x, m)) for x in texts for m in ".,"):
                found.append(j)
        return found

    def read(self, chosen: Sequence[int], label: int | None = None) -> Columns:
        """All rows of these columns. The others get a note."""
        if len(used := {*chosen, label}) <= len(chosen):
            raise InputError(f"{self.path}: one column is named for two purposes")
        if unused := sorted(set(range(len(self.keys))) - {*used, *self.index_columns}):
            names = ", ".join(repr(self.source.header[j][:40]) for j in unused[:8])
            more = f" and {len(unused) - 8} more" if unused[8:] else ""
            self.notes.append(f"{self.path}: not used: {names}{more}")
        mark, blocks = self._decimal_mark(chosen)
        parts: list[Array] = []
        rows, ids, n_rows = [], [], 0
        for numbered, columns in blocks:
            check_size(self.path, n_rows := n_rows + len(numbered), len(self.keys))
            if len(parts) % 256 == 255:
                require_memory(8 * n_rows * len(chosen), f"reading {self.path}", "use fewer rows")
            for j in {0, label or 0}:
                self._refuse_totals(numbered, columns[j], j)
            parts.append(self._numbers(numbered, columns, chosen, mark))
            rows.append(np.array(numbered))
            if label is not None:
                ids += self._labels(numbered, columns[label], label)
        if not parts:
            raise InputError(f"{self.path} has no rows below its header")
        row_numbers, values = np.concatenate(rows), np.empty((n_rows, len(chosen)))
        while parts:  # each part is freed as the whole fills
            values[n_rows - len(parts[-1]) : n_rows] = parts[-1]
            n_rows -= len(parts.pop())
        body = ids[:-5]
        if label is not None and len(body) > 10 and all(map(str.isdecimal, body)):
            for row, text in zip(row_numbers[-5:], ids[-5:], strict=True):
                if not text.isdecimal():
                    fault = f"{text[:40]!r} is no number, as the ids above are"
                    raise self.error(row, label, f"{fault}; remove a summary row")
        return Columns(values, row_numbers, None if label is None else ids)

    def error(self, row: int, column: int, fault: str) -> InputError:
        name = self.source.header[column][:60]
        return InputError(
            f"{self.path}, row {row}, column {repr(name) if name else column + 1}: {fault}"
        )

    def duplicated(self, first: int, second: int) -> InputError:
        return InputError(
            f"{self.path}, header: the column {self.source.header[second][:60]!r} is duplicated, as "
            f"columns {first + 1} and {second + 1}"
        )

    @cached_property
    def _first_cells(self) -> list[Sequence[Any]]:
        if (block := next(self.source.blocks, None)) is None:
            return [()] * len(self.keys)
        self.source.blocks = chain([block], self.source.blocks)
        return [list(cells[:200]) for cells in block[1]]

    def _decimal_mark(self, chosen: Sequence[int]) -> tuple[str | None, Iterator[Block]]:
        seen: list[Block] = []
        mark = self.decimal
        while mark is None and len(seen) < 20 and (block := next(self.source.blocks, None)):
            seen.append(block)
            texts = (block[1][j] for j in chosen if not _is_numeric(block[1][j]))
            mark = numbers.decimal_mark(chain.from_iterable(texts))
        return mark, chain(seen, self.source.blocks)

    def _numbers(
        self, rows: Sequence[int], columns: Sequence[Any], chosen: Sequence[int], mark: str | None
    ) -> Array:
        out = np.empty((len(rows), len(chosen)))
        for k, j in enumerate(chosen):
            cells = columns[j]
            if _is_numeric(cells):
                out[:, k] = cells
                continue
            out[:, k] = numbers.parse_all(cells, mark or ".")
            for i, cell in enumerate(cells if mark is None else ()):
                if self._is_ambiguous(cell):
                    fault = f"{cell!r} may have a decimal mark or a thousands separator"
                    raise self.error(rows[i], j, f"{fault}; give --decimal . or --decimal ,")
        if not np.isfinite(out).all():
            i, k = np.argwhere(~np.isfinite(out))[0]
            raise self.error(rows[i], chosen[k], _fault(columns[chosen[k]][i], mark or "."))
        return out

    def _is_ambiguous(self, cell: Any) -> bool:
        marks = "," if self.source.point_is_decimal else ".,"
        return (
            isinstance(cell, str)
            and any(mark in cell for mark in marks)
            and abs(numbers.parse(cell, ".") - numbers.parse(cell, ",")) > 0
        )

    def _labels(self, rows: Sequence[int], cells: Sequence[Any], column: int) -> list[str]:
        labels = list(map(cell_text, cells))
        if "" in labels:
            raise self.error(rows[labels.index("")], column, "the cell is empty")
        return labels

    def _refuse_totals(self, rows: Sequence[int], cells: Sequence[Any], column: int) -> None:
        for row, cell in zip(rows, () if _is_numeric(cells) else cells, strict=False):
            if isinstance(cell, str) and cell.lower().strip(" :").replace(" ", "_") in _TOTALS:
                raise self.error(row, column, f"{cell!r} marks a summary row; remove it")


@contextmanager
def open_table(path: Path, is_known: IsKnown, dialect: Dialect) -> Iterator[Table]:
    """The table whose header is the row with the most names that the caller knows."""
    with ExitStack() as files:
        source = _naming_failures(
            path, lambda: open_source(path, is_known, dialect.sheet, dialect.encoding, files)
        )
        blocks = source.blocks
        source.blocks = iter(lambda: _naming_failures(path, lambda: next(blocks, None)), None)
        yield Table(path, source, dialect.decimal)


def _naming_failures(path: Path, work: Callable[[], Any]) -> Any:
    try:
        return work()
    except InputError:
        raise
    except UnicodeError as error:
        raise InputError(
            f"{path} is not text in the encoding assumed; give --encoding ({error})"
        ) from error
    except Exception as error:  # each library has its own kinds for a damaged file
        raise InputError(f"cannot read {path}: {type(error).__name__}: {error}") from error


def _is_numeric(cells: Any) -> bool:
    return isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu"


def cell_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return f"{cell:.0f}"
    return "" if cell is None else str(cell).strip()


def _fault(cell: Any, mark: str) -> str:
    text = "" if cell is None else str(cell).strip()
    if not text:
        return "the cell is empty"
    if np.isfinite(numbers.parse(cell, "," if mark == "." else ".")):
        return f"{text[:40]!r} does not fit the other numbers, which have {numbers.MARKS[mark]}"
    return f"{text[:40]!r} is not a finite number"
