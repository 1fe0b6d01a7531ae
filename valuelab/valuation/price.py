"""A price, bracketed from both sides."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from valuelab.checks import Array, check_number


@dataclass(frozen=True, eq=False)
class TradePrice:
    """Today's price of a trade or a book, with what is known of its error.

    With an exercise right, the learned policy's value bounds the price from one side, and the dual bound
    from the other. Both hold however poor the fit. Without one, `lower` and `upper` are both `value`.
    For a swaption by quadrature, they are `value` less and plus an estimate of its error.

    Attributes
    ----------
    value : float
        The figure to quote: the closed form, or the value under the learned policy on fresh paths.
    std_error : float
        Its Monte Carlo standard error, which is 0 for a closed form.
    lower, upper : float
        The estimates of the two bounds.
    lower_error, upper_error : float
        Their standard errors.
    """

    value: float
    std_error: float
    lower: float
    upper: float
    lower_error: float
    upper_error: float

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """An interval for the true price under the simulated model, by a normal approximation.

        Parameters
        ----------
        confidence : float, default=0.95
            The least probability with which it holds the price.

        Returns
        -------
        low, high : float
            The bounds, each widened by its Monte Carlo error.
        """
        quantile = float(ndtri((1 + check_number("confidence", confidence, above=0, below=1)) / 2))
        return self.lower - quantile * self.lower_error, self.upper + quantile * self.upper_error


def exact(value: float) -> TradePrice:
    return TradePrice(value, 0.0, value, value, 0.0, 0.0)


def summarise(policy: Array, dual: Array) -> TradePrice:
    """The price from each path's worth under the learned policy, and with hindsight."""
    samples = np.array([policy, np.minimum(policy, dual), np.maximum(policy, dual)])
    value, lower, upper = samples.mean(axis=1).tolist()
    errors = ((samples - samples[:, :1]).std(axis=1, ddof=1) / samples.shape[1] ** 0.5).tolist()
    return TradePrice(value, errors[0], lower, upper, errors[1], errors[2])


def added_up(holdings: Iterable[tuple[float, TradePrice]]) -> TradePrice:
    """The price of so many units of each, which were priced on independent paths."""
    values, variances = np.zeros((2, 3))
    for quantity, price in holdings:
        # Selling turns a lower bound into an upper one
        order = [0, 1, 2] if quantity >= 0 else [0, 2, 1]
        errors = np.array([price.std_error, price.lower_error, price.upper_error])
        values += quantity * np.array([price.value, price.lower, price.upper])[order]
        variances += (quantity * errors[order]) ** 2
    (value, lower, upper), errors = values.tolist(), np.sqrt(variances).tolist()
    return TradePrice(value, errors[0], lower, upper, errors[1], errors[2])
