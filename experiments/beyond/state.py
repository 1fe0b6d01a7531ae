"""The value of the remaining flows at every date, by three methods."""

import warnings
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np
from omegaconf import DictConfig
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

from experiments.beyond.state_books import Dated, StateBook, Truth
from experiments.beyond.state_books.base import BookValue
from experiments.harness import (
    Estimate,
    Figure,
    Panel,
    Row,
    Table,
    Task,
    build,
    choose,
    derive_seed,
    pick,
)
from valuelab.checks import Array
from valuelab.drivers import Gaussian
from valuelab.value import NetworkValue, StateValue


def compare(config: DictConfig) -> list[Table | Figure]:
    exp, rows, risk_rows, panels = choose(config.exp, ""), [], [], []
    state_value = build(exp["state_value"], "exp.state_value")
    for label, entry in exp["books"].items():
        book = build(entry["book"], f"exp.books.{label}.book")
        seed = derive_seed(config.seed, label)
        arguments = {"book": book, "n": exp["n_test"], "seed": derive_seed(seed, "test")}
        truth = Task(_truth, arguments, f"{label}: the true values", entry["truth_seconds"])
        n, n_regression = entry["n_paths"], entry.get("n_regression_paths", entry["n_paths"])
        methods: dict[str, tuple[Any, ...]] = {
            "StateValue": (on_state, state_value, n, entry["seconds"], exp["n_seeds"])
        }
        if "n_regression_paths" in entry:
            methods["StateValue, levels alone"] = (
                on_levels,
                state_value,
                n_regression,
                2 * entry["seconds"],
                exp["n_seeds"],
            )
        methods["Cubic least squares"] = by_least_squares, 3, n_regression, 1, exp["n_seeds"]
        methods["NetworkValue"] = on_whole_paths, exp["network"], n, 40, exp["n_seeds"]
        summaries = {}
        for name, (fit, settings, n_paths, seconds, n_seeds) in methods.items():
            shared = {"book": book, "truth": truth, "fit": fit, "settings": settings, "n": n_paths}
            trials = [
                Task(
                    _trial,
                    shared | {"seed": derive_seed(seed, str(k))},
                    f"{label}: {name}",
                    seconds,
                )
                for k in range(n_seeds)
            ]
            summaries[name] = Task(_medians, {"trials": trials})
        for name, summary in summaries.items():
            labels = {"Book": label, "Method": name, "Paths": f"{methods[name][2]:,}"}
            cells = dict.fromkeys(["Worst date", "Mean over dates", "Seconds"], summary)
            pair = {"ours": summary, "regression": summaries["Cubic least squares"]}
            rows.append(
                Row(labels | {"Unit": book.unit}, cells | {"Worst ratio": Task(_worst_ratio, pair)})
            )
            risk_rows += [
                Row(labels | {"Figure": x}, {"Error %": pick(summary, x)})
                for x in entry.get("figures", ())
            ]
        series = {name: pick(summary, "curve") for name, summary in summaries.items()}
        panels.append(Panel(label, series, "Date", f"RMSE, {book.unit}", y_scale="log"))
    caption = (
        "The root mean square error of the value of the remaining flows, on live test paths, at the "
        f"worst date and on average. Each date's error is the median of {exp['n_seeds']} training "
        "samples. The flows paid are taken off NetworkValue's value. "
        "The last column is the largest ratio, over the dates, to the error of cubic least "
        "squares on the state. StateValue's defaults were tuned on the first five books, and not on "
        "the others."
    )
    risk_caption = (
        "The errors of risk figures, from the same fits. EE and PFE are at their worst date, in % of "
        "their peaks."
    )
    return [
        Table("errors", caption, rows),
        Table("risk", risk_caption, risk_rows),
        Figure("by_date", "The first table's errors at each date after today.", panels),
    ]


