"""Risk measures of a sample of losses, in which a gain is negative.

The definitions are those of Boudabsa and Filipović, "Ensemble learning for portfolio valuation and
risk management", Section 4, applied to the sample's own distribution with no interpolation.
`weights` give each loss a probability, such as a density dP/dQ; they need not sum to 1.
"""

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, check_finite, check_number, check_vector
from valuelab.errors import InputError
from valuelab.labels import by_row

# 0.07 * 100 is 7.000000000000001 in floating point, and must still pick the 7th loss
_ROUNDING = 1 - 1e-13


def value_at_risk(loss: ArrayLike, level: float = 0.995, weights: ArrayLike | None = None) -> float:
    """Value at risk: the left quantile of a sample of losses.

    VaR = inf{y : P(loss <= y) >= level}, under the sample's distribution. It is always one of
    the losses: nothing is interpolated.

    Parameters
    ----------
    loss : array-like of shape (n,)
        The losses. A gain is negative.
    level : float, default=0.995
        The confidence level, strictly between 0 and 1.
    weights : array-like of shape (n,), optional
        Each loss's probability up to a common factor, such as a density dP/dQ. Equal by default.
        A Series is matched to the losses' index.

    Returns
    -------
    float
        The value at risk, in the unit of the losses.

    Raises
    ------
    InputError
        If a loss is not finite, the level is out of range, or the weights are negative or all 0.

    References
    ----------
    .. [1] L. Boudabsa and D. Filipović, "Ensemble learning for portfolio valuation and risk
       management", Section 4.

    Examples
    --------
    >>> value_at_risk(range(1, 101), level=0.95)
    95.0
    """
    losses = check_vector("loss", loss)
    level = check_number("level", level, above=0, below=1)
    if weights is not None:
        order = np.argsort(losses)
        mass = _probabilities(by_row("weights", weights, "loss", loss), len(losses))[order]
        # Summed from the top, where the digits count
        beyond = np.append(np.cumsum(mass[:0:-1])[::-1], 0.0)
        return float(losses[order[np.argmax((beyond <= (1 - level) * (1 + 1e-11)) & (mass > 0))]])
    index = _rank(level, len(losses))
    return float(np.partition(losses, index)[index])


def expected_shortfall(
    loss: ArrayLike, level: float = 0.99, weights: ArrayLike | None = None
) -> float:
    """Expected shortfall: the mean of the worst 1 - level of a sample of losses.

    ES = VaR + E[(loss - VaR)+] / (1 - level), which also holds where losses are tied at the VaR.

    Parameters
    ----------
    loss : array-like of shape (n,)
        The losses. A gain is negative.
    level : float, default=0.99
        The confidence level, strictly between 0 and 1.
    weights : array-like of shape (n,), optional
        Each loss's probability up to a common factor, such as a density dP/dQ. Equal by default.
        A Series is matched to the losses' index.

    Returns
    -------
    float
        The expected shortfall, in the unit of the losses.

    Raises
    ------
    InputError
        If a loss is not finite, the level is out of range, or the weights are negative or all 0.

    References
    ----------
    .. [1] L. Boudabsa and D. Filipović, "Ensemble learning for portfolio valuation and risk
       management", Section 4.

    Examples
    --------
    >>> round(expected_shortfall(range(1, 101), level=0.95), 9)
    98.0
    """
    losses, weights = check_vector("loss", loss), by_row("weights", weights, "loss", loss)
    quantile = value_at_risk(losses, level, weights)
    mass = None if weights is None else _probabilities(weights, len(losses))
    excess = np.average(np.maximum(losses - quantile, 0.0), weights=mass)
    return quantile + float(excess) / (1 - level)


def partial_variances(sample: ArrayLike) -> tuple[float, float]:
    """Split a sample's variance into the parts from below and from above its mean.

    Parameters
    ----------
    sample : array-like of shape (n,)
        The observations x, whose mean is m.

    Returns
    -------
    lower : float
        The mean of min(x - m, 0)^2.
    upper : float
        The mean of max(x - m, 0)^2. The two add up to the variance, with divisor n.

    References
    ----------
    .. [1] F. Cong, "Stochastic optimal control based on Monte Carlo simulation and least-
       squares regression", PhD thesis, Section 5.3.4.

    Examples
    --------
    >>> partial_variances([0.0, 3.0, 3.0, 2.0])
    (1.0, 0.5)
    """
    values = check_vector("sample", sample)
    gaps = values - values.mean()
    return float(np.mean(np.minimum(gaps, 0) ** 2)), float(np.mean(np.maximum(gaps, 0) ** 2))


def _probabilities(weights: ArrayLike, n: int) -> Array:
    mass = check_vector("weights", weights, n)
    if mass.min() < 0 or mass.max() == 0:
        raise InputError(
            f"weights must be at least 0 and not all 0, but weights[{mass.argmin()}] is {mass.min():g}"
        )
    mass = mass / mass.max()
    return np.asarray(mass / mass.sum())


def shortfall_contributions(losses: ArrayLike, level: float = 0.99) -> Array:
    """Each trade's share of the expected shortfall of their sum: its mean loss in the sum's tail.

    Parameters
    ----------
    losses : array_like of shape (n, trades)
        Each trade's loss in each scenario.
    level : float, default=0.99
        The confidence level.

    Returns
    -------
    ndarray of shape (trades,)
        The contributions, which add up to the `expected_shortfall` of the total loss.

    Examples
    --------
    >>> shortfall_contributions([[1, 0], [0, 2], [5, -1], [3, 3]], level=0.5)
    array([4., 1.])
    """
    table = _by_trade(losses)
    total = table.sum(axis=1)
    quantile = value_at_risk(total, level)
    mass = (total > quantile) / (len(total) * (1 - level))
    mass += (1 - mass.sum()) * (total == quantile) / np.sum(total == quantile)
    return np.asarray(mass @ table)


def var_contributions(losses: ArrayLike, level: float = 0.995) -> Array:
    """Each trade's share of the value at risk of their sum: its mean loss where the sum is at that.

    That mean is read off a line through the scenarios within a quarter of the tail on either side.

    Parameters
    ----------
    losses : array_like of shape (n, trades)
        Each trade's loss in each scenario.
    level : float, default=0.995
        The confidence level.

    Returns
    -------
    ndarray of shape (trades,)
        The contributions, which add up to the `value_at_risk` of the total loss.

    Examples
    --------
    >>> var_contributions(np.outer(np.arange(1, 101), [3, -1]), level=0.9).round(9)
    array([270., -90.])
    """
    table = _by_trade(losses)
    total = table.sum(axis=1)
    quantile, order = value_at_risk(total, level), np.argsort(total)
    middle = _rank(level, len(total))
    reach = max(int(min(level, 1 - level) * len(total) / 4), 1)
    near = order[max(middle - reach, 0) : middle + reach + 1]
    gaps = total[near] - total[near].mean()
    slopes = gaps / (gaps @ gaps) if np.ptp(gaps) > 1e-12 * abs(quantile) else 0 * gaps
    return np.asarray((1 / len(near) + (quantile - total[near].mean()) * slopes) @ table[near])


def _rank(level: float, n: int) -> int:
    """Where the left quantile stands among n sorted losses."""
    return int(np.ceil(level * n * _ROUNDING)) - 1


def _by_trade(losses: ArrayLike) -> Array:
    if (table := check_finite("losses", losses)).ndim != 2 or not table.size:
        raise InputError(f"losses must have shape (n, trades), got {table.shape}")
    return table
