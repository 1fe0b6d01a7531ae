"""Exact values of a min-put and a max-call with one step left, if a copula joins the shocks.

It is a benchmark for the trees, so it shares no formula with the library's copulas.
"""

from itertools import product

import numpy as np
from scipy.special import ndtr

from valuelab.checks import Array
from valuelab.drivers import Clayton, Frank, Gumbel
from valuelab.drivers.copulas import Archimedean
from valuelab.models import BlackScholes
from valuelab.payoffs import MaxCall, MinPut

_REACH = 6.0  # standard deviations


def last_step_value(
    model: BlackScholes, payoff: MinPut | MaxCall, copula: Archimedean | None, prices: Array
) -> Array:
    """The value in today's money, from the prices (n, assets) at the last date but one.

    The call is the integral over y > K of P(some S > y), and the put that over y < K of P(some S <= y).
    """
    mean = np.log(prices) + model.log_drift * model.steps[-1]
    deviation, sign = model.volatility * model.steps[-1] ** 0.5, payoff.sign
    start = np.log(payoff.strike)
    length = np.maximum((sign * (mean - start) + _REACH * deviation).max(axis=1), 0.0)
    total = np.zeros(len(prices))
    for node, weight in zip(*np.polynomial.legendre.leggauss(32), strict=True):
        level = start + sign * length * (node + 1) / 2
        below = ndtr((level[:, None] - mean) / deviation).clip(1e-9, 1.0)
        chance = 1 - _all_below(copula, below) if sign > 0 else _some_below(copula, below)
        total += weight / 2 * length * np.exp(level) * chance
    return np.asarray(model.discount[-1] * total)


def _all_below(copula: Archimedean | None, u: Array) -> Array:
    return _inverse(copula, _generator(copula, u).sum(axis=1))


def _some_below(copula: Archimedean | None, u: Array) -> Array:
    """By inclusion and exclusion over the sets of assets."""
    sets = np.array(list(product([0.0, 1.0], repeat=u.shape[1]))[1:])
    if copula is None:
        return np.asarray(1 - (1 - u).prod(axis=1))
    return np.asarray(
        _inverse(copula, _generator(copula, u) @ sets.T) @ -((-1) ** sets.sum(axis=1))
    )


def _generator(copula: Archimedean | None, u: Array) -> Array:
    match copula:
        case Clayton(theta=theta):
            return np.asarray(u**-theta - 1)
        case Gumbel(theta=theta):
            return np.asarray(np.abs(np.log(u)) ** theta)
        case Frank(theta=theta):
            return np.asarray(-np.log(np.expm1(-theta * u) / np.expm1(-theta)))
    return np.asarray(-np.log(u))


def _inverse(copula: Archimedean | None, s: Array) -> Array:
    match copula:
        case Clayton(theta=theta):
            return np.asarray((1 + s) ** (-1 / theta))
        case Gumbel(theta=theta):
            return np.asarray(np.exp(-(s ** (1 / theta))))
        case Frank(theta=theta):
            return np.asarray(-np.log1p(np.exp(-s) * np.expm1(-theta)) / theta)
    return np.asarray(np.exp(-s))
