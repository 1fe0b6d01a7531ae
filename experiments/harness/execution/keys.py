"""The key of a task: a digest of its arguments and of the code that it runs.

An object counts by its class and all of its state, as pickle would take it apart, so a fitted
estimator counts with what it learned. What cannot be seen whole is refused. A `cached_property`
is taken to follow from the rest, and is left out.
"""

import hashlib
import inspect
import json
import os
import pickle
import random
import sys
import weakref
from collections.abc import Iterator
from functools import cache, cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from omegaconf import OmegaConf
from scipy import stats

from experiments.harness.definition.task import Task
from experiments.harness.errors import ConfigError, first_line
from experiments.harness.execution.fingerprints import fingerprint, is_library

_GENERATORS = np.random.Generator, np.random.RandomState, np.random.BitGenerator, random.Random
_REFUSED: list[tuple[Any, str]] = [
    (_GENERATORS, "its draws depend on what used it before; pass a seed"),
    (Iterator, "using it empties it; pass a list"),
    (os.PathLike, "the file may change; pass its contents"),
]
_KNOWN: "weakref.WeakKeyDictionary[Task, tuple[str, dict[str, str]]]" = weakref.WeakKeyDictionary()


def key(task: Task) -> str:
    """Tasks with equal keys have equal results."""
    return _key_and_code(task)[0]


def code_fingerprints(task: Task) -> dict[str, str]:
    """The fingerprint of each module that the task's function and arguments come from."""
    return _key_and_code(task)[1]


def _key_and_code(task: Task) -> tuple[str, dict[str, str]]:
    if task not in _KNOWN:
        describer, parts = _Describer(), []
        for name, value in [(None, task.function), *task.arguments.items()]:
            try:
                parts.append([name, describer.describe(value)])
            except _UnkeyableError as error:
                where = "its function" if name is None else f"argument '{name}'"
                raise ConfigError(f"{task}, {where}: {error}") from None
        _KNOWN[task] = _digest(json.dumps(parts).encode())[:32], describer.fingerprints
    return _KNOWN[task]


class _UnkeyableError(Exception):
    def __init__(self, what: str, advice: str) -> None:
        super().__init__(f"{what} cannot be part of a task: {advice}")


class _Describer:
    """Turns a value into JSON data that is the same in every process, and notes the code met."""

    def __init__(self) -> None:
        self.fingerprints: dict[str, str] = {}
        self._enclosing: list[int] = []

    def describe(self, value: Any) -> Any:
        if value is None or type(value) in (bool, int, float, str):
            return value
        if isinstance(value, Task):
            return {"task": key(value)}
        if type(value) in (bytes, bytearray):
            return {type(value).__name__: _digest(value)}
        if id(value) in self._enclosing:
            return {"cycle": self._enclosing.index(id(value))}
        self._enclosing.append(id(value))
        try:
            return self._composite(value)
        finally:
            self._enclosing.pop()

    def _composite(self, value: Any) -> Any:
        kind = type(value)
        if kind in (list, tuple):
            return {kind.__name__: [self.describe(item) for item in value]}
        if kind in (dict, MappingProxyType):  # in their order, which a task can see
            return {kind.__name__: [self.describe(pair) for pair in value.items()]}
        if OmegaConf.is_config(value):  # its state would bring in the whole config around it
            return {"config": self.describe(OmegaConf.to_container(value, resolve=True))}
        for kinds, advice in _REFUSED:
            if isinstance(value, kinds):
                raise _UnkeyableError(f"a {kind.__name__}", advice)
        if inspect.ismethod(value):
            return {"method": [self._code(value.__func__), self.describe(value.__self__)]}
        if inspect.isclass(value) or inspect.isfunction(value) or _is_importable(value):
            return self._code(value)
        return {"class": self._class(kind), "state": self.describe(self._state(value))}

    def _code(self, item: Any) -> Any:
        if not _is_importable(item):
            raise _UnkeyableError(item.__qualname__, "define it at the top of a module")
        return self._named(item.__module__, item.__qualname__)

    def _class(self, kind: type) -> Any:
        if is_library(kind.__module__):  # a built-in type need not be importable
            return self._named(kind.__module__, kind.__qualname__)
        return self._code(kind)

    def _named(self, module: str, name: str) -> Any:
        self.fingerprints[module] = fingerprint(module)
        return {"code": [module, name, self.fingerprints[module]]}

    def _state(self, value: Any) -> Any:
        if isinstance(value, set | frozenset):  # their order changes from process to process
            return sorted(json.dumps(self.describe(item)) for item in value), _attributes(value)
        if isinstance(value, np.ndarray | np.generic):
            return _array_state(value)
        if type(value).__module__.partition(".")[0] == "pandas":
            return _pandas_state(value)
        return _pickled_state(value)


