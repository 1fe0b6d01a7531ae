"""The discrete local-volatility model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, check_finite, check_number
from valuelab.drivers import Gaussian
from valuelab.errors import InputError
from valuelab.models.black_scholes import BlackScholes
from valuelab.models.parameters import positive_vector
from valuelab.models.transition import Transition

Coefficient = Callable[[int, Array], ArrayLike]
Surface = Callable[[float, Array], ArrayLike]


@dataclass(frozen=True, init=False, eq=False)
class LocalVolatility:
    """Log-prices with Z[t + 1] = alpha(t, Z[t]) + beta(t, Z[t]) @ X[t + 1], for standard normal X.

    Equation (15) of Boudabsa and Filipović, "Ensemble learning for portfolio valuation and risk
    management". For a volatility surface under the pricing measure, see `from_surface`.

    Parameters
    ----------
    spot, steps : as in `BlackScholes`. The rate only discounts.
    alpha : from the date t and log-prices (n, assets) to an array of that shape.
    beta : from the same to (n, assets, factors), or to (assets, factors) for all paths.
    """

    spot: Array
    alpha: Coefficient
    beta: Coefficient
    rate: float
    steps: Array

    def __init__(
        self, spot: ArrayLike, alpha: Coefficient, beta: Coefficient, rate: float, steps: ArrayLike
    ) -> None:
        for name, function in (("alpha", alpha), ("beta", beta)):
            if not callable(function):
                raise InputError(f"{name} must be a function of (t, log_prices), got {function!r}")
        vars(self).update(
            spot=positive_vector("spot", spot),
            alpha=alpha,
            beta=beta,
            rate=check_number("rate", rate),
            steps=positive_vector("steps", steps),
        )
        self.transition(np.log(np.tile(self.spot, (2, 1))), 0)  # so that a mistake shows at once

    @classmethod
    def from_surface(
        cls,
        spot: ArrayLike,
        volatility: Surface,
        rate: float,
        steps: ArrayLike,
        dividend: ArrayLike = 0.0,
        correlation: ArrayLike = 0.0,
    ) -> "LocalVolatility":
        """Black-Scholes steps, each with the `volatility(time, prices)` of its start, (n, assets).

        >>> skew = lambda time, prices: np.minimum(0.2 * (prices / 100) ** -0.5, 1.0)
        >>> model = LocalVolatility.from_surface(100, skew, rate=0.05, steps=[0.25] * 4)
        >>> model.prices(model.driver.sample(10, rng=0)).shape
        (10, 5, 1)
        """
        if not callable(volatility):
            raise InputError(f"volatility must be a function of (time, prices), got {volatility!r}")
        unit = BlackScholes(spot, 1.0, rate, steps, dividend, correlation)
        alpha, beta = (partial(own, unit, volatility) for own in (_surface_alpha, _surface_beta))
        return cls(spot, alpha, beta, rate, steps)

    @cached_property
    def driver(self) -> Gaussian:
        """The law of the shocks: one standard normal for each step and factor."""
        n_factors = self.transition(np.log(self.spot)[None], 0).loadings.shape[2]
        return Gaussian(n_steps=len(self.steps), dim=n_factors)

    @property
    def discount(self) -> Array:
        """Discount factors of the dates 0 to T, of shape (T + 1,)."""
        return np.asarray(np.exp(-self.rate * np.cumsum([0.0, *self.steps])))

    def transition(self, log_prices: Array, t: int) -> Transition:
        """The law of the log-prices at date t + 1, given those at date t, (n, assets)."""
        n, dim = log_prices.shape
        mean = check_finite(f"alpha at date {t}", self.alpha(t, log_prices.copy()))
        loadings = check_finite(f"beta at date {t}", self.beta(t, log_prices.copy()))
        if mean.shape != (n, dim):
            raise InputError(f"alpha must return shape ({n}, {dim}), got {mean.shape}")
        if loadings.shape[:-1] not in ((dim,), (n, dim)):
            raise InputError(
                f"beta must return shape ({n}, {dim}, factors) or ({dim}, factors), "
                f"got {loadings.shape}"
            )
        loadings = np.broadcast_to(loadings, (n, *loadings.shape[-2:])).copy()
        return Transition(log_prices, mean - log_prices, loadings)

    def prices(self, X: ArrayLike, t: int | None = None) -> Array:
        """Nominal prices at the dates 0 to t (by default the last), of shape (n, t + 1, assets)."""
        shocks = self.driver.shaped(self.driver.features(X, t))
        logs = [np.tile(np.log(self.spot), (len(shocks), 1))]
        for step in range(shocks.shape[1]):
            logs.append(self.transition(logs[-1], step).diffused(shocks[:, step]))
        return np.asarray(np.exp(np.stack(logs, axis=1)))


def _surface(unit: BlackScholes, volatility: Surface, t: int, log_prices: Array) -> Array:
    if log_prices.min(initial=0) < -700:
        raise InputError(f"a price fell to 0 by date {t}; cap the volatility at low prices")
    values = check_finite("volatility", volatility(float(unit.times[t]), np.exp(log_prices)))
    if values.shape not in ((), log_prices.shape[1:], log_prices.shape):
        raise InputError(f"volatility must return shape {log_prices.shape}, got {values.shape}")
    if values.min(initial=0) < 0:
        raise InputError(f"volatility must be at least 0, got {values.min():g} at date {t}")
    return np.broadcast_to(values, log_prices.shape)


def _surface_alpha(unit: BlackScholes, volatility: Surface, t: int, log_prices: Array) -> Array:
    variance = _surface(unit, volatility, t, log_prices) ** 2
    return np.asarray(log_prices + (unit.rate - unit.dividend - variance / 2) * unit.steps[t])


def _surface_beta(unit: BlackScholes, volatility: Surface, t: int, log_prices: Array) -> Array:
    scale = _surface(unit, volatility, t, log_prices) * np.sqrt(unit.steps[t])
    return np.asarray(scale[:, :, None] * unit.loadings)
