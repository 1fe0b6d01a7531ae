"""A header of one row or several, such as pandas writes for columns with levels."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from valuelab.io.sources.cells import cell_text, is_figure, is_filled
from valuelab.io.text import plain_name

MAX_HEADER_ROWS = 4

IsKnown = Callable[[str], bool]
"""Whether a `plain_name` is that of a column which the caller looks for."""
Row = Sequence[Any]


@dataclass(frozen=True)
class Header:
    """Each column's name, and its cell in each of the header's rows, `start` to `stop` - 1."""

    names: list[str]
    levels: list[tuple[str, ...]]
    start: int
    stop: int


def header_score(row: Row, is_known: IsKnown) -> tuple[int, bool]:
    """How many known names a row has; and, for a tie, whether it is more than a title."""
    texts = (cell for cell in row if isinstance(cell, str))
    names = {plain_name(text[:200]) for text in texts if text.strip("+-.,eE0123456789 ")}
    return sum(map(is_known, names)), sum(map(is_filled, row)) > 1


def read_header(head: Sequence[Row], k: int) -> Header:
    """The header around row k of a file's first rows."""
    width = max(map(len, head[max(k - MAX_HEADER_ROWS, 0) : k + MAX_HEADER_ROWS]))
    near = head[: k + 4 * MAX_HEADER_ROWS]
    rows = [[*row[:width], *[None] * (width - len(row))] for row in near]
    margin = min(_first_filled(row) for row in rows[k:])
    start, stop = k, k + 1
    while start and stop - start < MAX_HEADER_ROWS and _continues_up(rows, start, stop, margin):
        start -= 1
    while stop - start < MAX_HEADER_ROWS and _continues_down(rows, start, stop, margin):
        stop += 1
    own = [cell_text(cell) for cell in rows[k]]
    if stop - start == 1:
        return Header(own, [(name,) for name in own], start, stop)
    # pandas puts the names of the index in a last row, and those of the levels above them
    index = [cell_text(x) for x in rows[stop - 1]] if _names_index(rows[stop - 1], margin) else []
    levels = _levels(rows[start : stop - bool(index)], margin)
    counts = Counter(own)
    names = [
        name if name and counts[name] == 1 else " ".join(dict.fromkeys(filter(None, parts)))
        for name, parts in zip(own, levels, strict=True)
    ]
    if not index and levels[margin][-1] and any(name and n > 1 for name, n in counts.items()):
        names[margin] = ""
    names = [name or other for name, other in zip(index or names, names, strict=True)]
    return Header(names, levels, start, stop)


def _first_filled(row: Row) -> int:
    return next((j for j, cell in enumerate(row) if is_filled(cell)), len(row))


def _levels(rows: Sequence[Row], margin: int) -> list[tuple[str, ...]]:
    """By column. An upper name holds for the columns to its right, until the next one."""
    texts = [[cell_text(cell) for cell in row] for row in rows]
    for upper, lower in zip(texts[-2::-1], texts[:0:-1], strict=True):
        for j in range(margin + 2, len(upper)):
            if not upper[j] and lower[j]:
                upper[j] = upper[j - 1]
    return list(zip(*texts, strict=True))


def _n_unclear(rows: Sequence[Row], below: Row, margin: int) -> int:
    """How many columns these header rows leave without a name of their own."""
    levels = _levels(rows, margin)[margin + 1 :]
    used = [x for x, cell in zip(levels, below[margin + 1 :], strict=True) if is_filled(cell)]
    named = [x for x in levels if any(x)]
    return len(named) - len(set(named)) + sum(not any(x) for x in used)


def _first_data(rows: Sequence[Row], start: int) -> Row | None:
    return next((row for row in rows[start:] if any(map(is_figure, row))), None)


def _names_index(row: Row, margin: int) -> bool:
    """Whether the row has only a few words at its left end."""
    n = sum(map(is_filled, row))
    at_left = all(is_filled(x) and not is_figure(x) for x in row[margin : margin + n])
    return 0 < n <= 2 and n < len(row) - margin and at_left


def _continues_up(rows: Sequence[Row], start: int, stop: int, margin: int) -> bool:
    row, below = rows[start - 1], _first_data(rows, stop)
    if below is None or not any(map(is_filled, row[margin + 1 :])):
        return False
    unclear = _n_unclear(rows[start:stop], below, margin)
    if _n_unclear(rows[start - 1 : stop], below, margin) < unclear:
        return True
    pairs = zip(row[margin + 1 :], below[margin + 1 :], strict=True)
    is_full = all(is_filled(name) == is_filled(cell) for name, cell in pairs)
    return is_full and is_filled(rows[start][margin]) and not any(map(is_figure, row))


def _continues_down(rows: Sequence[Row], start: int, stop: int, margin: int) -> bool:
    below = _first_data(rows, stop + 1)
    if below is None or not any(map(is_filled, row := rows[stop])) or is_figure(row[margin]):
        return False
    if _names_index(row, margin) and stop - start > 1:
        return True
    # A row of data has an id like those below it
    follows = rows[stop + 1]
    is_no_id = (
        is_figure(below[margin])
        or (is_filled(below[margin]) and not is_filled(row[margin]))
        or _names_index(follows, margin)
    )
    if not any(map(is_figure, row)):
        return is_no_id or all(cell_text(x)[0] in "[(" for x in row if is_filled(x))
    # Numbers are steps or the like if they tell apart columns of one name, under a spanning name
    names = [cell_text(x) for x in rows[stop - 1][margin + 1 :] if is_filled(x)]
    spans = len(set(names)) < len(names)
    is_label = all(not is_figure(x) or _is_round(x) for x in row)
    return is_no_id and spans and is_label and not _n_unclear(rows[start : stop + 1], below, margin)


def _is_round(cell: Any) -> bool:
    text = cell_text(cell)
    return not text.startswith("-") and len(text.partition(".")[2]) <= 2
