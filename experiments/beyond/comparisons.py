"""All families at equal numbers of cash flows."""

from collections.abc import Iterator

import numpy as np
from omegaconf import DictConfig

from experiments.beyond.trials import nested_trial, trial
from experiments.boudabsa.books import Book, books, method
from experiments.boudabsa.measures import RISKS
from experiments.harness import Estimate, Figure, Panel, Row, Table, Task, choose, curve, pick
from valuelab.checks import check_count

_ERROR = "Error of V_1, % of V_0"


def compare(config: DictConfig) -> list[Table | Figure]:
    rows, by_paths, by_seconds = [], [], []
    names = ["V_1", "V_T", *RISKS, *(["Seconds"] if config.exp.timed else [])]
    for book in books(config):
        lines: dict[str, dict[int, Task]] = {}
        for label, n, trials, settings in _trials(config, book):
            medians = Task(_medians, {"trials": trials})
            lines.setdefault(label, {})[n] = medians
            columns = [name for name in names if "method" in settings or name != "V_T"]
            labels = {"Payoff": book.label, "Estimator": label, "Cash flows": str(n)}
            rows.append(Row(labels, dict.fromkeys(columns, medians), settings))
        errors = {
            k: curve({n: pick(t, "V_1") for n, t in by_size.items()})
            for k, by_size in lines.items()
        }
        times = {
            k: Task(_by_seconds, {"medians": list(by_size.values())})
            for k, by_size in lines.items()
        }
        by_paths.append(Panel(book.label, errors, "Cash flows", _ERROR, "line", "log", "log"))
        by_seconds.append(Panel(book.label, times, "Seconds", _ERROR, "line", "log", "log"))
    repeats = choose(config.exp.repeats, "default")
    medians_of = f"Medians over {repeats} samples" if repeats > 1 else "One sample"
    caption = (
        f"{medians_of}: the L2 errors of V_1 and V_T in % of V_0, and the size of the relative error "
        "in % of the VaR at 99.5% and the ES at 99% of V_0 - V_1. "
        + ("The seconds are for the fit and V_1 on the test states. " if config.exp.timed else "")
        + config.exp.note
    )
    outputs: list[Table | Figure] = [Table("errors", caption, rows)]
    if config.exp.fewer:
        outputs.append(Figure("by_cash_flows", f"{medians_of}.", by_paths))
    if config.exp.timed:
        caption = f"{medians_of}; a point for each number of cash flows."
        outputs.append(Figure("by_seconds", caption, by_seconds))
    return outputs


def _trials(
    config: DictConfig, book: Book
) -> Iterator[tuple[str, int, list[Task], dict[str, object]]]:
    """For each method and number of cash flows: its label, that number, the trials and settings."""
    full = book.sizes["n_train"]
    sizes = sorted({full, *(check_count("exp.fewer", n, 50) for n in config.exp.fewer)})

    def repeats(name: str) -> range:
        return range(check_count("exp.repeats", choose(config.exp.repeats, name)))

    for name in config.estimator:
        for n in sizes:
            tuned = config.exp.papers_books and n == full
            selected = method(config, book, name, "plain", *([] if tuned else ["searched"]))
            yield (
                selected.label,
                n,
                [trial(book, selected, n, k) for k in repeats(name)],
                book.settings | selected.settings,
            )
    for n in sizes if config.exp.papers_books else []:
        trials = [nested_trial(book, n, k) for k in repeats("nested")]
        yield "Nested Monte Carlo", n, trials, book.settings


def _medians(trials: list[dict[str, float]]) -> dict[str, Estimate]:
    return {
        name: Estimate(
            float(np.median([abs(errors[name]) for errors in trials])), timing=name == "Seconds"
        )
        for name in trials[0]
    }


def _by_seconds(medians: list[dict[str, Estimate]]) -> dict[str, list[float | None]]:
    return {
        x: [point[name].value for point in medians] for x, name in [("x", "Seconds"), ("y", "V_1")]
    }
