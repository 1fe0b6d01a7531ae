"""A YAML file of settings. It is only ever read as text, lists and mappings."""

import math
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from valuelab import units
from valuelab.errors import InputError, unknown_name
from valuelab.io import numbers
from valuelab.io.text import check_file, encoding_of, plain_name
from valuelab.io.yaml_commas import doubtful_commas, doubtful_points

MAX_BYTES, MAX_DEPTH, MAX_VALUES = 10**6, 20, 200_000
_MOST_NOTES = 5
_AMOUNTS = {"strike", "spot", "wealth", "mean", "std", "target", "contribution"}
_AMOUNTS |= {"threshold", "minimum_transfer"}
_TIMES = ("maturity", "horizon", "dates")
_NOTHING = ("", "~", "null", "none")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True, eq=False)
class Settings:
    """A mapping whose keys are known to be among the allowed ones. One that is null is not there."""

    path: Path
    nodes: dict[str, yaml.Node]
    row: int | None = None  # where a section starts

    @property
    def place(self) -> str:
        return str(self.path) if self.row is None else f"{self.path}, row {self.row}"

    @classmethod
    def read(cls, path: Path, allowed: Iterable[str]) -> "Settings":
        check_file(path, MAX_BYTES)
        try:
            text = path.read_text(encoding_of(path)).replace("\xa0", " ").rstrip("\x1a")
            text = "\n".join(line.rstrip() for line in text.expandtabs(4).split("\n"))
            text = re.sub(r"(?m)^```\w*$", "", text)  # as when it is pasted from a page
            _check_events(path, text)
            documents = [
                document for document in yaml.compose_all(text, yaml.BaseLoader) if document.value
            ]
        except InputError:
            raise
        except (
            yaml.YAMLError,
            ValueError,
            OverflowError,
        ) as error:  # an escape may be out of range
            place = getattr(error, "problem_mark", None)
            where = f", row {place.line + 1}, column {place.column + 1}" if place else ""
            raise InputError(f"{path}{where}: {getattr(error, 'problem', error)}") from error
        if len(documents) != 1:
            raise InputError(f"{path} must hold one set of lines such as 'rate: 0.05'")
        file = cls(path, {})
        doubts = [*doubtful_commas(documents[0]), *doubtful_points(documents[0])]
        for doubt in sorted(doubts, key=lambda doubt: not doubt.serious)[:_MOST_NOTES]:
            if doubt.serious:
                raise file._error(doubt.node, doubt.message)
            warnings.warn(str(file._error(doubt.node, doubt.message)), stacklevel=2)
        return replace(file._mapping("the file", documents[0], allowed), row=None)

    def section(self, name: str, allowed: Iterable[str]) -> "Settings":
        if name not in self.nodes:
            return Settings(self.path, {})
        return self._mapping(name, self.nodes[name], allowed)

    def free_section(self, name: str) -> "Settings":
        """A mapping whose keys are the user's own names."""
        return (
            self._mapping(name, self.nodes[name], None) if name in self else Settings(self.path, {})
        )

    def entries(self, name: str) -> list["Settings"]:
        """A list of mappings with any keys."""
        if not isinstance(node := self.nodes[name], yaml.SequenceNode) or not node.value:
            raise self._error(
                node, f"{name} must be a list, each of whose entries starts with '- '"
            )
        return [self._mapping(f"an entry of {name}", entry, None) for entry in node.value]

    def file(self, name: str) -> Path:
        """The file that a key names, relative to this one."""
        return self.path.parent / Path(self.text(name)).expanduser()

    @contextmanager
    def about(self, name: str) -> Iterator[None]:
        """Put a key's place before the message of any bad input."""
        try:
            yield
        except InputError as error:
            raise self._error(self.nodes[name], f"{name}: {error}") from error

    @contextmanager
    def units(self) -> Iterator[None]:
        """Believe the numbers that are written with their unit, or all under `check_units: false`."""
        stated = [pair for key, node in self.nodes.items() for pair in _stated(node, (key,))]
        with units.from_file(stated):
            if "check_units" not in self or self.flag("check_units"):
                yield
                return
            warnings.warn("check_units is false, so no number's unit was checked", stacklevel=1)
            with units.insist():
                yield

    def __contains__(self, name: str) -> bool:
        return name in self.nodes

    def require(self, *names: str) -> None:
        if missing := [name for name in names if name not in self.nodes]:
            raise InputError(f"{self.place} needs a value for {', '.join(missing)}")

    def refuse(self, name: str, reason: str) -> None:
        """Raise if the key is there."""
        if name in self.nodes:
            raise self._error(self.nodes[name], f"{name} {reason}")

    def numbers(self, *names: str) -> dict[str, Any]:
        """The values of the keys that are there, each a number or nested lists. Null is None."""
        return {name: self._numbers(name, self.nodes[name]) for name in names if name in self}

    def flag_or_number(self, name: str) -> Any:
        """True, False or a number. A key that is not there is False."""
        if (node := self.nodes.get(name)) is None:
            return False
        word = node.value.lower() if isinstance(node, yaml.ScalarNode) else ""
        return _FLAGS[word] if word in _FLAGS else self._numbers(name, node)

    def flag(self, name: str) -> bool:
        word = self.text(name).lower()
        if word not in (*_FLAGS, "0", "1"):
            raise self._error(self.nodes[name], f"{name} must be true or false, got {word[:40]!r}")
        return _FLAGS.get(word, word == "1")

    def texts(self, name: str) -> list[str]:
        """One text, or a list of them."""
        node = self.nodes[name]
        listed = node.value if isinstance(node, yaml.SequenceNode) else [node]
        if not listed or not all(isinstance(entry, yaml.ScalarNode) for entry in listed):
            raise self._error(node, f"{name} must be text")
        return [entry.value.strip() for entry in listed]

    def text(self, name: str) -> str:
        if len(texts := self.texts(name)) != 1:
            raise self._error(self.nodes[name], f"{name} must be one text, and no list")
        return texts[0]

    def choice(self, name: str, allowed: Iterable[str], default: str) -> str:
        if name not in self.nodes:
            return default
        text, options = self.text(name), {option.replace("_", ""): option for option in allowed}
        if (bare := plain_name(text).replace("_", "")) not in options:
            raise self._error(self.nodes[name], unknown_name(name, text, options.values()))
        return options[bare]

    def _mapping(self, name: str, node: yaml.Node, allowed: Iterable[str] | None) -> "Settings":
        if not isinstance(node, yaml.MappingNode):
            raise self._error(node, f"{name} must hold lines such as 'key: value'")
        nodes, options = {}, {option.replace("_", ""): option for option in allowed or ()}
        for label, value in node.value:
            text = label.value if isinstance(label, yaml.ScalarNode) else "..."
            option = (
                text.strip() if allowed is None else options.get(plain_name(text).replace("_", ""))
            )
            if option is None:
                raise self._error(label, unknown_name("key", text, options.values()))
            if option in nodes:
                raise self._error(label, f"{option} is given twice")
            if value.value == "":
                raise self._error(label, f"{option} has no value")
            nodes[option] = value
        given = {option: value for option, value in nodes.items() if not _is_null(value)}
        return Settings(self.path, given, node.start_mark.line + 1)

    def _numbers(self, name: str, node: yaml.Node) -> Any:
        if isinstance(node, yaml.SequenceNode):
            return [None if _is_null(entry) else self._numbers(name, entry) for entry in node.value]
        text = node.value if isinstance(node, yaml.ScalarNode) else "{...}"
        if text.lower().lstrip("+-").lstrip(".") == "inf":
            return -math.inf if text[0] == "-" else math.inf
        if re.search(r"\d\s+\d", text):
            raise self._error(
                node, f"{name}: write {text[:40]!r} with no space, or as a list [a, b]"
            )
        if "%" in text and name in _AMOUNTS:
            raise self._error(node, f"{name}: {no_percentage(text)}")
        if "%" in text and name in _TIMES:
            raise self._error(node, f"{name} is in years, and no percentage; got {text[:40]!r}")
        point, comma = (numbers.parse(text, mark) for mark in ".,")
        if "," in text and abs(point - comma) > 0:
            raise self._error(
                node, f"{name}: {text!r} is ambiguous; write {point:.15g} or {comma:.15g}"
            )
        if math.isnan(point) and math.isnan(comma):
            raise self._error(node, f"{name} must be a number, got {text[:40]!r}")
        return comma if math.isnan(point) else point

    def _error(self, node: yaml.Node, fault: str) -> InputError:
        place = node.start_mark
        return InputError(f"{self.path}, row {place.line + 1}, column {place.column + 1}: {fault}")


