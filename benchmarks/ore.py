"""python -m benchmarks.ore: exposure profiles beside ORE's American Monte Carlo and a QuantLib loop.

ORE is optional: `pip install open-source-risk-engine`. All profiles are those just after each date's
payments and exercise, which is ORE's default too.
"""

import csv
import datetime
import importlib
import importlib.metadata
import importlib.util
import os
import tempfile
from pathlib import Path
from time import perf_counter
from unittest import mock

import numpy as np

from benchmarks.measure import in_new_process, report, seconds, start_table
from benchmarks.ore_input import NOTIONAL, TRADES, Case, Method, write_input
from benchmarks.rate_grid import RateGrid
from valuelab.checks import Array
from valuelab.core.threads import thread_count
from valuelab.dates import add_months
from valuelab.models import Curve, HullWhite
from valuelab.products import Book, Swap, Swaption, Trade
from valuelab.valuation import Valuation, value_book

Profiles = dict[str, Array]

TODAY = datetime.date(2027, 1, 4)
DATES = tuple(add_months(TODAY, 3 * k) for k in range(81))
CASE = Case(
    rate=0.03,
    mean_reversion=0.03,
    volatility=0.01,
    fixed_rate=0.03,
    dates=DATES,
    exercise=tuple(range(40, 80, 4)),
)
MODEL = HullWhite(Curve.flat(CASE.rate, TODAY), CASE.mean_reversion, CASE.volatility)
N_PATHS, N_LOOP_PATHS, N_SEEDS = 10_000, 200, 5
# ORE's errors depend much on its settings, so a second choice is shown. No seed changes its points.
ORE_METHODS = {
    "as in its example": [Method(seed=Method.seed + k) for k in range(N_SEEDS)],
    "trained on Sobol paths": [Method("SobolBrownianBridge", shift_horizon=0)],
}


def true_profiles() -> Profiles:
    times = tuple((date - TODAY).days / 365 for date in DATES)
    grid = RateGrid(CASE.rate, CASE.mean_reversion, CASE.volatility, times)
    return {
        "swap": grid.swap_profile(CASE.fixed_rate)[1:],
        "Bermudan": grid.bermudan_profile(CASE.fixed_rate, list(CASE.exercise))[1:],
    }


def worst_error(samples: list[Profiles], name: str, truth: Array) -> float:
    """The median over the samples, in percent of the true profile's peak."""
    errors = [np.abs(sample[name] - truth).max() for sample in samples]
    return float(100 * np.median(errors) / truth.max())


def valuation(names: tuple[str, ...], n_paths: int, seed: int) -> Valuation:
    exercise = [DATES[k] for k in CASE.exercise]
    products = {
        "swap": Swap(1, CASE.fixed_rate, TODAY, DATES[-1], 4),
        "Bermudan": Swaption(Swap(1, CASE.fixed_rate, exercise[0], DATES[-1], 4), exercise),
    }
    book = Book({name: Trade(products[name], netting_set=name) for name in names}, TODAY)
    return value_book(book, MODEL, DATES[1:], rng=seed, n_paths=n_paths)


def our_profiles(names: tuple[str, ...], n_paths: int, seed: int) -> Profiles:
    valued = valuation(names, n_paths, seed)
    valued.price()  # ORE prices the trades too
    exposures = valued.exposures()
    return {name: exposures[name].discounted_expected for name in names}


def our_seconds(names: tuple[str, ...], n_paths: int) -> list[float]:
    """Those of three runs. The first also takes its memory from the system."""
    our_profiles(names, 100, 0)  # loads the kernels
    return [seconds(lambda: our_profiles(names, n_paths, 0), 1) for _ in range(3)]


def run_ore(method: Method, n_paths: int, n_threads: int = 1) -> tuple[float, Profiles]:
    """The seconds from ORE's input files to its reports, and its profiles per unit of notional."""
    ore = importlib.import_module("ORE")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        main_file = write_input(folder, CASE, method, n_paths, n_threads)
        started, parameters = perf_counter(), ore.Parameters()
        parameters.fromFile(str(main_file))
        app = ore.OREApp(parameters, False)
        app.run()
        elapsed = perf_counter() - started
        files = {trade: folder / f"exposure_nettingset_{trade}.csv" for trade in TRADES}
        # ORE logs a failure and carries on, with an exposure of 0 for the trade
        if app.getErrors() or not all(file.exists() for file in files.values()):
            raise RuntimeError(f"ORE failed:\n{(folder / 'log.txt').read_text()}")
        return elapsed, {trade: read_profile(file) for trade, file in files.items()}


def ore_seconds(n_paths: int, n_threads: int) -> list[float]:
    run_ore(Method(), 100, n_threads)  # the same warm-up as ours
    return [run_ore(Method(), n_paths, n_threads)[0] for _ in range(3)]


def read_profile(file: Path) -> Array:
    rows = list(csv.DictReader(file.read_text().splitlines()))[1:]
    if [row["Date"] for row in rows] != [date.isoformat() for date in DATES[1:]]:
        raise RuntimeError(f"ORE's dates in {file.name} are not those of the trades")
    return np.array([float(row["EPE"]) / NOTIONAL for row in rows])


