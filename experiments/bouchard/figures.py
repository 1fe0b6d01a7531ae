"""Figures 6 to 18: the book, and the errors' distributions."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from omegaconf import DictConfig

from experiments.bouchard import measures
from experiments.bouchard.books import STAND_IN
from experiments.bouchard.runs import Outcomes, algorithms, outcomes, prior, sizes
from experiments.harness import Estimate, Figure, Panel, Row, Table, Task, claim, derive_seed, pick
from experiments.harness.definition.estimates import jackknife, mean
from valuelab.shortfall import NormalInverseWishart

_FAR = 3000  # a large error, where the text speaks of the tails
_CLAIMS = "The text's claims."


def book(config: DictConfig) -> list[Table | Figure]:
    law = prior(config)
    panel = Panel(
        "Stand-in book", {"Prior mean": Task(_prior_means, {"law": law})}, "Scenario", "Loss"
    )
    gap = Task(_gap, {"law": law, "n_worst": sizes(config)["n_worst"]})
    row = Row({"Book": "Stand-in"}, {"delta_0": gap})
    caption = "The mean fall in the loss from one rank to the next, from rank n_w to rank 100."
    return [Table("gap", caption, [row]), Figure("figure", STAND_IN, [panel])]


def draws(config: DictConfig) -> list[Table | Figure]:
    law = prior(config)
    drawn = Task(_draws, {"law": law, "seed": derive_seed(config.seed, "draws")})
    series = {"20 true books": drawn, "Prior mean": Task(_prior_means, {"law": law})}
    row = Row({"Book": "Stand-in"}, {"Deviation": pick(drawn, "deviation")})
    return [
        Table("spread", "The standard deviation of the true losses around the prior mean.", [row]),
        Figure("figure", STAND_IN, [Panel("Stand-in book", series, "Scenario", "Loss", "points")]),
    ]


def histogram(config: DictConfig) -> list[Table | Figure]:
    """The algorithms are listed as the text ranks them, the tightest first."""
    runs = {
        algorithm.label: outcomes(config, algorithm, config.exp.book)
        for algorithm in algorithms(config)
    }
    shown = [
        algorithm.label for algorithm in algorithms(config) if algorithm.name == config.exp.shown
    ] or list(runs)
    series = {label: Task(_histogram, {"runs": runs[label]}) for label in shown}
    widths = {label: Task(_rms_error, {"runs": task}) for label, task in runs.items()}
    margins = _margins(config, runs, _rms_margin)
    rows = [
        claim(f"{a} is tighter than {b}", widths[a], widths[b], margins.get((a, b)))
        for a, b in pairwise(runs)
    ]
    for label in shown if config.exp.get("biased") else []:
        bias = pick(measures.measures(runs[label]), "Bias")
        margin = None if label in _trained(config) else Task(_left_bias, {"runs": runs[label]})
        rows.append(claim(f"{label} is biased to the left", bias, 0, margin))
    panel = Panel("Stand-in book", series, "Relative error, %", "Share of runs, %")
    caption = f"{_CLAIMS} Tightness is the relative error's root mean square, in %."
    return [
        *([Table("claims", caption, rows)] if rows else []),
        Figure("figure", STAND_IN, [panel]),
    ]


def tails(config: DictConfig) -> list[Table | Figure]:
    """The algorithms are listed as the text ranks them, the lowest tail first."""
    runs = {
        algorithm.label: outcomes(config, algorithm, config.exp.book)
        for algorithm in algorithms(config)
    }
    series = {label: Task(_tail, {"runs": task}) for label, task in runs.items()}
    far = {label: pick(tail, "far") for label, tail in series.items()}
    margins = _margins(config, runs, _tail_margin)
    rows = [
        claim(f"{a} has a lower tail than {b}", far[a], far[b], margins.get((a, b)))
        for a, b in pairwise(runs)
    ]
    panel = Panel("Stand-in book", series, "x", "P[size of the error > 5,000 - x]")
    caption = f"{_CLAIMS} The tail is the share of runs whose error exceeds {_FAR:,}."
    return [
        *([Table("claims", caption, rows)] if rows else []),
        Figure("figure", STAND_IN, [panel]),
    ]


def first_runs(config: DictConfig) -> list[Table | Figure]:
    runs = {
        algorithm.label: outcomes(config, algorithm, config.exp.book)
        for algorithm in algorithms(config)
    }
    panels = []
    for k in range(4):
        chosen = {
            label: Task(_picked_losses, {"runs": task, "number": k}) for label, task in runs.items()
        }
        # Every algorithm has the same true books, and the last listed is the cheapest
        real = Task(_true_losses, {"runs": list(runs.values())[-1], "number": k})
        panels.append(Panel(f"Run {k + 1}", chosen | {"Real": real}, "True rank", "Loss", "points"))
    rows = [
        Row({"Algorithm": k}, {"Found": Task(_n_worst_picked, {"runs": task})})
        for k, task in runs.items()
    ]
    return [
        Table("found", "How many of the truly worst scenarios the four runs pick in all.", rows),
        Figure("figure", f"The scenarios picked, and their estimated losses. {STAND_IN}", panels),
    ]


def _trained(config: DictConfig) -> set[str]:
    return {algorithm.label for algorithm in algorithms(config) if algorithm.trained}


def _margins(
    config: DictConfig, runs: dict[str, Task], margin: Callable[[Outcomes, Outcomes], Estimate]
) -> dict[tuple[str, str], Task]:
    """For neighbours in `runs`, which share their books. A network's runs lack its training's noise."""
    trained = _trained(config)
    return {
        (a, b): Task(margin, {"lower": runs[a], "higher": runs[b]})
        for a, b in pairwise(runs)
        if not trained & {a, b}
    }


def _rms_margin(lower: Outcomes, higher: Outcomes) -> Estimate:
    squares = (measures.relative_errors(runs) ** 2 for runs in (lower, higher))
    return jackknife(lambda low, high: high.mean() ** 0.5 - low.mean() ** 0.5, *squares)


def _tail_margin(lower: Outcomes, higher: Outcomes) -> Estimate:
    low, high = (np.abs(measures.errors(runs)) > _FAR for runs in (lower, higher))
    return mean(high.astype(np.float64) - low)


def _left_bias(runs: Outcomes) -> Estimate:
    return mean(-measures.errors(runs))


def _prior_means(law: NormalInverseWishart) -> dict[str, Any]:
    return {"x": np.arange(len(law.mean)) + 1, "y": law.mean}


def _gap(law: NormalInverseWishart, n_worst: int) -> float:
    rank = min(100, len(law.mean))
    return float((law.mean[n_worst - 1] - law.mean[rank - 1]) / max(rank - n_worst, 1))


def _draws(law: NormalInverseWishart, seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    means = np.array([law.draw(rng)[0] for _ in range(20)])
    points = {"x": np.tile(_prior_means(law)["x"], 20), "y": means.ravel().round()}
    return points | {"deviation": float(np.std(means - law.mean))}


def _histogram(runs: Outcomes) -> dict[str, Any]:
    errors = measures.relative_errors(runs)
    reach = np.quantile(np.abs(errors), 0.998)
    counts, edges = np.histogram(errors, 41, (-reach, reach))
    return {"x": (edges[1:] + edges[:-1]) / 2, "y": 100 * counts / len(errors)}


def _rms_error(runs: Outcomes) -> float:
    return float(np.sqrt(np.mean(measures.relative_errors(runs) ** 2)))


def _tail(runs: Outcomes) -> dict[str, Any]:
    errors, x = np.abs(measures.errors(runs)), np.linspace(0, 5000, 26)
    return {"x": x, "y": np.mean(errors[:, None] > 5000 - x, axis=0), "far": np.mean(errors > _FAR)}


def _picked_losses(runs: Outcomes, number: int) -> dict[str, Any]:
    return {"x": runs["ranks"][number] + 1, "y": runs["losses"][number]}


def _true_losses(runs: Outcomes, number: int) -> dict[str, Any]:
    return {"x": np.arange(runs["ranks"].shape[1]) + 1, "y": runs["true_losses"][number]}


def _n_worst_picked(runs: Outcomes) -> int:
    return int(np.sum(runs["ranks"][:4] < runs["ranks"].shape[1]))
