"""Writing files so that a reader finds the old one or the new one, never a part."""

import json
import math
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from valuelab.errors import InputError

File: TypeAlias = str | os.PathLike[str]

_MAX_EMPTY_ROWS = 10**7


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block has ended well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("w+b") as file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def check_path(name: str, path: object) -> Path:
    """Return `path` as an absolute `Path`, which no change of folder moves. ~ is the home folder."""
    if not isinstance(path, str | os.PathLike) or not Path(path).name:
        raise InputError(f"{name} must be the path of a file, got {path!r}")
    return Path(path).expanduser().absolute()


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """`replacing` for a user's file. It follows links, is on the disk before it replaces the old one,
    and fails with an `InputError`."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is a folder or a device")
        with replacing(path.resolve()) as file:
            if path.exists():
                shutil.copymode(path, file.name)
            yield file
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_arrays(
    path: Path, kind: str, version: int, header: Mapping[str, Any], arrays: Mapping[str, Any]
) -> None:
    """An npz file of plain arrays, one of which is a JSON header with the kind and the version."""
    text = json.dumps({"kind": kind, "format_version": version, **header})
    with writing(path) as file:
        np.savez(file, allow_pickle=False, header=text, **arrays)


def read_arrays(path: Path, kind: str, version: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """The header and the arrays of such a file, of this kind and of this version at most."""
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as content:
            assert content.zip is not None
            n_bytes = sum(member.file_size for member in content.zip.infolist())
            # We never compress, so a small file that would fill the memory is not ours
            if n_bytes > 10**8 + 10 * path.stat().st_size:
                raise ValueError(f"it unpacks to {n_bytes:,} bytes")
            header = json.loads(str(content["header"]))
            found, found_version = header.pop("kind"), int(header.pop("format_version"))
            arrays = {name: _native(content[name]) for name in content.files if name != "header"}
    except (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except Exception as error:  # damage shows as any of a dozen kinds
        raise InputError(f"{path} is damaged, or holds no {kind} of valuelab") from error
    if found != kind:
        raise InputError(f"{path} holds no {kind}, but the kind {found!r}")
    if found_version > version:
        raise InputError(
            f"{path} has format version {found_version}, and this valuelab reads up to {version}; "
            "upgrade it"
        )
    return header, arrays


def _native(array: Any) -> Any:
    """The array in this machine's byte order."""
    # An array of no bytes can state any length, and a loop over it would never end
    if not array.nbytes and math.prod(filter(None, array.shape)) > _MAX_EMPTY_ROWS:
        raise ValueError(f"an empty array has the shape {array.shape}")
    return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))
