"""Saved models: an npz file of plain arrays, with a JSON header that says how they fit together."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

import valuelab
from valuelab.errors import InputError
from valuelab.files import File, check_path, read_arrays, write_arrays
from valuelab.io.saved import registry

KIND, VERSION = "saved model", 1


def save(model: object, path: File) -> None:
    """Write a fitted value estimator, or a policy for exercise, shortfall or allocation.

    The file holds no code. Trees are stored as arrays, without the regressor that fitted them, so that a
    loaded `TreeValue` values but cannot be fitted again. A function of your own, or a `LocalVolatility`,
    is left out, and `load` asks for it.
    """
    if registry.type_of(model) is None:
        raise InputError(
            "model must be a value estimator or a policy of valuelab itself, as in save(model, path); "
            f"got a {type(model).__name__}"
        )
    if not getattr(model, "__sklearn_is_fitted__", lambda: True)():
        raise InputError(f"this {type(model).__name__} is not fitted; call fit(X, y) first")
    writer = _Writer()
    header = {"root": writer.encode(model, "model"), "objects": writer.objects}
    header |= {
        "versions": writer.versions,
        "needs": writer.needs,
        "written_by": valuelab.__version__,
    }
    write_arrays(check_path("path", path), KIND, VERSION, header, writer.arrays)


def load(path: File, **left_out: Any) -> Any:
    """Read what `save` or `valuelab fit` wrote. Pass what was left out by name: `payoff=my_function`."""
    model = read(path, left_out)
    record_type = registry.type_of(model)
    return model.value if record_type and record_type.tag == "Book" else model


def read(path: File, left_out: Mapping[str, Any]) -> Any:
    """The file's object."""
    header, arrays = read_arrays(check_path("path", path), KIND, VERSION)
    objects: list[Any] = []

    def decode(item: Any) -> Any:
        if not isinstance(item, dict):
            return item
        ((tag, content),) = item.items()
        if tag in ("list", "tuple"):
            return (list if tag == "list" else tuple)(map(decode, content))
        if tag == "dict":
            return {key: decode(own) for key, own in content.items()}
        if tag == "float":
            return float(content)
        stores: dict[str, Any] = {"array": arrays, "object": objects, "left_out": left_out}
        return stores[tag][content]

    if isinstance(needs := header.get("needs"), list) and set(map(str, needs)) != set(left_out):
        wanted = "".join(f", {name}=..." for name in needs)
        raise InputError(
            f"{path} takes load(path{wanted}) in Python, got {sorted(left_out) or 'no more'}"
        )
    try:
        versions = header.get("versions", {})
        for tag, state in header["objects"]:
            if tag == "law":
                objects.append(_law(**decode(state)))
            else:
                version = versions.get(tag, 1)
                objects.append(registry.type_tagged(tag, version).build(decode(state), version))
        return decode(header["root"])
    except registry.UnknownRecordError as error:
        raise InputError(f"{path} {error}") from error
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {type(error).__name__}: {error}") from error


class _Writer:
    """Each object is written once, and after all that it holds."""

    def __init__(self) -> None:
        self.objects: list[Any] = []
        self.arrays: dict[str, Any] = {}
        self.needs: list[str] = []
        self.versions: dict[str, int] = {}
        self._seen: dict[int, tuple[Any, Any]] = {}

    def encode(self, value: Any, name: str) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        if type(value) in (list, tuple):
            return {type(value).__name__: [self.encode(own, name) for own in value]}
        if isinstance(value, Mapping):
            return {"dict": {str(key): self.encode(own, str(key)) for key, own in value.items()}}
        if id(value) not in self._seen:
            # The value is held too, so that its id stays its own
            self._seen[id(value)] = self._encode_new(value, name), value
        return self._seen[id(value)][0]

    def _encode_new(self, value: Any, name: str) -> Any:
        if isinstance(value, np.random.Generator):  # a seed, which a fitted model no longer needs
            return None
        law = getattr(getattr(value, "dist", None), "name", None)
        if record_type := registry.type_of(value):
            self.versions[record_type.tag] = record_type.version
            record = [record_type.tag, self.encode(record_type.state_of(value), name)]
        elif law is not None and type(getattr(stats, str(law), None)) is type(value.dist):
            state = {"name": law, "args": value.args, "kwds": value.kwds}
            record = ["law", self.encode(state, name)]
        elif hasattr(value, "__array__") or isinstance(value, range):
            array = np.asarray(value)
            self.arrays[key := f"a{len(self.arrays)}"] = (
                array.astype(float) if array.dtype == object else array
            )
            return {"array": key}
        elif callable(value) or hasattr(value, "transition"):
            count = sum(own.startswith(name := name.rstrip("_")) for own in self.needs)
            self.needs.append(f"{name}_{count + 1}" if count else name)
            return {"left_out": self.needs[-1]}
        else:
            raise InputError(
                f"cannot save the {type(value).__name__} in {name}: it is not plain data"
            )
        self.objects.append(record)
        return {"object": len(self.objects) - 1}


def _law(name: str, args: tuple[Any, ...], kwds: dict[str, Any]) -> Any:
    family = getattr(stats, name)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise ValueError(f"{name!r} is no distribution")
    return family(*args, **kwds)
