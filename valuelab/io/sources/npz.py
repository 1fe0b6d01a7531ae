"""NumPy's npz. What to unpack, and whether it fits, is decided from the arrays' headers."""

import math
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from valuelab.errors import InputError
from valuelab.io.sources.cells import Unreadable
from valuelab.io.sources.header import IsKnown
from valuelab.io.sources.rows import CELLS_AT_ONCE, Source, check_size
from valuelab.io.text import Caveat, plain_name
from valuelab.memory import require_memory

_CASH_FLOWS = ("f", "cash_flow", "cash_flows")
_PICKLED = Unreadable(
    "it holds Python objects, which are never loaded; save it with .astype(float)"
)


@dataclass(frozen=True)
class _Stored:
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @property
    def width(self) -> int:
        return math.prod(self.shape[1:])

    @property
    def is_cash_flow(self) -> bool:
        return plain_name(self.name) in _CASH_FLOWS or (self.name == "y" and self.width == 1)


def read(path: Path, is_known: IsKnown) -> Source:
    """A vector is a column. Paths, (n, steps, factors) or (n, steps), are the wide form's columns."""
    with zipfile.ZipFile(path) as archive:
        stored = [_header(archive, name) for name in archive.namelist()]
    shaped = [x for x in stored if x.shape and all(x.shape)]
    paths = _paths(path, shaped, is_known)
    usable = [x for x in shaped if x is paths or _is_columns(x)]
    lengths = Counter(x.shape[0] for x in usable)
    n = paths.shape[0] if paths else max(lengths, key=lambda n: (lengths[n], n), default=0)
    kept = [x for x in usable if x.shape[0] == n]
    others = [x for x in stored if x not in kept]
    for x in others:
        if x.is_cash_flow or (x.shape and is_known(plain_name(x.name)) and "_" in x.name[1:3]):
            turn = f"; is {paths.name!r} transposed?" if paths and x.shape[:1] != (n,) else ""
            raise InputError(f"{path}: {x.name!r} must have {n:,} rows, got {x.shape}{turn}")
    check_size(path, n, width := sum(x.width for x in kept))
    size = sum(n * x.width * x.dtype.itemsize for x in kept) + 8 * n * width
    require_memory(size, f"reading {path}", "use fewer rows")
    columns = []
    with np.load(path, allow_pickle=False) as content:
        for x in kept:
            if x.dtype.hasobject and x.width > 1 and (x is paths or x.is_cash_flow):
                raise InputError(f"{path}, array {x.name!r}: {_PICKLED.fault}")
            pickled = np.broadcast_to(np.array(_PICKLED), x.shape)
            array = pickled if x.dtype.hasobject else content[x.name]
            columns += _steps(x.name, array, is_known) if x is paths else _columns(x, array)
    starts = range(0, n, step := max(1, CELLS_AT_ONCE // max(width, 1)))
    blocks = (
        (range(n + 1)[k + 1 : k + step + 1], [x[k : k + step] for _, x in columns]) for k in starts
    )
    source = Source([name for name, _ in columns], blocks)
    if others:
        shapes = ", ".join(f"{x.name[:40]!r} {x.shape}" for x in others[:8])
        source.notes.append(
            Caveat(f"{path}: not used, since they are no columns of {n:,} rows: {shapes}")
        )
    if paths and len(paths.shape) == 2:
        source.notes.append(f"{path}: each column of {paths.name!r} is a date, of one factor")
    return source


def _header(archive: zipfile.ZipFile, name: str) -> _Stored:
    with archive.open(name) as file:
        is_first_version = np.lib.format.read_magic(file) == (1, 0)
        shape, _, dtype = (
            np.lib.format.read_array_header_1_0(file)
            if is_first_version
            else np.lib.format.read_array_header_2_0(file)
        )
    return _Stored(name.removesuffix(".npy"), shape, dtype)


def _paths(path: Path, stored: list[_Stored], is_known: IsKnown) -> _Stored | None:
    """The array of paths, if the caller looks for such: by its name, or else by its shape."""
    arrays = [x for x in stored if len(x.shape) in (2, 3) and not x.is_cash_flow]
    found = [x for x in arrays if is_known(plain_name(f"{x.name}1_1"))]
    vectors = [x for x in stored if x.width == 1 and not x.is_cash_flow]
    n_known = sum(is_known(plain_name(x.name)) for x in vectors)
    has_wide_columns = any(is_known(plain_name(x.name)) and x.name[-1].isdigit() for x in vectors)
    is_long = n_known > 1 and len({x.shape[0] for x in vectors}) == 1
    if not found and is_known("x1_1") and not has_wide_columns and not is_long:
        rows = {x.shape[0] for x in stored if x.is_cash_flow}
        arrays = [x for x in arrays if x.shape[0] in rows] or arrays
        found = [x for x in arrays if len(x.shape) == 3] or [x for x in arrays if x.width > 1]
    if len(found) > 1:
        raise InputError(
            f"{path}: each of {[x.name for x in found]} may hold the paths; name one with --prefix"
        )
    return found[0] if found else None


def _is_columns(stored: _Stored) -> bool:
    is_named = stored.is_cash_flow or plain_name(stored.name) in ("x", "y")
    return stored.width == 1 or (len(stored.shape) == 2 and is_named)


def _steps(name: str, array: Any, is_known: IsKnown) -> list[tuple[str, Any]]:
    array = array.reshape(*array.shape[:2], -1)
    prefix = name if is_known(plain_name(f"{name}1_1")) else "x"
    has_today = len(array) > 1 and array.shape[1] > 1 and (array[:, 0] == array[0, 0]).all()
    first = 0 if has_today else 1
    return [
        (f"{prefix}{t + first}_{j + 1}", array[:, t, j]) for t, j in np.ndindex(array.shape[1:])
    ]


def _columns(stored: _Stored, array: Any) -> list[tuple[str, Any]]:
    if array.dtype.kind == "S":
        array = np.char.decode(array, errors="backslashreplace")
    if stored.width == 1:
        name = "cash_flow" if stored.name in ("f", "y") else stored.name
        return [(name, array.reshape(len(array)))]
    if stored.is_cash_flow:
        return [("cash_flow", array.sum(axis=1, dtype=np.float64))]
    return [(f"{stored.name}{j + 1}", column) for j, column in enumerate(array.T)]
