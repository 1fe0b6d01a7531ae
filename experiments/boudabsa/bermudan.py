"""Appendix B: Tables 12 and 13, and Figures 6 and 7."""

from typing import Any

import numpy as np
from omegaconf import DictConfig
from scipy.interpolate import CubicSpline

from experiments.boudabsa.measures import MEASURES, POSITIONS, RISKS
from experiments.harness import (
    ConfigError,
    Figure,
    Panel,
    Row,
    Table,
    Task,
    build,
    choose,
    claim,
    derive_seed,
    pick,
    unpack,
)
from valuelab.bermudan import ExercisePolicy, RegressLater, RegressNow, cos_price
from valuelab.bermudan.controls import european_values
from valuelab.checks import Array, check_count, check_number
from valuelab.models import BlackScholes, Merton
from valuelab.payoffs import Vanilla

_LEVELS = np.r_[1e-5, np.arange(1, 101) / 100]
_NODES = 2048


def stopping(config: DictConfig) -> list[Table | Figure]:
    """Tables 12 and 13."""
    dates = [str(t) for t in range(len(_market(config)[0].steps) + 1)]
    rows = [
        Row({"Estimator": label}, dict.fromkeys([*dates, "Early, in the money"], task), settings)
        for label, task, settings in _studies(config).values()
    ]
    caption = (
        "The share of test paths that stop at each date by equation (18). The best rule never stops "
        "early. That equation also stops out of the money, where the estimated continuation is at "
        "most 0; the library's policy does not, and the last column has what is left."
    )
    return [Table("stopping", caption, rows)]


def accuracy(config: DictConfig) -> list[Table | Figure]:
    """Figures 6 and 7."""
    studies, dates = _studies(config), range(1, len(_market(config)[0].steps))
    shown = {name: studies[name] for name in config.exp.shown if name in studies} or studies
    errors, quantiles, risks, claims = [], [], [], []
    for name, (label, task, _) in shown.items():
        axis = f"L{config.exp.error_power:g} error, % of V_0"
        errors.append(Panel(label, {"Error": pick(task, "errors")}, "Date", axis))
        series = {f"Date {t}": pick(task, f"quantiles {t}") for t in dates}
        axes = "True quantile", "Estimated less true"
        quantiles.append(Panel(label, series, *axes, "points", zero_line=True))
        series = {risk: pick(task, risk) for risk in RISKS}
        risks.append(Panel(label, series, "Date", "Relative error, %", zero_line=True))
        worst = pick(task, "Worst error")
        if (bound := config.exp.error_below.get(name)) is not None:
            claims.append(claim(f"{label}: all errors are below {bound}%", worst, bound))
        ends = pick(task, "last error"), pick(task, "first error")
        claims.append(claim(f"{label}: errors grow with the time to maturity", *ends))
        if name.startswith("now") and (later := studies.get(name.replace("now", "later"))):
            for what in ("Worst error", "Worst risk error"):
                sides = pick(later[1], what), pick(task, what)
                claims.append(claim(f"{label}: regress-later has the lower {what.lower()}", *sides))
    columns = ["Worst error", "Worst risk error"]
    rows = [Row({"Estimator": k}, dict.fromkeys(columns, t), s) for k, t, s in studies.values()]
    return [
        Figure("errors", "The error of the value against Black's formula.", errors),
        Figure("quantiles", "Detrended Q-Q plots of the value.", quantiles),
        Figure("risks", "The VaR at 99.5% and the ES at 99% of the next step's loss.", risks),
        Table("claims", "What the text says.", claims),
        Table("worst", "The largest errors over the dates, in %.", rows),
    ]


def _market(config: DictConfig) -> tuple[BlackScholes, Vanilla]:
    if len(config.model) != 1 or len(config.payoff) != 1:
        raise ConfigError("this experiment takes one model and one payoff")
    model, payoff = (
        build(choose(config[group][name], name), f"{group}.{name}")
        for group in ("model", "payoff")
        for name in config[group]
    )
    european = cos_price(model, payoff, european=True)
    if len(model.spot) > 1 or cos_price(model, payoff) > european * (1 + 1e-6):
        raise ConfigError(
            "the true value here is Black's formula, which needs one asset and no gain from early "
            "exercise; for other options see +exp=beyond_bermudan"
        )
    return model, payoff


