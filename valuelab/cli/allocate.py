"""valuelab allocate"""

from argparse import Namespace
from typing import Any

import numpy as np

from valuelab.checks import Array, check_count, check_vector
from valuelab.cli import files
from valuelab.cli.output import Progress, Result, table
from valuelab.cli.price import JUMPS, asset_names, require_jump_rate
from valuelab.errors import InputError
from valuelab.io.settings import Settings
from valuelab.io.tables import Dialect, open_table
from valuelab.io.text import key
from valuelab.models import HistoricalMarket, Market, MertonMarket
from valuelab.portfolio import (
    Box,
    Ellipsoid,
    Hybrid,
    Policy,
    PreCommitment,
    Strategy,
    TimeConsistent,
)
from valuelab.reporting.formats import format_number

_STRATEGIES = {"pre_commitment": PreCommitment, "time_consistent": TimeConsistent, "hybrid": Hybrid}
_CALENDAR, _LAW = ("rate", "horizon", "n_steps"), ("drift", "volatility", "correlation")
_INVESTOR = ("mean", "std", "target", "risk_aversion", "bounds", "max_total", "contribution")
_HISTORY = ("history", "periods_per_year", "sheet", "decimal")
_OTHERS = (
    "wealth",
    "assets",
    "strategy",
    "no_bankruptcy",
    "uncertainty",
    "table",
    "frontier_points",
)
_N_PATHS, _LEVELS = 100_000, (0.05, 0.25, 0.5, 0.75, 0.95)


def run(options: Namespace, progress: Progress) -> Result:
    given = Settings.read(
        options.plan, (*_CALENDAR, *_LAW, *JUMPS, *_INVESTOR, *_HISTORY, *_OTHERS)
    )
    given.require("wealth", *_CALENDAR)
    notes: list[str] = []
    with files.about(options.plan):
        market, strategy = _market(given, notes), _strategy(given)
        names, own = asset_names(given, market.n_assets), given.numbers("wealth", "frontier_points")
        n_points = check_count("frontier_points", own.get("frontier_points", 8), 0, 100)
        files.check_work("paths x steps x assets", _N_PATHS * market.n_steps * market.n_assets)
        shown = given.section("table", ("steps", "wealth")).numbers("steps", "wealth")
        progress("solving the plan")
        policy = strategy.solve(market, own["wealth"], options.seed)
        outcome = policy.evaluate(market, _N_PATHS, options.seed + 1)
        allocations = _allocations(policy, shown, outcome.wealth)
        progress("tracing the frontier")
        points = []
        if n_points:
            traced = strategy.frontier(
                market, own["wealth"], options.seed, means=n_points, n_paths=_N_PATHS
            )
            points = [{"mean": x.mean, "std": x.std} for x in traced.outcomes]
    if strategy.uncertainty:
        notes.append(
            "the frontier and the goal are in the worst case, and the outcome in the stated market"
        )
    below = outcome.shortfall_probability(policy.riskless * (1 - 1e-9))
    quantiles = dict(zip(map(str, _LEVELS), np.quantile(outcome.wealth, _LEVELS), strict=True))
    data = {
        "mean": outcome.mean,
        "std": outcome.std,
        "quantiles": quantiles,
        "riskless": policy.riskless,
    }
    data |= {
        "below_riskless": below,
        "target": policy.target,
        "risk_aversion": policy.risk_aversion,
    }
    data |= {"assets": names, "frontier": points, "allocation": allocations}
    rows = [
        (x["step"], f"{x['year']:.4g}", x["wealth"], *map("{:.1%}".format, x["fractions"]))
        for x in allocations
    ]
    parts = [
        f"Final wealth: mean {format_number(outcome.mean)}, "
        f"standard deviation {format_number(outcome.std)}, 90% from "
        f"{format_number(quantiles['0.05'])} to {format_number(quantiles['0.95'])}\n"
        f"With no risk it is {format_number(policy.riskless)}, and {below:.1%} of paths end below",
        "Shares of wealth; the rest is riskless\n"
        + table(["step", "year", "wealth", *names], rows),
    ]
    if points:
        lines = [(k, x["mean"], x["std"]) for k, x in enumerate(points, 1)]
        parts.append("Efficient frontier\n" + table(["", "mean", "std"], lines))
    return Result(data, "\n\n".join(parts), notes)


def _market(given: Settings, notes: list[str]) -> Market:
    if "history" not in given:
        given.require("drift", "volatility")
        require_jump_rate(given)
        for name in _HISTORY:
            given.refuse(name, "needs a history")
        return MertonMarket(**given.numbers(*_CALENDAR, *_LAW, *JUMPS))
    given.require("assets", "periods_per_year")
    for name in (*_LAW, *JUMPS):
        given.refuse(name, "cannot go with a history")
    # The name is relative to the plan, with either kind of slash
    path = given.path.parent / given.text("history").replace("\\", "/")
    sheet = given.text("sheet") if "sheet" in given else None
    decimal = {"point": ".", "comma": ","}.get(given.choice("decimal", ("point", "comma"), ""))
    names = given.texts("assets")
    with open_table(
        path, {key(own) for own in names}.__contains__, Dialect(sheet, decimal)
    ) as file:
        returns = file.read([file.find(own) or 0 for own in names]).values
    notes += file.notes
    return HistoricalMarket(returns, **given.numbers(*_CALENDAR, "periods_per_year"))


def _strategy(given: Settings) -> Strategy:
    kind = given.choice("strategy", _STRATEGIES, "pre_commitment")
    if kind == "time_consistent":
        given.refuse("target", "does not apply to the time_consistent strategy")
    section, uncertainty = given.section("uncertainty", (*_LAW, "radius")), None
    if "radius" in section:
        for name in _LAW:
            section.refuse(name, "cannot go with a radius")
    if limits := section.numbers(*_LAW, "radius"):
        uncertainty = (Ellipsoid if "radius" in limits else Box)(**limits)
    own = given.numbers(*_INVESTOR) | {"no_bankruptcy": given.flag_or_number("no_bankruptcy")}
    strategy: Strategy = _STRATEGIES[kind](**own, uncertainty=uncertainty)
    return strategy


def _allocations(policy: Policy, shown: dict[str, Any], final: Array) -> list[dict[str, Any]]:
    """By default at five dates, and at round wealths from the first one to a high final one."""
    last, high = policy.market.n_steps - 1, float(np.quantile(final, 0.9))
    low = policy.wealth / 2 or abs(high) / 20 or 1.0
    usual = sorted(
        {float(f"{x:.2g}") for x in np.geomspace(low, max(high, 4 * low), 6)[1:]}
        | {policy.wealth or low}
    )
    steps, wealths = (
        check_vector(f"table's {name}", np.atleast_1d(np.array(shown.get(name, default), object)))
        for name, default in (
            ("steps", np.unique(np.linspace(0, last, 5).round())),
            ("wealth", usual),
        )
    )
    if wealths.min() <= 0:
        raise InputError(f"the table's wealth must be above 0, got {wealths.min():g}")
    if len(steps) * len(wealths) > 100_000:
        raise InputError(f"the table may have 100,000 rows, got {len(steps) * len(wealths):,}")
    return [
        {"step": int(t), "year": t * policy.market.step, "wealth": wealth, "fractions": fractions}
        for t in steps.tolist()
        for wealth, fractions in zip(
            wealths, policy.allocation(t, wealths).reshape(len(wealths), -1), strict=True
        )
    ]
