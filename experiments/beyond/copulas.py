"""The value process of trees when a copula joins the shocks: Section 3.2 of the ensembles paper."""

from typing import Any

import numpy as np
from omegaconf import DictConfig
from scipy.stats import norm
from sklearn.base import clone

from experiments.beyond.copula_values import last_step_value
from experiments.boudabsa.books import Book, books, methods
from experiments.boudabsa.measures import MEASURES
from experiments.harness import ConfigError, Row, Table, Task, build, choose, derive_seed, pick
from experiments.harness.definition.estimates import jackknife, mean, root_mean_square
from valuelab.checks import Array
from valuelab.drivers import Driver, Marginals
from valuelab.drivers.copulas import Archimedean
from valuelab.models import BlackScholes
from valuelab.payoffs import MaxCall, MinPut
from valuelab.value import TreeValue

_COLUMNS = ["V_0", "V_1 error", *MEASURES]
_VALUES = (
    "The shocks are standard normal, and at each step a copula joins the assets'. V_0 is today's value, "
    "in % of the strike. The error is that of V_1 against its exact value on the test paths, in L2 and "
    "in % of the exact V_0. The VaR at 99.5% and the ES at 99% are of the long position's loss "
    "V_0 - V_1, in % of the strike. 'Exact' is by quadrature, and its V_0 the mean of its V_1. "
    "'Leaves as if independent' are the same trees on the same paths, with the probabilities of "
    "independent shocks. 'Exact as if independent' ignores the copula altogether, also in its "
    "scenarios, and has no error from learning. Standard errors are those of the test paths, for "
    "one fit."
)
_CLOSED_FORM = (
    "The trees' V_0 in closed form, beside the mean of their prediction over the test paths, which uses "
    "no formula for a box's probability. Both are in % of the strike."
)


def compare(config: DictConfig) -> list[Table]:
    copulas = {
        name: build(entry, f"exp.copulas.{name}")
        for name, entry in choose(config.exp.copulas, "").items()
    }
    values, checks = [], []
    for book in books(config):
        _check(book)
        independent = _exact_task(book, "Independence", None)
        for name, copula in copulas.items():
            exact, labels = _exact_task(book, name, copula), {"Payoff": book.label, "Copula": name}
            found = {"Exact": exact}
            for method in methods(config, book):
                if not isinstance(method.estimator, TreeValue):
                    raise ConfigError(f"estimator.{method.name} must be a TreeValue")
                arguments = {"estimator": method.estimator, "exact": exact, "copula": copula}
                label = f"{book.label}, {name}: {method.label}"
                seconds = method.seconds * book.sizes["n_train"] / 10_000
                trees = Task(_trees, arguments | {"book": book, "name": name}, label, seconds)
                found[method.label] = pick(trees, "right")
                found[f"{method.label}, leaves as if independent"] = pick(trees, "wrong")
                cells = dict.fromkeys(["Closed form", "Simulated"], trees)
                checks.append(Row(labels | {"Estimator": method.label}, cells))
            found["Exact as if independent"] = independent
            for label, task in found.items():
                arguments = {"found": task, "exact": exact, "book": book}
                measured = Task(_measures, arguments | {"copula_ignored": task is independent})
                values.append(Row(labels | {"Values": label}, dict.fromkeys(_COLUMNS, measured)))
    return [Table("values", _VALUES, values), Table("closed_form", _CLOSED_FORM, checks)]


def _check(book: Book) -> None:
    model = book.model
    plain = type(model) is BlackScholes and model.independent and len(model.steps) == 2
    if not plain or type(book.payoff) not in (MinPut, MaxCall):
        raise ConfigError(
            "the exact value here needs a MinPut or MaxCall, in a BlackScholes model with two steps "
            "and no correlation of its own"
        )


def _exact_task(book: Book, name: str, copula: Archimedean | None) -> Task:
    arguments = {"book": book, "name": name, "copula": copula}
    return Task(_exact, arguments, f"{book.label}, {name}: exact", 2e-5 * book.sizes["n_test"])


def _driver(book: Book, copula: Archimedean | None) -> Driver:
    return Marginals(book.model.driver.n_steps, book.model.driver.dim, norm(), copula)


def _paths(book: Book, name: str, copula: Archimedean | None, split: str) -> Array:
    seed = derive_seed(book.seed, name, split)
    return _driver(book, copula).sample(book.sizes[f"n_{split}"], seed)


def _exact(book: Any, name: str, copula: Archimedean | None) -> dict[str, Array]:
    X = _paths(book, name, copula, "test")
    prices = book.model.prices(X)[:, 1]
    return {"X": X, "V_1": last_step_value(book.model, book.payoff, copula, prices)}


def _trees(
    estimator: TreeValue, book: Any, name: str, copula: Archimedean, exact: dict[str, Array]
) -> dict[str, Any]:
    samples = (_paths(book, name, copula, split) for split in ("train", "validation"))
    train, validation = ((X, book.payoff.cash_flow(book.model, X)) for X in samples)
    right = clone(estimator).set_params(driver=_driver(book, copula)).fit(*train, validation)
    wrong = TreeValue.from_fitted(right.estimator_, book.model.driver)
    X, unit = exact["X"], 100 / book.payoff.strike
    found: dict[str, Any] = {
        key: {"V_0": V.value(X[:1], 0)[0], "V_1": V.value(X, 1)}
        for key, V in {"right": right, "wrong": wrong}.items()
    }
    closed_form = unit * found["right"]["V_0"]
    return found | {"Closed form": closed_form, "Simulated": mean(unit * right.predict(X))}


def _measures(
    found: dict[str, Any], exact: dict[str, Array], book: Any, copula_ignored: bool
) -> dict[str, Any]:
    unit, compared = 100 / book.payoff.strike, found["V_1"]
    if copula_ignored:  # its own scenarios are others
        prices = book.model.prices(exact["X"])[:, 1]
        compared = last_step_value(book.model, book.payoff, None, prices)
    cells = {
        "V_0": unit * found["V_0"] if "V_0" in found else mean(unit * found["V_1"]),
        "V_1 error": root_mean_square(100 * (compared - exact["V_1"]) / exact["V_1"].mean()),
    }
    for name, (measure, level) in MEASURES.items():

        def risk(later: Array, measure: Any = measure, level: float = level) -> float:
            return float(unit * measure(found.get("V_0", np.mean(later)) - later, level))

        cells[name] = jackknife(risk, found["V_1"])
    return cells
