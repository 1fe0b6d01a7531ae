"""From records of plain data back to checked objects."""

import datetime
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy import stats

from valuelab import units
from valuelab.io.saved import registry


class DamageError(Exception):
    """A record that cannot be built, or whose parts do not fit together."""


class Reader:
    """Builds the records in order. Each may refer only to earlier ones, so none can hold itself."""

    def __init__(self, arrays: Mapping[str, Any], left_out: Mapping[str, Any]) -> None:
        self._stores = {"array": arrays, "left_out": left_out}
        self._objects: list[Any] = []

    def build(self, header: Mapping[str, Any]) -> Any:
        """The object of the last record, which holds all the others."""
        with _blaming("the header"):
            records = [(tag, state) for tag, state in header["objects"]]
            versions = dict(header.get("versions", {}))
        for position, (tag, state) in enumerate(records):
            with _blaming(f"record {position} ({tag!s:.80})"):
                self._objects.append(self._build_record(tag, self._decode(state), versions))
        with _blaming("the header"):
            if not records or header["root"] != {"object": len(records) - 1}:
                raise ValueError("root must refer to the last record")
            if registry.type_of(self._objects[-1]) is None:
                raise ValueError("the last record must be a model")
        return self._objects[-1]

    def _build_record(self, tag: Any, state: Any, versions: Mapping[str, Any]) -> Any:
        if not (isinstance(tag, str) and isinstance(state, dict)):
            raise ValueError("a record must be a tag and a dict of fields")
        if tag == "law":
            return _law(**state)
        version = versions.get(tag, 1)
        with units.already_checked():  # when it was made, by the rules of that release
            return registry.type_tagged(tag, version).build(state, int(version))

    def _decode(self, item: Any) -> Any:
        if not isinstance(item, dict):
            return item
        if len(item) == 1:
            ((form, content),) = item.items()
            if form in ("list", "tuple") and isinstance(content, list):
                return (list if form == "list" else tuple)(map(self._decode, content))
            if form == "dict" and isinstance(content, dict):
                return {key: self._decode(entry) for key, entry in content.items()}
            if form == "float" and content in ("inf", "-inf", "nan"):
                return float(content)
            if form == "date" and isinstance(content, str):
                return datetime.date.fromisoformat(content)
            if form == "object":
                if type(content) is not int or not 0 <= content < len(self._objects):
                    raise ValueError(f"it refers to {content!r}, which is no earlier record")
                return self._objects[content]
            if form in self._stores:
                if not isinstance(content, str) or content not in self._stores[form]:
                    raise ValueError(f"it refers to the {form} {content!r}, which is missing")
                return self._stores[form][content]
        raise ValueError(f"{item!r} is no stored value")


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except (registry.UnknownRecordError, ImportError):  # the file may be sound
        raise
    except Exception as error:  # a constructor that is given anything can raise anything
        kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
        raise DamageError(f"{place}: {kind}{error!s:.400}") from error


def _law(name: str, args: tuple[Any, ...], kwds: dict[str, Any]) -> Any:
    family = getattr(stats, name, None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise ValueError(f"{name!r} is no distribution")
    if any(np.asarray(entry).dtype.kind not in "biuf" for entry in (*args, *kwds.values())):
        raise ValueError(f"the parameters of {name} must be real numbers")
    return family(*args, **kwds)
