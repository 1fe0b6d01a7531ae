"""What a wrong choice of the worst scenarios may cost, judged from their paths alone."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from valuelab.checks import Array
from valuelab.shortfall.blocks import Block, Indices, difference_variances, ranking


@dataclass(frozen=True, eq=False)
class Regrets:
    """The leaders are the n_worst highest means; the other scenarios are rivals.

    A rival's true loss less a leader's is taken to be normal around their means' difference.
    Its positive part, over n_worst, is what the shortfall lacks if the rival is dropped.

    Attributes
    ----------
    leaders, rivals : positions in the block; the most dangerous rival first.
    first, second : each rival's first and second moment of that, against its nearest leader.
    spread, density : the standard error over n_worst, and the standard normal density at a tie.
    """

    leaders: Indices
    rivals: Indices
    first: Array
    second: Array
    spread: Array
    density: Array

    @classmethod
    def of(cls, total: Block, n_worst: int) -> "Regrets":
        leaders, others = np.split(ranking(total.mean), [n_worst])
        variances = _wary_variances(total.covariance, leaders[:, None], others)
        errors = np.sqrt(variances / total.n_paths)
        gaps = total.mean[leaders, None] - total.mean[others]
        scores = np.divide(gaps, errors, out=np.full(gaps.shape, 30.0), where=gaps < 30 * errors)
        nearest = scores.argmin(axis=0), np.arange(len(others))
        z, spread = scores[nearest], errors[nearest] / n_worst
        density, tail = np.exp(-z * z / 2) / np.sqrt(2 * np.pi), ndtr(-z)
        first = spread * (density - z * tail)
        second = spread**2 * ((1 + z * z) * tail - z * density)
        order = ranking(first)
        return cls(leaders, others[order], *(x[order] for x in (first, second, spread, density)))


def _wary_variances(covariance: Array, rows: Indices, columns: Indices) -> Array:
    """Two scenarios that agree on every path so far may differ on a rare one, as digitals do. If
    there are such, each difference gets one more event, the size of the smallest seen."""
    variances, own = difference_variances(covariance, rows, columns), np.diagonal(covariance)
    silent = variances <= 1e-12 * (own[rows] + own[columns])
    seen = np.append(variances[~silent], own[own > 0])
    return variances + seen.min() if silent.any() and seen.size else variances
