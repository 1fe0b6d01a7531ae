"""How often the intervals of V_0, VaR and ES hold the truth, or say that they may not."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from omegaconf import DictConfig
from scipy import stats

from experiments.harness import ConfigError, Row, Table, Task, build, choose, derive_seed
from valuelab.checks import Array
from valuelab.cli import estimators
from valuelab.models import BlackScholes
from valuelab.payoffs import Payoff
from valuelab.value import ErrorReport, StateValue, exact_value
from valuelab.value.auto import default_families
from valuelab.value.figures import ESTIMATES
from valuelab.value.held_out import refits
from valuelab.value.judgement import Levels
from valuelab.value.report import assess, check_scenarios

_ON_STATES = {"StateValue": True, "StateValue, no shocks": False}
_ON_PATHS = ("auto", "network", "kernel", "xgboost", "lightgbm", "forest", "polynomial")
_COLUMNS = ("Held or marked %", "Held %", "Marked %", "Half-width %")

Law = Mapping[str, float]
"""The `mean` and `deviation` of the real-world shocks. If it is empty, they are the pricing ones."""


def measure(config: DictConfig) -> list[Table]:
    exp, rows = choose(config.exp, ""), []
    if unknown := set(exp["estimators"]) - {*_ON_PATHS, *_ON_STATES}:
        raise ConfigError(f"exp.estimators has {sorted(unknown)}; use {[*_ON_PATHS, *_ON_STATES]}")
    for label, entry in exp["books"].items():
        book = {key: build(entry[key], f"exp.books.{label}.{key}") for key in ("model", "payoff")}
        shared = book | {key: entry[key] for key in ("n_paths", "antithetic", "cases")}
        trials = {
            name: [
                Task(
                    _trial,
                    shared
                    | {"estimator": name, "n_scenarios": exp["n_scenarios"]}
                    | {"seed": derive_seed(config.seed, label, k)},
                    f"{label}: {name}, sample {k + 1}",
                    exp["seconds"].get(name, 1),
                )
                for k in range(exp["n_samples"].get(name, exp["n_samples"]["others"]))
            ]
            for name in exp["estimators"]
        }
        for case, law in entry["cases"].items():
            truth = Task(_truth, book | {"law": law, "n": exp["n_true"]}, f"{case}: the truth", 3)
            for name, tasks in trials.items():
                shares = Task(_shares, {"trials": tasks, "truth": truth, "case": case})
                labels = {"Case": case, "Estimator": name, "Samples": str(len(tasks))}
                rows.append(Row(labels, dict.fromkeys(_COLUMNS, shares)))
    caption = (
        "Each sample gives five 95% intervals: for V_0, and for the VaR at 99.5% and the ES at 99% of "
        "the long and the short position over the first step. They are those of `valuelab fit` and "
        "`valuelab risk`, or of `StateValue.risk_report`, and the truth is by quadrature. A marked "
        "interval is one called unreliable. The half-width is the median, in % of the true figure. "
        "The five intervals of a sample tend to fail together, so a share is about as noisy as one "
        "from that many samples. The method's constants were tuned on other samples of one-asset "
        "puts and calls like these, and of a min-put; not on the max-call, nor on StateValue. The "
        "treatment of heavy tails was tuned on the very samples of the heavy-tailed case."
    )
    return [Table("coverage", caption, rows)]


def _real_world(law: Law, normals: Array) -> Array:
    return law.get("mean", 0.0) + law.get("deviation", 1.0) * normals


def _truth(model: BlackScholes, payoff: Payoff, law: Law, n: int) -> dict[str, float]:
    """The true figures, from the exact V_1 on Sobol's points."""
    normals = stats.norm.ppf(stats.qmc.Sobol(model.driver.dim, rng=0).random(n))
    X = _real_world(law, normals)[:, None]
    today = float(exact_value(model, payoff, X[:1], 0)[0])
    loss = today - exact_value(model, payoff, X, 1)
    return {"value": today} | {name: x.of(loss, None)[0] for name, x in Levels().measures.items()}


def _trial(
    model: BlackScholes,
    payoff: Payoff,
    n_paths: int,
    antithetic: bool,
    cases: Mapping[str, Law],
    estimator: str,
    n_scenarios: int,
    seed: int,
) -> dict[str, Array]:
    """One fit. For each case, a row for each figure: its interval's ends, and 1 if it is marked."""
    rng = np.random.default_rng(seed)
    X, normals = model.driver.sample(n_paths, rng), model.driver.sample(n_scenarios, rng)
    if antithetic:
        X[1::2] = -X[:-1:2]
    scenarios = [_real_world(law, normals) if law else None for law in cases.values()]
    with warnings.catch_warnings(action="ignore"):  # only the report's own marks count
        if estimator in _ON_STATES:
            reports = _on_states(model, payoff, X, _ON_STATES[estimator], scenarios, seed)
        else:
            reports = _on_paths(model, payoff, X, estimator, scenarios, n_scenarios, rng)
    return {
        case: np.array(
            [
                (getattr(report, name).low, getattr(report, name).high, name in report.unreliable)
                for name in ESTIMATES
            ]
        )
        for case, report in zip(cases, reports, strict=True)
    }


def _on_paths(
    model: BlackScholes,
    payoff: Payoff,
    X: Array,
    estimator: str,
    scenarios: list[Array | None],
    n_scenarios: int,
    rng: np.random.Generator,
) -> list[ErrorReport]:
    x, y, seed = X.reshape(len(X), -1), payoff.cash_flow(model, X), int(rng.integers(2**31))
    if estimator == "polynomial":
        V = default_families(model.driver, len(x), seed)[estimator].fit(x, y)
    else:
        V = estimators.fit(estimator, model.driver, x, y, seed)[1]
    fits = list(refits(estimators.with_chosen_settings(V), x, y, 3, rng))
    return [
        assess(V, fits, check_scenarios(V, given, None, 1, n_scenarios, rng), 1, Levels())
        for given in scenarios
    ]


def _on_states(
    model: BlackScholes,
    payoff: Payoff,
    X: Array,
    with_shocks: bool,
    scenarios: list[Array | None],
    seed: int,
) -> list[ErrorReport]:
    def paths(shocks: Array) -> dict[str, Any]:
        states = model.prices(shocks)
        flows = np.zeros(states.shape[:2])
        flows[:, -1] = payoff.cash_flow(model, shocks)  # which is discounted already
        return {"states": states, "flows": flows}

    sample: dict[str, Any] = paths(X) | {"shocks": X if with_shocks else None}
    V = StateValue(random_state=seed).fit(**sample)
    return [
        V.risk_report(**sample, scenarios=None if given is None else paths(given), rng=seed)
        for given in scenarios
    ]


def _shares(trials: list[dict[str, Array]], truth: dict[str, float], case: str) -> dict[str, float]:
    low, high, marked = np.array([trial[case] for trial in trials]).transpose(2, 0, 1)
    true, marked = np.array([truth[name] for name in ESTIMATES]), marked > 0
    held = (low <= true) & (true <= high)
    shares = (held | marked, held, marked)
    half_width = np.median((high - low) / 2 / np.abs(true))
    figures = [*(100 * share.mean() for share in shares), 100 * half_width]
    return dict(zip(_COLUMNS, map(float, figures), strict=True))
