"""The command line that the lab's commands share."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, read_write

from experiments.harness.config import overrides
from experiments.harness.config.catalog import Catalog
from experiments.harness.config.job import Job
from experiments.harness.errors import ConfigError
from experiments.harness.execution.plan import Plan
from experiments.harness.files import safe_name
from experiments.harness.output import terminal

# Hydra's options that show something and run nothing
_SHOWING = {"-h", "--help", "--hydra-help", "--version", "-c", "--cfg", "-i", "--info", "-sc"}


def add_arguments(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    """Add the overrides and --config-dir."""
    parser.add_argument("overrides", nargs="*", help="+exp=NAME, then any key=value")
    parser.add_argument("--config-dir", "-cd", type=Path, help="a folder with your own configs")
    return parser


def jobs(arguments: argparse.Namespace, *extra: str, multirun: bool = False) -> list[Job]:
    """The checked jobs of a parsed command."""
    catalog = _catalog(arguments)
    texts = [*map(overrides.normalise, arguments.overrides), *extra]
    checked = []
    for job_overrides in overrides.expand(texts, multirun, catalog):
        overrides.check(job_overrides, catalog)
        if sum(text.startswith("+exp=") for text in job_overrides) != 1:
            raise ConfigError("name one experiment with +exp=NAME; no arguments lists them")
        checked.append(Job.create(job_overrides, catalog))
    return checked


def prepare_for_hydra(argv: Sequence[str]) -> list[str]:
    """Check every job that `argv` asks for, and return the arguments as Hydra wants them."""
    if _SHOWING & {text.partition("=")[0] for text in argv}:
        return [overrides.normalise(text) for text in argv]
    parser = add_arguments(argparse.ArgumentParser("python -m experiments.run", add_help=False))
    parser.add_argument("--multirun", "-m", action="store_true")
    arguments = parser.parse_intermixed_args(argv)
    if not any("exp" in text.partition("=")[0] for text in arguments.overrides):
        catalog = _catalog(arguments)
        for job_overrides in overrides.expand(arguments.overrides, True, catalog):
            overrides.check([overrides.normalise(text) for text in job_overrides], catalog)
        terminal.show_experiments(catalog)
        raise SystemExit(0)
    checked = jobs(arguments, multirun=arguments.multirun)
    if len(checked) > 1:  # a mistake in the last job must not wait for the first to finish
        for job in checked:
            Plan.of(job)
    options = ["-m"] if arguments.multirun else []
    options += ["--config-dir", str(arguments.config_dir)] if arguments.config_dir else []
    return [*options, *map(overrides.normalise, arguments.overrides)]


def running_job(composed: DictConfig) -> Job:
    """The job that Hydra has launched. In a sweep, each gets its own output folder."""
    hydra = HydraConfig.get()
    folders = [s.path for s in hydra.runtime.config_sources if s.provider == "command-line"]
    catalog = Catalog(Path(folders[0]) if folders else None)
    job = Job.create(list(hydra.overrides.task), catalog, composed)
    if hydra.mode == RunMode.MULTIRUN:
        distinguishing = [text for text in job.overrides if not text.startswith("output_dir=")]
        folder = Path(job.config.output_dir, safe_name(",".join(distinguishing).replace("+", "")))
        with read_write(job.config):
            OmegaConf.update(job.config, "output_dir", folder.as_posix())
    return job


def _catalog(arguments: argparse.Namespace) -> Catalog:
    return Catalog(arguments.config_dir.resolve() if arguments.config_dir else None)
