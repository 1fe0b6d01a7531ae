"""Numbers as people write them, with a decimal point or a decimal comma."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np

from valuelab.checks import Array

_PLAIN = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": None, "\ufeff": None}
)
_AROUND = re.compile(r"([+-]?)\s*[$€£¥]?\s*([+-]?)\s*(.*?)\s*(?:[$€£¥]|(%))?\s*(-?)")
_DIGITS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?P<by>[{other} '_])(?:\d{{2,3}}(?P=by))*\d{{3}})"
        rf"(?:[{mark}](\d*))?(?:[eEdD]([+-]?\d+))?"
    )
    for mark, other in (".,", ",.")
}
MARKS = {".": "a decimal point", ",": "a decimal comma"}


def parse(cell: Any, mark: str) -> float:
    """The cell's number; NaN if it is none with this decimal mark.

    >>> parse("1.234,5", ","), parse("(1,200)", "."), parse("4 %", "."), parse("0,5", ".")
    (1234.5, -1200.0, 0.04, nan)
    """
    if not isinstance(cell, str):
        if isinstance(cell, bool) or not isinstance(cell, int | float | Decimal):
            return math.nan
        return math.inf if isinstance(cell, int) and abs(cell) > 10**308 else float(cell)
    if len(cell) > 400:
        return math.nan
    text = " ".join(unicodedata.normalize("NFKC", cell).translate(_PLAIN).split())
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    around = _AROUND.fullmatch(text)
    if not around or len(sign := around[1] + around[2] + around[5]) > 1:
        return math.nan
    digits = _DIGITS[mark].fullmatch(around[3])
    if not digits or not (digits[1] or digits[3]):
        return math.nan
    whole, exponent = re.sub(r"\D", "", digits[1]), int(digits[4] or 0)
    if around[4]:  # a percent sign
        exponent -= 2
    return float(f"{sign}{whole or 0}.{digits[3] or 0}e{exponent}")


def parse_all(cells: Sequence[Any], mark: str) -> Array:
    """`parse` of each cell, at the speed of `float` where they are plain."""
    with suppress(TypeError, ValueError):
        text = "\0".join(cells)
        if "_" not in text and (mark == "." or "." not in text):
            plain = cells if mark == "." else text.replace(",", ".").split("\0")
            return np.fromiter(map(float, plain), np.float64, len(cells))
    return np.array([parse(cell, mark) for cell in cells])


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """The mark that most of the first telling cells have. Those such as 1,234 tell nothing."""
    votes = dict.fromkeys(MARKS, 0)
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            fitting = [mark for mark in MARKS if not math.isnan(parse(cell, mark))]
            if len(fitting) == 1:
                votes[fitting[0]] += 1
                if votes[fitting[0]] == 25:
                    break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None
