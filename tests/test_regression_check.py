"""What `make check` covers."""

import json
import re

import pytest

from experiments import check
from experiments.harness import ConfigError
from experiments.harness.output.run_folder import folders_in, read_record
from tests import lab
from tests.planted.faults import FAULTS

PAPERS = {"alfonsi", "bouchard", "boudabsa", "boudabsa_kernel", "cong"}


def address(cell):
    return cell["table"], cell["row"], cell["column"]


def judged_and_pinned(folder):
    paths = lab.ROOT.glob(f"experiments/*/baselines/{folder.name}.*.json")
    pinned = {address(cell) for path in paths for cell in json.loads(path.read_bytes())["cells"]}
    judged = {address(x) for x in read_record(folder)["cells"] if x["tolerance"] is not None}
    return judged, judged & pinned


def test_nine_tenths_of_the_judged_cells_are_pinned():
    judged, pinned = zip(*map(judged_and_pinned, folders_in(lab.ROOT / "reports")), strict=True)
    assert sum(map(len, pinned)) >= 0.9 * sum(map(len, judged)) > 0


def test_table_3_pins_all_nine_rows():
    judged, pinned = judged_and_pinned(lab.ROOT / "reports/boudabsa_table3")
    assert pinned == judged
    assert len({row for _, row, _ in pinned}) == 9


def test_the_check_goes_on_after_a_failure(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["check", "cong_table2_3", "bouchard_table9", "--scale=smoke"])
    moved = {"table": "none", "row": "gone", "column": "x", "value": 1.0}
    monkeypatch.setattr(
        "experiments.harness.verdicts.baselines.read_json",
        lambda _: {"seed": 0, "versions": {}, "cells": [moved]},
    )
    assert check.main() == 1
    last = capsys.readouterr().out.splitlines()[-1]
    assert last == "Check failed: cong_table2_3 at smoke scale, bouchard_table9 at smoke scale"


def test_a_check_of_nothing_is_refused():
    with pytest.raises(ConfigError, match="quick scale only"):
        list(check.jobs(["beyond_inner"], ["smoke"]))


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.name)
def test_a_fault_can_still_be_planted(fault):
    assert (lab.ROOT / fault.file).read_text("utf-8").count(fault.old) == 1
    assert (lab.ROOT / f"conf/exp/{fault.experiment}.yaml").exists()


def test_each_paper_has_a_fault_that_must_change_a_verdict():
    assert len(FAULTS) >= 25
    assert {re.split("_table|_figure", x.experiment)[0] for x in FAULTS if x.differs} == PAPERS
