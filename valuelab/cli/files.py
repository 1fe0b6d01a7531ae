"""The options that concern files."""

import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from valuelab.errors import InputError
from valuelab.io.scenarios import Layout
from valuelab.io.tables import Dialect

MAX_VALUES = 2 * 10**9  # paths x dates x assets, in one simulation


def dialect(options: Namespace) -> Dialect:
    return Dialect(options.sheet, options.decimal, options.encoding)


def layout(options: Namespace) -> Layout:
    names = ("scenario", "step", "cash_flow", "discount", "weight")
    columns = {name: getattr(options, f"{name}_column", None) for name in names}
    return Layout(factors=options.factors, prefix=options.prefix, **columns)


def check_output(path: Path | None, *inputs: Path | None) -> None:
    """Refuse, before any work, an output that cannot be written or that is one of the inputs."""
    if path is None:
        return
    try:
        if path.exists() and any(own and own.exists() and path.samefile(own) for own in inputs):
            raise InputError(f"{path} is an input, and would be overwritten; name another file")
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is a folder or a device")
        folder = next(own for own in path.resolve().parents if own.exists())
    except (OSError, RuntimeError) as error:
        raise InputError(f"cannot write {path}: {error}") from error
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: {folder} is no folder that you may write to")


def check_work(what: str, n_values: float) -> None:
    if n_values > MAX_VALUES:
        raise InputError(f"{what} is {n_values:,.0f}, and the limit is {MAX_VALUES:,}")


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Name the file in an error that the library raises on its content."""
    try:
        yield
    except InputError as error:
        if str(path) in str(error):
            raise
        raise InputError(f"{path}: {error}") from error
