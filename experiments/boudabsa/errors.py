"""Table 3: the errors of the value process at the dates 0, 1 and T."""

from typing import Any

from omegaconf import DictConfig

from experiments.boudabsa import datasets, fits
from experiments.boudabsa.books import books, methods
from experiments.boudabsa.datasets import Dataset
from experiments.harness import Estimate, Figure, Panel, Row, Table, Task
from valuelab.value.accuracy import normalized_error

COLUMNS = ("V_0", "V_1", "V_T", "V_1 exact")


def table3(config: DictConfig) -> list[Table | Figure]:
    rows, panels = [], []
    for book in books(config):
        truth = {
            "test": datasets.sample(book, "test"),
            "nested": datasets.nested(book),
            "exact": fits.exact(book),
        }
        series = {}
        for method in methods(config, book):
            labels = {"Payoff": book.label, "Estimator": method.label}
            label = f"{book.label}: errors of {method.label}"
            errors = Task(_errors, {"values": fits.values(book, method), **truth}, label)
            rows.append(
                Row(labels, dict.fromkeys(COLUMNS, errors), book.settings | method.settings)
            )
            series[method.label] = Task(_first_date, {"errors": errors})
        panels.append(Panel(book.label, series, y_label="Error of V_1, % of V_0", style="bars"))
    return [
        Table(
            "table3",
            "L2 error of the value process on the test paths, in % of V_0. As in the paper, V_0 is "
            "held against the mean test cash flow and V_1 against nested Monte Carlo; the last "
            "column holds V_1 against its exact value.",
            rows,
        ),
        Figure(
            "benchmark_noise",
            "The error of V_1 by the paper's benchmark and by the exact value. The gap between the "
            "two is the benchmark's own noise.",
            panels,
        ),
    ]


def _errors(
    values: Dataset, test: Dataset, nested: Dataset, exact: Dataset | str
) -> dict[str, Estimate]:
    mean = test["f"].mean()
    truth = {"V_0": mean, "V_1": nested["V_1"], "V_T": test["f"]}
    errors = {
        date: Estimate(100 * normalized_error(values[date], truth[date], mean)) for date in truth
    }
    if isinstance(exact, str):
        return errors | {"V_1 exact": Estimate(None, note=exact)}
    error = normalized_error(values["V_1"], exact["V_1"], exact["V_0"][0])
    return errors | {"V_1 exact": Estimate(100 * error)}


def _first_date(errors: dict[str, Estimate]) -> dict[str, Any]:
    bars = {"against nested MC": errors["V_1"].value, "against exact": errors["V_1 exact"].value}
    found = {name: value for name, value in bars.items() if value is not None}
    return {"x": list(found), "y": list(found.values())}
