"""valuelab price"""

from argparse import Namespace
from typing import Any

import numpy as np

from valuelab import payoffs
from valuelab.bermudan import SGBM, Dual
from valuelab.checks import Array, check_count, check_number, check_vector
from valuelab.cli import files
from valuelab.cli.output import Progress, Result, table
from valuelab.errors import InputError
from valuelab.io.settings import Settings
from valuelab.models import Merton
from valuelab.reporting.formats import format_number

JUMPS = ("jump_rate", "jump_mean", "jump_volatility", "jump_correlation")
_MODEL = ("spot", "volatility", "rate", "dividend", "correlation", *JUMPS)
_OTHERS = ("payoff", "strike", "maturity", "n_dates", "dates", "assets", "n_paths", "confidence")
_PAYOFFS = {
    f"{on}_{kind}".lstrip("_").lower(): getattr(payoffs, on + kind)
    for on in ("", "Min", "Max", "Basket", "Geometric")
    for kind in ("Put", "Call")
}
_MAX_DATES, _MAX_ASSETS = 5000, 200


def run(options: Namespace, progress: Progress) -> Result:
    given = Settings.read(options.option, _MODEL + _OTHERS)
    given.require("payoff", "strike", "spot", "volatility", "rate")
    with files.about(options.option):
        kind, steps = given.choice("payoff", _PAYOFFS, ""), _steps(given)
        own = {"n_paths": 2**17, "confidence": 0.95} | given.numbers(
            "strike", "n_paths", "confidence"
        )
        n_paths, market = check_count("n_paths", own["n_paths"], 1000), given.numbers(*_MODEL)
        level = check_number("confidence", own["confidence"], above=0, below=1)
        n_assets = len(check_vector("spot", np.atleast_1d(np.array(market["spot"], object))))
        check_count("the number of assets", n_assets, 1, _MAX_ASSETS)
        if (n_assets > 1) != ("_" in kind):
            raise InputError(
                f"put and call take one spot, and a payoff such as min_put a list of them; got {kind} "
                f"with {n_assets}"
            )
        names, dual = asset_names(given, n_assets), Dual()
        most = max(n_paths, dual.n_paths * dual.n_inner)
        files.check_work("paths x dates x assets", most * len(steps) * n_assets)
        require_jump_rate(given)
        model, payoff = Merton(steps=steps, **market), _PAYOFFS[kind](own["strike"])
        progress(f"pricing on {n_paths:,} paths of {len(steps)} dates")
        method = SGBM(n_paths=n_paths, n_pricing_paths=n_paths)
        price = method.price(model, payoff, options.seed, upper=dual)
    low, high = price.interval(level)
    data: dict[str, Any] = {"price": price.lower, "interval": [low, high], "confidence": level}
    shown = ("lower", "lower_error", "upper", "upper_error", "delta", "gamma")
    data |= {name: getattr(price, name) for name in shown} | {"assets": names}
    greeks = zip(names, *(map("{:.4g}".format, data[name]) for name in shown[-2:]), strict=True)
    text = (
        f"Price {format_number(price.lower)}, with a standard error of {price.lower_error:.2g}\n"
        f"{100 * level:g}% interval for the true price: "
        f"{format_number(low)} to {format_number(high)}\n\n"
    )
    return Result(data, text + table(["asset", "delta", "gamma"], greeks))


def asset_names(given: Settings, n_assets: int) -> list[str]:
    names = given.texts("assets") if "assets" in given else [str(k + 1) for k in range(n_assets)]
    if len(set(names)) != n_assets or len(names) != n_assets:
        raise InputError(f"assets must be {n_assets} different names, got {names}")
    return names


def require_jump_rate(given: Settings) -> None:
    if "jump_rate" not in given:
        for name in JUMPS:
            given.refuse(name, "needs a jump_rate")


def _steps(given: Settings) -> Array:
    if "dates" not in given:
        given.require("maturity", "n_dates")
        own = given.numbers("maturity", "n_dates")
        count = check_count("n_dates", own["n_dates"], 1, _MAX_DATES)
        return np.full(count, check_number("maturity", own["maturity"], above=0) / count)
    for name in ("maturity", "n_dates"):
        given.refuse(name, "cannot go with dates")
    dates = check_vector("dates", np.atleast_1d(np.array(given.numbers("dates")["dates"], object)))
    check_count("the number of dates", len(dates), 1, _MAX_DATES)
    if (steps := np.diff(dates, prepend=0.0)).min() <= 0:
        raise InputError(
            f"dates must be years from today that rise from above 0, got {dates[:20].tolist()}"
        )
    return steps
