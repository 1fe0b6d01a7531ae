"""Markdown and LaTeX, in which a user's text stays text."""

import re
from collections.abc import Sequence

from experiments.harness.output.text_tables import TextTable

_LATEX = {"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum"}
_LATEX |= {"<": "textless", ">": "textgreater", "|": "textbar"}


def markdown_text(text: str) -> str:
    """Escape what Markdown or HTML would act on. An underscore inside a word is harmless."""
    text = re.sub(r"[\\`*|$~#]|\](?=[(\[:])|(?<!\w)_|_(?!\w)", r"\\\g<0>", " ".join(text.split()))
    return text.replace("&", "&amp;").replace("<", "&lt;")


def markdown_table(table: TextTable) -> str:
    """A pipe table and its footnotes."""
    rows = [table.header, ["---"] * len(table.header), *table.lines]
    body = "\n".join(f"| {' | '.join(map(markdown_text, row))} |" for row in rows)
    notes = (f"[{i}] {markdown_text(note)}" for i, note in enumerate(table.notes, 1))
    return "\n\n".join([body, *notes])


def latex_table(table: TextTable, caption: str) -> str:
    """A table environment that needs no package."""

    def escape(text: str) -> str:
        def safe(match: re.Match[str]) -> str:
            return f"\\{_LATEX[match[0]]}{{}}" if match[0] in _LATEX else f"\\{match[0]}"

        return re.sub(r"[\\~^<>|&%$#_{}]", safe, " ".join(text.split()))

    def line(row: Sequence[str]) -> str:  # the braces keep a leading [ or * from the last \\
        return "{}" + " & ".join(map(escape, row)) + r" \\"

    notes = "".join(f" [{i}] {note}." for i, note in enumerate(table.notes, 1))
    return "\n".join(
        [
            r"\begin{table}\centering\footnotesize",
            rf"\begin{{tabular}}{{{'l' * len(table.header)}}}\hline",
            line(table.header) + r"\hline",
            *map(line, table.lines),
            r"\hline\end{tabular}",
            rf"\caption{{{escape(caption + notes)}}}",
            "\\end{table}\n",
        ]
    )
