"""The prices that a run has paid for, kept in a file.

The files of every release must resume. That fixes the header's keys, the arrays' names, the way
that seeds derive from `root`, and the steps that the default policy asks for.
"""

import time
from typing import Any

import numpy as np

from valuelab.errors import InputError
from valuelab.files import File, check_path, read_arrays, write_arrays
from valuelab.shortfall.blocks import Block, Indices

_KIND, _VERSION = "shortfall checkpoint", 1
_PARTS = ("request", "n_paths", "mean", "covariance")
_SECONDS_BETWEEN_WRITES = 30.0  # within a stage; each stage's end is always written


class Checkpoint:
    """Each request's paths so far, by the request's name. With no path, nothing is kept.

    `root` is the number that all seeds derive from: the file's, if there is one.
    """

    def __init__(self, path: File | None, settings: dict[str, Any], root: int) -> None:
        self.path = None if path is None else check_path("checkpoint", path)
        self.root, self._settings, self._written = root, settings, time.monotonic()
        self._arrays: dict[str, Any] = {}
        self._unsaved = True
        if self.path is not None and self.path.exists() and self.path.stat().st_size:
            header, self._arrays = read_arrays(self.path, _KIND, _VERSION)
            self.root = header["root"]
            for name, value in settings.items():
                if header[name] != value:
                    raise self._mismatch(f"{name}={header[name]}, not {value}")
        self.save()  # a file that cannot be written is refused before any pricing

    def get(self, name: str, scenarios: Indices, n_paths: int) -> Block | None:
        """The summary of the request's paths so far, or None if it has none."""
        if f"{name}.request" not in self._arrays:
            return None
        request, done, mean, covariance = (self._arrays[f"{name}.{part}"] for part in _PARTS)
        if not np.array_equal(request, [n_paths, *scenarios]):
            raise self._mismatch("another policy")
        return Block(int(done), mean, covariance)

    def put(self, name: str, scenarios: Indices, n_paths: int, block: Block) -> None:
        """Record the summary of the request's paths so far."""
        if self.path is not None:
            parts = np.append(n_paths, scenarios), block.n_paths, block.mean, block.covariance
            self._arrays |= {f"{name}.{part}": x for part, x in zip(_PARTS, parts, strict=True)}
            self._unsaved = True
            if time.monotonic() - self._written > _SECONDS_BETWEEN_WRITES:
                self.save()

    def save(self) -> None:
        """Write the file, if anything has changed."""
        if self.path is not None and self._unsaved:
            header = self._settings | {"root": self.root}
            write_arrays(self.path, _KIND, _VERSION, header, self._arrays)
            self._unsaved, self._written = False, time.monotonic()

    def _mismatch(self, difference: str) -> InputError:
        return InputError(
            f"the checkpoint {self.path} is from a run with {difference}; name another file"
        )
