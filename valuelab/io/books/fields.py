"""One trade's fields, the same whether they come from YAML or from a row of a table."""

import math
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from valuelab import units
from valuelab.errors import InputError, unknown_name, warn
from valuelab.io import numbers
from valuelab.io.settings import Settings, has_unit, no_percentage
from valuelab.io.sources.rows import is_filled
from valuelab.io.tables import Dialect, Table, cell_text, open_table
from valuelab.io.text import plain_name
from valuelab.io.times import Calendar, Moment

_REMARKS = ("comment", "comments", "description", "note", "notes", "remark", "remarks")
_A_YEAR = {
    "annual": 1,
    "yearly": 1,
    "semiannual": 2,
    "halfyearly": 2,
    "quarterly": 4,
    "monthly": 12,
}
_OTHER_NAMES = {"trade": "id", "trade_id": "id", "trade_type": "type", "underlying": "underlyings"}


@dataclass(frozen=True, eq=False)
class Fields:
    """`cells` has each filled field's entries, and `place` says in which file and row they stand."""

    place: str
    cells: dict[str, list[Any]]
    calendar: Calendar
    to_number: Callable[[Any], float]

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    @contextmanager
    def about(self, name: str | None = None) -> Iterator[None]:
        """Put the file, the trade and the field before the message of any bad input."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(self.place):
                raise
            trade = f", trade {cell_text(self.cells['id'][0])[:60]!r}" if "id" in self else ""
            field = f", field {name[:60]!r}" if name else ""
            raise InputError(f"{self.place}{trade}{field}: {error}") from error

    def require(self, allowed: Collection[str], *needed: str) -> None:
        for name in (name for name in self.cells if name not in allowed):
            with self.about(name):
                raise InputError(unknown_name("key", name, allowed))
        for name in (name for name in needed if name not in self):
            with self.about(name):
                raise InputError("it needs a value")

    def texts(self, name: str) -> list[str]:
        parts = (
            part
            for cell in self.cells[name]
            for part in cell_text(cell).replace("|", ";").split(";")
        )
        return [part.strip() for part in parts if part.strip()]

    def text(self, name: str) -> str:
        return cell_text(self._one(name, self.cells[name]))

    def choice(self, name: str, allowed: Collection[str]) -> str:
        options = {option.replace("_", ""): option for option in allowed}
        with self.about(name):
            if (bare := plain_name(self.text(name)).replace("_", "")) not in options:
                raise InputError(unknown_name(name, self.text(name), allowed))
        return options[bare]

    def flag(self, name: str) -> bool:
        return self.choice(name, ("true", "yes", "1", "false", "no", "0")) in ("true", "yes", "1")

    def numbers(self, name: str) -> list[float]:
        cells = self.cells[name]
        with self.about(name):
            return [
                self.to_number(x)
                for x in (self.texts(name) if isinstance(cells[0], str) else cells)
            ]

    def number(self, name: str) -> float:
        return float(self._one(name, self.numbers(name)))

    def amounts(self, name: str) -> list[float]:
        with self.about(name):
            for text in (text for text in self.texts(name) if "%" in text):
                raise InputError(no_percentage(text))
        return self.numbers(name)

    def amount(self, name: str) -> float:
        return float(self._one(name, self.amounts(name)))

    def frequency(self, name: str) -> float:
        """The periods a year, from their number, a period such as 6m, or a word such as quarterly."""
        word = re.sub(r"[-_ ]", "", self.text(name).lower()).replace("annually", "annual")
        if word in _A_YEAR:
            return _A_YEAR[word]
        if period := re.fullmatch(r"(\d{1,3})(?:(m|months?)|y|years?|w|d)", word):
            months = int(period[1]) * (1 if period[2] else 12 if "y" in word else 0)
            with self.about(name):
                if not months or 12 % months:
                    raise InputError(f"a period must be 1m, 2m, 3m, 4m, 6m or 1y, got {word!r}")
            return 12 // months
        if (count := self.number(name)) in (3, 6):
            warn(
                f"frequency {count:g} was taken as {count:g} periods a year; write {12 / count:g}m "
                f"to say so, or {count:g}m for periods of {count:g} months"
            )
        return count

    def check_years(self, name: str) -> None:
        """Doubt bare numbers that are too large to be years."""
        bare = [text for text in self.texts(name) if not has_unit(text)]
        with self.about(name):
            years = [x for x in self.calendar.moments(bare) if isinstance(x, float)]
            units.MATURITY.check(name, years)

    def moments(self, name: str) -> list[Moment]:
        with self.about(name):
            return self.calendar.moments(self.cells[name])

    def moment(self, name: str) -> Moment:
        found: Moment = self._one(name, self.moments(name))
        return found

    def stated(self) -> list[tuple[str, float]]:
        """The numbers that were written with their unit: percentages, and tenors of exercise."""
        found = [
            (name, numbers.parse(text, mark))
            for name in self.cells
            for text in self.texts(name)
            for mark in ".,"
            if "%" in text
        ]
        with suppress(InputError):  # such as "bermudan"
            tenors = filter(has_unit, self.texts("exercise") if "exercise" in self else ())
            found += [("exercise", self.calendar.years(x)) for x in self.calendar.moments(tenors)]
        return found

    def _one(self, name: str, entries: list[Any]) -> Any:
        with self.about(name):
            if len(entries) != 1:
                raise InputError(f"it takes one value, got {len(entries)}")
        return entries[0]


def fields_of_yaml(trades: list[Settings], calendar: Calendar) -> list[Fields]:
    found = []
    for trade in trades:
        cells = {_field_name(key): trade.texts(key) for key in trade.nodes}
        if len(cells) < len(trade.nodes):
            raise InputError(f"{trade.place}: a key of this trade is given twice")
        kept = {name: cell for name, cell in cells.items() if name not in _REMARKS}
        found.append(Fields(trade.place, kept, calendar, partial(_number, marks=".,")))
    return found


def fields_of_table(
    path: Path,
    known: Collection[str],
    calendar: Calendar,
    dialect: Dialect,
    most: int,
    notes: list[str],
) -> list[Fields]:
    with open_table(path, {*known, *_OTHER_NAMES}.__contains__, dialect) as table:
        names, rows = _column_names(table, known), []
        for numbered, columns in table.source.blocks:
            listed = [cells.tolist() if hasattr(cells, "tolist") else cells for cells in columns]
            for row, *cells in zip(numbered, *listed, strict=True):
                # Parquet's gaps are NaN
                filled = (is_filled(cell) and cell == cell for cell in cells)
                rows.append(
                    (row, {n: [x] for n, x, f in zip(names, cells, filled, strict=True) if n and f})
                )
            if len(rows) > most:
                raise InputError(f"{path} has more than {most:,} trades, which is the limit")
        notes += table.notes
    if not rows:
        raise InputError(f"{path} has no rows below its header")
    figures = [
        x for _, row in rows for name, (x,) in row.items() if name not in ("id", "netting_set")
    ]
    mark = dialect.decimal or numbers.decimal_mark(figures)
    calendar = Calendar(calendar.today, None, mark).settled_by(figures)
    to_number = partial(_number, marks=mark or ".,", point_first=table.source.point_is_decimal)
    return [Fields(f"{path}, row {row}", cells, calendar, to_number) for row, cells in rows]


def _column_names(table: Table, known: Collection[str]) -> list[str]:
    """Each column's field, or "" for one that is passed over."""
    options, names = {name.replace("_", ""): name for name in known}, list[str]()
    for j, key in enumerate(table.keys):
        name = options.get(_field_name(key).replace("_", ""), "")
        if name in names and name:
            raise table.duplicated(names.index(name), j)
        if not name and key not in _REMARKS and j not in table.index_columns:
            raise InputError(
                f"{table.path}, header: {unknown_name('column', table.source.header[j], known)}"
            )
        names.append(name)
    return names


def _field_name(key: str) -> str:
    return _OTHER_NAMES.get(plain_name(key), plain_name(key))


def _number(cell: Any, marks: str, point_first: bool = True) -> float:
    readings = [x for mark in marks if math.isfinite(x := numbers.parse(cell, mark))]
    if not readings:
        raise InputError(f"{cell_text(cell)[:40]!r} is not a number")
    if len(set(readings)) > 1 and ("," in cell or not point_first):
        raise InputError(f"{cell!r} is ambiguous; write {readings[0]:.15g} or {readings[1]:.15g}")
    return readings[0]
