"""python -m benchmarks.book: a large book's time and memory, how they grow, and exposures' errors."""

import datetime
from time import perf_counter
from typing import Literal

import numpy as np

from benchmarks.measure import in_new_process, peak_bytes, report, seconds, start_table
from benchmarks.rate_grid import RateGrid
from valuelab.dates import add_months
from valuelab.models import BlackScholes, Curve, HullWhite, simulate
from valuelab.products import Book, Swap, Swaption, Trade
from valuelab.valuation import value_book
from valuelab.value import StateValue

TODAY = datetime.date(2027, 1, 4)
MODEL = HullWhite(Curve([1, 5, 10, 25], [0.028, 0.031, 0.033, 0.034], TODAY), 0.05, 0.01)
_SIDES: tuple[Literal["payer", "receiver"], ...] = ("payer", "receiver")
DATES = [add_months(TODAY, 3 * k) for k in range(1, 101)]


def rates_book(n_trades: int, any_day: bool) -> Book:
    """One trade in 20 is a Bermudan swaption. Trades start on a reporting date, or on any day."""
    rng, trades = np.random.default_rng(0), {}
    for k in range(n_trades):
        start = add_months(TODAY, 3 * int(rng.integers(1, 20)))
        start += datetime.timedelta(int(rng.integers(90)) if any_day else 0)
        years, side = int(rng.integers(2, 21)), _SIDES[rng.integers(2)]
        terms = (
            1e6 * rng.integers(1, 10),
            rng.uniform(0.02, 0.045),
            start,
            add_months(start, 12 * years),
        )
        swap = Swap(*terms, int(rng.choice([1, 2, 4])), side)
        product = (
            Swaption(swap, [add_months(start, 12 * j) for j in range(years)])
            if k % 20 == 0
            else swap
        )
        trades[str(k)] = Trade(product, netting_set=f"set {k % 7}")
    return Book(trades, TODAY)


def exposure_cost(n_trades: int, n_paths: int, any_day: bool = False) -> tuple[float, float]:
    """The seconds from the trades to the prices and the CVA, and the peak memory in GB."""
    value_book(rates_book(2, False), MODEL, DATES, 0, n_paths=100).exposure()  # loads the kernels
    book, started = rates_book(n_trades, any_day), perf_counter()
    valuation = value_book(book, MODEL, DATES, 0, n_paths=n_paths)
    valuation.price()
    valuation.exposure().cva(0.02)
    return perf_counter() - started, peak_bytes() / 1e9


def profile_errors(seed: int) -> list[float]:
    """With the default paths, in %: a 20-year swap's worst error over its peak, that of its CVA, and
    the first for a 10-into-10 Bermudan."""
    times, model = np.arange(81) / 4, HullWhite(0.03, 0.05, 0.01)
    bermudan = Swaption(Swap(1, 0.03, 10, 20, 4), np.arange(10, 20))
    book = Book({"swap": Swap(1, 0.03, 0, 20, 4), "bermudan": bermudan})
    found = value_book(book, model, times, seed).exposures("trade")
    swaptions = [Swaption(Swap(1, 0.03, t, 20, 4)).closed_form_price(model) for t in times[:-1]]
    true = np.append(swaptions, 0.0)
    cva = -0.6 * np.diff(np.exp(-0.02 * times)) @ true[1:]
    grid = RateGrid(0.03, 0.05, 0.01, tuple(times), 601).bermudan_profile(
        0.03, list(range(40, 80, 4))
    )
    return [
        100 * np.abs(found["swap"].discounted_expected - true).max() / true.max(),
        100 * abs(found["swap"].cva(0.02) / cva - 1),
        100 * np.abs(found["bermudan"].discounted_expected - grid).max() / grid.max(),
    ]


def fit_seconds(n_paths: int, n_steps: int) -> float:
    """Those of `StateValue` for a put on the lower of two shares."""
    model = BlackScholes([100, 90], [0.2, 0.3], 0.02, correlation=0.3)
    paths = simulate(model, np.linspace(0, 1, n_steps + 1), n_paths=n_paths, rng=0)
    flows = paths.place(1.0, np.maximum(100 - paths.prices[:, -1].min(axis=1), 0))
    return seconds(lambda: StateValue().fit(paths.states, flows, shocks=paths.shocks), 1)


if __name__ == "__main__":
    start_table()
    for any_day, kind in ((False, "on common dates"), (True, "on any day")):
        time, memory = in_new_process(exposure_cost, 1000, 10_000, any_day)
        work = f"1,000 trades {kind}, 50 Bermudan; 10,000 paths, 100 dates"
        report(work, "time", time, " s", most=60)
        report(work, "peak memory", memory, " GB", most=2)
    small = in_new_process(exposure_cost, 1000, 10_000)[0]
    for name, sizes in (("trades", (10_000, 10_000)), ("paths", (1000, 100_000))):
        large = in_new_process(exposure_cost, *sizes)[0]
        report(
            f"The book on common dates, with 10 times the {name}",
            f"{small:.1f} s, then {large:.1f} s",
            large / small,
            "",
            most=11,
        )
    errors = np.array([profile_errors(seed) for seed in range(10)])
    targets = {"A swap's discounted EE": 0.2, "Its CVA": 0.1, "A Bermudan's discounted EE": 0.5}
    for (work, target), column in zip(targets.items(), errors.T, strict=True):
        report(
            work,
            f"worst of 10 seeds; median {np.median(column):.2g}%",
            column.max(),
            "%",
            most=target,
        )
    fit_seconds(500, 2)
    small = fit_seconds(10_000, 10)
    for name, sizes in (("paths", (40_000, 10)), ("dates", (10_000, 40))):
        large = fit_seconds(*sizes)
        report(
            f"`StateValue` on 4 times the {name}",
            f"{small:.1f} s, then {large:.1f} s",
            large / small,
            "",
            most=4.4,
        )
