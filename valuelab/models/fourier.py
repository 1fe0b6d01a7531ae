"""European options from a model's characteristic function."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import quad
from scipy.special import ndtr

from valuelab.checks import check_number
from valuelab.dates import Time, future_years
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models.contract import StateModel, check_model, require_ability
from valuelab.models.paths import underlying_positions

Complex: TypeAlias = NDArray[np.complex128]

_ACCURACY = 1e-12  # in units of the forward price


def normal_characteristic(u: Complex, variance: float) -> Complex:
    """E[exp(i u Y)] for the normal Y of this variance with E[exp(Y)] = 1."""
    return np.asarray(np.exp(-variance * (u * u + 1j * u) / 2))


def fourier_price(
    model: StateModel,
    strike: float,
    maturity: Time,
    kind: str = "call",
    underlying: str | None = None,
) -> float:
    """The price of a European call or put, by Fourier inversion.

    With the forward price F, k = log(F / K) and the characteristic function phi of log(S / F), a call
    is worth the discount factor times Lewis's integral::

        F - sqrt(F K) / pi * int_0^inf Re[exp(i u k) phi(u - i/2)] / (u^2 + 1/4) du

    Only its difference from a Black-Scholes price is integrated, which decays fast.

    Parameters
    ----------
    model : Heston, Merton, BlackScholes or BlackScholesHullWhite
        Or any model with their methods ``characteristic_function`` and ``reinvested``.
    strike : float
        The strike price.
    maturity : float or date
        When the option expires and pays.
    kind : {"call", "put"}, default="call"
        The option's type.
    underlying : str, optional
        The share's name, if the model has several.

    Returns
    -------
    float
        Today's price, to about 1e-9 of the forward price.

    Raises
    ------
    UnsupportedModelError
        If the model has no characteristic function, or the integral does not converge.

    Examples
    --------
    >>> from valuelab.models import Heston
    >>> model = Heston(spot=100, variance=0.04, mean_reversion=4, long_variance=0.25,
    ...                volatility_of_variance=1, correlation=-0.5, rate=0.01, dividend=0.02)
    >>> round(fourier_price(model, strike=100, maturity=1), 6)
    16.070155
    """
    require_ability(model, "characteristic_function", "fourier_price", "simulate instead")
    check_model(model)
    if kind not in ("call", "put"):
        raise InputError(f"kind must be 'call' or 'put', got {kind!r}")
    if underlying is None and len(model.underlyings) != 1:
        raise InputError(f"underlying must name one of the shares {list(model.underlyings)}")
    (share,) = [0] if underlying is None else underlying_positions(model, [underlying])
    strike = check_number("strike", strike, at_least=0)
    (years,) = future_years("maturity", [maturity], model.valuation_date).tolist()
    able: Any = model
    state = np.array(model.initial_state, dtype=np.float64, ndmin=2)
    discount = float(model.bond(state, 0.0, years)[0])
    forward = (
        float(model.asset_prices(state, 0.0)[0, share] / able.reinvested(years)[share]) / discount
    )

    def shifted(u: float) -> complex:
        return complex(able.characteristic_function(np.asarray(u - 0.5j), years, share))

    sign = 1 if kind == "call" else -1
    intrinsic = max(sign * (forward - strike), 0.0)
    # The normal law that agrees with the model's at u = 0
    variance = -8 * math.log(max(shifted(0.0).real, 1e-300)) if years and strike else 0.0
    if variance < 1e-20:
        return discount * intrinsic
    moneyness, deviation = math.log(forward / strike), math.sqrt(variance)
    high, low = (ndtr(sign * (moneyness / deviation + half * deviation)) for half in (0.5, -0.5))

    def excess(u: float) -> complex:
        return (shifted(u) - math.exp(-variance * (u * u + 0.25) / 2)) / (u * u + 0.25)

    correction = math.sqrt(forward * strike) / math.pi * _integral(excess, moneyness, 1 / deviation)
    return discount * max(float(sign * (forward * high - strike * low)) - correction, intrinsic)


def _integral(function: Any, frequency: float, scale: float) -> float:
    """int_0^inf Re[exp(i u frequency) function(u)] du, over spans that double until it has decayed."""
    parts = [("cos", lambda u: function(u).real), ("sin", lambda u: -function(u).imag)]
    total, error, low, high = 0.0, 0.0, 0.0, scale
    while low < 8 * scale or abs(function(low)) * low > _ACCURACY:
        for weight, part in parts:
            options = {"epsabs": _ACCURACY, "epsrel": 0, "limit": 200, "full_output": True}
            value, value_error, *_ = quad(part, low, high, weight=weight, wvar=frequency, **options)
            total, error = total + value, error + value_error
        if not error < 1e-7:
            raise UnsupportedModelError(
                "the Fourier integral does not converge, as the price's law is far from smooth; "
                "simulate instead"
            )
        low, high = high, 2 * high
    return total
