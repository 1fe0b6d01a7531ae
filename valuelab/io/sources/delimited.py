"""CSV, TSV and other delimited text."""

import csv
import re
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, islice
from pathlib import Path

from valuelab.errors import InputError
from valuelab.io.sources.rows import (
    MAX_TITLE_ROWS,
    IsKnown,
    Rows,
    Source,
    count_known,
    from_rows,
    is_filled,
)
from valuelab.io.text import encoding_of

_MAX_LINE = 2**21
_NO_DELIMITER = "\x1f"  # as the separator of one column, which leaves a decimal comma alone


def read(path: Path, is_known: IsKnown, given: str | None, files: ExitStack) -> Source:
    encoding = given or encoding_of(path)
    file = files.enter_context(path.open(encoding=encoding, newline=""))

    def lines() -> Iterator[str]:
        while line := file.readline(_MAX_LINE):
            if len(line) == _MAX_LINE:
                raise InputError(f"{path} has a line of more than {_MAX_LINE:,} characters")
            yield line.rstrip("\x1a")  # DOS's end of file

    rest = lines()
    head = list(islice(rest, MAX_TITLE_ROWS)) or [""]
    # NumPy writes its header as a comment
    names = [re.sub(r"^# *(?=[^\W\d])", "", line) for line in head]
    delimiter, k = _header_line(names, is_known)
    header, first = _split(names[k], delimiter), next(filter(is_filled, head[k + 1 :]), "")
    # Neither R's row names nor a column called # have a name that is left by now
    numbered = first.startswith(f'"1"{delimiter}') or names[k] != head[k]
    if numbered and len(_split(first.rstrip(), delimiter)) == len(header) + 1:
        header.insert(0, "")
    rows = _rows(path, chain(head[k + 1 :], rest), delimiter, k + 2, sum(map(is_filled, header)))
    source = from_rows(path, header, rows, sum(map(is_filled, head[:k])))
    source.point_is_decimal = delimiter in (",", " ", _NO_DELIMITER)
    if not given and not encoding.startswith("utf"):
        source.notes.append(f"{path} was read as {encoding}; if names look wrong, give --encoding")
    return source


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(
            csv.reader([line.rstrip("\r\n")], delimiter=delimiter, skipinitialspace=True), []
        )
    except csv.Error:  # a long line, and the wrong separator
        return []


def _header_line(head: list[str], is_known: IsKnown) -> tuple[str, int]:
    """The separator and the line that give the most known names."""

    def best(delimiters: str) -> tuple[int, str, int]:
        candidates = (
            (count_known(_split(line, delimiter), is_known), delimiter, k)
            for delimiter in delimiters
            for k, line in enumerate(head)
        )
        return max(candidates, key=lambda candidate: candidate[0])

    count, delimiter, k = best(_NO_DELIMITER + ",;\t|")
    # Spaces are a last resort, since a title has them too
    if count < 2 and (spaced := best(" "))[0] > count:
        count, delimiter, k = spaced
    if not count:
        k = next((j for j, line in enumerate(head) if line.strip()), 0)
        delimiter = max(",;\t|", key=head[k].count)
    return delimiter, k


def _rows(path: Path, lines: Iterator[str], delimiter: str, first: int, width: int) -> Rows:
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), first
    try:
        for row in reader:
            following = first + reader.line_num
            if following > number + 1 and any(
                "\n" in cell and cell.count(delimiter) >= max(width - 1, 1) for cell in row
            ):
                raise csv.Error("one cell holds whole rows")
            if delimiter == " " and 0 < sum(map(is_filled, row)) < width:
                raise InputError(
                    f"{path}, row {number}: a cell is missing, and spaces do not tell which"
                )
            yield number, row
            number = following
    except csv.Error as error:
        raise InputError(f"{path}, row {number}: {error}; is a quote left open?") from error
