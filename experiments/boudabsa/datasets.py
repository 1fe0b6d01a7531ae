"""The samples and benchmarks of Section 4, which all estimators of a book share."""

from functools import partial
from typing import TYPE_CHECKING

from experiments.harness import Task, derive_seed
from valuelab.checks import Array
from valuelab.drivers import Driver
from valuelab.models import Model
from valuelab.payoffs import Payoff
from valuelab.value import nested_value

if TYPE_CHECKING:
    from experiments.boudabsa.books import Book

Dataset = dict[str, Array]


def sample(book: "Book", split: str, law: Driver | None = None) -> Task:
    """Paths X and cash flows f. `split` is train, validation or test; `law` replaces the driver."""
    law = book.model.driver if law is None else law
    name = split if law == book.model.driver else f"{split}_wide"
    arguments = {"model": book.model, "payoff": book.payoff, "law": law, "dtype": book.dtype}
    return Task(
        _sample,
        arguments | {"n": book.sizes[f"n_{split}"], "seed": derive_seed(book.seed, split)},
        label=f"{book.label}: {split} sample",
        dataset=f"boudabsa/{book.name}/{name}",
    )


def nested(book: "Book", paths: Task | None = None) -> Task:
    """The paper's benchmark: V_1 by nested Monte Carlo, on the test paths unless others are given."""
    name = "nested" if paths is None else "nested on training paths"
    n_paths = book.sizes["n_test"] if paths is None else paths.arguments["n"]
    driver, n_inner = book.model.driver, book.sizes["n_inner"]
    arguments = {"model": book.model, "payoff": book.payoff, "test": paths or sample(book, "test")}
    return Task(
        _nested,
        arguments | {"n_inner": n_inner, "seed": derive_seed(book.seed, name)},
        label=f"{book.label}: nested Monte Carlo",
        seconds=8e-9 * n_paths * n_inner * (driver.n_steps - 0.5) * driver.dim,
        dataset=None if paths else f"boudabsa/{book.name}/nested",
    )


def _sample(model: Model, payoff: Payoff, law: Driver, n: int, seed: int, dtype: str) -> Dataset:
    X = law.sample(n, seed)
    return {"X": X, "f": payoff.cash_flow(model, X).astype(dtype).astype(float)}


def _nested(model: Model, payoff: Payoff, test: Dataset, n_inner: int, seed: int) -> Dataset:
    cash_flow = partial(payoff.cash_flow, model)
    benchmark = nested_value(cash_flow, model.driver, test["X"], 1, n_inner, seed, n_threads=None)
    return {"V_1": benchmark.value, "std_error": benchmark.std_error}
