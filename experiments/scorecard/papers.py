"""What the papers print, and which reports there are of it."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import yaml

from experiments.harness.execution.plan import Address
from experiments.harness.files import read_text
from experiments.harness.output.run_folder import folders_in, read_record
from experiments.harness.verdicts.results import Cause, Cell, Verdict

INTRODUCTION = (
    "How many of each paper's printed numbers, and of the claims in its text, we reproduce. A number is "
    "reproduced if it is within 3 standard deviations of ours, plus rounding, and that tolerance "
    "is at most a quarter of it. Within a wider one it is only consistent. A claim is reproduced "
    "if it holds by 3 standard errors, or on our seed and 8 others. It is consistent if noise "
    "could decide it, or if it holds and its noise is not known. Timings, and what rests on "
    "withheld data, are not comparable. A number that is printed twice counts once."
)
_JUDGED = (Verdict.REPRODUCED, Verdict.CONSISTENT, Verdict.DIFFERS)
# Each column of the counts: whether it is of claims, and its verdict
COLUMNS = [*((False, x) for x in Verdict), *((True, x) for x in _JUDGED)]
COLUMN_LABELS = [f"{'Claims' if of_claims else 'Numbers'}: {x}" for of_claims, x in COLUMNS]


def tally(cells: Iterable[Cell]) -> list[tuple[Verdict, int]]:
    """The verdict and the count of each column."""
    counts = Counter((cell.is_claim, cell.verdict) for cell in cells)
    return [(column[1], counts[column]) for column in COLUMNS]


def causes(sections: Iterable["Section"]) -> str:
    """A sentence on how far the differences are explained."""
    counts = Counter(cell.cause for section in sections for cell in section.counted if cell.cause)
    return (
        f"Of those that differ, the cause is shown by a command for {counts[Cause.SHOWN]}, "
        f"suspected for {counts[Cause.SUSPECTED]} and unknown for {counts[Cause.UNKNOWN]}."
    )


@dataclass(frozen=True)
class Report:
    """One experiment's report: the name of its folder, and the content of its result.json.

    `repeats` are its cells that were counted before, in this report or in an earlier one.
    """

    name: str
    record: dict[str, Any]
    repeats: frozenset[Address] = frozenset()

    @property
    def title(self) -> str:
        """The title without the authors, whom the section's heading names."""
        return re.sub(r"^.*?, (?=Table|Figure)|^Beyond the papers?: ", "", self.record["title"])

    @property
    def cells(self) -> list[Cell]:
        """Each number of the report, with its verdict."""
        return [Cell.from_record(entry) for entry in self.record["cells"]]

    @property
    def counts(self) -> dict[Verdict, int]:
        """How many published numbers and claims got each verdict, repeats included."""
        return {verdict: self.record["verdicts"].get(verdict, 0) for verdict in Verdict}

    @property
    def counted(self) -> list[Cell]:
        """The published cells that are no repeats."""
        return [x for x in self.cells if x.printed and x.verdict and x.address not in self.repeats]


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
    def counted(self) -> list[Cell]:
        return [cell for report in self.reports for cell in report.counted]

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
    reports = {path.name: Report(path.name, read_record(path)) for path in folders_in(folder)}
    sections, seen = list(papers().values()), dict[object, list[Decimal]]()
    for section in sections:
        own = [reports.pop(name) for name in section.expected if name in reports]
        section.reports = [replace(report, repeats=_repeats(report, seen)) for report in own]
    if reports:
        sections.append(Section("Beyond the papers", reports=list(reports.values())))
    return sections


def _repeats(report: Report, seen: dict[object, list[Decimal]]) -> frozenset[Address]:
    """A number is a repeat if it is printed alike, up to rounding, and ours is the same to the last bit.

    Small whole numbers can be equal by chance, so they must also have the same row and column.
    """
    found = set()
    for cell in report.cells:
        if cell.printed and not cell.is_claim and cell.value is not None:
            is_small_count = float(cell.value).is_integer() and abs(cell.value) <= 1000
            place = (cell.row, cell.column) if is_small_count else ()
            printed, earlier = Decimal(cell.printed), seen.setdefault((cell.value, place), [])
            if any(_round_alike(printed, other) for other in earlier):
                found.add(cell.address)
            earlier.append(printed)
    return frozenset(found)


def _round_alike(first: Decimal, second: Decimal) -> bool:
    last_digit = max(int(number.as_tuple().exponent) for number in (first, second))
    return 2 * abs(first - second) <= Decimal(10) ** last_digit


def _label(name: str) -> str:
    kind, number = re.findall(r"(table|figure)([\d_]+)$", name)[0]
    return f"{kind.capitalize()} {number.replace('_', '.')}"
