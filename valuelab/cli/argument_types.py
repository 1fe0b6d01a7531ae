"""The types of the commands' options. argparse names them in its errors: "invalid count value"."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

# Takes a name, a summary, details and an example, and returns the parser of that command
AddCommand = Callable[[str, str, str, str], argparse.ArgumentParser]


def file(text: str) -> Path:
    return Path(text).expanduser()


def positive(text: str) -> float:
    if not 0 < (value := float(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"must be a number above 0, got {text!r}")
    return value


def count(text: str) -> int:
    if text.isdecimal() and len(text) < 40:
        return int(text)
    if not (value := float(text)).is_integer() or not 0 <= value < 1e30:
        raise argparse.ArgumentTypeError(
            f"must be a whole number such as 1000 or 1e6, got {text!r}"
        )
    return int(value)


def steps(text: str) -> int:
    try:
        return count(text)
    except (argparse.ArgumentTypeError, ValueError):
        raise argparse.ArgumentTypeError(
            f"counts the scenarios' steps, not years, so it must be a whole number; got {text!r}"
        ) from None


def _fraction(text: str) -> float:
    return round(float(text[:-1]) / 100, 14) if text.endswith("%") else float(text)


def level(text: str) -> float:
    if not 0.5 <= (value := _fraction(text)) < 1:
        raise argparse.ArgumentTypeError(
            f"must be from 0.5 to below 1, as in 0.99 or 99%, got {text!r}"
        )
    return value


def share(text: str) -> float:
    if not 0 <= (value := _fraction(text)) <= 1:
        raise argparse.ArgumentTypeError(f"must be from 0 to 1, as in 0.06 or 6%, got {text!r}")
    return value


def finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise argparse.ArgumentTypeError(f"must be a finite number, got {text!r}")
    return value
