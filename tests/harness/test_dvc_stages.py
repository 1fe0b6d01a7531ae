"""dvc.yaml against the code, with nothing computed."""

import pytest
import yaml

from experiments.fingerprints import SAMPLING
from experiments.harness.config.catalog import Catalog
from experiments.harness.config.entries import locate
from experiments.harness.execution.fingerprints import closure
from experiments.harness.execution.sources import paper_sources
from tests import lab

STAGES = yaml.safe_load((lab.ROOT / "dvc.yaml").read_text("utf-8"))["stages"]
REPORTS = {name: stage for name, stage in STAGES.items() if name.endswith("report")}


def test_every_experiment_has_one_stage():
    names = [name for stage in REPORTS.values() for name in stage["foreach"]]
    assert sorted(names) == sorted(Catalog().groups["exp"])


@pytest.mark.parametrize("stage", REPORTS.values(), ids=list(REPORTS))
def test_a_report_depends_on_its_own_fingerprint(stage):
    assert stage["do"]["params"] == [{"data/fingerprints.json": ["${key}"]}]


def test_the_datasets_fingerprint_holds_the_models_and_payoffs():
    config = lab.job("+exp=boudabsa_table3").config
    entries = [*config.model.values(), *config.payoff.values()]
    assert {locate(entry._target_, "").__module__ for entry in entries} <= set(SAMPLING)


def test_a_fingerprint_leaves_out_the_other_papers():
    used = set().union(*map(closure, paper_sources("bouchard_table3", Catalog())["modules"]))
    assert "valuelab.shortfall.procedure" in used
    assert not [name for name in used if name.startswith(("valuelab.value.", "experiments.cong"))]
