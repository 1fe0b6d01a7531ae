"""Checking a command's overrides, which Hydra alone would accept or reject at length."""

import itertools
from collections.abc import Sequence
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf

from experiments.harness.config.catalog import CONF, NAMED_GROUPS, Catalog
from experiments.harness.config.job import flatten
from experiments.harness.errors import ConfigError, unknown

_ABSENT = object()


def normalise(override: str) -> str:
    """Let a group be chosen with or without a plus sign: Hydra wants one for `exp` alone."""
    key, equals, value = override.partition("=")
    name = key.lstrip("+")
    if equals and name and (CONF / name).is_dir():
        return f"+exp={value}" if name == "exp" else f"{name}={value}"
    return override


def expand(overrides: Sequence[str], multirun: bool, catalog: Catalog) -> list[list[str]]:
    """The overrides of each job of a sweep."""
    axes = []
    for text in overrides:
        override = _parse(text, catalog)
        if not override.is_sweep_override():
            axes.append([text])
        elif multirun and override.is_discrete_sweep():
            key = override.get_key_element()
            axes.append([f"{key}={value}" for value in override.sweep_string_iterator()])
        else:
            raise ConfigError(f"'{text}' is a sweep: add -m, or write one list as [a,b]")
    return [list(job) for job in itertools.product(*axes)]


def check(overrides: Sequence[str], catalog: Catalog) -> None:
    """Refuse an unknown option or key, or a value of the wrong kind, in one job's overrides."""
    groups = catalog.groups
    choices, values = [], []
    for text in overrides:
        override = _parse(text, catalog)
        key, value = override.key_or_group, override.value()
        if key in groups:
            choices.append(text)
            several = isinstance(value, list) and key in NAMED_GROUPS
            for option in value if isinstance(value, list) and several else [value]:
                if str(option) not in groups[key]:
                    raise unknown("experiment" if key == "exp" else key, str(option), groups[key])
        elif not key.startswith("hydra"):
            values.append(override)
    config = catalog.compose(choices)
    for override in values:
        _check_value(override, config, catalog)


def _parse(text: str, catalog: Catalog) -> Override:
    try:
        return OverridesParser.create().parse_overrides([text])[0]
    except HydraException:
        if "=" not in text:
            raise unknown("argument", text, (f"+exp={n}" for n in catalog.groups["exp"])) from None
        raise ConfigError(
            f"cannot read '{text}'; put text in inner quotes: \"key='a b'\""
        ) from None


def _check_value(override: Override, config: DictConfig, catalog: Catalog) -> None:
    key, value = override.key_or_group, override.value()
    old = OmegaConf.select(config, key, default=_ABSENT, throw_on_resolution_failure=False)
    if old is _ABSENT:
        parent_key, _, name = key.rpartition(".")
        parent = OmegaConf.select(config, parent_key) if parent_key else None
        names = {*catalog.groups["payoff"], *catalog.groups["scale"]}
        adds = override.is_add() or override.is_force_add()
        if isinstance(parent, DictConfig) and "_target_" in parent and adds:
            return  # `build` holds a new argument against the target's signature
        if isinstance(parent, DictConfig) and "default" in parent and adds and name in names:
            return
        data: Any = OmegaConf.to_container(config)
        leaves = [leaf.split(".") for leaf, _ in flatten(data)]
        keys = {".".join(leaf[: i + 1]) for leaf in leaves for i in range(len(leaf))}
        error = unknown("key", key, keys | catalog.groups.keys())
        if isinstance(parent, DictConfig) and not adds and {"_target_", "default"} & {*parent}:
            raise ConfigError(f"{error} To add it, write +{key}=...")
        raise error
    if isinstance(old, DictConfig) and "default" in old:
        if isinstance(value, list) and not override.is_add():  # Hydra cannot merge the two
            cases = ", ".join(f"{key}.{case!s}" for case in old)
            raise ConfigError(f"{key} differs by case, so give the list to one of {cases}")
        old = old.default
    elif isinstance(old, DictConfig) and not isinstance(value, dict) and not override.is_delete():
        raise ConfigError(
            f"{key} is a section; set one of {', '.join(f'{key}.{k!s}' for k in old)}"
        )
    if isinstance(old, bool) and not isinstance(value, bool):
        raise unknown(f"value of {key}", str(value), ["true", "false"])
    # A model's or an estimator's own checks know better which kinds it takes
    is_number = isinstance(old, int | float) and key.partition(".")[0] not in NAMED_GROUPS
    if is_number and isinstance(value, str) and "${" not in value:
        raise ConfigError(f"{key} must be a number, got {value!r}")
