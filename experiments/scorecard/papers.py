"""What the papers print, and which reports there are of it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from experiments.harness.errors import ConfigError
from experiments.harness.files import read_json, read_text
from experiments.harness.output.run_folder import FORMAT_VERSION
from experiments.harness.verdicts.results import Cell, Verdict

COUNTED = (Verdict.REPRODUCED, Verdict.DIFFERS, Verdict.NOT_COMPARABLE, Verdict.NOT_RUN)
LEAD = (
    "How many of each paper's printed numbers, and of the claims in its text, we reproduce. A number is "
    "reproduced if it is within 3 standard deviations of ours, plus rounding. Each one that differs "
    "has a note on the cause. Timings, and what rests on withheld data, are not comparable."
)


@dataclass(frozen=True)
class Report:
    """A folder's result.json."""

    name: str
    record: dict[str, Any]

    @property
    def title(self) -> str:
        """Without the authors."""
        return re.sub(r"^.*?, (?=Table|Figure)|^Beyond the papers?: ", "", self.record["title"])

    @property
    def cells(self) -> list[Cell]:
        return [
            Cell(**own | {"verdict": own["verdict"] and Verdict(own["verdict"])})
            for own in self.record["cells"]
        ]


@dataclass
class Section:
    """A paper, or our own studies. `expected` are its experiments, and `without` the rest by reason."""

    heading: str
    expected: list[str] = field(default_factory=list)
    without: dict[str, list[str]] = field(default_factory=dict)
    reports: list[Report] = field(default_factory=list)

    @property
    def gaps(self) -> list[str]:
        """A sentence for each reason why a table or figure has no report."""
        done = {own.name for own in self.reports}
        reasons = self.without | {
            "no report yet": [own for own in self.expected if own not in done]
        }
        return [
            f"{', '.join(map(_label, names))}: {why}." for why, names in reasons.items() if names
        ]


def papers() -> dict[str, Section]:
    found = {}
    for paper, entry in yaml.safe_load(
        read_text(Path(__file__).parents[1] / "papers.yaml")
    ).items():
        without = {
            why: [f"{paper}_{x}" for x in own] for why, own in entry.get("without", {}).items()
        }
        names = []
        for kind in ("table", "figure"):
            for last in entry[kind]:
                chapter, dot, count = str(last).rpartition(".")
                names += [f"{paper}_{kind}{chapter}{dot and '_'}{k + 1}" for k in range(int(count))]
        expected = [own for own in names if not any(own in listed for listed in without.values())]
        found[paper] = Section(f'{entry["authors"]}, "{entry["title"]}"', expected, without)
    return found


def read_sections(folder: Path) -> list[Section]:
    """The papers and then all other studies, each with its reports in that folder."""
    reports = {path.parent.name: _read(path) for path in sorted(folder.glob("*/result.json"))}
    if not reports:
        raise ConfigError(f"{folder} has no folder with a result.json")
    sections = list(papers().values())
    for section in sections:
        section.reports = [reports.pop(own) for own in section.expected if own in reports]
    return sections + [Section("Beyond the papers", reports=list(reports.values()))] * bool(reports)


def counts(reports: Iterable[Report]) -> list[int]:
    """By verdict, in the order of COUNTED."""
    listed = list(reports)
    return [sum(own.record["verdicts"][verdict] for own in listed) for verdict in COUNTED]


def _read(path: Path) -> Report:
    record = read_json(path)
    version = record.get("format_version") if isinstance(record, dict) else None
    if version not in range(1, FORMAT_VERSION + 1):
        raise ConfigError(f"{path} is no result of this or an earlier valuelab")
    return Report(path.parent.name, record)


def _label(name: str) -> str:
    kind, number = re.findall(r"(table|figure)([\d_]+)$", name)[0]
    return f"{kind.capitalize()} {number.replace('_', '.')}"