def on_state(paths: Dated, estimator: StateValue) -> Callable[[Dated, int, Any], Array]:
    V = clone(estimator).fit(
        paths.states, paths.flows, shocks=paths.shocks, deflator=paths.deflator, alive=paths.alive
    )
    return lambda test, t, rows: _total(V.value(test.states[rows, t], t))


def on_levels(paths: Dated, estimator: StateValue) -> Callable[[Dated, int, Any], Array]:
    def levels(dated: Dated) -> Array:
        assert dated.levels is not None
        return np.dstack([dated.states, dated.levels])

    V = clone(estimator).fit(levels(paths), paths.flows, deflator=paths.deflator, alive=paths.alive)
    return lambda test, t, rows: _total(V.value(levels(test)[rows, t], t))


def by_least_squares(paths: Dated, degree: int) -> Callable[[Dated, int, Any], Array]:
    remaining, fits = (
        np.cumsum(paths.deflated[:, ::-1], axis=1)[:, -2::-1] / paths.deflator[:, :-1],
        [],
    )
    for t, live in enumerate(paths.alive[:, :-1].T):
        regression = make_pipeline(StandardScaler(), PolynomialFeatures(degree), LinearRegression())
        fits.append(regression.fit(paths.states[live, t], remaining[live, t]))
    return lambda test, t, rows: np.asarray(fits[t].predict(test.states[rows, t]))


def on_whole_paths(paths: Dated, settings: dict[str, Any]) -> Callable[[Dated, int, Any], Array]:
    V = NetworkValue(Gaussian(*paths.shocks.shape[1:]), **settings).fit(
        paths.shocks, paths.deflated.sum(axis=1)
    )

    def value(test: Dated, t: int, rows: Any) -> Array:
        paid = test.deflated[rows, : t + 1].sum(axis=1)
        return np.asarray((V.value(test.shocks[rows], t) - paid) / test.deflator[rows, t])

    return value


def _total(values: Array) -> Array:
    return np.asarray(values.reshape(len(values), -1).sum(axis=1))


def _truth(book: StateBook, n: int, seed: int) -> Truth:
    return book.truth(n, seed)


def _trial(
    book: StateBook, truth: Truth, fit: Any, settings: Any, n: int, seed: int
) -> dict[str, Any]:
    parts = book.sample(n, seed)
    with warnings.catch_warnings(action="ignore"):  # of a few test states beyond the training range
        started = perf_counter()
        fits = [fit(part, settings) for part in parts]
        seconds = perf_counter() - started

        def whole_book(tests: list[Dated], t: int, rows: Any) -> Array:
            running = (
                one(test, t, rows)
                for one, test in zip(fits, tests, strict=True)
                if t < test.shocks.shape[1]
            )
            return np.asarray(sum(running))

        value: BookValue = whole_book
        errors = []
        for t, (rows, true, noise) in enumerate(truth.by_date):
            if t == 0:  # all paths start alike, so their noisy values are pooled
                true, noise = true.mean(), 0.0
            squared = np.mean((value(truth.paths, t, rows) - true) ** 2) - noise
            errors.append(max(squared, 0.0) ** 0.5 / book.scale(truth, t))
        return {"errors": np.array(errors), "Seconds": seconds} | book.risk_errors(value, truth)


def _medians(trials: list[dict[str, Any]]) -> dict[str, Any]:
    medians = {name: np.median([trial[name] for trial in trials], axis=0) for name in trials[0]}
    errors = medians["errors"]
    shown = np.flatnonzero(errors[1:] > 0) + 1
    return medians | {
        "Worst date": errors.max(),
        "Mean over dates": errors.mean(),
        "Seconds": Estimate(float(medians["Seconds"]), timing=True),
        "curve": {"x": shown.tolist(), "y": errors[shown].tolist()},
    }


def _worst_ratio(ours: dict[str, Any], regression: dict[str, Any]) -> float:
    measured = regression["errors"] > 0
    return float(np.max(ours["errors"][measured] / regression["errors"][measured], initial=0.0))
