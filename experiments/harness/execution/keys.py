"""The key of a task: a digest of its arguments and of the code that it runs."""

import dataclasses
import enum
import functools
import hashlib
import inspect
import json
import weakref
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from experiments.harness.definition.task import Task
from experiments.harness.errors import ConfigError
from experiments.harness.execution.fingerprints import fingerprint

_KEYS: "weakref.WeakKeyDictionary[Task, str]" = weakref.WeakKeyDictionary()


def key(task: Task) -> str:
    """Tasks with equal keys have equal results."""
    if task not in _KEYS:
        text = json.dumps([_describe(task.function), _describe(task.arguments)])
        _KEYS[task] = hashlib.sha256(text.encode()).hexdigest()[:32]
    return _KEYS[task]


def _describe(value: Any) -> Any:
    if isinstance(value, Task):
        return {"task": key(value)}
    if isinstance(value, enum.Enum):
        return {"class": _describe(type(value)), "member": value.name}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        return {
            "array": [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        }
    if isinstance(value, Mapping):
        return {"mapping": [[_describe(k), _describe(item)] for k, item in value.items()]}
    if isinstance(value, list | tuple | range):
        return [_describe(item) for item in value]
    if isinstance(value, functools.partial):
        return {"partial": _describe([value.func, value.args, value.keywords])}
    if inspect.ismethod(value):
        return {"method": _describe([value.__func__, value.__self__])}
    if inspect.isclass(value) or inspect.isfunction(value):
        if "<" in value.__qualname__:
            raise ConfigError(
                f"{value.__qualname__} cannot be part of a task: define it at the top of a module"
            )
        return {"code": [value.__module__, value.__qualname__, fingerprint(value.__module__)]}
    return {"class": _describe(type(value)), "state": _describe(_state(value))}


def _state(value: Any) -> dict[str, Any]:
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(getattr(value, "dist", None), stats.rv_continuous | stats.rv_discrete):
        return {"family": type(value.dist), "args": value.args, "kwds": value.kwds}
    if hasattr(value, "get_params"):
        return dict(sorted(value.get_params(deep=False).items()))
    if hasattr(value, "__dict__") and not inspect.ismodule(value):
        return dict(vars(value))
    raise ConfigError(f"a {type(value).__name__} cannot be part of a task: pass plain data")
