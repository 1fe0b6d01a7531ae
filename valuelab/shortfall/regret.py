"""What a wrong choice of the worst scenarios may cost, judged from their paths alone."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from valuelab.checks import Array
from valuelab.shortfall.blocks import Block, Indices, difference_variances, ranking


@dataclass(frozen=True, eq=False)
class Regrets:
    """The error that dropping each scenario outside the current worst would risk.

    The leaders are the n_worst highest means, and the other scenarios are rivals. A rival's true
    loss less a leader's is taken to be normal around their means' difference. Its positive part,
    over n_worst, is the regret: what the shortfall lacks if the rival is dropped.

    Attributes
    ----------
    leaders, rivals : positions in the block; the most dangerous rival first.
    first_moment, second_moment : of each rival's regret, against its nearest leader.
    std_error, density : the difference's standard error over n_worst, and the standard normal
        density at a tie.
    """

    leaders: Indices
    rivals: Indices
    first_moment: Array
    second_moment: Array
    std_error: Array
    density: Array

    @classmethod
    def of(cls, total: Block, n_worst: int) -> "Regrets":
        leaders, others = np.split(ranking(total.mean), [n_worst])
        variances = _padded_variances(total.covariance, leaders[:, None], others)
        errors = np.sqrt(variances / total.n_paths)
        gaps = total.mean[leaders, None] - total.mean[others]
        scores = np.divide(gaps, errors, out=np.full(gaps.shape, 30.0), where=gaps < 30 * errors)
        nearest = scores.argmin(axis=0), np.arange(len(others))
        z, std_error = scores[nearest], errors[nearest] / n_worst
        density, tail = np.exp(-z * z / 2) / np.sqrt(2 * np.pi), ndtr(-z)
        first_moment = std_error * (density - z * tail)
        second_moment = std_error**2 * ((1 + z * z) * tail - z * density)
        order = ranking(first_moment)
        return cls(
            leaders,
            others[order],
            *(x[order] for x in (first_moment, second_moment, std_error, density)),
        )


def _padded_variances(covariance: Array, rows: Indices, columns: Indices) -> Array:
    """The differences' variances, raised if any is still 0.

    Two scenarios that agree on every path so far may differ on a rare one, as digitals do. If there
    are such, each difference gets one more event, the size of the smallest seen.
    """
    variances, diagonal = difference_variances(covariance, rows, columns), np.diagonal(covariance)
    silent = variances <= 1e-12 * (diagonal[rows] + diagonal[columns])
    seen = np.append(variances[~silent], diagonal[diagonal > 0])
    return variances + seen.min() if silent.any() and seen.size else variances
