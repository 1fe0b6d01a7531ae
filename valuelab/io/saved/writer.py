"""From an object to records of plain data, and the arrays that they name."""

import datetime
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from valuelab.errors import InputError
from valuelab.io.saved import registry


class Writer:
    """Each object is written once, and after all that it holds."""

    def __init__(self) -> None:
        self.records: list[Any] = []
        self.arrays: dict[str, Any] = {}
        self.needs: list[str] = []
        self.versions: dict[str, int] = {}
        self._seen: dict[int, tuple[Any, Any]] = {}

    def encode(self, value: Any, name: str) -> Any:
        """The value as JSON. `name` is that of the field which holds it."""
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        if type(value) is datetime.date:
            return {"date": value.isoformat()}
        if type(value) in (list, tuple):
            return {type(value).__name__: [self.encode(item, name) for item in value]}
        if isinstance(value, Mapping) and registry.type_of(value) is None:
            return {"dict": {str(key): self.encode(item, str(key)) for key, item in value.items()}}
        if id(value) not in self._seen:
            # The value is held too, so that no other object can get its id
            self._seen[id(value)] = self._encode_new(value, name), value
        return self._seen[id(value)][0]

    def _encode_new(self, value: Any, name: str) -> Any:
        if isinstance(value, np.random.Generator):  # a seed, which a fitted model no longer needs
            return None
        family = getattr(getattr(value, "dist", None), "name", None)
        if record_type := registry.type_of(value):
            self.versions[record_type.tag] = record_type.version
            record = [record_type.tag, self.encode(record_type.state_of(value), name)]
        elif family is not None and type(getattr(stats, str(family), None)) is type(value.dist):
            state = {"name": family, "args": value.args, "kwds": value.kwds}
            record = ["law", self.encode(state, name)]
        elif hasattr(value, "__array__") or isinstance(value, range):
            array, key = np.asarray(value), f"a{len(self.arrays)}"
            self.arrays[key] = array.astype(float) if array.dtype == object else array
            return {"array": key}
        elif callable(value) or hasattr(value, "transition"):
            name = name.rstrip("_")
            count = sum(need.startswith(name) for need in self.needs)
            self.needs.append(f"{name}_{count + 1}" if count else name)
            return {"left_out": self.needs[-1]}
        else:
            raise InputError(
                f"cannot save the {type(value).__name__} in {name}: it is not plain data. A class or "
                "subclass of your own needs valuelab.io.register first"
            )
        self.records.append(record)
        return {"object": len(self.records) - 1}
