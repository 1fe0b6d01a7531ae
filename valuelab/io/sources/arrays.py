"""Parquet and npz, whose columns have names and types of their own."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from valuelab.errors import InputError
from valuelab.io.sources.rows import CELLS_AT_ONCE, Block, Source, check_size
from valuelab.io.text import plain_name


def read_parquet(path: Path, files: ExitStack) -> Source:
    import pyarrow as pa
    from pyarrow import parquet

    file = parquet.ParquetFile(files.enter_context(path.open("rb")), pre_buffer=False)
    names = file.schema_arrow.names
    check_size(path, file.metadata.num_rows, len(names))
    # pandas stores its index last, or if that is a range, in the metadata alone
    index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(len(names)), key=lambda j: names[j] not in index)
    ranges = [
        x for x in index if isinstance(x, dict) and (x["name"] or x["start"] or x["step"] != 1)
    ]
    ranges = [x for x in ranges if x["name"] not in names]

    def cells(column: Any) -> Any:
        if pa.types.is_decimal(column.type):
            column = column.cast(pa.float64())
        is_number = pa.types.is_floating(column.type) or pa.types.is_integer(column.type)
        return column.to_numpy() if is_number and not column.null_count else column.to_pylist()

    def blocks() -> Iterator[Block]:
        done, size = 0, max(1, 10 * CELLS_AT_ONCE // len(names))
        for batch in file.iter_batches(size, use_threads=False):
            rows = np.arange(done, done := done + len(batch))
            counted = [span["start"] + span["step"] * rows for span in ranges]
            yield (rows + 1).tolist(), [*counted, *(cells(batch.column(j)) for j in order)]

    return Source(
        [str(span["name"] or "") for span in ranges] + [names[j] for j in order], blocks()
    )


def read_npz(path: Path) -> Source:
    """A vector is a column. Paths of shape (n, steps, factors) are the wide form's columns."""
    with np.load(path, allow_pickle=False) as content:
        arrays = dict(content.items())
    n = len(max(arrays.values(), key=np.size, default=np.empty(0)))
    kept = {name: array for name, array in arrays.items() if array.shape[:1] == (n,)}
    check_size(path, n, width := sum(array.size // max(n, 1) for array in kept.values()))
    columns = [column for name, array in kept.items() for column in _columns(path, name, array)]
    starts = range(0, n, step := max(1, CELLS_AT_ONCE // max(width, 1)))
    blocks = (
        (range(n + 1)[k + 1 : k + step + 1], [x[k : k + step] for _, x in columns]) for k in starts
    )
    others = [name for name in arrays if name not in kept]
    if wrong := [
        name for name in others if plain_name(name) in ("f", "y", "cash_flow") or "_" in name[1:3]
    ]:
        raise InputError(f"{path}: {wrong[0]!r} must have {n:,} rows, got {arrays[wrong[0]].shape}")
    notes = [f"{path}: not used, since they have no {n:,} rows: {others}"] if others else []
    return Source([name for name, _ in columns], blocks, notes=notes)


def _columns(path: Path, name: str, array: Any) -> list[tuple[str, Any]]:
    if array.dtype.kind == "S":
        array = np.char.decode(array, errors="replace")
    if array.ndim == 3:
        # A first step that is the same on all paths is today
        first = int(
            not (len(array) > 1 and array.shape[1] > 1 and (array[:, 0] == array[0, 0]).all())
        )
        return [(f"x{t + first}_{j + 1}", array[:, t, j]) for t, j in np.ndindex(array.shape[1:])]
    if array.size == len(array):
        return [("cash_flow" if name in ("f", "y") else name, array.ravel())]
    if array.ndim == 2 and plain_name(name) in ("f", "cash_flow", "cash_flows"):
        return [("cash_flow", array.sum(axis=1))]
    if array.ndim == 2 and plain_name(name) in ("x", "y"):
        return [(f"{name}{j + 1}", column) for j, column in enumerate(array.T)]
    raise InputError(
        f"{path}: {name!r} must be a vector, or (n, steps, factors), got {array.shape}"
    )
