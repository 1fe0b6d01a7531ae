"""valuelab allocate: a mean-variance plan and its efficient frontier, from a YAML file."""

from argparse import Namespace
from typing import Any

import numpy as np

from valuelab import units
from valuelab.checks import Array, check_count, check_vector
from valuelab.cli import files, limits
from valuelab.cli.assets import JUMP_KEYS, asset_names, require_jump_rate
from valuelab.cli.output import Progress, Result, format_table
from valuelab.errors import InputError
from valuelab.io.history import read_history
from valuelab.io.settings import Settings
from valuelab.io.tables import Dialect
from valuelab.models import HistoricalMarket, Market, MertonMarket
from valuelab.models.markets.history import HOLDS, History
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
_CALENDAR_KEYS, _LAW_KEYS = ("rate", "horizon", "n_steps"), ("drift", "volatility", "correlation")
_INVESTOR_KEYS = ("mean", "std", "target", "risk_aversion", "bounds", "max_total", "contribution")
_HISTORY_KEYS = ("history", "periods_per_year", "holds", "missing", "sheet", "decimal")
_OTHER_KEYS = (
    "wealth",
    "assets",
    "strategy",
    "no_bankruptcy",
    "uncertainty",
    "table",
    "frontier_points",
    "check_units",
)
_N_PATHS, _LEVELS = 100_000, (0.05, 0.25, 0.5, 0.75, 0.95)


def run(options: Namespace, progress: Progress) -> Result:
    settings = Settings.read(
        options.plan,
        (*_CALENDAR_KEYS, *_LAW_KEYS, *JUMP_KEYS, *_INVESTOR_KEYS, *_HISTORY_KEYS, *_OTHER_KEYS),
    )
    settings.require("wealth", *_CALENDAR_KEYS)
    with files.named_in_errors(options.plan), settings.units():
        (market, history), strategy = _market(settings), _strategy(settings)
    notes = list(history.notes) if history else []
    with files.named_in_errors(options.plan), units.already_checked():
        names = asset_names(settings, market.n_assets)
        numbers = settings.numbers("wealth", "frontier_points")
        n_points = check_count("frontier_points", numbers.get("frontier_points", 8), 0, 100)
        limits.check_simulation_size(
            "paths x steps x assets", _N_PATHS * market.n_steps * market.n_assets
        )
        requested = settings.section("table", ("steps", "wealth")).numbers("steps", "wealth")
        progress("solving the plan")
        policy = strategy.solve(market, numbers["wealth"], options.seed)
        outcome = policy.evaluate(market, _N_PATHS, options.seed + 1)
        allocations = _allocations(policy, requested, outcome.wealth)
        progress("tracing the frontier")
        points = []
        if n_points:
            frontier = strategy.frontier(
                market, numbers["wealth"], options.seed, means=n_points, n_paths=_N_PATHS
            )
            points = [{"mean": x.mean, "std": x.std} for x in frontier.outcomes]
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
        (row["step"], f"{row['year']:.4g}", row["wealth"], *map("{:.1%}".format, row["fractions"]))
        for row in allocations
    ]
    parts = [
        f"Final wealth: mean {format_number(outcome.mean)}, "
        f"standard deviation {format_number(outcome.std)}, 90% from "
        f"{format_number(quantiles['0.05'])} to {format_number(quantiles['0.95'])}\n"
        f"With no risk it is {format_number(policy.riskless)}, and {below:.1%} of paths end below",
        "Shares of wealth; the rest is riskless\n"
        + format_table(["step", "year", "wealth", *names], rows),
    ]
    if history and isinstance(market, HistoricalMarket):
        data["history"], text = _history_read(settings, history, market, names)
        parts.insert(0, text)
    if points:
        lines = [(k, x["mean"], x["std"]) for k, x in enumerate(points, 1)]
        parts.append("Efficient frontier\n" + format_table(["", "mean", "std"], lines))
    return Result(data, "\n\n".join(parts), notes)


