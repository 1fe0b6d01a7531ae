"""The options that concern files."""

import os
import shlex
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from valuelab.errors import InputError
from valuelab.io.scenarios import Layout
from valuelab.io.tables import Dialect
from valuelab.io.text import Caveat
from valuelab.provenance import Check, Provenance, file_digests, short_name


def dialect(options: Namespace) -> Dialect:
    """What the options say on how a table is written."""
    return Dialect(options.sheet, options.decimal, options.encoding)


def layout(options: Namespace) -> Layout:
    """What the options say on the names of a table's columns."""
    names = ("scenario", "step", "cash_flow", "discount", "weight")
    columns = {name: getattr(options, f"{name}_column", None) for name in names}
    first_step = options.first_step
    return Layout(factors=options.factors, prefix=options.prefix, first_step=first_step, **columns)


def split_notes(notes: Sequence[str], path: Path) -> tuple[list[str], list[str]]:
    """The caveats among the notes on a file, and the other notes. They name it without its folder."""
    caveats: list[str] = []
    others: list[str] = []
    for note in notes:
        (caveats if isinstance(note, Caveat) else others).append(with_short_names(note, [path]))
    return caveats, others


def provenance(
    options: Namespace, inputs: Iterable[Path | None], checks: Iterable[Check] = ()
) -> Provenance:
    """This command's record. It may go to others, who have no use for this machine's folders."""
    words = ["valuelab", *(without_folders(word, options) for word in options.words)]
    return Provenance(shlex.join(words), file_digests(inputs), tuple(checks), seed=options.seed)


def without_folders(text: str, options: Namespace) -> str:
    """The text, with each file that the options name cut to what tells it from the others."""
    given = [
        x for item in vars(options).values() for x in (item if isinstance(item, list) else [item])
    ]
    return with_short_names(text, [path for path in given if isinstance(path, Path)])


def with_short_names(text: str, paths: Sequence[Path]) -> str:
    """The text, with these files so cut. A page may go to others, who have no use for our folders."""
    for path in sorted(paths, key=lambda path: -len(str(path))):
        if path.name and path.parent != Path():
            text = text.replace(str(path), short_name(path, paths))
    return text


def units_check(notes: Sequence[str]) -> Check:
    """The record of the check of units, which a file may have turned off."""
    unchecked = next((note for note in notes if note.startswith("check_units is false")), "")
    return Check(
        "The numbers are in plausible units", "skipped" if unchecked else "passed", unchecked
    )


def provenance_data(record: Provenance) -> dict[str, Any]:
    """Its entries in a command's JSON."""
    return {"made_from": record.entries(), "checks": [asdict(check) for check in record.checks]}


def check_output(path: Path | None, *inputs: Path | None) -> None:
    """Refuse, before any work, an output that cannot be written or that is one of the inputs."""
    if path is None:
        return
    try:
        if path.exists() and any(file and file.exists() and path.samefile(file) for file in inputs):
            raise InputError(f"{path} is an input, and would be overwritten; name another file")
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is a folder or a device")
        folder = next(parent for parent in path.resolve().parents if parent.exists())
    except (OSError, RuntimeError) as error:
        raise InputError(f"cannot write {path}: {error}") from error
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: {folder} is no folder that you may write to")


@contextmanager
def named_in_errors(path: Path) -> Iterator[None]:
    """Name the file in an error that the library raises on its content."""
    try:
        yield
    except InputError as error:
        if str(path) in str(error):
            raise
        raise InputError(f"{path}: {error}") from error
