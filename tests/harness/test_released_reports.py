"""A report as the release wrote it. Its files are never written again."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path

from experiments.scorecard.papers import read_sections
from tests import lab
from tests.release.surface import nested_keys

REPORT = Path(__file__).with_name("released_reports") / "alfonsi_figure9"
DIGESTS = {"result.json": "a40a0b36299a549c", "metrics.json": "4b3f430cc835b483"}


def released(name):
    return json.loads((REPORT / name).read_bytes())


def test_the_files_are_those_of_the_release():
    texts = {path.name: path.read_text("utf-8") for path in REPORT.iterdir()}  # any line ending
    assert {k: hashlib.sha256(x.encode()).hexdigest()[:16] for k, x in texts.items()} == DIGESTS


def test_a_released_result_opens_whole():
    (report,) = [report for section in read_sections(REPORT.parent) for report in section.reports]
    record = released("result.json")
    assert record.items() <= report.record.items()
    for cell, stored in zip(report.cells, record["cells"], strict=True):
        assert stored.items() <= asdict(cell).items()
    assert record["verdicts"].items() <= report.counts.items()


def test_a_fresh_run_has_every_released_key_and_file():
    lab.run(f"+exp={REPORT.name}", "scale=smoke", "compute=local", "compute.workers=1")
    folder = Path("outputs", REPORT.name)
    for name in DIGESTS:
        fresh = json.loads((folder / name).read_bytes())
        assert set(nested_keys(released(name))) - set(nested_keys(fresh)) == set()
    assert set(released("result.json")["files"]) <= {path.name for path in folder.iterdir()}
