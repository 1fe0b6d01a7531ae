"""A user's pricer: a Python function, or a program."""

import importlib
import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import psutil

from valuelab.cli.signals import Terminated
from valuelab.errors import InputError, unknown_name
from valuelab.shortfall import Block
from valuelab.shortfall.blocks import Indices
from valuelab.shortfall.pricing import Pricer

_MAX_BYTES_PER_NUMBER = 64


@contextmanager
def ending_with_us() -> Iterator[None]:
    """If the command is told to end, kill the processes that the pricer has started."""
    earlier = psutil.Process().children(recursive=True)
    try:
        yield
    except Terminated as request:
        for process in set(request.descendants) - set(earlier):
            with suppress(psutil.Error):
                process.kill()
        raise


def import_function(text: str) -> Pricer:
    """The pricer named FILE.py:FUNCTION or MODULE:FUNCTION. Its module is run, as an import does."""
    location, _, name = text.rpartition(":")
    if not location or not name.isidentifier():
        raise InputError(f"--pricer must read FILE.py:FUNCTION or MODULE:FUNCTION, got {text!r}")
    path = Path(location).expanduser().absolute()
    sys.path.insert(0, str(path.parent if location.endswith(".py") else Path.cwd()))
    try:
        if location.endswith(".py") and (
            spec := importlib.util.spec_from_file_location("_pricer", path)
        ):
            module = sys.modules["_pricer"] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)  # type: ignore[union-attr]
        else:
            module = importlib.import_module(location)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {location}: {type(error).__name__}: {error}") from error
    functions: dict[str, Pricer] = {
        key: item for key, item in vars(module).items() if callable(item)
    }
    if name not in functions:
        raise InputError(f"{location}: {unknown_name('function', name, functions)}")
    return functions[name]


@dataclass(frozen=True)
class Program:
    """A pricer that is a program, started anew for each request.

    It reads the request as a line of JSON. It prints a line of losses for each path, or their "mean"
    and "covariance" as JSON.
    """

    words: Sequence[str]
    timeout: float

    def __post_init__(self) -> None:
        if shutil.which(self.words[0]) is None:
            raise InputError(
                f"cannot run {self.words[0]!r}: there is no such program; give each argument as a word "
                "of its own"
            )

    def __call__(self, scenarios: Indices, n_paths: int, seed: int) -> Any:
        size = len(scenarios)
        request = {"scenarios": scenarios.tolist(), "n_paths": n_paths, "seed": seed}
        with (
            tempfile.TemporaryFile() as request_file,
            tempfile.TemporaryFile() as answer,
            tempfile.TemporaryFile() as log,
        ):
            request_file.write(f"{json.dumps(request)}\n".encode())
            request_file.seek(0)
            process = subprocess.Popen(self.words, stdin=request_file, stdout=answer, stderr=log)
            self._wait(process, answer, _MAX_BYTES_PER_NUMBER * size * (n_paths + size) + 2**16)
            if process.returncode:
                log.seek(max(0, log.seek(0, 2) - 400))
                last_output = " ".join(log.read().decode(errors="replace").split())
                raise RuntimeError(
                    f"the program ended with status {process.returncode}: {last_output}"
                )
            answer.seek(0)
            text = answer.read().decode("utf-8-sig", errors="replace").strip()
        if text.startswith("{"):
            summary = json.loads(text)
            return Block(n_paths, summary["mean"], summary["covariance"])
        if not text:
            raise RuntimeError("the program printed nothing")
        return np.loadtxt(text.replace(",", " ").splitlines(), comments=None, ndmin=2)

    def _wait(self, process: subprocess.Popen[bytes], answer: IO[bytes], most_bytes: int) -> None:
        end = time.monotonic() + self.timeout
        try:
            while process.poll() is None:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.2)
                if process.poll() is None and time.monotonic() > end:
                    raise TimeoutError(f"no answer within the time-out of {self.timeout:g} s")
                if os.fstat(answer.fileno()).st_size > most_bytes:
                    raise RuntimeError("the program printed far more than was asked for")
        finally:
            if process.poll() is None:
                for child in psutil.Process(process.pid).children(recursive=True):
                    with suppress(psutil.Error):
                        child.kill()
                process.kill()
                process.wait()
