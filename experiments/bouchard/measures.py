"""What the tables and figures show of a set of runs."""

import numpy as np

from experiments.bouchard.runs import Outcomes
from experiments.harness import Estimate, Task
from valuelab.checks import Array

_PAPER_RUNS = 5000


def measures(outcomes: Task) -> Task:
    """A dict of estimates by column."""
    return Task(_measures, {"outcomes": outcomes})


def errors(outcomes: Outcomes) -> Array:
    """The estimate less the true shortfall."""
    return np.asarray(outcomes["value"] - outcomes["true_losses"].mean(axis=1))


def relative_errors(outcomes: Outcomes) -> Array:
    """The same in % of the true shortfall's size."""
    return np.asarray(100 * errors(outcomes) / np.abs(outcomes["true_losses"].mean(axis=1)))


def _measures(outcomes: Outcomes) -> dict[str, Estimate]:
    error = errors(outcomes)
    root = float(np.sqrt(np.mean(error**2)))
    return {
        "L1": _mean(np.abs(error)),
        "Relative": _mean(np.abs(relative_errors(outcomes))),
        "L2": Estimate(root, _standard_error(error**2) / (2 * root or 1.0)),
        "Bias": _mean(error),
        "Correct": _mean(_PAPER_RUNS * outcomes["correct"]),
        "Correct %": _mean(100 * outcomes["correct"]),
        "Coverage": _mean(np.where(np.abs(error) <= 1.96 * outcomes["std_error"], 100.0, 0.0)),
        **{name: Estimate(float(np.median(outcomes[name]))) for name in ("q_1", "N_1", "N_L")},
    }


def _mean(sample: Array) -> Estimate:
    return Estimate(float(sample.mean()), _standard_error(sample))


def _standard_error(sample: Array) -> float:
    return float(sample.std(ddof=1) / len(sample) ** 0.5)
