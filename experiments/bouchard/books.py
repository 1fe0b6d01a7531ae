"""The stand-in for the book of Figure 6."""

import numpy as np
from scipy.special import ndtri

from valuelab.checks import check_count, check_number
from valuelab.shortfall import NormalInverseWishart

STAND_IN = "The book is a stand-in for the paper's, which is not printed."


def stand_in(
    n_scenarios: int,
    slope: float,
    level: float,
    deviation: float,
    correlation: float,
    weight: float,
    degrees: float,
    flat_top: int = 1,
    unevenness: float = 0.0,
    straightness: float = 0.0,
) -> NormalInverseWishart:
    """The prior of Section 4, around losses on a normal quantile curve, the highest first.

    Our own studies make the `flat_top` highest losses equal, or the deviations lognormal with a log
    deviation of `unevenness`. `straightness` moves the curve that share of the way to the straight line
    through its ranks 6 and 100, which keeps Table 1's delta_0.
    """
    ranks = np.arange(check_count("n_scenarios", n_scenarios, 2, 10_000))
    curve = level + slope * ndtri(1 - (ranks + 0.5) / len(ranks))
    if check_number("straightness", straightness, at_least=0, at_most=1):
        check_count("n_scenarios, with a straightness,", len(ranks), 100)
        line = curve[5] + (curve[99] - curve[5]) * (ranks - 5) / 94
        curve += straightness * (line - curve)
    mean = np.minimum(curve, curve[check_count("flat_top", flat_top, 1, len(ranks)) - 1])
    scattered = ndtri((0.5 + ranks * (5**0.5 - 1) / 2) % 1)  # evenly, and unrelated to the rank
    deviations = check_number("deviation", deviation, above=0) * np.exp(unevenness * scattered)
    correlations = correlation + (1 - correlation) * np.eye(len(ranks))
    return NormalInverseWishart(
        mean, np.outer(deviations, deviations) * correlations, weight, degrees
    )
