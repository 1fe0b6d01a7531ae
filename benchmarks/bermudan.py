"""python -m benchmarks.bermudan: SGBM beside QuantLib's Longstaff-Schwartz engine, and by size."""

import os
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from unittest import mock

import QuantLib as ql

from benchmarks.measure import report, seconds, start_table
from valuelab.bermudan import SGBM
from valuelab.models import BlackScholes
from valuelab.payoffs import MaxCall

N_PATHS, N_DATES, YEARS, RATE, DIVIDEND, VOLATILITY, SPOT = 2**17, 9, 3, 0.05, 0.1, 0.2, 100.0
# The middles of the intervals in Table 1 of Becker, Cheridito and Jentzen, "Deep optimal stopping"
REFERENCES = {2: 13.895, 5: 26.156}


def black_scholes(n_assets: int) -> BlackScholes:
    return BlackScholes([SPOT] * n_assets, VOLATILITY, RATE, [YEARS / N_DATES] * N_DATES, DIVIDEND)


def quantlib_price(n_assets: int, seed: int) -> float:
    """The max-call by `MCAmericanBasketEngine` with its default basis, on one thread."""
    today, days = ql.Date(1, 1, 2001), ql.Actual360()
    ql.Settings.instance().evaluationDate = today
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(today, x, days)) for x in (DIVIDEND, RATE))
    surface = ql.BlackConstantVol(today, ql.NullCalendar(), VOLATILITY, days)
    asset = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(SPOT)), *curves, ql.BlackVolTermStructureHandle(surface)
    )
    unit = [[float(i == j) for j in range(n_assets)] for i in range(n_assets)]
    dates = [today + 360 * YEARS * k // N_DATES for k in range(1, N_DATES + 1)]
    payoff = ql.MaxBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Call, SPOT))
    option = ql.BasketOption(payoff, ql.BermudanExercise(dates))
    engine = ql.MCAmericanBasketEngine(
        ql.StochasticProcessArray([asset] * n_assets, unit),
        "pseudorandom",
        timeSteps=N_DATES,
        requiredSamples=N_PATHS,
        nCalibrationSamples=N_PATHS,
        seed=seed,
    )
    option.setPricingEngine(engine)
    return float(option.NPV())


def sgbm_price(n_assets: int, seed: int, n_paths: int = N_PATHS) -> float:
    """The max-call by SGBM with its defaults, which also give delta and gamma."""
    method = SGBM(n_paths=n_paths, n_pricing_paths=n_paths)
    return method.price(black_scholes(n_assets), MaxCall(SPOT), rng=seed).lower


def append_price(
    prices: list[float], pricer: Callable[[int, int], float], n_assets: int, seeds: Iterator[int]
) -> None:
    """Price with the next seed, so that each timed run also adds to the sample of errors."""
    prices.append(pricer(n_assets, next(seeds)))


def main() -> None:
    start_table()
    for n_assets, reference in REFERENCES.items():
        quantlib_prices: list[float] = []
        sgbm_prices: list[float] = []
        label = f"{n_assets} assets"
        seeds = iter(range(1, 100))
        slow = seconds(partial(append_price, quantlib_prices, quantlib_price, n_assets, seeds))
        fast = seconds(partial(append_price, sgbm_prices, sgbm_price, n_assets, seeds), 5)
        with mock.patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
            single = seconds(partial(sgbm_price, n_assets, 0))
        measured = f"{fast:.2f} s, QuantLib {slow:.2f} s; on one thread {slow / single:.1f}x"
        report(f"{label}, time", measured, slow / fast, "x faster", least=8)
        errors = [
            sum(abs(x - reference) for x in prices) / len(prices)
            for prices in (sgbm_prices, quantlib_prices)
        ]
        measured = f"{errors[0]:.3f} from {reference} on average, QuantLib {errors[1]:.3f}"
        report(f"{label}, error", measured, errors[0] / errors[1], "x", most=1)

    small, large = (seconds(partial(sgbm_price, 2, 0, n)) for n in (2**18, 2**21))
    measured = f"{small:.2f} s for 2^18, {large:.2f} s for 2^21"
    report("8 times the paths", measured, large / small, "x", most=8 * 21 / 18)  # n log n

    policy, peaks = SGBM().fit(black_scholes(2), MaxCall(SPOT), rng=0), []
    for n in (2**17, 2**23):
        tracemalloc.start()
        policy.price(n, rng=1)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    measured = f"{peaks[0]:.1f} MB for 2^17, {peaks[1]:.1f} MB for 2^23"
    report("Memory, 64 times the pricing paths", measured, peaks[1] / peaks[0], "x", most=1.2)


if __name__ == "__main__":
    main()