def _is_importable(item: Any) -> bool:
    """Whether its name leads back to it. A closure's does not, even with a borrowed name."""
    module, name = getattr(item, "__module__", None), getattr(item, "__qualname__", None)
    if not isinstance(module, str) or not isinstance(name, str):
        return False
    named: Any = sys.modules.get(module)
    for part in name.split("."):
        named = getattr(named, part, None)
    return (named.__func__ if inspect.ismethod(named) else named) is item


def _array_state(array: Any) -> Any:
    if isinstance(array, np.ma.MaskedArray):
        return array.data, np.ma.getmaskarray(array), array.fill_value, array.hardmask
    plain = np.asarray(array)
    content: Any
    if plain.dtype.names:  # field by field, since the padding between them is arbitrary
        content = {name: plain[name] for name in plain.dtype.names}
    elif plain.dtype.hasobject:
        content = plain.ravel().tolist()
    else:
        content = plain.tobytes()
    attributes = {} if is_library(type(array).__module__) else _attributes(array)
    return str(plain.dtype), plain.shape, content, attributes


def _pandas_state(value: Any) -> Any:
    """Labels and values, whichever way pandas has laid them out or cached facts about them."""
    import pandas as pd

    if isinstance(value, pd.DataFrame):
        return value.index, value.columns, [column for _, column in value.items()], value.attrs
    if isinstance(value, pd.Series):
        return value.index, value.name, value.array, value.attrs
    if isinstance(value, pd.Index):
        levels = [value.get_level_values(level).array for level in range(value.nlevels)]
        return list(value.names), getattr(value, "freqstr", None), levels
    if isinstance(value, pd.arrays.NumpyExtensionArray):
        return np.asarray(value)
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return value.dtype, list(value)
    return _pickled_state(value)


def _pickled_state(value: Any) -> Any:
    """What pickle would keep, and the attributes that it would drop from our or a user's class."""
    try:
        parts = value.__reduce_ex__(4)
    except (TypeError, ValueError, RuntimeError, pickle.PicklingError) as error:
        advice = f"pass plain data ({first_line(error)})"
        raise _UnkeyableError(f"a {type(value).__name__}", advice) from error
    if isinstance(parts, str):  # the name of a global, such as a NumPy ufunc
        return getattr(value, "__module__", None), parts
    constructor, arguments, state, items, pairs = (*parts, None, None, None)[:5]
    attributes: dict[str, Any] = {}
    if _is_attribute_state(state):
        attributes, state = _merged(state), None
    # SciPy's distributions keep generated functions, which they make anew from their state
    is_distribution = isinstance(value, stats.rv_continuous | stats.rv_discrete)
    if not is_library(type(value).__module__) and not is_distribution:
        attributes = _attributes(value) | attributes
    kept = _without_caches(value, attributes)
    return constructor, arguments, state, kept, list(items or ()), list(pairs or ())


def _is_attribute_state(state: Any) -> bool:
    """Whether pickle's state is a dict by name, or a pair of them for `__dict__` and slots."""
    if isinstance(state, tuple):
        return len(state) == 2 and _is_attribute_state(state[0] or {}) and _is_by_name(state[1])
    return _is_by_name(state)


def _is_by_name(state: Any) -> bool:
    return type(state) is dict and all(isinstance(name, str) for name in state)


def _merged(state: Any) -> dict[str, Any]:
    if isinstance(state, tuple):
        return _merged(state[0]) | _merged(state[1])
    return dict(state or {})


def _attributes(value: Any) -> dict[str, Any]:
    """Those in `__dict__` and in slots, whatever the class's `__getstate__` says."""
    return _without_caches(value, _merged(object.__getstate__(value)))


def _without_caches(value: Any, attributes: dict[str, Any]) -> dict[str, Any]:
    caches = _cached_properties(value.__class__)
    kept = {name: attributes[name] for name in sorted(attributes.keys() - caches)}
    # Each of SciPy's distributions holds NumPy's global generator, unless it was given another
    if _is_global_generator(kept.get("_random_state")):
        del kept["_random_state"]
    return kept


@cache
def _cached_properties(kind: type) -> set[str]:
    members = {name: item for base in reversed(kind.__mro__) for name, item in vars(base).items()}
    return {name for name, item in members.items() if isinstance(item, cached_property)}


def _is_global_generator(item: Any) -> bool:
    """Whether it is the generator behind `np.random`, or a copy of it."""
    if not isinstance(item, np.random.RandomState):
        return False
    generator, shared = (
        np.random.default_rng(item).bit_generator,
        np.random.mtrand.get_bit_generator(),
    )
    entropy = getattr(shared.seed_seq, "entropy", None)
    return generator is shared or (entropy or -1) == getattr(generator.seed_seq, "entropy", None)


def _digest(data: bytes | bytearray) -> str:
    return hashlib.sha256(data).hexdigest()
