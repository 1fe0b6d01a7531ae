"""Commas within numbers, which YAML's brackets take for separators: [4,500] is 4 and 500.

A decimal comma also casts doubt on the file's points: 4.500 may then be 4500.
"""

import math
import re
from collections.abc import Iterator
from itertools import pairwise, takewhile
from typing import NamedTuple

import yaml

from valuelab.io import numbers
from valuelab.io.text import plain_name

_HEAD = re.compile(r"[-+\u2212(]?\s*[$€£¥]?\s*[-+]?(\d+(?:[.' _]\d{3})*)")
_TAIL = re.compile(r"(\d+)(\.\d*)?(?:[eE][-+]?\d+)?\s*[%$€£¥]?\)?")
_NAMES = re.compile(r"id|trade(_id)?|netting_set|assets|underlyings?|sheet|comments?|notes?")
_STEEP = 3  # [45,250] may well be one number, and [60,120] hardly


class Doubt(NamedTuple):
    """A comma that may belong to a number. One that is not `serious` is taken for a separator."""

    node: yaml.Node
    message: str
    serious: bool


def doubtful_commas(node: yaml.Node) -> Iterator[Doubt]:
    """Those at or below a node, in any list or mapping that is written in brackets."""
    if isinstance(node, yaml.SequenceNode):
        yield from _in_list(node.value)
        for entry in node.value:
            yield from doubtful_commas(entry)
    elif isinstance(node, yaml.MappingNode):
        for k, ((_, before), (label, value)) in enumerate(pairwise(node.value), 1):
            if value.value == "" and _touch(before, label) and _could_join(before, label):
                bare = takewhile(lambda pair: pair[1].value == "", node.value[k : k + 6])
                run = [before, *(key for key, _ in bare)]
                yield _grouped(run) or _serious(before, label, in_list=False)
        for _, value in node.value:
            yield from doubtful_commas(value)


def doubtful_points(node: yaml.Node) -> Iterator[Doubt]:
    """Numbers such as 4.500, if another at or below the node has a decimal comma."""
    read = [(x, numbers.parse(x.value, "."), numbers.parse(x.value, ",")) for x in _figures(node)]
    telling = [x.value for x, point, comma in read if math.isnan(point) and not math.isnan(comma)]
    for figure, point, comma in read if telling else ():
        if "," not in figure.value and abs(point - comma) > 0:
            message = (
                f"{figure.value!r} is ambiguous, since {telling[0]!r} has a decimal comma; write "
                f"{comma:.15g} if the point separates thousands, or else add a 0 to the decimals"
            )
            yield Doubt(figure, message, True)


def _figures(node: yaml.Node) -> Iterator[yaml.Node]:
    """The values with a point or a comma, less those that are names."""
    if isinstance(node, yaml.SequenceNode):
        for entry in node.value:
            yield from _figures(entry)
    elif isinstance(node, yaml.MappingNode):
        for label, value in node.value:
            if not (isinstance(label.value, str) and _NAMES.fullmatch(plain_name(label.value))):
                yield from _figures(value)
    elif "." in node.value or "," in node.value:
        yield node


def _grouped(run: list[yaml.Node]) -> Doubt | None:
    """The doubt about three entries or more that together make one number, as 10,000,000 does."""
    if len(run) < 3 or not all(_touch(a, b) for a, b in pairwise(run)):
        return None
    text = ",".join(entry.value for entry in run)
    if math.isnan(numbers.parse(text, ".")):
        return None
    message = (
        f"{text[:60]!r} may have a comma within a number, and in brackets every comma separates "
        f"entries; write {text[:60].replace(',', '')} if it is a thousands separator, or else a "
        "space after each comma that separates numbers"
    )
    return Doubt(run[0], message, True)


def _in_list(entries: list[yaml.Node]) -> Iterator[Doubt]:
    runs = [entries[:1]]  # entries with no space between them
    for a, b in pairwise(entries):
        if _touch(a, b):
            runs[-1].append(b)
        else:
            runs.append([b])
    for run in (run for run in runs if len(run) > 1):
        pairs = [(a, b) for a, b in pairwise(run) if _could_join(a, b)]
        grouped = _grouped(run)
        yield from (grouped or _serious(a, b) for a, b in pairs if _looks_joined(a, b))
        if len(pairs) < len(run) - 1:
            continue
        text = ",".join(entry.value for entry in run)
        thousands = all(_is_thousands(a, b) for a, b in pairs)
        # Whoever puts a space after some commas and not after others means something by it
        set_apart = len(runs) > 1 and (thousands or len(run) == 2)
        if set_apart or re.fullmatch(r"-?0,0*[1-9]\d*(,-?0,0*[1-9]\d*)+", text):
            yield grouped or _serious(*pairs[0])
        elif thousands or (re.fullmatch(r"0,\d+", text) and text not in ("0,0", "0,1")):
            read = f"[{text[:60]}] was read as {len(run)} numbers"
            yield Doubt(run[0], f"{read}; a space after each comma says so", False)


def _touch(a: yaml.Node, b: yaml.Node) -> bool:
    """Whether a bare comma is all that stands between two texts without quotes."""
    plain = all(isinstance(x, yaml.ScalarNode) and not x.style for x in (a, b))
    return plain and b.start_mark.index == a.end_mark.index + 1


def _could_join(a: yaml.Node, b: yaml.Node) -> bool:
    return bool(_HEAD.fullmatch(a.value) and _TAIL.fullmatch(b.value)) and (
        _is_thousands(a, b) or "." not in b.value
    )


def _digits(node: yaml.Node) -> str:
    """The first run of digits."""
    return re.findall(r"\d+", node.value)[0]  # type: ignore[no-any-return]


def _is_thousands(a: yaml.Node, b: yaml.Node) -> bool:
    head = _digits(a)
    return "." not in a.value and len(head) <= 3 and head != "0" and len(_digits(b)) == 3


def _looks_joined(a: yaml.Node, b: yaml.Node) -> bool:
    """Whether few would write these two as entries of a list, however the rest is spaced."""
    head, tail = _digits(a), _digits(b)
    if (tail[0] == "0" and len(tail) > 1) or b.value.endswith(("%", ")", *"$€£¥")):
        return True
    if not _is_thousands(a, b):
        return False
    return bool(re.search(r"[$€£¥]", a.value)) or (len(head) < 3 and int(tail) > _STEEP * int(head))


def _serious(a: yaml.Node, b: yaml.Node, in_list: bool = True) -> Doubt:
    head, tail = a.value[:20], b.value[:20]
    ways = [f"{head}{tail} if it is a thousands separator"] if _is_thousands(a, b) else []
    if "." not in tail:
        ways.append(f"{head.replace('.', '')}.{tail} if it is a decimal comma")
    if in_list:
        ways.append(f"'{head}, {tail}' for two numbers")
    return Doubt(
        a,
        f"'{head},{tail}' may have a comma within a number, and in brackets every comma separates "
        f"entries; write {', or '.join(ways)}",
        True,
    )
