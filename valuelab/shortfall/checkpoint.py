"""The prices that a run has paid for, kept in a file."""

import time
from typing import Any

import numpy as np

from valuelab.errors import InputError
from valuelab.files import File, check_path, read_arrays, write_arrays
from valuelab.shortfall.blocks import Block, Indices

_KIND, _VERSION = "shortfall checkpoint", 1
_PAUSE = 30.0  # seconds between two writes within a stage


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
                    raise self._foreign(f"{name}={header[name]}, not {value}")
        self.save()  # a file that cannot be written is refused before any pricing

    def get(self, name: str, scenarios: Indices, n_paths: int) -> Block | None:
        """What is done of the request."""
        if f"{name}.request" not in self._arrays:
            return None
        request, done, mean, covariance = (self._arrays[f"{name}.{part}"] for part in _PARTS)
        if not np.array_equal(request, [n_paths, *scenarios]):
            raise self._foreign("another policy")
        return Block(int(done), mean, covariance)

    def put(self, name: str, scenarios: Indices, n_paths: int, block: Block) -> None:
        """Note what is done of the request."""
        if self.path is not None:
            parts = np.append(n_paths, scenarios), block.n_paths, block.mean, block.covariance
            self._arrays |= {f"{name}.{part}": x for part, x in zip(_PARTS, parts, strict=True)}
            self._unsaved = True
            if time.monotonic() - self._written > _PAUSE:
                self.save()

    def save(self) -> None:
        """Write the file, if there is news."""
        if self.path is not None and self._unsaved:
            header = self._settings | {"root": self.root}
            write_arrays(self.path, _KIND, _VERSION, header, self._arrays)
            self._unsaved, self._written = False, time.monotonic()

    def _foreign(self, difference: str) -> InputError:
        return InputError(
            f"the checkpoint {self.path} is from a run with {difference}; name another file"
        )


_PARTS = ("request", "n_paths", "mean", "covariance")
