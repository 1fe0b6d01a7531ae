"""Hedges and sensitivities of a value process."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from valuelab.checks import Array, check_count
from valuelab.drivers import Driver
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models import BlackScholes
from valuelab.models.contract import require_unchanged
from valuelab.value.base import ValueEstimator, fitted_driver


def hedge_ratios(V: ValueEstimator, model: BlackScholes, X: ArrayLike, t: int) -> Array:
    """The number of shares of each asset whose gain over the next step best replicates V's.

    By equation (6) of [1]_, psi = E[dG dG']^-1 E[dG dV], given the first t steps of X. G is an asset's
    discounted price with dividends reinvested. The holder of the book sells psi.

    Asset i has dG_i = G_i (exp(m_i'X - |m_i|^2 / 2) - 1). That exponential is the density of the next
    shock with mean m_i, so E[dG_i dV] = G_i (V_t under that mean - V_t), which has a closed form.
    Assets that move together share their hedge, and one that does not move gets none.

    Parameters
    ----------
    V : ValueEstimator
        Fitted on the model's driver.
    model : BlackScholes
        The model of the assets, with `steps`.
    X : array_like of shape (n, steps, assets)
        Shocks for at least t steps.
    t : int
        The date on which the hedge is set, from 0 to T - 1.

    Returns
    -------
    ndarray of shape (n, assets)
        The hedge psi on each path.

    References
    ----------
    .. [1] Boudabsa and Filipović, "Machine learning with kernels for portfolio valuation and risk
       management".

    Examples
    --------
    >>> from valuelab.value import PolynomialValue
    >>> model = BlackScholes(spot=[100.0], volatility=0.2, rate=0.0, steps=[0.5, 0.5])
    >>> X = model.driver.sample(1000, rng=0)
    >>> V = PolynomialValue(model.driver, degree=4).fit(X, 3 * model.prices(X)[:, -1, 0])
    >>> hedge_ratios(V, model, X[:2], t=1).round(3)
    array([[3.],
           [3.]])
    """
    driver = _shared_driver(V, model)
    t = check_count("t", t, 0, driver.n_steps - 1)
    x = V._features(X, t)
    if len(x) == 0:
        return np.empty((0, driver.dim))
    means = model.loadings * np.sqrt(model.steps[t])
    distinct = x if x.shape[1] else x[:1]
    shifted = np.column_stack([V._shifted_value(distinct, t, mean) for mean in means])
    # In units of each asset's own risk, what counts as singular does not depend on volatilities
    covariance = np.expm1(means @ means.T)
    risk = np.sqrt(np.diag(covariance))
    inverse = np.divide(1, risk, out=np.zeros(len(risk)), where=risk > 0)
    units = np.outer(inverse, inverse)
    precision = np.linalg.pinv(covariance * units, rtol=1e-10, hermitian=True) * units
    money = (shifted - V.value(distinct, t)[:, None]) @ precision
    return np.asarray(money / (model.discount[t] * model.prices(x[:, driver.n_inputs :], t)[:, -1]))


def hedge_gains(V: ValueEstimator, model: BlackScholes, X: ArrayLike) -> Array:
    """What the `hedge_ratios` earn in each step.

    The cash flow less V_0 and the sum of these gains is the hedged profit of the book's holder.

    Parameters
    ----------
    V : ValueEstimator
        Fitted on the model's driver.
    model : BlackScholes
        The model of the assets, with `steps`.
    X : array_like of shape (n, T, assets)
        Whole paths of shocks.

    Returns
    -------
    ndarray of shape (n, T)
        The gains, in today's money.
    """
    driver = _shared_driver(V, model)
    x = V._features(X)
    gains = asset_gains(model, x[:, driver.n_inputs :])
    return np.column_stack(
        [(hedge_ratios(V, model, x, t) * gains[:, t]).sum(axis=1) for t in range(driver.n_steps)]
    )


def asset_gains(model: BlackScholes, X: ArrayLike) -> Array:
    """What one share earns in each step, dividends included, (n, n_steps, assets)."""
    prices = model.prices(X) * model.discount[:, None]
    grown: Array = prices[:, 1:] * np.exp(np.outer(model.steps, model.dividend))
    if model.proportional_dividends:
        shares = np.array([model.reinvested(time) for time in model.times])
        grown = prices[:, 1:] * shares[1:] / shares[:-1]
    return grown - prices[:, :-1]


def call_deltas(model: BlackScholes, strike: float, X: ArrayLike) -> Array:
    """The Black-Scholes delta of each asset's call at the start of each step, (n, n_steps, assets)."""
    prices, left = model.prices(X)[:, :-1], np.cumsum(model.steps[::-1])[::-1, None]
    deviation = model.volatility * np.sqrt(left)
    score = (np.log(prices / strike) + model.log_drift * left) / deviation + deviation
    return np.asarray(np.exp(-model.dividend * left) * ndtr(score))


def sensitivities(V: ValueEstimator, X: ArrayLike, t: int) -> Array:
    """The derivative of V_t in each shock so far.

    Parameters
    ----------
    V : ValueEstimator
        A fitted estimator whose value is smooth.
    X : array_like of shape (n, steps, dim)
        Shocks for at least t steps.
    t : int
        The date, from 0 to T.

    Returns
    -------
    ndarray of shape (n, t, dim)
        The derivatives. With inputs known at date 0, the rows are flat, and start with the
        derivatives in those.

    Examples
    --------
    >>> from valuelab.drivers import Gaussian
    >>> from valuelab.value import PolynomialValue
    >>> X = Gaussian(2, 1).sample(10, rng=0)
    >>> V = PolynomialValue(Gaussian(2, 1)).fit(X, X.sum(axis=(1, 2)) ** 2)
    >>> sensitivities(V, [[[3.0]]], t=1).round(9)  # of E[(x + Z)^2] = x^2 + 1
    array([[[6.]]])
    """
    driver = fitted_driver(V)
    t = check_count("t", t, 0, driver.n_steps)
    x = V._features(X, t)
    return driver.shaped(V._gradient(x, t) if x.size else np.empty(x.shape))


def _shared_driver(V: ValueEstimator, model: BlackScholes) -> Driver:
    driver = fitted_driver(V)
    if not isinstance(model, BlackScholes):
        raise UnsupportedModelError(
            f"model must be a BlackScholes, whose gains have a closed form, got a "
            f"{type(model).__name__}; for another model, build the hedge from sensitivities"
        )
    require_unchanged(model, "the hedge", "build it from sensitivities")
    if getattr(driver, "shocks", driver) != model.driver:
        raise InputError(f"V must be fitted on the model's driver, {model.driver}; got {driver}")
    return driver
