"""The exact value process of the papers' three products on independent assets, by quadrature."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from valuelab.checks import Array
from valuelab.errors import UnsupportedModelError
from valuelab.models import BlackScholes, Model
from valuelab.payoffs import BarrierReverseConvertible, MaxCall, MinPut, Payoff
from valuelab.value.base import map_paths

_REACH = 8.0  # standard deviations beyond which a normal tail is 0 in floating point
_MAX_NODES = 4000
_GAUSS = np.polynomial.legendre.leggauss(16)


def exact_value(model: Model, payoff: Payoff, X: ArrayLike, t: int) -> Array:
    """The true value at date t of the papers' three payoffs, by quadrature: a benchmark.

    Parameters
    ----------
    model : BlackScholes
        With `steps`, a constant rate, and uncorrelated assets of positive volatility.
    payoff : MinPut, MaxCall or BarrierReverseConvertible
        The payoff.
    X : array_like of shape (n, steps, assets)
        Shocks for at least t steps.
    t : int
        The date, from 0 to T.

    Returns
    -------
    ndarray of shape (n,)
        V_t on each path, in today's money, to about 1e-10 of the strike.

    Raises
    ------
    UnsupportedModelError
        For any other model or payoff.

    Examples
    --------
    >>> model = BlackScholes(spot=[1.0] * 6, volatility=0.2, rate=0.0, steps=[1 / 12, 11 / 12])
    >>> exact_value(model, MinPut(strike=1.0), model.driver.sample(1, rng=0), t=0).round(6)
    array([0.233314])
    """
    if type(model) is not BlackScholes or not model.independent or (model.volatility == 0).any():
        raise UnsupportedModelError(
            "the exact value needs a BlackScholes model with uncorrelated assets of positive "
            "volatility; use nested_value"
        )
    if type(payoff) not in (MinPut, MaxCall, BarrierReverseConvertible):
        raise UnsupportedModelError(
            "the exact value needs a MinPut, MaxCall or BarrierReverseConvertible, got "
            f"{type(payoff).__name__}; use nested_value"
        )
    history = model.driver.features(X, t)
    n, t = len(history), history.shape[1] // model.driver.dim
    if t == model.driver.n_steps:
        return payoff.cash_flow(model, history)

    amount: Callable[[Array], Array]
    if isinstance(payoff, BarrierReverseConvertible):
        amount = _convertible(model, payoff, t)
    elif isinstance(payoff, MinPut | MaxCall):
        amount = partial(_option, model, t, payoff.strike, 1 if isinstance(payoff, MaxCall) else -1)

    def value(x: Array) -> Array:
        return np.asarray(model.discount[-1] * amount(model.prices(x, t)))

    return map_paths(value, history, 512) if t else np.repeat(value(np.empty((1, 0))), n)


def _nodes(length: float, deviation: float) -> tuple[Array, Array]:
    """A Gauss-Legendre rule on [0, 1] for features of size `deviation` on a span of `length`."""
    panels = max(1, int(np.ceil(length / (4 * deviation))))
    points, weights = _GAUSS
    if panels * len(points) > _MAX_NODES:
        raise UnsupportedModelError(
            "the volatilities or the steps are too unequal for the exact value, which would need "
            f"{panels * len(points):,} nodes (at most {_MAX_NODES:,}); use nested_value"
        )
    nodes = (np.arange(panels)[:, None] + (points + 1) / 2).ravel() / panels
    return nodes, np.tile(weights / 2, panels) / panels


def _option(model: BlackScholes, t: int, strike: float, sign: int, prices: Array) -> Array:
    """E[(max S_T - K)+] = int_K^inf 1 - prod_i P(S_i <= y) dy; sign -1 gives the min-put."""
    horizon = model.steps[t:].sum()
    mean = sign * (np.log(prices[:, -1]) + model.log_drift * horizon)
    deviation = model.volatility * np.sqrt(horizon)
    # In u = sign * log y, the integrand's first factor is 1 below `low` and 0 above `high`
    with np.errstate(divide="ignore"):
        start = sign * np.log(strike)
    if start == np.inf:
        return np.zeros(len(prices))
    low = np.maximum((mean - _REACH * deviation).max(axis=1), start)
    high = np.maximum((mean + (_REACH + deviation) * deviation).max(axis=1), low)
    nodes, weights = _nodes((2 * _REACH + deviation.max()) * deviation.max(), deviation.min())
    u = low[:, None] + (high - low)[:, None] * nodes
    some_above = np.zeros_like(u)  # built from the tails themselves, which 1 - product would lose
    for i in range(prices.shape[2]):
        some_above += (1 - some_above) * ndtr((mean[:, i, None] - u) / deviation[i])
    integral = (some_above * np.exp(sign * u) * weights).sum(axis=1) * (high - low)
    return np.asarray(sign * (np.exp(sign * low) - strike) + integral)


def _convertible(
    model: BlackScholes, payoff: BarrierReverseConvertible, t: int
) -> Callable[[Array], Array]:
    """The knock-in put is the min-put less its no-hit part. With R = S / S_0, that part is

    int_B^K prod_i P(no hit by i) - prod_i P(no hit by i, R[i, T] > y) dy.
    """
    deviation = model.volatility.min() * np.sqrt(model.steps[-1])
    nodes, weights = _nodes(np.log(payoff.strike / payoff.barrier), deviation)
    span = payoff.strike - payoff.barrier
    levels = np.log(payoff.barrier + span * np.append(0.0, nodes))
    survivals = [
        _survival(drift * model.steps[t:], volatility * np.sqrt(model.steps[t:]), levels)
        for drift, volatility in zip(model.log_drift, model.volatility, strict=True)
    ]

    def amount(prices: Array) -> Array:
        relative = prices / model.spot
        all_above = np.ones((len(prices), len(levels)))
        for i, survival in enumerate(survivals):
            all_above *= survival(np.log(relative[:, -1, i]))
        no_hit = span * ((all_above[:, :1] - all_above[:, 1:]) * weights).sum(axis=1)
        put = _option(model, t, payoff.strike, -1, relative) - (1 - payoff.hit(prices)) * no_hit
        return np.asarray(payoff.coupon + payoff.face * (1 - put / payoff.strike))

    return amount


def _survival(drift: Array, deviation: Array, levels: Array) -> Callable[[Array], Array]:
    """z -> P(a normal walk from z stays above levels[0] and ends above each level), (n, levels)."""

    def last_step(z: Array) -> Array:
        return np.asarray(ndtr((z[:, None] + drift[-1] - levels) / deviation[-1]))

    if len(drift) == 1:
        return last_step
    # From above `top` the walk ends above every level for certain
    top = levels.max() + _REACH * np.linalg.norm(deviation) + np.abs(drift).sum()
    nodes, weights = _nodes(top - levels[0], deviation.min())
    grid, weights = levels[0] + (top - levels[0]) * nodes, (top - levels[0]) * weights

    def step_back(step: int, later: Array, z: Array) -> Array:
        score = (grid - z[:, None] - drift[step]) / deviation[step]
        transition = np.exp(-(score**2) / 2) * (weights / deviation[step] / np.sqrt(2 * np.pi))
        beyond = ndtr((z + drift[step] - top) / deviation[step])
        return np.asarray(transition @ later + beyond[:, None])

    later = last_step(grid)
    for step in range(len(drift) - 2, 0, -1):
        later = step_back(step, later, grid)
    return partial(step_back, 0, later)
