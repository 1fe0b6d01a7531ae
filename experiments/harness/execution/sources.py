"""The code and the config files that a report came from, to tell later whether it is stale."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import yaml
from omegaconf import OmegaConf

from experiments.harness.config.catalog import CONF, Catalog
from experiments.harness.config.entries import locate
from experiments.harness.config.job import Job, flatten
from experiments.harness.execution.fingerprints import closure, own_digest, source_file
from experiments.harness.files import read_text

_NO_NUMBER = ("title", "cost", "amplify_rounding")  # an experiment's keys that change none


def sources(job: Job) -> dict[str, Any]:
    """The modules that the config names, its files, and a fingerprint of all that those stand on."""
    configs = _config_files(job.name, job.catalog, job.config.scale.name, job.changes)
    return _described(_modules(OmegaConf.to_container(job.config)), configs, job.catalog)


def paper_sources(experiment: str, catalog: Catalog) -> dict[str, Any]:
    """`sources` of an experiment with no overrides. It reads the files, since composing is slow."""
    configs = _config_files(experiment, catalog)
    contents = {name: _content(name, catalog) for name in configs}
    return _described(_modules(contents), configs, catalog)


def code_digest(modules: Iterable[str]) -> str:
    """A fingerprint of these modules and of all that they import, other than libraries."""
    return _hashed(_code(modules))


def why_stale(record: Mapping[str, Any], catalog: Catalog) -> str | None:
    """Why a result.json may no longer be what its command gives. Libraries' versions do not count."""
    if not (made := record.get("sources")):
        return "it has no fingerprint"
    is_same = _digest(made["modules"], made["configs"], catalog) == made["fingerprint"]
    return None if is_same else "its code or config has changed"


def _described(modules: list[str], configs: list[str], catalog: Catalog) -> dict[str, Any]:
    return {
        "modules": modules,
        "configs": configs,
        "fingerprint": _digest(modules, configs, catalog),
    }


def _modules(settings: Any) -> list[str]:
    named = (path for key, path in flatten(settings) if key.endswith(("_target_", "exp.function")))
    return sorted(filter(source_file, {locate(path, "").__module__ for path in named}))


def _config_files(
    experiment: str, catalog: Catalog, scale: str = "paper", changes: Sequence[str] = ()
) -> list[str]:
    """As "group/option": the experiment's own, those that it selects, and those of the overrides."""
    groups = catalog.groups
    chosen: list[tuple[str, Any]] = [("exp", experiment), ("scale", scale)]
    for entry in yaml.safe_load(read_text(groups["exp"][experiment])).get("defaults", ()):
        if isinstance(entry, dict):
            chosen += [(key.rpartition("/")[2], options) for key, options in entry.items()]
        else:
            chosen.append(("exp", entry))
    for text in changes:
        key, _, options = text.lstrip("+").partition("=")
        chosen.append((key, options.strip("[]").replace(" ", "").split(",")))
    pairs = (
        (group, x)
        for group, options in chosen
        for x in (options if isinstance(options, list) else [options])
    )
    return sorted({f"{group}/{x}" for group, x in pairs if x in groups.get(group, ())})


def _digest(modules: Sequence[str], configs: Sequence[str], catalog: Catalog) -> str:
    settings = [(name, _content(name, catalog)) for name in ["config", *configs]]
    return _hashed([*_code(modules), *settings])


def _code(modules: Iterable[str]) -> list[tuple[str, str]]:
    used = sorted({name for module in modules for name in closure(module) if source_file(name)})
    return [(name, own_digest(name)) for name in used]


def _content(name: str, catalog: Catalog) -> Any:
    """A config file's keys that can change a number."""
    group, _, option = name.partition("/")
    path = catalog.groups.get(group, {}).get(option) if option else CONF / "config.yaml"
    content = yaml.safe_load(read_text(path)) if path else {}
    for key in _NO_NUMBER if content and group == "exp" else ():
        content.get("exp", {}).pop(key, None)
    return content


def _hashed(parts: Sequence[Any]) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()
