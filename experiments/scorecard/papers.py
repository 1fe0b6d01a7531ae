"""What the papers print, and which reports there are of it."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from experiments.harness.errors import ConfigError
from experiments.harness.files import read_json, read_text
from experiments.harness.output.run_folder import FORMAT_VERSION
from experiments.harness.verdicts.results import Cell, Verdict

COUNTED = (Verdict.REPRODUCED, Verdict.DIFFERS, Verdict.NOT_COMPARABLE, Verdict.NOT_RUN)
VERDICT_LABELS = [verdict.capitalize() for verdict in COUNTED]
INTRODUCTION = (
    "How many of each paper's printed numbers, and of the claims in its text, we reproduce. A number is "
    "reproduced if it is within 3 standard deviations of ours, plus rounding. Each one that differs "
    "has a note on the cause. Timings, and what rests on withheld data, are not comparable."
)


@dataclass(frozen=True)
class Report:
    """One experiment's report: the name of its folder, and the content of its result.json."""

    name: str
    record: dict[str, Any]

    @property
    def title(self) -> str:
        """The title without the authors, whom the section's heading names."""
        return re.sub(r"^.*?, (?=Table|Figure)|^Beyond the papers?: ", "", self.record["title"])

    @property
    def cells(self) -> list[Cell]:
        """Each number of the report, with its verdict."""
        return [
            Cell(**entry | {"verdict": entry["verdict"] and Verdict(entry["verdict"])})
            for entry in self.record["cells"]
        ]

    @property
    def counts(self) -> dict[Verdict, int]:
        """How many published numbers got each verdict."""
        return {verdict: self.record["verdicts"][verdict] for verdict in COUNTED}


@dataclass
class Section:
    """A paper, or our own studies.

    `expected` names the experiments that it should have. `omitted` names its other tables and
    figures, by the reason why they have none.
    """

    heading: str
    expected: list[str] = field(default_factory=list)
    omitted: dict[str, list[str]] = field(default_factory=dict)
    reports: list[Report] = field(default_factory=list)

    @property
    def counts(self) -> dict[Verdict, int]:
        """How many published numbers got each verdict, over all the reports."""
        return {
            verdict: sum(report.counts[verdict] for report in self.reports) for verdict in COUNTED
        }

    @property
    def gaps(self) -> list[str]:
        """A sentence for each reason why a table or figure has no report."""
        done = {report.name for report in self.reports}
        missing = [name for name in self.expected if name not in done]
        reasons = self.omitted | {"no report yet": missing}
        return [
            f"{', '.join(map(_label, names))}: {reason}."
            for reason, names in reasons.items()
            if names
        ]


def papers() -> dict[str, Section]:
    """A section for each paper in papers.yaml, as yet with no reports."""
    entries = yaml.safe_load(read_text(Path(__file__).parents[1] / "papers.yaml"))
    sections = {}
    for paper, entry in entries.items():
        omitted = {
            reason: [f"{paper}_{item}" for item in items]
            for reason, items in entry.get("without", {}).items()
        }
        names = []
        for kind in ("table", "figure"):
            for last in entry[kind]:  # the last number of the paper, or of each chapter
                chapter, _, count = str(last).rpartition(".")
                prefix = f"{paper}_{kind}{chapter}_" if chapter else f"{paper}_{kind}"
                names += [f"{prefix}{k + 1}" for k in range(int(count))]
        expected = [name for name in names if not any(name in group for group in omitted.values())]
        sections[paper] = Section(f'{entry["authors"]}, "{entry["title"]}"', expected, omitted)
    return sections


def read_sections(folder: Path) -> list[Section]:
    """The papers and then all other studies, each with its reports in that folder."""
    reports = {path.parent.name: _read(path) for path in sorted(folder.glob("*/result.json"))}
    if not reports:
        raise ConfigError(f"{folder} has no folder with a result.json")
    sections = list(papers().values())
    for section in sections:
        section.reports = [reports.pop(name) for name in section.expected if name in reports]
    if reports:
        sections.append(Section("Beyond the papers", reports=list(reports.values())))
    return sections


def _read(path: Path) -> Report:
    record = read_json(path)
    version = record.get("format_version") if isinstance(record, dict) else None
    if version not in range(1, FORMAT_VERSION + 1):
        raise ConfigError(f"{path} is no result of this or an earlier valuelab")
    return Report(path.parent.name, record)


def _label(name: str) -> str:
    kind, number = re.findall(r"(table|figure)([\d_]+)$", name)[0]
    return f"{kind.capitalize()} {number.replace('_', '.')}"
