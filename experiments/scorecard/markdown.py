"""The scorecard as one Markdown page."""

from urllib.parse import quote

from experiments.harness.output.markup import markdown_text
from experiments.scorecard.papers import COUNTED, LEAD, Report, Section, counts


def scorecard(sections: list[Section]) -> str:
    rows = [(markdown_text(own.heading), counts(own.reports)) for own in sections]
    parts = [
        "# Scorecard",
        LEAD,
        "`python -m experiments.scorecard` writes this page, and the same as a site: open `index.html`.",
        _table("Paper", rows),
    ]
    for section in sections:
        parts.append(f"## {markdown_text(section.heading)}")
        rows = [(_link(own), counts([own])) for own in section.reports]
        parts += [_table("Experiment", rows)] * bool(rows) + list(map(markdown_text, section.gaps))
    return "\n\n".join(parts) + "\n"


def _link(report: Report) -> str:
    text = markdown_text(report.title.replace("[", "(").replace("]", ")"))
    return f"[{text}]({quote(report.name)}/report.md)"


def _table(first: str, rows: list[tuple[str, list[int]]]) -> str:
    lines = [[first, *(own.capitalize() for own in COUNTED)], ["---"] + ["---:"] * len(COUNTED)]
    lines += [[label, *(str(own or "") for own in numbers)] for label, numbers in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
