"""The parts of which both papers' figures are made: learning curves and detrended Q-Q plots."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from omegaconf import DictConfig

from experiments.boudabsa import datasets, measures
from experiments.boudabsa.books import Book, Method, books, method, row
from experiments.harness import (
    ConfigError,
    Estimate,
    Figure,
    Panel,
    Row,
    Table,
    Task,
    claim,
    curve,
    pick,
)
from experiments.harness.definition.estimates import difference, mean
from valuelab.checks import check_number
from valuelab.payoffs import BarrierReverseConvertible

CAPTION = (
    "Errors against the number of training paths, and detrended Q-Q plots: the estimated quantile "
    "less the true one, against the true one. The true V_1 is from nested Monte Carlo."
)
GAP = "A Q-Q gap is the mean size of that plot's ordinates. Errors and gaps are in % of V_0."


@dataclass(frozen=True)
class Learner:
    """An estimator on a book, with its errors for each number of training paths."""

    book: Book
    method: Method
    errors: dict[int, Task]

    @classmethod
    def of(cls, config: DictConfig, book: Book, name: str, *variants: str) -> "Learner":
        """On fewer paths than the paper's, an estimator that can search its hyperparameters does."""
        full, errors = method(config, book, name, *variants), {}
        fewer = method(config, book, name, *variants, "searched")
        for share in sorted({check_number("grid.shares", x, above=0) for x in config.grid.shares}):
            if share >= 1:
                raise ConfigError(f"grid.shares must be below 1, got {share}")
            errors[round(share * book.sizes["n_train"])] = measures.errors(book, fewer, share)
        return cls(book, full, errors | {book.sizes["n_train"]: measures.errors(book, full)})

    def curve(self, date: str) -> Task:
        """The error of V_1 or V_T by the number of paths."""
        return curve({n: pick(errors, date) for n, errors in self.errors.items()})

    def mean_error(self, date: str) -> Task:
        """The mean of that curve."""
        return Task(_mean, {"series": self.curve(date)})

    def gap(self, date: str, part: str = "gap") -> Task:
        """A number for the Q-Q plot on the test paths."""
        return pick(measures.quantiles(self.book, self.method, date), part)

    def error_falls_claim(self, name: str, date: str) -> Row:
        """The claim that the error falls as the sample grows."""
        last, first = (pick(self.errors[end(self.errors)], date) for end in (max, min))
        return claim(f"{name}: the {date} error falls with more paths", last, first)

    def rows(self, dates: Sequence[str], **labels: str) -> list[Row]:
        """The curves as table rows."""
        return [
            row(self.book, self.method, dict.fromkeys(dates, errors), **labels, Paths=str(n))
            for n, errors in self.errors.items()
        ]


def one_book(config: DictConfig) -> Book:
    """The book of a figure that shows only one."""
    if len(selected := books(config)) != 1:
        raise ConfigError("this figure shows one payoff; for several, sweep with -m payoff=a,b")
    return selected[0]


def value_figure(
    name: str, learners: Mapping[str, Learner], claims: list[Row]
) -> list[Table | Figure]:
    """Figures 1 to 3 of either paper: all learning curves, then each learner's Q-Q plots."""
    dates = ("V_1", "V_T")
    panels = [_curves(date, date, learners) for date in dates]
    for label, learner in learners.items():
        for date in dates:
            series = {
                f"{kind} paths": measures.quantiles(
                    learner.book, learner.method, date, kind == "Training"
                )
                for kind in ("Test", "Training")
            }
            panels.append(_quantile_plot(f"{date}, {label}", series))
    claims = [
        learner.error_falls_claim(label, date)
        for label, learner in learners.items()
        for date in dates
    ] + claims
    book = next(iter(learners.values())).book
    if isinstance(book.payoff, BarrierReverseConvertible):
        full = book.model.discount[-1] * (book.payoff.face + book.payoff.coupon)
        share = Task(_share_below, {"train": datasets.sample(book, "train"), "level": full})
        margin = Task(difference, {"higher": 3, "lower": share})
        claims.append(claim("Under 3% of the training paths lose face value", share, 3, margin))
    rows = [
        Row({"Estimator": label, "Paths": line.labels["Paths"]}, line.cells, line.settings)
        for label, learner in learners.items()
        for line in learner.rows(dates)
    ]
    return [*_tables(claims, rows), Figure(name, CAPTION, panels, n_columns=2)]


def now_figure(config: DictConfig, name: str, with_quantile_claim: bool) -> list[Table | Figure]:
    """Regress-later beside regress-now, for each book and estimator."""
    panels, claims, rows = [], [], []
    for book in books(config):
        for estimator in config.estimator:
            later, now = (Learner.of(config, book, estimator, kind) for kind in ("plain", "now"))
            both, title = {"Regress-later": later, "Regress-now": now}, book.label
            title += f", {later.method.label}"
            plots = {
                k: measures.quantiles(book, learner.method, "V_1") for k, learner in both.items()
            }
            panels += [_curves(title, "V_1", both), _quantile_plot(title, plots)]
            rows += [
                line for k, learner in both.items() for line in learner.rows(["V_1"], Method=k)
            ]
            errors = later.mean_error("V_1"), now.mean_error("V_1")
            claims.append(claim(f"{title}: regress-later has the lower mean error", *errors))
            if with_quantile_claim:
                gaps = later.gap("V_1"), now.gap("V_1")
                claims.append(claim(f"{title}: regress-later has the smaller Q-Q gap", *gaps))
    return [*_tables(claims, rows), Figure(name, CAPTION, panels, n_columns=2)]


def _tables(claims: list[Row], rows: list[Row]) -> list[Table]:
    return [
        Table("claims", f"What the text says of the figure. {GAP}", claims),
        Table("errors", "L2 errors in % of V_0, by the number of training paths.", rows),
    ]


def _curves(title: str, date: str, learners: Mapping[str, Learner]) -> Panel:
    series = {label: learner.curve(date) for label, learner in learners.items()}
    return Panel(title, series, "Training paths", f"Error of {date}, % of V_0", x_scale="log")


def _quantile_plot(title: str, series: Mapping[str, Task]) -> Panel:
    return Panel(title, series, "True quantile", "Estimated less true", "points", zero_line=True)


def _mean(series: dict[str, list[float]]) -> float:
    return sum(series["y"]) / len(series["y"])


def _share_below(train: datasets.Dataset, level: float) -> Estimate:
    return mean(np.where(train["f"] < level * (1 - 1e-12), 100.0, 0.0))
