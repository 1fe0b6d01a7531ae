"""valuelab value"""

import csv
import io
import re
from argparse import Namespace

from valuelab.checks import check_count
from valuelab.cli import files
from valuelab.cli.output import Progress, Result, number
from valuelab.files import writing
from valuelab.io.book import Book


def run(options: Namespace, progress: Progress) -> Result:
    files.check_output(options.out, options.model, options.states)
    book = Book.load(options.model)
    t = check_count("--step", options.step, 0, book.value.driver_.n_steps)
    progress(f"reading {options.states}")
    x, paths = book.states(options.states, files.layout(options), files.dialect(options), t)
    progress(f"valuing {len(x):,} states")
    with files.about(options.states):
        values = book.value.value(x, t)
    ids = paths.ids or [str(k + 1) for k in range(len(x))]
    text = io.StringIO()
    rows = zip(map(as_text, ids), values.tolist(), strict=True)
    csv.writer(text, lineterminator="\n").writerows([(as_text(paths.id_name), "value"), *rows])
    shown = text.getvalue()[:-1]
    if options.out:
        with writing(options.out) as file:
            # Excel takes a file for UTF-8 only if it is marked
            file.write(text.getvalue().encode("utf-8" if shown.isascii() else "utf-8-sig"))
        span = f"from {number(values.min())} to {number(values.max())}"
        shown = f"Wrote {len(x):,} values at step {t}, {span}, to {options.out}"
    return Result({"step": t, "ids": ids, "values": values}, shown, paths.notes)


def as_text(cell: str) -> str:
    """A cell that no spreadsheet takes for a formula, and no terminal for a command.

    >>> as_text("=1+2"), as_text("-7"), as_text("a;=1")
    ("'=1+2", '-7', "a;'=1")
    """
    if re.fullmatch(r"[+-]?\d+(\.\d+)?", cell):
        return cell
    cell = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", cell)
    # A semicolon starts a new cell where that is the spreadsheet's separator
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])", r"\1'", cell)
