"""Fitted value processes, and the exact one, on a book's test paths."""

from functools import partial
from typing import TYPE_CHECKING

from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from experiments.boudabsa.datasets import Dataset, sample
from experiments.harness import Task
from valuelab.errors import UnsupportedModelError
from valuelab.models import Model
from valuelab.payoffs import Payoff
from valuelab.value import ValueEstimator, exact_value

if TYPE_CHECKING:
    from experiments.boudabsa.books import Book, Method


def fit(book: "Book", method: "Method") -> Task:
    """The estimator fitted on the training sample, with the validation sample if it takes one."""
    estimator = method.estimator
    arguments = {"estimator": estimator, "train": sample(book, "train", estimator.sampling_driver)}
    if has_fit_parameter(estimator, "validation"):
        arguments["validation"] = sample(book, "validation")
    return Task(
        _fit,
        arguments,
        label=f"{book.label}: fit {method.label}",
        seconds=0.9 * method.seconds,
        check=partial(estimator.check, book.sizes["n_train"]),
    )


def values(book: "Book", method: "Method") -> Task:
    """V_0, V_1 and V_T of the fit on the test paths."""
    return Task(
        _values,
        {"fitted": fit(book, method), "test": sample(book, "test")},
        label=f"{book.label}: evaluate {method.label}",
        seconds=0.1 * method.seconds,
    )


def exact(book: "Book") -> Task:
    """The exact V_0 and V_1 on the test paths; or, as text, why there are none."""
    return Task(
        _exact,
        {"model": book.model, "payoff": book.payoff, "test": sample(book, "test")},
        label=f"{book.label}: exact values",
        seconds=1e-5 * book.sizes["n_test"],
    )


def _fit(
    estimator: ValueEstimator, train: Dataset, validation: Dataset | None = None
) -> ValueEstimator:
    options = {"validation": (validation["X"], validation["f"])} if validation else {}
    fitted: ValueEstimator = clone(estimator).fit(train["X"], train["f"], **options)
    return fitted


def _values(fitted: ValueEstimator, test: Dataset) -> Dataset:
    X = test["X"]
    return {"V_0": fitted.value(X[:1], 0), "V_1": fitted.value(X, 1), "V_T": fitted.predict(X)}


def _exact(model: Model, payoff: Payoff, test: Dataset) -> Dataset | str:
    X = test["X"]
    try:
        return {
            "V_0": exact_value(model, payoff, X[:1], 0),
            "V_1": exact_value(model, payoff, X, 1),
        }
    except UnsupportedModelError as error:
        return str(error).partition(";")[0]
