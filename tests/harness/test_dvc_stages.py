"""dvc.yaml against the code, with nothing computed."""

from functools import cache

import pytest
import yaml
from omegaconf import OmegaConf

from experiments.harness.config.catalog import Catalog
from experiments.harness.config.entries import locate
from experiments.harness.config.job import Job, flatten
from experiments.harness.execution.fingerprints import closure, source_file
from tests import lab

STAGES = yaml.safe_load((lab.ROOT / "dvc.yaml").read_text("utf-8"))["stages"]
REPORTS = {name: stage for name, stage in STAGES.items() if name.endswith("report")}


@cache
def modules_named_by(experiment, *groups):
    """The modules of the experiment's function and targets, or of those groups' targets alone."""
    job = Job.create([f"+exp={experiment}"], Catalog())
    paths = [
        path
        for key, path in flatten(OmegaConf.to_container(job.config))
        if key.endswith(("_target_", "exp.function")) and key.startswith(groups or "")
    ]
    return {locate(path, "").__module__ for path in paths}


def files_outside(stage, roots):
    files = {source_file(module) for root in roots for module in closure(root)} - {None}
    listed = [lab.ROOT / path for path in stage["do"]["deps"]]
    outside = (file for file in files if not any(map(file.is_relative_to, listed)))
    return sorted(file.relative_to(lab.ROOT).as_posix() for file in outside)


def test_every_experiment_has_one_stage():
    names = [name for stage in REPORTS.values() for name in stage["foreach"]]
    assert sorted(names) == sorted(Catalog().groups["exp"])


@pytest.mark.parametrize("stage", STAGES.values(), ids=list(STAGES))
def test_every_dependency_exists(stage):
    paths = {
        path.replace("${key}", key) for path in stage["do"]["deps"] for key in stage["foreach"]
    }
    sources = [path for path in paths if not path.startswith("data/")]  # DVC makes the data
    assert [path for path in sources if not (lab.ROOT / path).exists()] == []


@pytest.mark.parametrize("stage", REPORTS.values(), ids=list(REPORTS))
def test_a_report_depends_on_all_the_code_that_it_runs(stage):
    roots = set().union(*map(modules_named_by, stage["foreach"]))
    assert files_outside(stage, roots) == []


@pytest.mark.parametrize("name", ["sample", "wide_sample"])
def test_a_sample_depends_on_all_the_code_in_its_key(name):
    roots = modules_named_by("boudabsa_table3", "model", "payoff")
    assert files_outside(STAGES[name], {*roots, "experiments.boudabsa.datasets"}) == []