def quantlib_loop(n_paths: int) -> tuple[float, float]:
    """The seconds to revalue the swap on each path and date, and the largest gap from our values."""
    import QuantLib as ql  # here, so that ORE's process holds only its own build of QuantLib

    ours = valuation(("swap",), n_paths, 0)
    paths, values = ours.paths, np.zeros((n_paths, len(DATES) - 1))
    dates = [ql.Date(date.day, date.month, date.year) for date in DATES]
    calendar, day_count = ql.NullCalendar(), ql.Actual365Fixed()
    curve, schedule = ql.RelinkableYieldTermStructureHandle(), ql.Schedule(dates)
    terms = (0, ql.EURCurrency(), calendar, ql.Unadjusted, False, day_count, curve)
    index = ql.IborIndex("plain", ql.Period(3, ql.Months), *terms)
    swap = ql.VanillaSwap(
        ql.Swap.Payer, 1.0, schedule, CASE.fixed_rate, day_count, schedule, index, 0.0, day_count
    )
    swap.setPricingEngine(ql.DiscountingSwapEngine(curve, False))
    # Each date is a reset date, so no past fixing is needed. Only QuantLib's part is timed.
    elapsed = 0.0
    for k in range(1, len(DATES) - 1):
        bonds = np.column_stack([paths.bond(DATES[k], maturity) for maturity in DATES[k:]])
        bonds[:, 0] = 1.0  # QuantLib wants it exactly
        rows, nodes = bonds.tolist(), ql.DateVector(dates[k:])
        started = perf_counter()
        ql.Settings.instance().evaluationDate = dates[k]
        for path, row in enumerate(rows):
            curve.linkTo(ql.DiscountCurve(nodes, row, day_count))
            values[path, k - 1] = swap.NPV()
        elapsed += perf_counter() - started
    return elapsed, float(np.abs(values - ours.values[:, :, 0]).max())


def compare_times(n_paths: int, has_ore: bool) -> None:
    work = f"A swap and a Bermudan, {n_paths:,} paths, {len(DATES) - 1} dates"
    for n_threads in sorted({thread_count(), 1}, reverse=True):
        label = f"{work}, {n_threads} thread{'s' if n_threads > 1 else ''}"
        with mock.patch.dict(os.environ, NUMBA_NUM_THREADS=str(n_threads)):
            ours = in_new_process(our_seconds, TRADES, n_paths)
        if has_ore:
            # ORE gives each thread whole trades, so more threads than trades would idle
            theirs = in_new_process(ore_seconds, n_paths, min(n_threads, len(TRADES)))
            for kind, count in (("the first run", 1), ("the best of 3", 3)):
                fast, slow = min(ours[:count]), min(theirs[:count])
                measured = f"{kind}: {fast:.2f} s, ORE {slow:.2f} s"
                report(label, measured, slow / fast, "x as fast", least=10)
        else:
            print(f"| {label} | time | {ours[0]:.2f} s | |")


def compare_errors(n_paths: int, has_ore: bool) -> None:
    samples = [our_profiles(TRADES, n_paths, seed) for seed in range(N_SEEDS)]
    runs = {
        kind: [in_new_process(run_ore, method, n_paths)[1] for method in methods]
        for kind, methods in ORE_METHODS.items()
        if has_ore
    }
    for name, truth in true_profiles().items():
        label = f"The {name}'s worst error over its peak, median of {N_SEEDS} seeds"
        ours = worst_error(samples, name, truth)
        if not has_ore:
            print(f"| {label} | error | {ours:.3f}% | |")
        for kind, profiles in runs.items():
            theirs = worst_error(profiles, name, truth)
            once = " in its one run" if len(profiles) == 1 else ""
            measured = f"{ours:.3f}%, ORE {kind} {theirs:.3f}%{once}"
            report(label, measured, ours / theirs, "x", most=1)


def compare_with_quantlib(n_paths: int) -> None:
    with mock.patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
        fast = in_new_process(our_seconds, ("swap",), n_paths)[0]
    elapsed, gap = in_new_process(quantlib_loop, N_LOOP_PATHS)
    slow = elapsed * n_paths / N_LOOP_PATHS
    measured = f"{fast:.2f} s, a QuantLib loop {slow:.0f} s (scaled from {N_LOOP_PATHS} paths)"
    work = f"The swap alone, {n_paths:,} paths, 1 thread"
    report(work, measured, slow / fast, "x faster", least=10)
    work = f"The swap's values on the same {N_LOOP_PATHS} paths"
    report(work, "largest gap from QuantLib's, per unit of notional", gap, "", most=1e-10)


def main(n_paths: int = N_PATHS) -> None:
    if has_ore := importlib.util.find_spec("ORE") is not None:
        print(f"ORE {importlib.metadata.version('open-source-risk-engine')}")
    else:
        print("ORE is not installed, and is left out: pip install open-source-risk-engine")
    start_table()
    compare_times(n_paths, has_ore)
    compare_errors(n_paths, has_ore)
    compare_with_quantlib(n_paths)


if __name__ == "__main__":
    main()
