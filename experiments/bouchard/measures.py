"""What the tables and figures show of a set of runs."""

import numpy as np

from experiments.bouchard.runs import Outcomes
from experiments.harness import Estimate, Task
from experiments.harness.definition.estimates import mean, root_mean_square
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
    return {
        "L1": mean(np.abs(error)),
        "Relative": mean(np.abs(relative_errors(outcomes))),
        "L2": root_mean_square(error),
        "Bias": mean(error),
        "Correct": mean(_PAPER_RUNS * outcomes["correct"]),
        "Correct %": mean(100 * outcomes["correct"]),
        "Coverage": mean(np.where(np.abs(error) <= 1.96 * outcomes["std_error"], 100.0, 0.0)),
        **{name: Estimate(float(np.median(outcomes[name]))) for name in ("q_1", "N_1", "N_L")},
    }
