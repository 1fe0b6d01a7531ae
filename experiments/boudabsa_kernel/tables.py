"""Tables 1 to 8. The books, samples and fits are those of the ensembles paper."""

from collections.abc import Iterator
from dataclasses import replace

from omegaconf import DictConfig
from sklearn.base import clone

from experiments.boudabsa import fits, measures
from experiments.boudabsa.books import Book, Method, books, method, methods, row
from experiments.boudabsa_kernel.samplings import samplings
from experiments.boudabsa_kernel.search import hyperparameters
from experiments.harness import ConfigError, Table, Task, pick
from valuelab.value import KernelValue

_RISK = (
    "{measure} at {level:.1%} of the loss V_0 - V_1 in basis points of V_0, for the long and the "
    "short position: by nested Monte Carlo (true) and by the estimator."
)


def table1(config: DictConfig) -> Table:
    rows = []
    for book, selected in _each_sampling(config, "searched"):
        if not isinstance(selected.estimator, KernelValue):
            raise ConfigError(f"estimator.{selected.name} must be a KernelValue, to be searched")
        cells: dict[str, Task] = {}
        for suffix, size in [("", book.sizes["n_train"]), (" at start", config.exp.n_start)]:
            estimator = clone(selected.estimator).set_params(n_search=size)
            task = Task(
                hyperparameters,
                {"estimator": estimator, "train": fits.training_sample(book, selected)},
                label=f"{book.label}: likelihood search on {size:,} paths",
                seconds=4 + 150 * (size / 20_000) ** 3,
            )
            names = ("alpha", "lambda") if suffix else ("alpha", "beta", "lambda")
            cells |= {name + suffix: pick(task, name) for name in names}
        rows.append(row(book, selected, cells))
    caption = (
        "Hyperparameters of the highest marginal likelihood on all training paths. To be affordable "
        f"the search starts on a subsample; the last columns show where it stood at "
        f"{config.exp.n_start:,} paths. The other tables use the paper's values."
    )
    return Table("table1", caption, rows)


def table2(config: DictConfig) -> Table:
    rows = [
        row(
            book,
            selected,
            dict.fromkeys(("V_0", "V_1", "V_T", "V_1 exact"), measures.errors(book, selected)),
        )
        for book, selected in _each_sampling(config)
    ]
    caption = (
        "L2 error of the value process on the test paths, in % of V_0. V_1 is held against nested "
        "Monte Carlo as in the paper, and in the last column against its exact value."
    )
    return Table("table2", caption, rows)


def table3(config: DictConfig) -> Table:
    return _risk("table3", "VaR", _each_sampling(config))


def table4(config: DictConfig) -> Table:
    return _risk("table4", "ES", _each_sampling(config))


def table5(config: DictConfig) -> Table:
    rows = [
        row(book, selected, dict.fromkeys(("V_1", "V_1 exact"), measures.errors(book, selected)))
        for book, selected in _now_and_later(config)
    ]
    caption = "L2 error of V_1 in % of V_0, against nested Monte Carlo and against the exact value."
    return Table("table5", caption, rows)


def table6(config: DictConfig) -> Table:
    rows = []
    for book, selected in _now_and_later(config):
        seconds = pick(measures.timings(book, selected), "Both")
        rows.append(
            row(book, selected, {"Seconds": seconds, "V_1 exact": measures.errors(book, selected)})
        )
    caption = (
        "Seconds to fit and to evaluate V_1 on the test paths, and the error that they buy in % of "
        "V_0. The paper, on 14 cores, searched all paths for hyperparameters; here regress-now "
        "does so on Nyström's approximation, and regress-later takes the printed values."
    )
    return Table("table6", caption, rows)


def table7(config: DictConfig) -> Table:
    return _risk("table7", "VaR", _now_and_later(config))


def table8(config: DictConfig) -> Table:
    return _risk("table8", "ES", _now_and_later(config))


def _each_sampling(config: DictConfig, *variants: str) -> Iterator[tuple[Book, Method]]:
    for book in books(config):
        for label, (name, *sampling) in samplings(config, book).items():
            yield book, replace(method(config, book, name, *sampling, *variants), label=label)


def _now_and_later(config: DictConfig) -> Iterator[tuple[Book, Method]]:
    for book in books(config):
        for kind, variant in [("now", "now"), ("later", "plain")]:
            for selected in methods(config, book, variant):
                yield book, replace(selected, label=f"{selected.label}, regress-{kind}")


def _risk(name: str, measure: str, fitted: Iterator[tuple[Book, Method]]) -> Table:
    rows = []
    for book, selected in fitted:
        cells = {
            position + suffix: pick(measures.risks(book, source, measure), position)
            for position in measures.POSITIONS
            for suffix, source in [(" true", None), ("", selected)]
        }
        rows.append(row(book, selected, cells))
    return Table(name, _RISK.format(measure=measure, level=measures.MEASURES[measure][1]), rows)
