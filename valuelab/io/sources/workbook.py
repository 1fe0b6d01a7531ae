"""Excel's xlsx."""

import warnings
from contextlib import ExitStack
from pathlib import Path

from valuelab.errors import InputError, unknown_name
from valuelab.io.sources.rows import (
    MAX_TITLE_ROWS,
    IsKnown,
    Source,
    count_known,
    from_rows,
    is_filled,
)


def read(path: Path, is_known: IsKnown, name: str | None, files: ExitStack) -> Source:
    import openpyxl

    files.enter_context(warnings.catch_warnings(action="ignore"))  # of styles that it does not know
    book = openpyxl.load_workbook(
        files.enter_context(path.open("rb")), read_only=True, data_only=True
    )
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is not None and name not in sheets:
        raise InputError(f"{path}: {unknown_name('sheet', name, sheets)}")
    heads = {}
    for title in sheets if name is None else [name]:
        sheets[title].reset_dimensions()  # some writers state them wrongly
        head = sheets[title].iter_rows(max_row=MAX_TITLE_ROWS, values_only=True)
        heads[title] = list(head) or [()]
    n_known = {title: [count_known(row, is_known) for row in head] for title, head in heads.items()}
    best = max(map(max, n_known.values()))
    title, *others = (title for title in n_known if max(n_known[title]) >= min(best, 2))
    if others and best:
        raise InputError(f"{path} has such a table on the sheets {[title, *others]}; give --sheet")
    k = n_known[title].index(best)
    rows = enumerate(sheets[title].iter_rows(min_row=k + 2, values_only=True), k + 2)
    above = sum(any(map(is_filled, row)) for row in heads[title][:k])
    source = from_rows(path, heads[title][k], rows, above)
    if len(sheets) > 1 and name is None:
        source.notes.append(f"{path}: only the sheet {title!r} was read")
    return source