def _studies(config: DictConfig) -> dict[str, tuple[str, Task, dict[str, Any]]]:
    (model, payoff), studies = _market(config), {}
    seed = derive_seed(config.seed, "boudabsa", "bermudan")
    for name in config.algorithm:
        entry = choose(config.algorithm[name], next(iter(config.payoff)))
        label, seconds, entry = unpack(entry, "algorithm", name)
        method = build(entry, f"algorithm.{name}")
        arguments = {"method": method, "model": model, "payoff": payoff, "seed": seed}
        arguments["n_test"] = check_count("exp.n_test", config.exp.n_test)
        least_gain, power = config.exp.get("least_gain", 0), config.exp.get("error_power", 2)
        arguments["least_gain"] = check_number("exp.least_gain", least_gain, at_least=0)
        arguments["power"] = check_number("exp.error_power", power, at_least=1)
        studies[name] = label, Task(_study, arguments, label, seconds / 2), {"method": entry}
    return studies


def _study(
    method: RegressLater | RegressNow,
    model: BlackScholes,
    payoff: Vanilla,
    n_test: int,
    seed: int,
    least_gain: float,
    power: float,
) -> dict[str, Any]:
    rng, last = np.random.default_rng(seed), len(model.steps)
    prices = model.prices(model.driver.sample(n_test, rng)).swapaxes(0, 1)
    policy, discount = method.fit(model, payoff, rng), model.discount[:, None]
    rewards = discount * np.maximum([payoff.intrinsic(spots) for spots in prices], 0.0)
    held = np.zeros_like(rewards)
    held[0] = policy.continuation(prices[0, :1], 0)
    for t in range(1, last):
        if isinstance(method, RegressLater) and n_test > 2 * _NODES:
            held[t] = discount[t] * _interpolated(policy, prices[t], t, rewards[t] / discount[t])
        else:
            order = np.argsort(
                prices[t, :, 0]
            )  # neighbours take the same branches, which is faster
            held[t, order] = discount[t] * policy.continuation(prices[t, order], t)
    true = [european_values(Merton.of(model), payoff, x, t)[:, 0] for t, x in enumerate(prices)]
    stops = rewards >= held + least_gain
    stops[last] = True
    shares = np.bincount(stops.argmax(axis=0), minlength=last + 1) / n_test
    stopping_shares = {str(t): float(share) for t, share in enumerate(shares)}
    stopping_shares["Early, in the money"] = float(
        (stops & (rewards > 0))[:last].any(axis=0).mean()
    )
    return stopping_shares | _accuracy(np.maximum(rewards, held), np.array(true), power)


def _interpolated(policy: ExercisePolicy, prices: Array, t: int, reward: Array) -> Array:
    """Regress-later's continuation value, which is smooth, from a spline good to about 1e-12.

    Where so little could decide whether to stop, it is computed in full.
    """
    logs = np.log(prices[:, 0])
    nodes = np.linspace(logs.min(), logs.max(), _NODES)
    held = CubicSpline(nodes, policy.continuation(np.exp(nodes), t))(logs)
    close = np.abs(held - reward) < 1e-9
    held[close] = policy.continuation(prices[close], t)
    return np.asarray(held)


def _accuracy(values: Array, true: Array, power: float) -> dict[str, Any]:
    dates = list(range(len(true) - 1))
    norms = np.mean(np.abs(values - true)[:-1] ** power, axis=1) ** (1 / power)
    errors = (100 * norms / true[0, 0]).tolist()
    summary: dict[str, Any] = {"errors": {"x": dates, "y": errors}, "Worst error": max(errors)}
    summary |= {"first error": errors[1], "last error": errors[-1]}
    for t in dates[1:]:
        estimated, x = (np.quantile(v[t], _LEVELS, method="inverted_cdf") for v in (values, true))
        summary[f"quantiles {t}"] = {"x": x, "y": estimated - x}
    for name, (measure, level) in MEASURES.items():
        for position, sign in POSITIONS.items():
            estimated, x = (
                np.array([measure(-sign * step, level) for step in np.diff(v, axis=0)])
                for v in (values, true)
            )
            summary[f"{name} {position.lower()}"] = {"x": dates, "y": 100 * (estimated / x - 1)}
    return summary | {"Worst risk error": max(np.abs(summary[k]["y"]).max() for k in RISKS)}
