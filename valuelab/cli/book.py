"""valuelab book: prices, exposure, risk and Greeks of the trades in a YAML file."""

import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from valuelab import units
from valuelab.cli import files
from valuelab.cli.output import Result, format_section
from valuelab.dates import merge_times
from valuelab.errors import InputError
from valuelab.files import writing
from valuelab.io.books.book_file import BookFile, read_book
from valuelab.progress import Progress
from valuelab.provenance import Check
from valuelab.reporting.book import BookReport, book_page
from valuelab.reporting.formats import format_number
from valuelab.reporting.sections import Section
from valuelab.spreadsheet import csv_table
from valuelab.valuation import value_book

_PRINTED = ("prices", "netting_sets", "adjustments", "risk", "contributions", "greeks", "what_if")
_PATIENCE = 30


def run(options: Namespace, progress: Progress) -> Result:
    progress(f"reading {options.book}")
    with warnings.catch_warnings(record=True) as doubts:
        file = read_book(options.book, files.dialect(options))
    file.notes += [str(warning.message) for warning in doubts]
    made_from = files.provenance(options, file.inputs)
    files.check_output(options.report, *file.inputs)
    for name in BookReport.TABLES if options.tables else ():
        files.check_output(options.tables / f"{name}.{options.format}", *file.inputs)
    with (
        warnings.catch_warnings(record=True) as caught,
        _executor(options) as executor,
        files.named_in_errors(options.book),
        units.already_checked(),
    ):
        report = _report(file, options, executor, progress)
    notes = list(dict.fromkeys([*file.notes, *(str(warning.message) for warning in caught)]))
    sections, price = report.sections(), report.valuation.price()
    low, high = map(format_number, price.interval())
    summary = (
        f"Under {type(file.model).__name__}, as of "
        f"{file.book.valuation_date or 'today'}, the book is worth {format_number(price.value)}; "
        f"95% interval {low} to {high}."
    )
    if price.unreliable:
        summary += f" The interval is UNRELIABLE: {price.unreliable}."
    checks = (
        files.units_check(notes),
        Check.of("The book's interval can be trusted", price.unreliable),
    )
    made_from = replace(made_from, checks=checks)
    if options.report:
        progress("drawing the report")
        shown = [files.with_short_names(note, file.inputs) for note in notes]
        page = book_page(report, f"Book report: {options.book.name}", summary, shown, made_from)
        with writing(options.report) as out:
            out.write(page.encode("utf-8", "replace"))
    for name, section in sections.items() if options.tables else ():
        _write_table(section, options.tables / f"{name}.{options.format}")
    data: dict[str, Any] = {"value": price.value, "interval": list(price.interval())}
    data["unreliable"] = price.unreliable
    data |= {name: section.records for name, section in sections.items()} | files.provenance_data(
        made_from
    )
    texts = [format_section(sections[name]) for name in _PRINTED if name in sections]
    return Result(data, "\n\n".join([summary, *texts]), notes)


def _report(file: BookFile, options: Namespace, executor: Any, progress: Progress) -> BookReport:
    later = [agreement._calls(file.dates) for agreement in file.collateral.values()]
    later += [np.array([file.risk["horizon"]])] if file.risk else []
    progress(f"valuing {len(file.book):,} trades")
    extra = merge_times(*later) if later else None
    valuation = value_book(
        file.book,
        file.model,
        file.dates,
        options.seed,
        extra_dates=extra,
        executor=executor,
        **file.sizes,
    )
    report = BookReport(valuation)
    agreed = {name: x for name, x in file.collateral.items() if name in file.book.netting_sets}
    progress("netting the exposures")
    report.exposures = valuation.exposures("netting_set", file.quantile, collateral=agreed)
    for name, exposure in report.exposures.items():
        found = report.adjustments[name] = {}
        if name in file.credit:
            found["cva"] = cva = exposure.cva(**file.credit[name])
            if abs((other := exposure.cva(**file.credit[name], at="start")) - cva) > 0.1 * cva:
                file.notes.append(
                    f"{name}: with each period's exposure taken at its start, the CVA is "
                    f"{format_number(other)} and not {format_number(cva)}; more dates narrow that"
                )
        if file.own_credit:
            found["dva"] = exposure.dva(**file.own_credit)
    if not getattr(file.model, "underlyings", ()) and not getattr(file.model, "volatility", 1):
        file.notes.append(
            "rates have no volatility here, so exposure and risk show no move of the market"
        )
    if options.by_trade:
        progress("taking each trade's exposure")
        report.by_trade = valuation.exposures("trade", file.quantile)
    if file.risk:
        progress("taking the losses over the horizon")
        report.risk = valuation.risk(**file.risk)
    if file.history:
        progress("searching the historical moves")
        report.history = valuation.historical_shortfall(**file.history)
    if file.greeks:
        progress("taking the Greeks")
        report.greeks = valuation.greeks(executor=executor)
    for name, trade in file.what_if.items():
        progress(f"adding the trade {name}")
        asked = {key: x for key, x in (file.risk or {}).items() if key != "var_level"}
        asked |= file.credit.get(trade.netting_set, {})
        report.what_if[name] = valuation.what_if(
            name, trade, collateral=file.collateral.get(trade.netting_set), **asked
        )
    return report


@contextmanager
def _executor(options: Namespace) -> Iterator[Any]:
    if options.scheduler:
        with _dask_client(options.scheduler) as client:
            yield client
    elif options.workers and options.workers > 1:
        from joblib.externals.loky import ProcessPoolExecutor

        limits = dict.fromkeys(
            ["NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1"
        )
        pool = ProcessPoolExecutor(min(options.workers, 256), env=limits)
        try:
            yield pool
        finally:
            pool.shutdown(kill_workers=True)
    else:
        yield None


def _dask_client(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; in a clone, run: pip install '.[dask]'") from None
    warnings.filterwarnings("ignore", "Sending large graph")
    client = None
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
        client.wait_for_workers(1, timeout=_PATIENCE)
    except (OSError, ValueError) as error:
        if client:
            client.close()
        raise InputError(f"no Dask worker at {address}: {error}") from error
    return client


def _write_table(section: Section, path: Path) -> None:
    with writing(path) as out:
        if path.suffix == ".csv":
            out.write(csv_table(section.columns, section.rows).encode("utf-8", "replace"))
        else:
            import pandas as pd

            pd.DataFrame(section.rows, columns=section.columns).to_parquet(out, index=False)
