"""Errors in a command or a config, told in one line."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from omegaconf.errors import OmegaConfBaseException

from valuelab.errors import InputError, unknown_name


class ConfigError(InputError):
    """A command, a config or an experiment's definition that cannot be run.

    The lab's commands print its first line and exit with status 2. It is an `InputError`.
    """


def unknown(kind: str, name: str, valid: Iterable[str]) -> ConfigError:
    """The error for a name that is not among the valid ones, with the nearest that is."""
    return ConfigError(unknown_name(kind, name, valid))


def first_line(error: BaseException) -> str:
    """The start of an error's message."""
    return next(iter(str(error).strip().splitlines()), type(error).__name__)


def warn(message: str) -> None:
    """Tell the user of a fault that the run survives."""
    print(f"warning: {message}", file=sys.stderr)


@contextmanager
def one_line_errors() -> Iterator[None]:
    """End the command with status 2 and no traceback on bad input, and quietly on Ctrl-C."""
    try:
        yield
    except (InputError, OmegaConfBaseException) as error:
        print(f"error: {first_line(error)}", file=sys.stderr)
        raise SystemExit(2) from None
    except KeyboardInterrupt:
        print("interrupted; the same command resumes from the finished work", file=sys.stderr)
        raise SystemExit(130) from None
