"""The scorecard as one Markdown page."""

from urllib.parse import quote

from experiments.harness.output.markup import markdown_text
from experiments.harness.verdicts.results import Verdict
from experiments.scorecard.papers import INTRODUCTION, VERDICT_LABELS, Report, Section


def scorecard(sections: list[Section]) -> str:
    """The page that counts the verdicts of each paper and of each report."""
    rows = [(markdown_text(section.heading), section.counts) for section in sections]
    parts = [
        "# Scorecard",
        INTRODUCTION,
        "`python -m experiments.scorecard` writes this page, and the same as a site: open `index.html`.",
        _table("Paper", rows),
    ]
    for section in sections:
        parts.append(f"## {markdown_text(section.heading)}")
        if section.reports:
            rows = [(_link(report), report.counts) for report in section.reports]
            parts.append(_table("Experiment", rows))
        parts += map(markdown_text, section.gaps)
    return "\n\n".join(parts) + "\n"


def _link(report: Report) -> str:
    text = markdown_text(report.title.replace("[", "(").replace("]", ")"))
    return f"[{text}]({quote(report.name)}/report.md)"


def _table(first_header: str, rows: list[tuple[str, dict[Verdict, int]]]) -> str:
    lines = [[first_header, *VERDICT_LABELS], ["---"] + ["---:"] * len(VERDICT_LABELS)]
    for label, counts in rows:
        lines.append([label, *(str(count or "") for count in counts.values())])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
