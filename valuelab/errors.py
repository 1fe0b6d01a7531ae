"""The exceptions that valuelab raises on purpose."""

import difflib
from collections.abc import Iterable

__all__ = ["InputError", "MemoryLimitError", "PricerError", "UnsupportedModelError"]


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


def unknown_name(kind: str, name: str, valid: Iterable[str]) -> str:
    """The message for a name that is not among the valid ones, with the nearest that is."""
    options, name = sorted(valid), name[:200]
    if not options:
        return f"unknown {kind} {name!r}"

    def likeness(option: str) -> float:
        # A key given without its leading parts is as near as one given in full
        tail = ".".join(option.split(".")[-name.count(".") - 1 :])
        return max(difflib.SequenceMatcher(None, name, text).ratio() for text in (option, tail))

    choices = f" (choices: {', '.join(options)})" if 1 < len(options) <= 8 else ""
    return f"unknown {kind} {name!r}; did you mean {max(options, key=likeness)!r}?{choices}"