def has_unit(time: str) -> bool:
    """Whether a time is a tenor or a calendar date, and no bare number."""
    return all(math.isnan(numbers.parse(time, mark)) for mark in ".,")


def no_percentage(text: str) -> str:
    """The message for an amount that is written with a percent sign."""
    return f"{text[:40]!r} is a percentage, but this is an amount of money; write the amount itself"


def _is_null(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and node.value.lower() in _NOTHING


def _stated(node: yaml.Node, keys: tuple[str, ...]) -> Iterator[tuple[str, float]]:
    """Each number with a unit at or below a node, once for each of the keys that lead to it."""
    if isinstance(node, yaml.MappingNode):
        for label, value in node.value:
            yield from _stated(value, (*keys, str(label.value)))
    elif isinstance(node, yaml.SequenceNode):
        for entry in node.value:
            yield from _stated(entry, keys)
    elif "%" in node.value:
        # A curve's numbers are rates
        names = (*keys, "rate") if "curve" in map(plain_name, keys) else keys
        yield from ((name, numbers.parse(node.value, mark)) for name in names for mark in ".,")


def _check_events(path: Path, text: str) -> None:
    """Refuse tags, and what is too deep or too large once its aliases are expanded."""
    sizes: dict[str | None, tuple[int, int]] = {}
    opened: list[list[Any]] = []  # anchor, the count before it, and the depth below it
    count = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        where, below = f"{path}, row {getattr(event.start_mark, 'line', 0) + 1}", 0
        if (tag := getattr(event, "tag", None)) and tag.rpartition(":")[2] not in _PLAIN_TAGS:
            raise InputError(f"{where}: tags such as {tag[:60]!r} are not allowed")
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append([event.anchor, count, 0])
            sizes[event.anchor], count = (MAX_VALUES, 0), count + 1  # for an alias within itself
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, below = opened.pop()
            sizes[anchor] = count - before, (below := below + 1)
        elif isinstance(event, yaml.AliasEvent):
            size, below = sizes.get(event.anchor, (1, 0))
            count += size
        else:
            count += 1
        if opened:
            opened[-1][2] = max(opened[-1][2], below)
        if len(opened) + below > MAX_DEPTH or count > MAX_VALUES:
            raise InputError(
                f"{where}: the limits are {MAX_DEPTH} levels and {MAX_VALUES:,} values"
            )


_PLAIN_TAGS = ("str", "int", "float", "bool", "null", "seq", "map")
