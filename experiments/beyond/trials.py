"""One method on one book with so many cash flows, held against the true V_1.

A trial gives the errors of "V_1" and "V_T" in % of V_0, the relative errors in % of "VaR long",
"VaR short", "ES long" and "ES short", and the "Seconds" for the fit and for V_1 on the test states.
"""

from functools import partial
from time import perf_counter
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from experiments.boudabsa.books import Book, Method
from experiments.boudabsa.measures import MEASURES, POSITIONS
from experiments.harness import Task, derive_seed
from valuelab.checks import Array
from valuelab.errors import UnsupportedModelError
from valuelab.models import Model
from valuelab.payoffs import Payoff
from valuelab.value import AutoValue, NetworkValue, ValueEstimator, exact_value, nested_value
from valuelab.value.accuracy import normalized_error
from valuelab.value.trees import stops_early


def trial(book: Book, method: Method, n: int, repeat: int) -> Task:
    """A fit on n cash flows. Within a repeat, all methods get the same ones."""
    arguments = {"estimator": method.estimator, "n": n, **_shared(book, repeat)}
    # A network's search holds out more folds of a small sample, so its time falls slowly with n
    growth = 0.2 if isinstance(method.estimator, NetworkValue | AutoValue) else 0.7
    return Task(
        _trial,
        arguments | {"model": book.model, "payoff": book.payoff},
        label=f"{book.label}: {method.label} on {n:,} cash flows, sample {repeat + 1}",
        seconds=method.seconds * (n / 20_000) ** growth,
        check=partial(method.estimator.check, n),
    )


def nested_trial(book: Book, n: int, repeat: int) -> Task:
    """Nested Monte Carlo with n^(1/3) inner paths on n^(2/3) of the test states."""
    arguments = {"model": book.model, "payoff": book.payoff, "n": n, **_shared(book, repeat)}
    return Task(_nested_trial, arguments, label=f"{book.label}: nested Monte Carlo")


def fit(estimator: ValueEstimator, model: Model, payoff: Payoff, n: int, seed: int) -> Any:
    """One that stops early spends a fifth of its n cash flows on that."""
    X = estimator.sampling_driver.sample(n, seed)
    f = payoff.cash_flow(model, X)
    if not (stops_early(estimator) and has_fit_parameter(estimator, "validation")):
        return clone(estimator).fit(X, f)
    return clone(estimator).fit(X[n // 5 :], f[n // 5 :], validation=(X[: n // 5], f[: n // 5]))


def _shared(book: Book, repeat: int) -> dict[str, Any]:
    sizes = {"n": book.sizes["n_test"], "n_inner": book.sizes["n_inner"]}
    arguments = {
        "model": book.model,
        "payoff": book.payoff,
        "seed": derive_seed(book.seed, "truth"),
    }
    truth = Task(_truth, arguments | sizes, f"{book.label}: true values", sizes["n"] / 30_000)
    return {"truth": truth, "seed": derive_seed(book.seed, "repeat", repeat)}


def _truth(model: Model, payoff: Payoff, n: int, n_inner: int, seed: int) -> dict[str, Any]:
    """V_0, and V_1 on n states with the variance of its noise: exact, or else by nested Monte Carlo."""
    X = model.driver.sample(n, seed)
    sample = {"X": X, "f": payoff.cash_flow(model, X)}
    try:
        value = {
            "V_0": exact_value(model, payoff, X[:1], 0)[0],
            "V_1": exact_value(model, payoff, X, 1),
        }
        return sample | value | {"noise": 0.0}
    except UnsupportedModelError:
        cash_flow, seeds = partial(payoff.cash_flow, model), np.random.default_rng([seed, 1])
        later = nested_value(cash_flow, model.driver, X, 1, n_inner, seeds, None)
        today = nested_value(cash_flow, model.driver, X[:1000], 0, n_inner, seeds, None)
        noise = np.mean(later.std_error**2)
        return sample | {"V_0": today.value.mean(), "V_1": later.value, "noise": noise}


def _trial(
    estimator: ValueEstimator,
    model: Model,
    payoff: Payoff,
    n: int,
    truth: dict[str, Any],
    seed: int,
) -> dict[str, float]:
    X, started = truth["X"], perf_counter()
    V = fit(estimator, model, payoff, n, seed)
    later = V.value(X, 1)
    measured = {"Seconds": perf_counter() - started}
    measured["V_T"] = 100 * normalized_error(V.predict(X), truth["f"], truth["V_0"])
    return measured | _errors(V.value(X[:1], 0)[0], later, truth)


def _nested_trial(
    model: Model, payoff: Payoff, n: int, truth: dict[str, Any], seed: int
) -> dict[str, float]:
    n_inner, started = round(n ** (1 / 3)), perf_counter()
    states = truth["X"][: n // n_inner]
    later = nested_value(partial(payoff.cash_flow, model), model.driver, states, 1, n_inner, seed)
    timing = {"Seconds": perf_counter() - started}
    return timing | _errors(later.value.mean(), later.value, truth)


def _errors(today: float, later: Array, truth: dict[str, Any]) -> dict[str, float]:
    square = np.mean((later - truth["V_1"][: len(later)]) ** 2) - truth["noise"]
    resolution = truth["noise"] * (2 / len(later)) ** 0.5  # the standard error of that difference
    errors = {"V_1": 100 * max(square, resolution) ** 0.5 / abs(truth["V_0"])}
    for name, (measure, level) in MEASURES.items():
        for position, sign in POSITIONS.items():
            true = measure(sign * (truth["V_0"] - truth["V_1"]), level)
            estimated = measure(sign * (today - later), level)
            errors[f"{name} {position.lower()}"] = 100 * (estimated / true - 1)
    return errors
