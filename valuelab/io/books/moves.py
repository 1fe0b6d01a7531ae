"""A history of market moves from a user's table."""

from collections.abc import Sequence
from typing import Any

from valuelab.io.history import label_column, read_with_gaps, refuse_set_apart, row_dates
from valuelab.io.tables import Table, cell_text
from valuelab.models import StateModel
from valuelab.models.markets.history import Rows
from valuelab.valuation.historical import move_fields
from valuelab.valuation.history import check_changes, scenario_rows, what_was_read


def read_moves(
    table: Table,
    columns: dict[int, str],
    label: int | None,
    model: StateModel,
    missing: Sequence[str] | None,
) -> Any:
    """The checked moves in those columns, as a DataFrame that the column `label` or the row indexes."""
    import pandas as pd

    chosen, names = list(columns), list(columns.values())
    kinds = [kind for kind, _ in move_fields(model, names)]
    period = label_column(table, chosen)
    if period is None or (label is not None and not _has_dates(table, period)):
        period = label
    others = [] if label is None or label == period else [label]
    read = read_with_gaps(table, chosen, period, missing, others)
    texts = read.ids or [""] * len(read.rows)
    places = [f"row {row}" for row in read.rows]
    dates = row_dates(table, period, texts) if _has_dates(table, period) else None
    rows = Rows(read.values, names, places, dates)  # type: ignore[arg-type]
    notes: list[str] = []
    kept = scenario_rows(rows, texts, notes, skip_gaps=missing is not None)
    if period is None:
        refuse_set_apart(table, read.rows[: kept[-1] + 1])
    check_changes(rows := rows.take(kept), kinds, notes)
    table.notes.extend(f"{table.path}: {note}" for note in [what_was_read(rows), *notes])
    ids = places if label is None else texts if label == period else read.texts[0]
    index = [(ids[k] or places[k]).removesuffix(" 00:00:00") for k in kept]
    return pd.DataFrame(rows.values, index, names)


def _has_dates(table: Table, column: int | None) -> bool:
    """Years do not count, as several scenarios may be of one."""
    texts = [] if column is None else [cell_text(cell) for cell in table.first_cells[column]]
    n_years = sum(len(text) == 4 for text in texts)
    return n_years < len(texts) / 2 and bool(row_dates(table, column, texts))
