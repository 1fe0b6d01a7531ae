"""python -m benchmarks.models: simulated prices against references, in standard errors."""

from collections.abc import Callable

import numpy as np
import QuantLib as ql

from valuelab.checks import Array
from valuelab.models import Curve, Heston, HullWhite, Paths, StateModel, simulate
from valuelab.payoffs import Call
from valuelab.products import Option, Swap, Swaption

N_PARTS, PATHS_A_PART = 20, 50_000
# From QuantLib's test suite: the parameters, the maturity, and calls by strike on a spot of 100
HESTON = {
    "Lewis": (
        (0.04, 4.0, 0.25, 1.0, -0.5, 0.01, 0.02),
        1,
        {80: 26.774758744, 100: 16.070154917, 120: 9.024913483},
    ),
    "Kahl and Jaeckel": ((0.16, 1.0, 0.16, 2.0, -0.8, 0.0, 0.0), 10, {200: 4.95212}),
    "hard case": ((0.04, 0.5, 0.04, 1.0, -0.9, 0.0, 0.0), 10, {100: 13.08467}),
}


def compare(
    model: StateModel, times: Array, cases: dict[str, tuple[Callable[[Paths], Array], float]]
) -> None:
    rng, parts = np.random.default_rng(0), []
    for _ in range(N_PARTS):
        paths = simulate(model, times, n_paths=PATHS_A_PART, rng=rng)
        parts.append([values(paths) for values, _ in cases.values()])
    for (name, (_, reference)), sample in zip(cases.items(), np.hstack(parts), strict=True):
        error = sample.std() / len(sample) ** 0.5
        print(
            f"{name:<48} reference {reference:9.5f}  simulated {sample.mean():9.5f} +- {error:.5f}  "
            f"gap {(sample.mean() - reference) / error:+.1f} errors"
        )


def heston() -> None:
    for name, (parameters, maturity, prices) in HESTON.items():
        model = Heston(100, *parameters, max_step=1 / 8)
        cases = {
            f"Heston, {name}, strike {strike}": (
                Option(Call(strike), maturity).present_value,
                price,
            )
            for strike, price in prices.items()
        }
        compare(model, model.time_grid([maturity]), dict(cases))


def hull_white() -> None:
    today, count = ql.Date(15, 1, 2027), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    nodes = [today + 365 * years for years in (0, 1, 5, 30)]
    curve = ql.YieldTermStructureHandle(ql.ZeroCurve(nodes, [-0.005, -0.005, 0.02, 0.03], count))
    model = HullWhite(Curve.from_quantlib(curve), mean_reversion=0.05, volatility=0.01)
    for years in (1, 10):
        schedule = ql.Schedule([today + 365 * (years + k) for k in range(11)])
        calendar = ql.NullCalendar(), ql.Unadjusted, False
        index = ql.IborIndex(
            "rate", ql.Period("365D"), 0, ql.EURCurrency(), *calendar, count, curve
        )
        swap = ql.VanillaSwap(
            ql.Swap.Payer, 100, schedule, 0.03, count, schedule, index, 0.0, count
        )
        theirs = ql.Swaption(swap, ql.EuropeanExercise(schedule[0]))
        theirs.setPricingEngine(ql.JamshidianSwaptionEngine(ql.HullWhite(curve, 0.05, 0.01)))
        ours = Swaption(Swap.from_schedule(100, 0.03, schedule)).under(model)
        name = f"Hull-White, {years}-into-10 payer swaption"
        compare(model, ours.times, {name: (ours.present_value, theirs.NPV())})
    bond = (lambda paths: paths.deflator[:, -1]), curve.discount(nodes[-1])
    compare(model, np.array([30.0]), {"Hull-White, 30-year bond in one step": bond})


if __name__ == "__main__":
    heston()
    hull_white()
