"""valuelab value"""

from argparse import Namespace

from valuelab.checks import check_count
from valuelab.cli import files
from valuelab.cli.output import Progress, Result
from valuelab.files import writing
from valuelab.io.scenario_fit import ScenarioFit
from valuelab.reporting.formats import format_number
from valuelab.spreadsheet import csv_table


def run(options: Namespace, progress: Progress) -> Result:
    files.check_output(options.out, options.model, options.states)
    book = ScenarioFit.load(options.model)
    t = check_count("--step", options.step, 0, book.value.driver_.n_steps)
    progress(f"reading {options.states}")
    x, paths = book.states(options.states, files.layout(options), files.dialect(options), t)
    progress(f"valuing {len(x):,} states")
    with files.about(options.states):
        values = book.value.value(x, t)
    ids = paths.ids or [str(k + 1) for k in range(len(x))]
    text = csv_table([paths.id_name, "value"], zip(ids, values.tolist(), strict=True))
    shown = text[:-1]
    if options.out:
        with writing(options.out) as file:
            # Excel takes a file for UTF-8 only if it is marked
            file.write(text.encode("utf-8" if shown.isascii() else "utf-8-sig"))
        span = f"from {format_number(values.min())} to {format_number(values.max())}"
        shown = f"Wrote {len(x):,} values at step {t}, {span}, to {options.out}"
    return Result({"step": t, "ids": ids, "values": values}, shown, paths.notes)
