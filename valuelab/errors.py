"""The exceptions that valuelab raises on purpose."""

import difflib
from collections.abc import Iterable

__all__ = ["InputError", "MemoryLimitError", "PricerError", "UnsupportedModelError"]


class InputError(ValueError):
    """Bad input. The message names the argument, the value found and what is allowed."""


class UnsupportedModelError(InputError):
    """A model, payoff or fitted regressor for which the closed form would not be exact."""


class MemoryLimitError(InputError):
    """A size that cannot fit in this machine's memory. The message gives the amount needed."""


class PricerError(InputError):
    """A user's pricer raised, or returned no usable losses. `stage` counts from 1."""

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
