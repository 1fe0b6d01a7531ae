"""The papers' printed numbers. Only the verdict step reads them.

published.yaml maps experiment -> table -> row -> column to the number as printed, or to a mapping
with that `value` and any of `std_error` (the paper's own), `cause` (why ours differs) and
`not_comparable` (why the two cannot be compared). A claim in a paper's text has the value true.
"""

from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import yaml

from experiments.harness.errors import ConfigError, unknown
from experiments.harness.execution.plan import Address
from experiments.harness.files import read_text

_KEYS = ("value", "std_error", "cause", "not_comparable")


@dataclass(frozen=True)
class Published:
    """One printed number, or one claim."""

    printed: str
    value: float
    rounding: float
    std_error: float | None = None
    cause: str = ""
    not_comparable: str = ""

    @property
    def needs_spread(self) -> bool:
        """Whether this is a number to compare with, and not a claim."""
        return self.printed != "true" and not self.not_comparable


def read_published(folder: Path, experiment: str) -> dict[Address, Published]:
    """The experiment's entries in published.yaml; none if there is no such file."""
    path = folder / "published.yaml"
    if not path.exists():
        return {}
    try:
        # This loader leaves numbers as text, so that 2.300 keeps its last digits
        content = yaml.load(read_text(path), Loader=yaml.BaseLoader) or {}
        return {
            (table, row, column): _entry(entry, f"{path}: {table}, {row}, {column}")
            for table, rows in content.get(experiment, {}).items()
            for row, columns in rows.items()
            for column, entry in columns.items()
        }
    except yaml.YAMLError as error:
        raise ConfigError(f"{path}: {' '.join(str(error).split())}") from error
    except AttributeError as error:
        raise ConfigError(f"{path} must nest experiment, table, row and column") from error


def _entry(entry: Any, where: str) -> Published:
    fields = entry if isinstance(entry, dict) else {"value": entry}
    for name in fields.keys() - _KEYS:
        raise ConfigError(f"{where}: {unknown('key', name, _KEYS)}")
    printed = str(fields.get("value")).strip()
    notes = {name: fields.get(name, "") for name in ("cause", "not_comparable")}
    if printed.lower() == "true":
        return Published("true", 1.0, 0.0, 0.0, **notes)
    number = _number(printed, where)
    error = float(_number(fields["std_error"], where)) if "std_error" in fields else None
    rounding = 0.5 * 10.0 ** int(number.as_tuple().exponent)
    return Published(printed, float(number), rounding, error, **notes)


def _number(text: Any, where: str) -> Decimal:
    try:
        if (number := Decimal(str(text))).is_finite():
            return number
    except InvalidOperation:
        pass
    raise ConfigError(f"{where}: '{text}' is not a number such as 1.25 or 3e-4")
