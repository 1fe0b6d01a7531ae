"""Testing whether something that should be a martingale increment can be foretold."""

import numpy as np
from scipy.special import chdtrc

from valuelab.checks import Array

_N_PROBES = 24


def state_probes(affine: Array) -> Array:
    """Bounded functions of the standardised state: 1, and smooth steps in many directions."""
    directions = np.random.default_rng(0).standard_normal((_N_PROBES, len(affine)))
    return np.vstack([affine[:1], np.tanh(directions @ affine * (1.5 / len(affine) ** 0.5))])


def predictability(increments: Array, probes: Array) -> float:
    """The p-value of a score test that no row of `probes` predicts the increments, of any variances."""
    scores = probes * increments
    variances, axes = np.linalg.eigh(scores @ scores.T)
    if not (used := variances > 1e-8 * variances[-1]).any():
        return 1.0
    statistic = np.sum((axes[:, used].T @ scores.sum(axis=1)) ** 2 / variances[used])
    return float(chdtrc(used.sum(), statistic))
