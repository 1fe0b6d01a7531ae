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
    """Turn a config entry into plain data, with each choice in it made.

    A choice is a mapping with the key ``default``, such as ``{default: 40, brc: 50}``. It lets one
    entry hold different values for different payoffs, scales or variants.

    Parameters
    ----------
    entry : object
        A part of the config, or plain data.
    name : str
        Each choice gives its value for this name, or else its default.
    among : frozenset of str, optional
        The names that are being decided now. A choice that lacks `name` and has names outside this
        set is kept, for a later call. By default every choice is made.

    Returns
    -------
    object
        The entry as dicts, lists and scalars.

    Examples
    --------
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
    """Split a config entry into its label, its cost and the rest, which `build` takes.

    Parameters
    ----------
    entry : mapping
        The entry, with its choices made. Its keys ``label`` and ``seconds`` are optional.
    group : str
        The config group, such as "estimator", for error messages.
    name : str
        The entry's name in that group, and its label if it has none.
    seconds : float, default=1.0
        The cost if the entry states none.

    Returns
    -------
    label : str
        Its name in tables.
    seconds : float
        Its rough cost on 2 cores.
    rest : dict
        The other keys.

    Raises
    ------
    InputError
        If the cost is negative or not a number.

    Examples
    --------
    >>> unpack({"label": "Forest", "n_estimators": 100}, "estimator", "forest")
    ('Forest', 1.0, {'n_estimators': 100})
    """
    rest = dict(entry)
    seconds = check_number(f"{group}.{name}.seconds", rest.pop("seconds", seconds), at_least=0)
    return str(rest.pop("label", name)), seconds, rest


def build(entry: Mapping[str, Any], where: str, **extra: Any) -> Any:
    """Build the object that a config entry describes, by calling its ``_target_``.

    Parameters
    ----------
    entry : mapping
        ``_target_``, the dotted path of a class or function, and its keyword arguments. Nested
        entries with a ``_target_`` are built first.
    where : str
        The entry's key in the config, such as "payoff.min_put", for error messages.
    **extra : object
        More keyword arguments, passed as they are. The entry's keys take precedence.

    Returns
    -------
    object
        What the target returns.

    Raises
    ------
    ConfigError
        If the target cannot be imported, a key is not among its parameters, or it refuses a value.

    Examples
    --------
    >>> put = build({"_target_": "valuelab.payoffs.MinPut", "strike": 1.5}, "payoff.min_put")
    >>> put.strike
    1.5
    """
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
        return [build_within(element, f"{where}.{k}") for k, element in enumerate(item)]
    if not isinstance(item, Mapping):
        return item
    if "_target_" in item:
        return build(item, where)
    return {key: build_within(element, f"{where}.{key}") for key, element in item.items()}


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
