"""The exceptions that valuelab raises on purpose, and its warnings."""

import difflib
import inspect
import math
import re
import warnings
from collections.abc import Iterable

__all__ = ["InputError", "MemoryLimitError", "PricerError", "UnsupportedModelError"]

_MOST_CHOICES = 30


class InputError(ValueError):
    """Bad input. The message names the argument, the value found and what is allowed.

    The other errors of valuelab derive from it, so one ``except InputError`` catches them all.

    Examples
    --------
    >>> from valuelab.drivers import Gaussian
    >>> Gaussian(n_steps=0, dim=1)
    Traceback (most recent call last):
        ...
    valuelab.errors.InputError: n_steps must be a whole number of at least 1, got 0
    """


class UnsupportedModelError(InputError):
    """A valid model, payoff, driver or regressor that the chosen method cannot handle.

    Most often the method's closed form would not be exact for it. The message gives the reason.
    """


class MemoryLimitError(InputError):
    """Work that cannot fit in the available memory, refused before it starts.

    The message gives the memory needed and the memory available, in GB, and what to lower. The limit
    of a container or a Slurm job counts.
    """


class PricerError(InputError):
    """Your pricer raised, or returned no usable losses, in a run of `estimate_shortfall`.

    Attributes
    ----------
    stage : int
        The stage of the run, counted from 1.
    scenarios : tuple of int
        The scenarios at fault, counted from 0. If that cannot be told, all that the pricer was given.
    """

    stage: int
    scenarios: tuple[int, ...]


def warn(message: str) -> None:
    """Warn at the line that called into valuelab."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("valuelab."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def unknown_name(kind: str, name: str, valid: Iterable[str]) -> str:
    """The message for a name that is not among the valid ones, with the nearest if one is near."""
    options, name = sorted(valid), name[:200]
    message = f"unknown {kind} {name!r}"
    if (near := nearest(name, options)) is not None:
        choices = f" (choices: {', '.join(options)})" if 1 < len(options) <= 8 else ""
        return f"{message}; did you mean {near!r}?{choices}"
    more = f", and {len(options) - _MOST_CHOICES:,} more" if len(options) > _MOST_CHOICES else ""
    return (
        f"{message} (choices: {', '.join(options[:_MOST_CHOICES])}{more})" if options else message
    )


def nearest(name: str, options: Iterable[str]) -> str | None:
    """The option of which `name` is likely a slip or a short form, if there is one.

    >>> [nearest(name, ["strike", "volatility"]) for name in ("Stirke", "vol", "spike_at", "sigma")]
    ['strike', 'volatility', None, None]
    """

    def distance(option: str) -> tuple[float, float]:
        # A key given without its leading parts is as near as one given in full
        tail = ".".join(option.split(".")[-name.count(".") - 1 :])
        given = name[:200].lower()
        likeness = difflib.SequenceMatcher(None, given, tail.lower()).ratio()
        return min(_distance(given, text[:200].lower()) for text in (option, tail)), -likeness

    best = min(options, key=distance, default=None)
    return best if best is not None and distance(best)[0] < math.inf else None


def _distance(given: str, option: str) -> float:
    """The number of slips between two names, or infinity if they are not near."""
    words = [re.findall(r"[^\W_]+", text) for text in (given, option)]
    a, b = map("".join, words)
    if not a or not b:
        return math.inf
    allowed = min(max(len(a), len(b)) // 3, 1 + (min(len(a), len(b)) > 7))
    if abs(len(a) - len(b)) <= allowed and (slips := _slips(a, b)) <= allowed:
        return slips
    shorter, longer = sorted(map(set, words), key=len)
    shortened = len(a) >= 3 and b.startswith(a)
    # "dividend_yield" for "dividend", or "paths" for "n_paths"
    in_part = shorter <= longer and min(len(a), len(b)) >= max(4, max(len(a), len(b)) / 2)
    return 3 if shortened or in_part else math.inf


def _slips(a: str, b: str) -> int:
    """How many letters must be added, dropped, changed or swapped with a neighbour."""
    rows = [list(range(len(b) + 1))]
    for i, x in enumerate(a, 1):
        rows.append(row := [i])
        for j, y in enumerate(b, 1):
            row.append(min(row[-1] + 1, rows[-2][j] + 1, rows[-2][j - 1] + (x != y)))
            if i > 1 and j > 1 and x == b[j - 2] and y == a[i - 2]:
                row[j] = min(row[j], rows[-3][j - 2] + 1)
    return rows[-1][-1]
