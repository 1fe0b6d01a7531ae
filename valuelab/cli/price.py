"""valuelab price: a Bermudan option's price, interval and Greeks, from a YAML file."""

from argparse import Namespace
from typing import Any

import numpy as np

from valuelab import payoffs
from valuelab.bermudan import SGBM, Dual
from valuelab.checks import Array, check_count, check_number, check_vector
from valuelab.cli import files, limits
from valuelab.cli.assets import JUMP_KEYS, asset_names, require_jump_rate
from valuelab.cli.output import Progress, Result, format_table
from valuelab.errors import InputError
from valuelab.io.settings import Settings
from valuelab.models import Merton
from valuelab.reporting.formats import format_number

_MODEL_KEYS = ("spot", "volatility", "rate", "dividend", "correlation", *JUMP_KEYS)
_OTHER_KEYS = (
    "payoff",
    "strike",
    "maturity",
    "n_dates",
    "dates",
    "assets",
    "n_paths",
    "confidence",
)
_PAYOFFS = {
    f"{underlying}_{kind}".lstrip("_").lower(): getattr(payoffs, underlying + kind)
    for underlying in ("", "Min", "Max", "Basket", "Geometric")
    for kind in ("Put", "Call")
}


def run(options: Namespace, progress: Progress) -> Result:
    settings = Settings.read(options.option, _MODEL_KEYS + _OTHER_KEYS)
    settings.require("payoff", "strike", "spot", "volatility", "rate")
    with files.named_in_errors(options.option):
        kind, steps = settings.choice("payoff", _PAYOFFS, ""), _steps(settings)
        numbers = {"n_paths": 2**17, "confidence": 0.95} | settings.numbers(
            "strike", "n_paths", "confidence"
        )
        n_paths = check_count("n_paths", numbers["n_paths"], 1000)
        market = settings.numbers(*_MODEL_KEYS)
        confidence = check_number("confidence", numbers["confidence"], above=0, below=1)
        n_assets = len(check_vector("spot", np.atleast_1d(np.array(market["spot"], object))))
        check_count("the number of assets", n_assets, 1, limits.MAX_ASSETS)
        if (n_assets > 1) != ("_" in kind):
            raise InputError(
                f"put and call take one spot, and a payoff such as min_put a list of them; got {kind} "
                f"with {n_assets}"
            )
        names, dual = asset_names(settings, n_assets), Dual()
        most_paths = max(n_paths, dual.n_paths * dual.n_inner)
        limits.check_simulation_size("paths x dates x assets", most_paths * len(steps) * n_assets)
        require_jump_rate(settings)
        model, payoff = Merton(steps=steps, **market), _PAYOFFS[kind](numbers["strike"])
        progress(f"pricing on {n_paths:,} paths of {len(steps)} dates")
        method = SGBM(n_paths=n_paths, n_pricing_paths=n_paths)
        price = method.price(model, payoff, options.seed, upper=dual)
    low, high = price.interval(confidence)
    data: dict[str, Any] = {"price": price.lower, "interval": [low, high], "confidence": confidence}
    fields = ("lower", "lower_error", "upper", "upper_error", "delta", "gamma")
    data |= {name: getattr(price, name) for name in fields} | {"assets": names}
    greeks = [
        (name, f"{delta:.4g}", f"{gamma:.4g}")
        for name, delta, gamma in zip(names, data["delta"], data["gamma"], strict=True)
    ]
    text = (
        f"Price {format_number(price.lower)}, with a standard error of {price.lower_error:.2g}\n"
        f"{100 * confidence:g}% interval for the true price: "
        f"{format_number(low)} to {format_number(high)}\n\n"
    )
    return Result(data, text + format_table(["asset", "delta", "gamma"], greeks))


def _steps(settings: Settings) -> Array:
    """The years from each exercise date to the next, starting from today."""
    if "dates" not in settings:
        settings.require("maturity", "n_dates")
        numbers = settings.numbers("maturity", "n_dates")
        count = check_count("n_dates", numbers["n_dates"], 1, limits.MAX_DATES)
        return np.full(count, check_number("maturity", numbers["maturity"], above=0) / count)
    for name in ("maturity", "n_dates"):
        settings.refuse(name, "cannot go with dates")
    dates = check_vector(
        "dates", np.atleast_1d(np.array(settings.numbers("dates")["dates"], object))
    )
    check_count("the number of dates", len(dates), 1, limits.MAX_DATES)
    if (steps := np.diff(dates, prepend=0.0)).min() <= 0:
        raise InputError(
            f"dates must be years from today that rise from above 0, got {dates[:20].tolist()}"
        )
    return steps
