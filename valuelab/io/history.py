"""A history of returns or prices from a user's table."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from valuelab import units
from valuelab.errors import InputError
from valuelab.io import numbers
from valuelab.io.periods import from_serial, read_periods
from valuelab.io.sources.cells import Unreadable, cell_text, is_error, is_gap
from valuelab.io.tables import Columns, Dialect, Table, open_table
from valuelab.io.text import plain_name
from valuelab.models.markets.history import History, Rows, history_of
from valuelab.models.markets.history.rows import SUMMARY

_DATES = re.compile(r".*dat(e|um).*|day|month|period|time|quarter|week|year")
_CLOSES = ("adj_close", "adjusted", "close")


def read_history(
    path: Path,
    assets: Sequence[str],
    dialect: Dialect,
    per_year: float,
    holds: str | None = None,
    missing: Sequence[str] | None = None,
) -> History:
    """The assets' simple returns. With `missing`, the rows with a gap or such a code are left out."""
    words = {plain_name(part) for name in assets for part in (name, *name.split())}
    with open_table(path, words.__contains__, dialect) as table:
        chosen = [_asset_column(table, name) for name in assets]
        rows = read_rows(table, chosen, missing)
    if holds == "percent":  # a cell such as 4% has been divided already
        has_sign = [any("%" in str(cell) for cell in table.first_cells[j]) for j in chosen]
        rows = replace(rows, values=rows.values * np.where(has_sign, 100, 1))
    if holds == "prices" and rows.dates is None:
        table.notes.append(f"{path}: with no dates, the prices are taken to run from old to new")
    try:
        history = history_of(replace(rows, names=[repr(x) for x in assets]), holds, per_year)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return History(history.returns, table.notes + [f"{path}: {note}" for note in history.notes])


def read_rows(table: Table, chosen: Sequence[int], missing: Sequence[str] | None = None) -> Rows:
    """These columns with their dates, less the summary rows and the incomplete ones at either end."""
    label = label_column(table, chosen)
    read = read_with_gaps(table, chosen, label, missing)
    dates = row_dates(table, label, read.ids or [])
    kept = _without_summaries(table, read, label, dates)
    values, numbered = read.values[kept], read.rows[kept]
    complete = np.flatnonzero(~np.isnan(values).any(axis=1))
    if not len(complete):
        raise InputError(f"{table.path} has no row with a number in each of the columns used")
    first, last = complete[0], complete[-1]
    for ends in (numbered[:first], numbered[last + 1 :]):
        if len(ends):
            span = (
                f"row {ends[0]} is" if len(ends) == 1 else f"the rows {ends[0]} to {ends[-1]} are"
            )
            table.notes.append(f"{table.path}: {span} incomplete, and left out")
    if n_gaps := last + 1 - first - len(complete):
        i, k = np.argwhere(np.isnan(values[first:]))[0]
        if missing is None:
            fault = "the cell is empty, or says so; 'missing: blank' leaves such rows out"
            raise table.error(numbered[first + i], chosen[k], fault)
        table.notes.append(
            f"{table.path}: rows with a missing value are left out: {n_gaps:,}, from row "
            f"{numbered[first + i]} on"
        )
    names = [table.source.header[j] for j in chosen]
    rows = Rows(read.values, names, [f"row {row}" for row in read.rows]).take(
        kept[first : last + 1]
    )
    found = [date for k in kept[first : last + 1] if dates and (date := dates[k])]
    if found and read.ids and len(read.ids[kept[0]]) == 4 and len(set(found)) < len(found) / 2:
        # A column of years, beside one of months, tells no more than the order
        return rows.take(np.arange(len(found))[:: -1 if found[0] > found[-1] else 1])
    return replace(rows, dates=found or None)


def read_with_gaps(
    table: Table,
    chosen: Sequence[int],
    label: int | None,
    missing: Sequence[str] | None,
    texts: Sequence[int] = (),
) -> Columns:
    """Every row of these columns, with NaN for an empty cell and for the codes in `missing`."""
    read = table.read(chosen, label, gaps=missing or (), texts=texts, any_labels=True)
    codes = [numbers.parse(code, mark) for code in missing or () for mark in ".,"]
    # Codes may have been stored in single precision
    read.values[np.isclose(read.values[..., None], codes, rtol=1e-7, atol=0).any(axis=-1)] = np.nan
    return read


