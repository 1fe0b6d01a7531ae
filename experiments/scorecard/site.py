"""The scorecard as static pages, which load nothing but the figures beside them."""

from html import escape
from urllib.parse import quote

from experiments.harness.output.text_tables import format_number, format_value
from experiments.harness.verdicts.results import Cell, Verdict
from experiments.scorecard.papers import COUNTED, LEAD, Report, Section, counts

_STYLE = """
body{font:16px/1.5 system-ui,sans-serif;max-width:64rem;margin:2rem auto;padding:0 1rem;
color:#222;background:#fff}
a{color:#005a8e}img{max-width:100%}pre{background:#f4f4f4;padding:.6rem}pre,.scroll{overflow-x:auto}
table{border-collapse:collapse;min-width:100%;font-variant-numeric:tabular-nums}
th,td{text-align:right;padding:.25rem .6rem;border-bottom:1px solid #ddd;vertical-align:top}
td{white-space:nowrap}tr>:first-child{text-align:left;white-space:normal;min-width:12rem}
small,footer{color:#555}footer{margin-top:2rem;overflow-wrap:anywhere}
.reproduced{background:#e2f3ec}.differs{background:#fde3d2}
"""
_MARKS = {Verdict.REPRODUCED: " ✓", Verdict.DIFFERS: " ✗"}


def index(sections: list[Section]) -> str:
    rows = [
        (f'<a href="#p{k}">{escape(own.heading)}</a>', counts(own.reports))
        for k, own in enumerate(sections)
    ]
    parts = [f"<p>{escape(LEAD)}</p>", _counts("Paper", rows)]
    for k, section in enumerate(sections):
        parts.append(f'<h2 id="p{k}">{escape(section.heading)}</h2>')
        rows = [
            (f'<a href="{quote(own.name)}/index.html">{escape(own.title)}</a>', counts([own]))
            for own in section.reports
        ]
        parts += [_counts("Experiment", rows)] * bool(rows)
        parts += [f"<p><small>{escape(own)}</small></p>" for own in section.gaps]
    return _page("valuelab scorecard", parts)


def page(report: Report) -> str:
    record, cells = report.record, report.cells
    captions, files = record.get("captions", {}), record.get("files", [])
    parts = [
        '<p><a href="../index.html">Scorecard</a></p>',
        f"<pre>{escape(record['command'])}</pre>",
    ]
    if any(found := counts([report])):
        tally = ", ".join(f"{n} {verdict}" for verdict, n in zip(COUNTED, found, strict=True) if n)
        parts.append(
            f"<p>Published numbers: {tally}. Below ours stands the published one, with its tolerance: "
            "✓ reproduced, ✗ differs.</p>"
        )
    for name in (own for own in files if own.endswith(".png")):
        caption = escape(captions.get(name[:-4], ""))
        parts.append(f'<p><img src="{quote(name)}" alt="{escape(report.title)}"><br>{caption}</p>')
    for table in dict.fromkeys(cell.table for cell in cells):
        parts += [
            f"<h2>{escape(table.capitalize())}</h2>",
            f"<p>{escape(captions.get(table, ''))}</p>",
        ]
        parts += _cells([cell for cell in cells if cell.table == table])
    links = ", ".join(
        f'<a href="{quote(own)}">{escape(own)}</a>' for own in ["result.json", *files]
    )
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    made = escape(f"Commit {record['commit'] or 'unknown'}; {versions}.")
    return _page(record["title"], [*parts, f"<footer><small>{links}<br>{made}</small></footer>"])


def _cells(cells: list[Cell]) -> list[str]:
    notes = list(dict.fromkeys(cell.note for cell in cells if cell.note))
    columns = list(dict.fromkeys(cell.column for cell in cells))
    rows = {cell.row: dict.fromkeys(columns, "<td>") for cell in cells}
    for cell in cells:
        text = escape(format_value(cell))
        text += f" <small>[{notes.index(cell.note) + 1}]</small>" if cell.note else ""
        if cell.printed is not None:
            within = f" ± {format_number(cell.tolerance, 2)}" if cell.tolerance else ""
            mark = _MARKS.get(cell.verdict or Verdict.NOT_RUN, "")
            text += f"<br><small>{escape(cell.printed)}{within}{mark}</small>"
        look = f' class="{cell.verdict}"' if cell.verdict in _MARKS else ""
        rows[cell.row][cell.column] = f"<td{look}>{text}"
    lines = [f"<td>{escape(row)}{''.join(own.values())}" for row, own in rows.items()]
    listed = "".join(f"<li><small>{escape(own)}</small>" for own in notes)
    return [_table(["", *columns], lines), *[f"<ol>{listed}</ol>"] * bool(notes)]


def _counts(first: str, rows: list[tuple[str, list[int]]]) -> str:
    def cell(verdict: Verdict, n: int) -> str:
        return f'<td class="{verdict}">{n}' if n and verdict in _MARKS else f"<td>{n or ''}"

    lines = [f"<td>{label}{''.join(map(cell, COUNTED, numbers))}" for label, numbers in rows]
    return _table([first, *(own.capitalize() for own in COUNTED)], lines)


def _table(header: list[str], lines: list[str]) -> str:
    head = "".join(f"<th>{escape(own)}" for own in header)
    return (
        '<div class="scroll"><table>\n'
        + "".join(f"<tr>{x}\n" for x in [head, *lines])
        + "</table></div>"
    )


def _page(title: str, parts: list[str]) -> str:
    body = "\n".join(parts)
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>{escape(title)}</h1>\n{body}\n</body></html>\n"
    )
