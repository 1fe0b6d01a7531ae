"""Theorem 3.2 of Alfonsi, Lapeyre and Lelong for non-linear families, which they do not try."""

from typing import Any

import numpy as np
from omegaconf import DictConfig

from experiments.alfonsi.examples import examples
from experiments.harness import ConfigError, Figure, Panel, Row, Table, Task, pick
from experiments.harness.definition.estimates import mean, ratio
from valuelab.checks import Array, check_count
from valuelab.models.two_stage import TwoStage
from valuelab.regression import Fit, optimal_inner_count, regress
from valuelab.regression.bases import Family
from valuelab.regression.inner_count import Estimator, exact_plan

_GAINS = ["K*", "r*", "K", "Deviation of K", "Predicted", "Measured", "s.e."]
_ERRORS = ["Theory", "Gauss-Newton", "Pilot", "Measured", "s.e."]


def compare(config: DictConfig) -> list[Table | Figure]:
    exp, gains, errors, panels = config.exp, [], [], []  # type: ignore[var-annotated]
    counts = sorted({1, *(check_count("exp.counts", k) for k in exp.counts)})
    for example in examples(config):
        n = example.sizes["n_outer"]
        for label, basis in example.bases.items():
            best = Task(_best, {"basis": basis, "nodes": example.nodes})
            shared = {"best": best, "nodes": example.nodes, "counts": counts, "n": n}
            pilot = {"basis": basis, "n_pilot": exp.n_pilot, "estimator": exp.estimator}
            runs = example.repeated(excess_errors, 10 * n, fit_seconds=0.04, **shared, **pilot)
            summary = Task(_summary, shared | {"runs": runs, "cost": example.model.cost_ratio})
            labels = {"Example": example.label, "Family": label}
            for rows, name, columns in ((gains, "gains", _GAINS), (errors, "errors", _ERRORS)):
                cells = dict.fromkeys(columns, pick(summary, name))
                rows.append(Row(labels, cells, example.settings))
            series = {name: pick(summary, name) for name in ("Measured", "Theory", "Gauss-Newton")}
            title = f"{example.label}: {label}"
            panels.append(
                Panel(title, series, "Inner draws K", "N times the excess error", "line", "log")
            )
    gains_caption = (
        f"K* and r* from the exact A, B and H. In each of {config.sample.n_runs:,} runs, a pilot of "
        f"{exp.n_pilot:,} points picks K and predicts its gain; these are the means. The measured gain "
        "is the excess error with that K as a share of that with one inner draw, on fresh draws of "
        "equal cost. The pilot's cost is not counted."
    )
    errors_caption = (
        f"N times the excess error with one inner draw, for N = {config.sample.n_outer:,}: by "
        "equation (10); by the same without the second-order term of H, which is the Gauss-Newton "
        "approximation; as the pilots predict it; and as measured."
    )
    figure_caption = "At the cost of N points with one inner draw. The bars are 2 standard errors."
    return [
        Table("gains", gains_caption, gains),
        Table("errors", errors_caption, errors),
        Figure("errors_by_count", figure_caption, panels),
    ]


def excess_errors(
    model: TwoStage,
    rng: np.random.Generator,
    basis: Family,
    best: Fit,
    nodes: dict[str, Array],
    counts: list[int],
    n: int,
    n_pilot: int,
    estimator: Estimator,
) -> Array:
    """The pilot's K, gain and error term; then the excess errors with that K, and with `counts`.

    A larger K takes the first points of a smaller one, and adds to their draws.
    """
    cost = model.cost_ratio
    plan = optimal_inner_count(
        model.sample_outer,
        model.sample_inner,
        basis,
        cost,
        rng,
        n_pilot=n_pilot,
        estimator=estimator,
    )
    # The best fit's residual is orthogonal only to its gradient, so that the excess error is not
    # the distance to that fit
    least = np.mean((best(nodes["x"]) - nodes["mean"]) ** 2)
    x, sums, done, errors = model.sample_outer(n, rng), np.zeros(n), 0, {}
    for k in sorted({*counts, plan.n_inner}):
        if (size := int(n * (1 + cost) / (1 + k * cost) + 1e-9)) < 2 * basis.size(1):
            raise ConfigError(f"sample.n_outer={n} leaves too few outer draws for K = {k}")
        sums, done = sums[:size] + model.sample_inner(x[:size], k - done, rng).sum(axis=1), k
        fit = regress(basis, x[:size], sums / k)
        errors[k] = np.mean((fit(nodes["x"]) - nodes["mean"]) ** 2) - least
    predicted = plan.n_inner, plan.gain, plan.approximation + plan.noise
    return np.array([*predicted, *(errors[k] for k in (plan.n_inner, *counts))])


def _best(basis: Family, nodes: dict[str, Array]) -> Fit:
    return regress(basis, nodes["x"], nodes["mean"])


def _summary(
    runs: Array, best: Fit, nodes: dict[str, Array], counts: list[int], n: int, cost: float
) -> dict[str, Any]:
    chosen, predicted, error_terms, with_chosen, *by_count = runs.T
    gain, measured = ratio(with_chosen, by_count[0]), [mean(n * each) for each in by_count]
    plans = {
        name: exact_plan(best, **nodes, cost_ratio=cost, curvature=name == "Theory")
        for name in ("Theory", "Gauss-Newton")
    }
    levels = {name: plan.approximation + plan.noise for name, plan in plans.items()}
    series = {
        name: {"x": counts, "y": [levels[name] * plan.gain_at(k) for k in counts]}
        for name, plan in plans.items()
    }
    series["Measured"] = {
        "x": counts,
        "y": [each.value for each in measured],
        "error": [2 * (each.std_error or 0) for each in measured],
    }
    gains = {
        "K*": plans["Theory"].n_inner,
        "r*": plans["Theory"].gain,
        "K": mean(chosen),
        "Deviation of K": float(chosen.std(ddof=1)),
        "Predicted": mean(predicted),
        "Measured": gain,
        "s.e.": gain.std_error,
    }
    errors = {"Pilot": mean(error_terms), "Measured": measured[0], "s.e.": measured[0].std_error}
    return series | {"gains": gains, "errors": levels | errors}