def refuse_set_apart(table: Table, rows: np.ndarray) -> None:
    """Refuse a few last rows below a blank one. `rows` are the numbers in the file."""
    breaks = np.flatnonzero(np.diff(rows) > 1)
    if 0 < len(breaks) <= 2 and len(rows) - 1 - breaks[0] <= min(10, len(rows) / 3):
        units.refuse(
            f"{table.path}: a blank row sets the last rows apart, from row "
            f"{rows[breaks[0] + 1]} on, as it does a summary; remove them, or the blank row"
        )


def _asset_column(table: Table, name: str) -> int:
    """Of a share's open, high, low and close, the close, and the adjusted one if that is there."""
    columns = [] if plain_name(name) in table.keys else table.under(name)
    for field in _CLOSES if len(columns) > 1 else ():
        if len(found := set(columns) & set(table.under(field))) == 1:
            j = found.pop()
            table.notes.append(f"{table.path}: {name!r} is the column {table.source.header[j]!r}")
            return j
    return table.find(name) or 0


def label_column(table: Table, chosen: Sequence[int]) -> int | None:
    """The column with the most distinct dates; or else the first with words, or the first of all."""
    others = [
        j
        for j, cells in enumerate(table.first_cells)
        if j not in chosen
        and not all(map(is_gap, cells))
        and not any(isinstance(cell, Unreadable) or is_error(cell) for cell in cells)
    ]
    dated = [j for j in others if j <= others[0] + 1 or _DATES.fullmatch(table.keys[j])]
    counts = {}
    for j in dated:
        texts = [cell_text(cell) for cell in table.first_cells[j]]
        is_named = _DATES.fullmatch(table.keys[j]) or j in table.index_columns or j < min(chosen)
        if is_named or not all(map(str.isdecimal, texts)):
            counts[j] = len(set(row_dates(table, j, texts) or ()))
    if any(counts.values()):
        return max(counts, key=counts.__getitem__)
    worded = [j for j in others if any(SUMMARY.search(str(x)) for x in table.first_cells[j])]
    return next((j for j in [*worded, *others] if j < min(chosen)), None)


def row_dates(
    table: Table, label: int | None, texts: list[str]
) -> list[datetime.date | None] | None:
    """Each row's date, if most rows have one."""
    if label is not None and "dat" in table.keys[label]:
        texts = list(map(from_serial, texts))
    try:
        dates = read_periods(texts)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from error
    is_counter = all(x.isdecimal() and len(x) <= 4 for x in texts) and not all(dates)
    return dates if dates.count(None) < len(dates) / 2 and not is_counter else None


def _without_summaries(
    table: Table, read: Columns, label: int | None, dates: list[datetime.date | None] | None
) -> np.ndarray:
    """The positions of the rows that are periods, as far as their labels and blank rows tell."""
    texts = read.ids or [""] * len(read.rows)
    is_count = [text.isdecimal() for text in texts]
    if dates:
        is_period = [date is not None for date in dates]
    elif sum(is_count) > len(texts) / 2:
        is_period = is_count
    else:
        is_period = [not SUMMARY.search(text) for text in texts]
        is_period = is_period if sum(is_period) > len(texts) / 2 else [True] * len(texts)
    kept, others = np.flatnonzero(is_period), np.flatnonzero(np.logical_not(is_period))
    for k in others:
        if kept[0] < k < kept[-1] and not SUMMARY.search(texts[k]):
            fault = f"{texts[k][:40]!r} is no period like those around it; mend or remove the row"
            raise table.error(read.rows[k], label or 0, fault)
    if len(others):
        listed = ", ".join(f"{read.rows[k]} ({texts[k][:30]!r})" for k in others[:8])
        more = f" and {len(others) - 8} more" if len(others) > 8 else ""
        table.notes.append(f"{table.path}: left out, as no periods, are the rows {listed}{more}")
    if not dates and not any(is_count):
        refuse_set_apart(table, read.rows[kept])
    return kept