def _market(settings: Settings) -> tuple[Market, History | None]:
    if isinstance(settings.numbers("rate")["rate"], list):
        settings.refuse("rate", "must be one number: only one flat rate is taken, for all dates")
    if "history" not in settings:
        settings.require("drift", "volatility")
        require_jump_rate(settings)
        for name in _HISTORY_KEYS:
            settings.refuse(name, "needs a history")
        return MertonMarket(**settings.numbers(*_CALENDAR_KEYS, *_LAW_KEYS, *JUMP_KEYS)), None
    settings.require("assets", "periods_per_year")
    for name in (*_LAW_KEYS, *JUMP_KEYS):
        settings.refuse(name, "cannot go with a history")
    numbers = settings.numbers(*_CALENDAR_KEYS, "periods_per_year")
    # The name is relative to the plan, with either kind of slash
    path = settings.path.parent / settings.text("history").replace("\\", "/")
    sheet = settings.text("sheet") if "sheet" in settings else None
    decimal = {"point": ".", "comma": ","}.get(settings.choice("decimal", ("point", "comma"), ""))
    history = read_history(
        path,
        settings.texts("assets"),
        Dialect(sheet, decimal),
        check_count("periods_per_year", numbers["periods_per_year"], at_most=366),
        settings.choice("holds", HOLDS, "") or None,
        settings.texts("missing") if "missing" in settings else None,
    )
    return HistoricalMarket(history, **numbers), history


def _history_read(
    settings: Settings, history: History, market: HistoricalMarket, names: list[str]
) -> tuple[dict[str, Any], str]:
    """What was read, for the JSON and as text."""
    dates, n = history.returns.dates, len(market.returns)
    # A total loss has no logarithm
    volatility = [None] * len(names) if market.returns.min() == -1 else market.volatility.tolist()
    data = {
        "holds": settings.choice("holds", HOLDS, "returns"),
        "rows": n,
        "periods_per_year": market.periods_per_year,
        "years": n / (market.periods_per_year or 1),
        "first": str(dates[0]) if dates else None,
        "last": str(dates[-1]) if dates else None,
        "drift": dict(zip(names, market.drift.tolist(), strict=True)),
        "volatility": dict(zip(names, volatility, strict=True)),
    }
    span = "from {first} to {last}" if dates else "with no dates"
    heading = "History, read as {holds}: {rows:,} rows of returns, {periods_per_year} a year, "
    heading += f"{{years:.1f}} years {span}"
    rows = [
        (name, f"{drift:.2%}", "-" if deviation is None else f"{deviation:.2%}")
        for name, drift, deviation in zip(names, market.drift, volatility, strict=True)
    ]
    table = format_table(["", "yearly drift", "volatility"], rows)
    return data, f"{heading.format(**data)}\n{table}"


def _strategy(settings: Settings) -> Strategy:
    kind = settings.choice("strategy", _STRATEGIES, "pre_commitment")
    if kind == "time_consistent":
        settings.refuse("target", "does not apply to the time_consistent strategy")
    section, uncertainty = settings.section("uncertainty", (*_LAW_KEYS, "radius")), None
    if "radius" in section:
        for name in _LAW_KEYS:
            section.refuse(name, "cannot go with a radius")
    if ranges := section.numbers(*_LAW_KEYS, "radius"):
        uncertainty = (Ellipsoid if "radius" in ranges else Box)(**ranges)
    investor = settings.numbers(*_INVESTOR_KEYS)
    investor["no_bankruptcy"] = settings.flag_or_number("no_bankruptcy")
    strategy: Strategy = _STRATEGIES[kind](**investor, uncertainty=uncertainty)
    return strategy


def _allocations(
    policy: Policy, requested: dict[str, Any], final_wealth: Array
) -> list[dict[str, Any]]:
    """The rows of the allocation table.

    Unless `requested` says otherwise, they are at five dates, and at round levels of wealth up to
    the 90% quantile of the final wealth.
    """
    last, high = policy.market.n_steps - 1, float(np.quantile(final_wealth, 0.9))
    low = policy.wealth / 2 or abs(high) / 20 or 1.0
    round_wealths = sorted(
        {float(f"{x:.2g}") for x in np.geomspace(low, max(high, 4 * low), 6)[1:]}
        | {policy.wealth or low}
    )
    steps, wealths = (
        check_vector(
            f"table's {name}", np.atleast_1d(np.array(requested.get(name, default), object))
        )
        for name, default in (
            ("steps", np.unique(np.linspace(0, last, 5).round())),
            ("wealth", round_wealths),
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
