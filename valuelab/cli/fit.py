"""valuelab fit: learn a value process from a file of scenarios, and save it."""

import re
from argparse import Namespace
from typing import Any

import numpy as np
from scipy import stats

from valuelab.checks import check_count
from valuelab.cli import estimators, files
from valuelab.cli.arguments import N_SCENARIOS
from valuelab.cli.output import Progress, Result, printable
from valuelab.cli.risk import error_report_result
from valuelab.drivers import Driver, Gaussian, Marginals
from valuelab.drivers.diagnosis import departure
from valuelab.drivers.laws import check_law
from valuelab.errors import InputError, unknown_name
from valuelab.io import save
from valuelab.io.prices import LognormalPrices
from valuelab.io.scenario_fit import ScenarioFit, check_values
from valuelab.io.scenarios import read_paths
from valuelab.value.held_out import refits
from valuelab.value.report import FEWEST_PATHS, check_flows

_MAX_HELD_OUT = 20_000  # the most held-out paths that are saved with each refit


def run(options: Namespace, progress: Progress) -> Result:
    path, n_folds = options.scenarios, check_count("--folds", options.folds, 2, 20)
    laws = [_parse_law(text) for text in options.law or ()]
    if laws and options.from_prices:
        raise InputError("--from-prices gives normal shocks, and so takes no --law")
    files.check_output(options.out, path)
    progress(f"reading {path}")
    scenarios = read_paths(path, files.layout(options), files.dialect(options), with_cash_flow=True)
    values, y = check_values(path, scenarios, options.from_prices), scenarios.extras["cash_flow"]
    (n, n_steps, dim), rng = values.shape, np.random.default_rng(options.seed)
    if n < FEWEST_PATHS or not n_steps:
        raise InputError(
            f"{path} needs at least {FEWEST_PATHS} scenarios of a step or more, got {n}"
        )
    with files.named_in_errors(path):
        check_flows("the cash flows", y)
        prices = LognormalPrices.of(values) if options.from_prices else None
        x = np.ascontiguousarray(prices.shocks(values) if prices else values).reshape(n, -1)
        driver = _driver(n_steps, dim, laws)
        wide = scenarios.factors[0].isdecimal()
        if len(laws) > 1 and not wide and options.factors is None:
            raise InputError("with several --law, give --factors to say which column has which")
        names = [
            f"x{t + 1}_{j}" if wide else f"{j} at step {t + 1}"
            for t in range(n_steps)
            for j in scenarios.factors
        ]
        if fault := departure(driver, x, names):
            if not options.no_check:
                raise InputError(
                    f"{fault}. {_remedy(values, prices)}, or --no-check to fit all the same"
                )
            scenarios.notes.append(f"the values may be wrong: {fault}")
        progress(f"fitting {options.estimator} on {n:,} scenarios")
        name, V = estimators.fit(options.estimator, driver, x, y, int(rng.integers(2**31)))
        fits: list[Any] = []
        progress(f"refit 1 of {n_folds}, for the intervals")
        for refit, held_x, held_y in refits(estimators.with_chosen_settings(V), x, y, n_folds, rng):
            fits.append((refit, held_x[:_MAX_HELD_OUT].copy(), held_y[:_MAX_HELD_OUT].copy()))
            progress(f"refit {len(fits) + 1} of {n_folds}, for the intervals")
        progress("measuring the errors")
        fit = ScenarioFit(V, name, scenarios.factors, prices, tuple(fits))
        states = driver.features(driver.until(1).sample(N_SCENARIOS, options.seed), 1)
        result = error_report_result(fit.report(states, None, 1, 0.995, 0.99, 0.95), 0.995, 0.99)
    save(fit, options.out)
    data = {"estimator": name, "n_scenarios": n, "n_steps": n_steps, "factors": scenarios.factors}
    heading = f"Fitted {name} on {n:,} scenarios of {n_steps} steps x {dim} factors"
    heading += f", and wrote {printable(str(options.out))}"
    return Result(data | result.data, f"{heading}\n\n{result.text}", scenarios.notes + result.notes)


def _parse_law(text: str) -> Any:
    """The frozen SciPy distribution that a text such as "t(5)" names."""
    match = re.fullmatch(r"\s*(\w+)\s*(?:\((.*)\))?\s*", text.lower())
    kinds = stats.rv_continuous | stats.rv_discrete
    known = {name: law for name, law in vars(stats).items() if isinstance(law, kinds)}
    known["normal"] = stats.norm
    if not match or match[1] not in known:
        raise InputError(unknown_name("--law", text, known))
    law = known[match[1]]
    try:
        frozen = law(*(float(part) for part in (match[2] or "").split(",") if part.strip()))
        return check_law("--law", frozen)
    except (TypeError, ValueError):
        shapes = f"{law.shapes}, " if law.shapes else ""
        raise InputError(
            f"--law must read '{match[1]}({shapes}location, scale)', got {text!r}"
        ) from None


def _driver(n_steps: int, dim: int, laws: list[Any]) -> Driver:
    if len(laws) not in (0, 1, dim):
        raise InputError(f"give --law once, or once for each of the {dim} factors; got {len(laws)}")
    if all(law.dist.name == "norm" and law.args in ((), (0,), (0, 1)) for law in laws):
        return Gaussian(n_steps, dim)
    return Marginals(n_steps, dim, laws if len(laws) > 1 else laws[0])


def _remedy(values: Any, prices: LognormalPrices | None) -> str:
    """What to try when the shocks fail the test of their law."""
    if prices:
        return (
            "These prices are not lognormal with independent steps: export the generator's shocks"
        )
    if values.min() > 0:
        return "They look like prices, not shocks: give --from-prices, --law for another law"
    return "The method needs independent shocks: export the generator's own, give --law for another law"
