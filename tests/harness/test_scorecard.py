import json
from pathlib import Path
from urllib.parse import quote, unquote

import pytest

from experiments.harness import ConfigError
from experiments.harness.config.catalog import Catalog
from experiments.harness.verdicts.comparison import NO_CAUSE
from experiments.scorecard import markdown, site
from experiments.scorecard.__main__ import write
from experiments.scorecard.papers import Report, Section, papers, read_sections
from tests import lab
from tests.reporting.parsed_page import ParsedPage

EXPERIMENTS = set(Catalog().groups["exp"])
REPORTS = lab.ROOT / "reports"


def test_each_table_and_figure_has_an_experiment_or_a_reason():
    expected = {name for paper in papers().values() for name in paper.expected}
    assert expected == {name for name in EXPERIMENTS if not name.startswith("beyond_")}


def test_a_number_that_is_printed_twice_counts_once():
    reports = {x.name: x for section in read_sections(REPORTS) for x in section.reports}
    assert not reports["boudabsa_table3"].repeats
    assert {column for _, _, column in reports["boudabsa_table9"].repeats} == {"Later"}
    # The text's 14 is Table 2.2's 13.8211, while its 3 is no rounding of 3.9224
    assert {row for _, row, _ in reports["cong_figure2_7"].repeats} == {"Put-on-min / improved"}
    assert len(reports["boudabsa_table9"].counted) == 9


def test_each_difference_has_a_cause_and_our_own_studies_no_verdict():
    *sections, ours = read_sections(REPORTS)
    assert all(bool(x.cause) == (x.verdict == "differs") for s in sections for x in s.counted)
    assert not ours.counted


def content(html):
    """What a page says and links to, whatever its style."""
    page = ParsedPage(html)
    return page.text, page.attribute("href", "src", "id", "alt"), page.tags.count("td")


def test_the_committed_scorecard_is_that_of_the_reports():
    sections = read_sections(REPORTS)
    assert (REPORTS / "README.md").read_text("utf-8") == markdown.scorecard(sections)
    assert content((REPORTS / "index.html").read_text("utf-8")) == content(
        site.index_page(sections)
    )
    for report in (report for section in sections for report in section.reports):
        page = site.report_page(report)
        assert content((REPORTS / report.name / "index.html").read_text("utf-8")) == content(page)
        assert NO_CAUSE not in ParsedPage(page).text
        links = ParsedPage(page).attribute("href", "src")
        assert all((REPORTS / report.name / unquote(link)).exists() for link in links)


def report_with(text):
    """A report that has this text wherever a user can put some."""
    cell = dict.fromkeys(["table", "row", "column", "printed", "note"], text)
    record = dict.fromkeys(["title", "command", "commit"], text) | {
        "cells": [cell | {"value": 1.0, "verdict": "differs"}],
        "verdicts": {"differs": 1},
        "captions": {text: text},
        "files": [f"{text}.png"],
        "versions": {text: text},
    }
    return Report(text, record)


def test_a_users_text_stays_text_in_every_field():
    def pages(text):
        section = Section(text, omitted={text: ["paper_table1"]}, reports=[report_with(text)])
        return ParsedPage(site.index_page([section])), ParsedPage(
            site.report_page(report_with(text))
        )

    markup = '"><script>x</script>#?'
    (index, report), (plain_index, plain_report) = pages(markup), pages("1")
    assert (index.tags, report.tags) == (plain_index.tags, plain_report.tags)
    assert (index.text.count(markup), report.text.count(markup)) == (4, 14)
    assert report.attribute("src") == [f"{quote(markup)}.png"]
    assert report.attribute("class") == ["wide", "scroll", "bad"]


def test_counts_and_a_users_text(config_dir):
    result = lab.run(
        "+exp=two_assets", "exp.title='<script>x</script> [a](b)'", config_dir=config_dir
    )
    write(Path("outputs"))
    pages = [
        Path("outputs", name).read_text("utf-8")
        for name in ("README.md", "index.html", "two_assets/index.html")
    ]
    assert all("&lt;script" in page and "<script" not in page for page in pages)
    assert f"| Beyond the papers | {result.counts['reproduced']} |" in pages[0]
    assert "Figure 9: no report yet" in pages[0]

    record = Path("outputs/two_assets/result.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"format_version": 99}))
    with pytest.raises(ConfigError, match="no result of this or an earlier"):
        write(Path("outputs"))
