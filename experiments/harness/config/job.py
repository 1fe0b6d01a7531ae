"""A job: one experiment with its composed and checked config."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from omegaconf import DictConfig, OmegaConf

from experiments.harness.config.catalog import CONF, NAMED_GROUPS, Catalog
from experiments.harness.config.entries import choose, locate
from experiments.harness.errors import ConfigError, unknown
from experiments.harness.files import read_text
from valuelab.checks import check_count, check_number

_TOP_KEYS = yaml.safe_load(read_text(CONF / "config.yaml")).keys() - {"defaults", "hydra"}
_EXP_KEYS = ("title", "function", "cost")


@dataclass(frozen=True)
class Job:
    """One run of one experiment. `config` is read-only, with the choices by scale made."""

    name: str
    config: DictConfig
    overrides: tuple[str, ...]
    catalog: Catalog

    @classmethod
    def create(
        cls, overrides: Sequence[str], catalog: Catalog, composed: DictConfig | None = None
    ) -> "Job":
        """Compose, unless that is done, and check what all experiments have in common."""
        composed = catalog.compose(overrides) if composed is None else composed
        name = next(item.partition("=")[2] for item in overrides if item.startswith("+exp="))
        scales = frozenset(catalog.groups["scale"])
        data = choose(composed, composed.scale.name, among=scales)
        _check(data, name, allowed={*_TOP_KEYS, *catalog.groups, *NAMED_GROUPS})
        data["output_dir"] = str(data["output_dir"] or f"outputs/{name}")
        config = OmegaConf.create(data)
        OmegaConf.set_struct(config, True)
        OmegaConf.set_readonly(config, True)
        return cls(name, config, tuple(overrides), catalog)

    @property
    def function(self) -> Any:
        """The experiment: a function from the config to tables and figures."""
        return locate(self.config.exp.function, "exp.function")

    @property
    def records_dir(self) -> Path:
        """The folder with this experiment's published.yaml, spreads/ and baselines/."""
        user_dir = self.catalog.user_dir
        if user_dir is not None and (user_dir / "exp" / f"{self.name}.yaml").exists():
            return user_dir
        return Path(str(sys.modules[self.function.__module__].__file__)).parent

    @property
    def changes(self) -> list[str]:
        """The overrides that may change what is computed, other than the seed and the scale."""
        neutral = {"seed", "scale", "check", "renew_baseline", "tracking", "hydra"}
        neutral |= {"output_dir", "cache_dir", "data_dir", "compute"}
        settings = [item for item in self.overrides if not item.startswith("+exp=")]
        tops = (item.lstrip("+~").partition("=")[0].partition(".")[0] for item in settings)
        return [item for item, top in zip(settings, tops, strict=True) if top not in neutral]

    def in_paper_setting(self) -> "Job":
        """The job in the paper's setting with this seed, which says what is comparable."""
        scale = "quick" if self.config.scale.name == "quick" else "paper"
        overrides = [f"+exp={self.name}", f"scale={scale}", f"seed={self.config.seed}"]
        return Job.create(overrides, self.catalog)


def title_and_cost(name: str, catalog: Catalog) -> list[str]:
    """An experiment's title and cost. Composing is slow, so they come from its file if there."""
    with suppress(yaml.YAMLError, LookupError, TypeError):
        exp = yaml.safe_load(read_text(catalog.groups["exp"][name]))["exp"]
        return [str(exp["title"]), str(exp["cost"])]
    exp = Job.create([f"+exp={name}"], catalog).config.exp
    return [str(exp.title), str(exp.cost)]


def flatten(data: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The dotted key and the value of each leaf."""
    for key, value in data.items():
        if isinstance(value, Mapping) and value:
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _check(data: dict[str, Any], name: str, allowed: set[Any]) -> None:
    exp = data.get("exp")
    if not isinstance(exp, dict) or "exp" in exp or any(exp.get(key) is None for key in _EXP_KEYS):
        raise ConfigError(
            f"exp/{name}.yaml must start with the line '# @package _global_' and set "
            + ", ".join(f"exp.{key}" for key in _EXP_KEYS)
        )
    for key in data.keys() - allowed:
        raise ConfigError(f"{unknown('key', key, allowed)} An experiment's own keys go under exp.")
    for group in NAMED_GROUPS:
        for key, entry in data.get(group, {}).items():
            if not isinstance(entry, dict):
                raise ConfigError(
                    f"{group}.{key} is not an entry: a file in {group}/ holds one name, with "
                    "_target_ and the other keys indented under it"
                )
    data["seed"] = check_count("seed", data["seed"], at_least=0)
    if data["scale"]["budget"] is not None:
        check_number("scale.budget", data["scale"]["budget"], at_least=0)
