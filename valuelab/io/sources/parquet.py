"""Parquet, whose columns have names and types of their own."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from valuelab.io.sources.cells import Unreadable
from valuelab.io.sources.rows import CELLS_AT_ONCE, Block, Source, check_size

_LEVEL = re.compile(r"'([^']*)'|([^\s,()']+)")


def read(path: Path, files: ExitStack) -> Source:
    from pyarrow import parquet

    file = parquet.ParquetFile(files.enter_context(path.open("rb")), pre_buffer=False)
    names = file.schema_arrow.names
    check_size(path, file.metadata.num_rows, len(names))
    pandas = file.schema_arrow.pandas_metadata or {}
    # pandas stores its index last, or if that is a range, in the metadata alone
    index = pandas.get("index_columns", [])
    order = sorted(range(len(names)), key=lambda j: names[j] not in index)
    ranges = [
        x for x in index if isinstance(x, dict) and (x["name"] or x["start"] or x["step"] != 1)
    ]
    ranges = [x for x in ranges if x["name"] not in names]
    kinds = {x.get("field_name"): x.get("numpy_type") for x in pandas.get("columns", [])}

    def blocks() -> Iterator[Block]:
        done, size = 0, max(1, 10 * CELLS_AT_ONCE // len(names))
        for batch in file.iter_batches(size, use_threads=False):
            rows = np.arange(done, done := done + len(batch))
            counted = [span["start"] + span["step"] * rows for span in ranges]
            stored = (_cells(batch.column(j), kinds.get(names[j])) for j in order)
            yield (rows + 1).tolist(), [*counted, *stored]

    header = [str(span["name"] or "") for span in ranges] + [names[j] for j in order]
    if len(pandas.get("column_indexes", [])) < 2:
        return Source(header, blocks())
    # Columns with levels are named as "('Close', 'AAA')"
    levels = [
        tuple(a or b for a, b in _LEVEL.findall(name)) if name.startswith("(") else (name,)
        for name in header
    ]
    header = [" ".join(filter(None, parts)) for parts in levels]
    counts = Counter(parts[-1] for parts in levels)
    header = [
        x[-1] if x[-1] and counts[x[-1]] == 1 else y for x, y in zip(levels, header, strict=True)
    ]
    return Source(header, blocks(), levels=levels)


def _cells(column: Any, pandas_type: str | None) -> Any:
    import pyarrow as pa

    column = getattr(column, "storage", column)
    kind = column.type
    unreadable = [Unreadable(f"it has the type {str(kind)[:60]}, which is no number")] * len(column)
    if pa.types.is_nested(kind):
        return unreadable
    if (pa.types.is_floating(kind) or pa.types.is_integer(kind)) and not column.null_count:
        period = re.fullmatch(r"period\[([DMQY]).*", pandas_type or "")
        if period:  # counted from 1970
            unit = "3M" if period[1] == "Q" else period[1]
            return column.to_numpy().astype(f"datetime64[{unit}]").astype("datetime64[D]").tolist()
        return column.to_numpy()
    try:
        cells = column.to_pylist()
    except (ValueError, OverflowError, LookupError, pa.ArrowException):  # a date out of range, say
        return unreadable
    is_binary = "binary" in str(kind)
    return [cell and _binary_text(cell) for cell in cells] if is_binary else cells


def _binary_text(cell: bytes) -> str:
    text = cell.decode(errors="replace")
    return text if text.isprintable() and "\ufffd" not in text else f"0x{cell.hex()}"
