"""Finding config files, and composing them into a job."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig, OmegaConf

from experiments.harness import saved_configs
from experiments.harness.build import choose, locate
from experiments.harness.files import read_text
from experiments.harness.mistakes import ConfigError, first_line, unknown
from valuelab.checks import check_count, check_number

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries conf/ inside the package, where it cannot clash with the user's own
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"

NAMED_GROUPS = ("model", "payoff", "estimator", "algorithm")
_TOP_KEYS = yaml.safe_load(read_text(CONF / "config.yaml")).keys() - {"defaults", "hydra"}
_EXP_KEYS = ("title", "function", "cost")


@dataclass(frozen=True)
class Catalog:
    """The packaged config files, and those in the user's `--config-dir`."""

    user_dir: Path | None = None

    def __post_init__(self) -> None:
        saved_configs.install()
        if self.user_dir is None:
            return
        if not self.user_dir.is_dir():
            raise ConfigError(f"--config-dir {self.user_dir} is not a folder")
        for file in self.user_dir.glob("*/*.yaml"):
            if (CONF / file.relative_to(self.user_dir)).exists():
                raise ConfigError(
                    f"{file} would be hidden by a packaged file of its name; rename it"
                )
        if str(self.user_dir) not in sys.path:
            sys.path.append(str(self.user_dir))  # for the user's own _target_ and exp.function

    @cached_property
    def groups(self) -> dict[str, dict[str, Path]]:
        """The file of each option of each group."""
        found: dict[str, dict[str, Path]] = {}
        for root in filter(None, (CONF, self.user_dir)):
            for file in sorted(root.glob("*/*.yaml")):
                found.setdefault(file.parent.name, {})[file.stem] = file
        return found

    def describe(self, name: str) -> list[str]:
        """An experiment's title and cost. Composing is slow, so they come from its file if there."""
        with suppress(yaml.YAMLError, LookupError, TypeError):
            exp = yaml.safe_load(read_text(self.groups["exp"][name]))["exp"]
            return [str(exp["title"]), str(exp["cost"])]
        exp = Job.create([f"+exp={name}"], self).config.exp
        return [str(exp.title), str(exp.cost)]

    def compose(self, overrides: Sequence[str]) -> DictConfig:
        """Hydra's config for these overrides."""
        if self.user_dir is not None:
            folder = self.user_dir.as_posix().replace("'", "\\'")
            overrides = [*overrides, f"hydra.searchpath=['file://{folder}']"]
        running = GlobalHydra.instance().is_initialized()
        try:
            with nullcontext() if running else initialize_config_dir(str(CONF), version_base="1.3"):
                return compose("config", list(overrides))
        except MissingConfigException as error:
            group, _, option = str(error.missing_cfg_file).rpartition("/")
            raise unknown(group or "config", option, self.groups.get(group, ())) from error
        except (HydraException, yaml.YAMLError, UnicodeError, ValueError) as error:
            raise ConfigError(" ".join(str(error).split()) or first_line(error)) from error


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
    def home(self) -> Path:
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
        own = [item for item in self.overrides if not item.startswith("+exp=")]
        tops = (item.lstrip("+~").partition("=")[0].partition(".")[0] for item in own)
        return [item for item, top in zip(own, tops, strict=True) if top not in neutral]

    def unchanged(self) -> "Job":
        """The job in the paper's setting with this seed, which says what is comparable."""
        scale = "quick" if self.config.scale.name == "quick" else "paper"
        overrides = [f"+exp={self.name}", f"scale={scale}", f"seed={self.config.seed}"]
        return Job.create(overrides, self.catalog)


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
