"""From config entries to objects."""

import difflib
import importlib
import inspect
from collections.abc import Mapping
from typing import Any

from hydra.errors import InstantiationException
from hydra.utils import instantiate
from omegaconf import OmegaConf

from experiments.harness.errors import ConfigError, first_line, unknown
from valuelab.checks import check_number


def choose(entry: Any, name: str, *, among: frozenset[str] | None = None) -> Any:
    """Return `entry` as plain data, with each choice in it made.

    A choice is a mapping with the key `default`. It gives its value for `name`, or that default.
    With `among`, only those names are decided now, and a choice that has others is kept for later.

    >>> choose({"depth": {"default": 40, "brc": 50}, "rate": 0.1}, "brc")
    {'depth': 50, 'rate': 0.1}
    """
    if OmegaConf.is_config(entry):
        entry = OmegaConf.to_container(entry, resolve=True, throw_on_missing=True)
    if isinstance(entry, list):
        return [choose(item, name, among=among) for item in entry]
    if not isinstance(entry, dict):
        return entry
    chosen = {key: choose(item, name, among=among) for key, item in entry.items()}
    if "default" not in chosen:
        return chosen
    if name in chosen or among is None:
        return chosen.get(name, chosen["default"])
    later = {key: item for key, item in chosen.items() if key not in among}
    return later if len(later) > 1 else later["default"]


def unpack(
    entry: Mapping[str, Any], group: str, name: str, seconds: float = 1.0
) -> tuple[str, float, dict[str, Any]]:
    """An entry's `label` and its cost in `seconds`, both optional, and what is left for `build`."""
    rest = dict(entry)
    seconds = check_number(f"{group}.{name}.seconds", rest.pop("seconds", seconds), at_least=0)
    return str(rest.pop("label", name)), seconds, rest


def build(entry: Mapping[str, Any], where: str, **extra: Any) -> Any:
    """Call the entry's `_target_` with its other keys and `extra`. Errors name the key `where`."""
    if not isinstance(entry, Mapping) or "_target_" not in entry:
        raise ConfigError(f"{where} must be a mapping with a _target_, got {entry!r}")
    arguments = dict(extra)
    for key, item in entry.items():
        arguments[key] = build_within(item, f"{where}.{key}")
    target = locate(arguments.pop("_target_"), f"{where}._target_")
    _check_arguments(target, arguments, where)
    try:
        # The arguments bypass Hydra, which would turn dataclasses into configs
        return instantiate({"_target_": entry["_target_"], "_partial_": True})(**arguments)
    except (TypeError, ValueError, InstantiationException) as error:
        raise ConfigError(f"{where}: {first_line(error)}") from error


def build_within(item: Any, where: str) -> Any:
    """Lists and mappings as they are, but with each entry that has a `_target_` built."""
    if isinstance(item, list):
        return [build_within(own, f"{where}.{k}") for k, own in enumerate(item)]
    if not isinstance(item, Mapping):
        return item
    if "_target_" in item:
        return build(item, where)
    return {key: build_within(own, f"{where}.{key}") for key, own in item.items()}


def locate(path: Any, where: str) -> Any:
    """The object named by `module.name`."""
    module_name, _, name = str(path).rpartition(".")
    try:
        module = importlib.import_module(module_name)
    except (ImportError, ValueError) as error:
        raise ConfigError(f"{where}: cannot import '{path}': {first_line(error)}") from error
    if not hasattr(module, name):
        public = (f"{module_name}.{item}" for item in dir(module) if not item.startswith("_"))
        raise unknown(where, path, public)
    return getattr(module, name)


def _check_arguments(target: Any, arguments: Mapping[str, Any], where: str) -> None:
    classes: Any = target.__mro__ if inspect.isclass(target) else ()
    layers = [cls.__init__ for cls in classes] or [target]
    known: set[str] = set()
    for layer in layers:
        parameters = inspect.signature(layer).parameters.values()
        known |= {p.name for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
        if not (is_open := any(p.kind is p.VAR_KEYWORD for p in parameters)):
            break
    known.discard("self")
    for key in arguments.keys() - known:
        # XGBoost and LightGBM take any keyword and ignore a misspelt one: refuse the near misses
        if not is_open or difflib.get_close_matches(key, known, cutoff=0.85):
            raise unknown("key", f"{where}.{key}", (f"{where}.{name}" for name in known))
