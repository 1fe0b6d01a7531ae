import json
import re
from pathlib import Path
from urllib.parse import unquote

import pytest

from experiments.harness import ConfigError
from experiments.harness.config.catalog import Catalog
from experiments.harness.verdicts.comparison import NO_CAUSE
from experiments.scorecard import markdown, site
from experiments.scorecard.__main__ import write
from experiments.scorecard.papers import papers, read_sections
from tests import lab

EXPERIMENTS = set(Catalog().groups["exp"])
REPORTS = lab.ROOT / "reports"


def test_each_table_and_figure_has_an_experiment_or_a_reason():
    expected = {name for paper in papers().values() for name in paper.expected}
    assert expected == {name for name in EXPERIMENTS if not name.startswith("beyond_")}


def test_the_committed_scorecard_is_that_of_the_reports():
    sections = read_sections(REPORTS)
    assert (REPORTS / "README.md").read_text("utf-8") == markdown.scorecard(sections)
    assert (REPORTS / "index.html").read_text("utf-8") == site.index(sections)
    for report in (own for section in sections for own in section.reports):
        page = (REPORTS / report.name / "index.html").read_text("utf-8")
        assert page == site.page(report)
        assert NO_CAUSE not in page
        links = re.findall(r'(?:href|src)="([^"]+)"', page)
        assert all((REPORTS / report.name / unquote(own)).exists() for own in links)


def test_counts_and_a_users_text(own):
    result = lab.run("+exp=two_assets", "exp.title='<script>x</script> [a](b)'", config_dir=own)
    write(Path("outputs"))
    pages = [
        Path("outputs", name).read_text("utf-8")
        for name in ("README.md", "index.html", "two_assets/index.html")
    ]
    assert all("&lt;script" in page and "<script" not in page for page in pages)
    assert f"| Beyond the papers | {result.counts['reproduced']} |" in pages[0]
    assert "Figure 9: no report yet" in pages[0]

    record = Path("outputs/two_assets/result.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"format_version": 2}))
    with pytest.raises(ConfigError, match="no result of this or an earlier"):
        write(Path("outputs"))
