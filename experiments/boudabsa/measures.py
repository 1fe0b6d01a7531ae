"""What both papers measure of a fit. Each task returns a dict."""

from typing import Any

import numpy as np

from experiments.boudabsa import datasets, fits
from experiments.boudabsa.books import Book, Method
from experiments.boudabsa.datasets import Dataset
from experiments.harness import Estimate, Task
from valuelab.checks import Array
from valuelab.risk import expected_shortfall, value_at_risk
from valuelab.value import RegressNow
from valuelab.value.accuracy import detrended_quantiles, normalized_error

MEASURES = {"VaR": (value_at_risk, 0.995), "ES": (expected_shortfall, 0.99)}
POSITIONS = {"Long": 1, "Short": -1}
RISKS = [f"{measure} {position.lower()}" for measure in MEASURES for position in POSITIONS]


def errors(book: Book, method: Method, share: float = 1.0) -> Task:
    """The errors in % of V_0: "V_0", "V_1", "V_T" and "V_1 exact"."""
    return Task(_errors, {"values": fits.values(book, method, share), **_truth(book)})


def risk_errors(book: Book, method: Method, measure: str) -> Task:
    """The relative errors in %: "Long", "Short", "Long exact" and "Short exact"."""
    return Task(
        _risk_errors, {"values": fits.values(book, method), "measure": measure, **_truth(book)}
    )


def risks(book: Book, method: Method | None, measure: str) -> Task:
    """ "Long" and "Short" in basis points of V_0; with no method, those of the benchmark."""
    test = datasets.sample(book, "test")
    values = datasets.nested(book) if method is None else fits.values(book, method)
    return Task(_risks, {"values": values, "test": test, "measure": measure})


def quantiles(book: Book, method: Method, date: str, training: bool = False) -> Task:
    """The detrended Q-Q plot "x" and "y" of V_1 or V_T, and the mean size of its gaps in % of V_0:
    "gap", and "left gap" and "right gap" for the outer 1%."""
    paths = fits.training_sample(book, method) if training else None
    truth = (
        datasets.nested(book, paths) if date == "V_1" else paths or datasets.sample(book, "test")
    )
    arguments = {"values": fits.values(book, method, paths=paths), "truth": truth, "date": date}
    return Task(_quantiles, arguments | {"test": datasets.sample(book, "test")})


def timings(book: Book, method: Method) -> Task:
    """Seconds for the "Fit", for "V_1" on the test paths, and for "Both"."""
    return Task(_timings, {"values": fits.values(book, method)})


def tree_fit(book: Book, method: Method) -> Task:
    """The "Error" on the validation sample, the "Leaves" and the "Trees" of a tree ensemble."""
    validation = datasets.sample(book, "validation")
    test = datasets.sample(book, "test")
    return Task(
        tree_summary, {"fitted": fits.fit(book, method), "validation": validation, "test": test}
    )


def tree_summary(fitted: fits.Fit, validation: Dataset, test: Dataset) -> dict[str, Any]:
    """The result of `tree_fit`. Another family has no leaves and no trees."""
    V = fitted[0]
    error = normalized_error(V.predict(validation["X"]), validation["f"], test["f"].mean())
    ensemble = getattr(V.estimator_ if isinstance(V, RegressNow) else V, "ensemble_", None)
    none = Estimate(None, note="not a tree ensemble")
    leaves, trees = (ensemble.n_leaves, len(ensemble.roots)) if ensemble else (none, none)
    return {"Error": 100 * error, "Leaves": leaves, "Trees": trees}


def _truth(book: Book) -> dict[str, Task]:
    test = datasets.sample(book, "test")
    return {"test": test, "nested": datasets.nested(book), "exact": fits.exact(book)}


def _errors(
    values: Dataset, test: Dataset, nested: Dataset, exact: Dataset | str
) -> dict[str, Any]:
    mean = test["f"].mean()
    truth = {"V_0": mean, "V_1": nested["V_1"], "V_T": test["f"]}
    by_date = {t: 100 * normalized_error(values[t], truth[t], mean) for t in truth if t in values}
    if isinstance(exact, str):
        return by_date | {"V_1 exact": Estimate(None, note=exact)}
    return by_date | {
        "V_1 exact": 100 * normalized_error(values["V_1"], exact["V_1"], exact["V_0"][0])
    }


def _risks(values: Dataset, test: Dataset, measure: str) -> dict[str, float]:
    function, level = MEASURES[measure]
    mean = test["f"].mean()
    loss: Array = values.get("V_0", mean) - values["V_1"]
    return {
        name: 1e4 * function(sign * loss, level) / abs(mean) for name, sign in POSITIONS.items()
    }


def _risk_errors(
    values: Dataset, test: Dataset, nested: Dataset, exact: Dataset | str, measure: str
) -> dict[str, Any]:
    estimated, relative = _risks(values, test, measure), {}
    for suffix, truth in [("", nested), (" exact", exact)]:
        for name in POSITIONS:
            if isinstance(truth, str):
                relative[name + suffix] = Estimate(None, note=truth)
            elif true := _risks(truth, test, measure)[name]:
                relative[name + suffix] = Estimate(100 * (estimated[name] / true - 1))
            else:
                relative[name + suffix] = Estimate(None, note=f"the true {measure} is 0")
    return relative


def _quantiles(values: Dataset, truth: Dataset, test: Dataset, date: str) -> dict[str, Any]:
    x, y = detrended_quantiles(values[date], truth["V_1" if date == "V_1" else "f"])
    gaps, tail = 100 * np.abs(y / test["f"].mean()), 108
    means = {"gap": gaps.mean(), "left gap": gaps[:tail].mean(), "right gap": gaps[-tail:].mean()}
    return {"x": x, "y": y, **means}


def _timings(values: dict[str, Any]) -> dict[str, Estimate]:
    seconds = {"Fit": values["fit seconds"], "V_1": values["V_1 seconds"]}
    seconds["Both"] = sum(seconds.values())
    return {name: Estimate(value, timing=True) for name, value in seconds.items()}
