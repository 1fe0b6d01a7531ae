"""Risk measures of a sample of losses, in which a gain is negative.

The definitions are those of Boudabsa and Filipović, "Ensemble learning for portfolio valuation and
risk management", Section 4, applied to the sample's own distribution with no interpolation.
"""

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import check_number, check_vector

# 0.07 * 100 is 7.000000000000001 in floating point, and must still pick the 7th loss
_ROUNDING = 1 - 1e-13


def value_at_risk(loss: ArrayLike, level: float = 0.995) -> float:
    """The left quantile VaR = inf{y : P(loss <= y) >= level}.

    >>> value_at_risk(range(1, 101), level=0.95)
    95.0
    """
    losses = check_vector("loss", loss)
    level = check_number("level", level, above=0, below=1)
    index = int(np.ceil(level * len(losses) * _ROUNDING)) - 1
    return float(np.partition(losses, index)[index])


def expected_shortfall(loss: ArrayLike, level: float = 0.99) -> float:
    """ES = VaR + E[(loss - VaR)+] / (1 - level), the mean of the worst 1 - level of the losses.

    >>> round(expected_shortfall(range(1, 101), level=0.95), 9)
    98.0
    """
    losses = check_vector("loss", loss)
    quantile = value_at_risk(losses, level)
    return quantile + float(np.maximum(losses - quantile, 0.0).mean()) / (1 - level)
