"""Fitted value processes, and the exact one, on a book's paths."""

from functools import partial
from time import perf_counter
from typing import TYPE_CHECKING, Any

from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from experiments.boudabsa.datasets import Dataset, sample
from experiments.harness import Task
from valuelab.errors import UnsupportedModelError
from valuelab.models import Model
from valuelab.payoffs import Payoff
from valuelab.value import RegressNow, ValueEstimator, exact_value

if TYPE_CHECKING:
    from experiments.boudabsa.books import Book, Method

Fit = tuple[ValueEstimator, float]
"""A fitted estimator, and the seconds that it took."""


def training_sample(book: "Book", method: "Method") -> Task:
    """The training paths that this estimator asks for."""
    return sample(book, "train", method.estimator.sampling_driver)


def fit(book: "Book", method: "Method", share: float = 1.0) -> Task:
    """The fit on the first `share` of the training sample, and of the validation one if it helps."""
    estimator = method.estimator
    arguments = {"estimator": estimator, "share": share, "train": training_sample(book, method)}
    if has_fit_parameter(estimator, "validation"):
        arguments["validation"] = sample(book, "validation")
    return Task(
        _fit,
        arguments,
        label=_label(book, "fit", method, share),
        seconds=0.9 * method.seconds * share,
        check=partial(estimator.check, round(share * book.sizes["n_train"])),
    )


def values(book: "Book", method: "Method", share: float = 1.0, paths: Task | None = None) -> Task:
    """V_0, V_1 and, if it has one, V_T of the fit; on the test paths unless others are given."""
    return Task(
        _values,
        {"fitted": fit(book, method, share), "test": paths or sample(book, "test")},
        label=_label(book, "evaluate", method, share),
        seconds=0.1 * method.seconds * share,
    )


def exact(book: "Book") -> Task:
    """The exact V_0 and V_1 on the test paths; or, as text, why there are none."""
    return Task(
        _exact,
        {"model": book.model, "payoff": book.payoff, "test": sample(book, "test")},
        label=f"{book.label}: exact values",
        seconds=1e-5 * book.sizes["n_test"],
    )


def _label(book: "Book", verb: str, method: "Method", share: float) -> str:
    now = ", regress-now" if isinstance(method.estimator, RegressNow) else ""
    part = f" on {share:.0%} of the paths" if share < 1 else ""
    return f"{book.label}: {verb} {method.label}{now}{part}"


def _fit(
    estimator: ValueEstimator, share: float, train: Dataset, validation: Dataset | None = None
) -> Fit:
    def first(data: Dataset) -> tuple[Any, Any]:
        n = max(1, round(share * len(data["f"])))
        return data["X"][:n], data["f"][:n]

    options, started = {"validation": first(validation)} if validation else {}, perf_counter()
    return clone(estimator).fit(*first(train), **options), perf_counter() - started


def _values(fitted: Fit, test: Dataset) -> dict[str, Any]:
    (V, fit_seconds), X = fitted, test["X"]
    V.value(X[:1], 1)  # so that no compilation is timed
    started = perf_counter()
    evaluated = {"V_1": V.value(X, 1), "V_1 seconds": perf_counter() - started}
    evaluated |= {"V_0": V.value(X[:1], 0), "fit seconds": fit_seconds}
    return evaluated if isinstance(V, RegressNow) else evaluated | {"V_T": V.predict(X)}


def _exact(model: Model, payoff: Payoff, test: Dataset) -> Dataset | str:
    X = test["X"]
    try:
        return {
            "V_0": exact_value(model, payoff, X[:1], 0),
            "V_1": exact_value(model, payoff, X, 1),
        }
    except UnsupportedModelError as error:
        return str(error).partition(";")[0]
