"""One-dimensional prices by Fourier-cosine expansion, the thesis's reference.

The value at each date is a cosine series in the log-price over a wide range. A step back multiplies
its terms by the step's characteristic function. That gives the continuation value, whose series is
cut where exercise is better and patched with the payoff's.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.fft import ifft
from scipy.optimize import brentq
from scipy.signal import fftconvolve

from valuelab import units
from valuelab.checks import Array
from valuelab.errors import UnsupportedModelError
from valuelab.models import BlackScholes, Merton
from valuelab.models.contract import require_unchanged
from valuelab.payoffs import Vanilla
from valuelab.subclasses import overridden

Complex = NDArray[np.complex128]

_REACH = 10.0
_MAX_TERMS = 2**15


def cos_price(model: BlackScholes | Merton, payoff: Vanilla, *, european: bool = False) -> float:
    """Price a Bermudan or European put or call by Fourier-cosine expansion (the COS method).

    There is no simulation and so no noise, which makes it the reference for the other methods,
    as in [1]_. A geometric basket is first reduced to one asset.

    Parameters
    ----------
    model : BlackScholes or Merton
        A model with `steps`, a constant rate and no `proportional_dividends`. The end of each step
        is an exercise date.
    payoff : Vanilla
        A put or call on one asset, or a `GeometricPut` or `GeometricCall` on several.
    european : bool, default=False
        Whether exercise is at the last date only.

    Returns
    -------
    float
        The price at date 0.

    Raises
    ------
    UnsupportedModelError
        For any other model or payoff, and for a subclass that changes the dynamics or the payment.

    References
    ----------
    .. [1] F. Cong, "Stochastic Optimal Control Based on Monte Carlo Simulation and Least-Squares
       Regression", PhD thesis, TU Delft, 2016, Sections 2.7.3 and 2.8.

    Examples
    --------
    >>> from valuelab.payoffs import Put
    >>> model = BlackScholes(spot=36, volatility=0.2, rate=0.06, steps=[0.02] * 50)
    >>> round(cos_price(model, Put(strike=40)), 3)
    4.478
    >>> round(cos_price(model, Put(strike=40), european=True), 3)
    3.844
    """
    if not isinstance(model, BlackScholes | Merton) or not isinstance(payoff, Vanilla):
        raise UnsupportedModelError(
            "cos_price needs a BlackScholes or Merton model and a put or call, got "
            f"{type(model).__name__} and {type(payoff).__name__}; use SGBM"
        )
    require_unchanged(model, "cos_price", "use SGBM")
    if changed := overridden(payoff, Vanilla, ["amount", "cash_flow", "intrinsic"]):
        raise UnsupportedModelError(
            f"cos_price has a closed form for a plain put or call, but {type(payoff).__name__} "
            f"overrides `{changed[0]}`; use a method that simulates"
        )
    if len(model.spot) > 1 and payoff.on != "geometric":
        raise UnsupportedModelError(
            f"cos_price needs one asset or a geometric basket, got a {type(payoff).__name__} on "
            f"{len(model.spot)} assets; use SGBM"
        )
    rate = model.constant_rate
    average = Merton.of(model).geometric_average()
    steps = average.times[-1:] if european else average.steps
    spot, strike, dividend = average.spot[0], payoff.strike, average.dividend[0]
    jumps = average.jump_rate, average.jump_mean[0], average.jump_volatility[0]
    if strike == 0 or not (average.volatility[0] or (jumps[0] and any(jumps[1:]))):
        times = np.cumsum(steps)
        rewards = payoff.sign * (spot * np.exp(-dividend * times) - strike * np.exp(-rate * times))
        return max(float(rewards.max()), 0.0)
    if payoff.sign > 0:
        # A call's series would lose all digits on a wide range.
        # With the asset as numeraire, it is a put.
        spot, strike, rate, dividend = strike, spot, dividend, rate
        count, mean, deviation = jumps
        jumps = count * np.exp(mean + deviation**2 / 2), -mean - deviation**2, deviation
    with units.already_checked():
        unit = Merton(spot / strike, average.volatility, rate, steps, dividend, 0.0, *jumps)
    return float(strike * max(_unit_put(unit), 0.0))


def _unit_put(model: Merton) -> float:
    """The price of a Bermudan put of strike 1 on one asset."""
    variance, drift = model.volatility[0] ** 2, model.diffusion.log_drift[0]
    rate, mean, jump_variance = model.jump_rate, model.jump_mean[0], model.jump_volatility[0] ** 2
    start, years = np.log(model.spot[0]), model.times[-1]
    # The range follows from the cumulants of the log-price at maturity
    first = years * (drift + rate * mean)
    second = years * (variance + rate * (mean**2 + jump_variance))
    fourth = years * rate * (mean**4 + 6 * mean**2 * jump_variance + 3 * jump_variance**2)
    reach = _REACH * np.sqrt(second + np.sqrt(fourth))
    low, length = start + min(first, 0) - reach, abs(first) + 2 * reach
    # Enough terms for the shortest step's diffusion to damp the last of them by exp(-32)
    n_terms = 8 * length / (np.pi * max(np.sqrt(variance * model.steps.min()), 1e-100))
    u = np.pi / length * np.arange(int(np.clip(n_terms, 256, _MAX_TERMS)))
    jump = np.expm1(1j * u * mean - jump_variance * u**2 / 2)
    exponent = 1j * u * drift - variance * u**2 / 2 + rate * jump - model.constant_rate

    # From here on, positions are measured from the low end
    at_strike = float(np.clip(-low, 0, length))
    terms = _put_terms(u, low, 0.0, at_strike) * 2 / length
    for t in range(len(model.steps) - 1, -1, -1):
        waves = terms * np.exp(model.steps[t] * exponent)
        waves[0] /= 2
        if t:
            terms = _value_terms(waves, u, low, length, at_strike) * 2 / length
    return _series(waves, u, start - low)


def _series(waves: Complex, u: Array, x: float) -> float:
    return float(np.sum(waves * np.exp(1j * u * x)).real)


def _value_terms(waves: Complex, u: Array, low: float, length: float, at_strike: float) -> Array:
    """The integrals of max(payoff, continuation) against each cosine."""

    def gain(x: float) -> float:
        return float(-np.expm1(low + x) - _series(waves, u, x))

    # Negative rates can give a second boundary, so look for all changes of sign
    grid = np.arange(len(u)) * length / len(u)
    grid = grid[grid < at_strike]
    exercised = (
        -np.expm1(low + grid) - ifft(waves, 2 * len(u), norm="forward")[: len(grid)].real > 1e-13
    )
    grid, exercised = np.append(grid, at_strike), np.append(exercised, False)
    points = [0.0]
    for k in np.flatnonzero(np.diff(exercised)):
        left, right = grid[k : k + 2]
        points.append(brentq(gain, left, right) if gain(left) * gain(right) < 0 else right)
    total, n = np.zeros(len(u)), len(u)
    frequencies = u[1] * np.arange(1 - n, 2 * n - 1)
    held = np.zeros(len(frequencies), complex)
    for piece, (left, right) in enumerate(pairwise([*points, length])):
        if exercised[0] == (piece % 2 == 0):
            total += _put_terms(u, low, left, right)
        else:
            held += _wave_integral(frequencies, left, right)
    # cos(u_k x) exp(i u_j x) is the mean of the waves j + k and j - k
    sums = fftconvolve(held, waves[::-1], "valid").real
    return np.asarray(total + (sums[n - 1 :] + sums[n - 1 :: -1]) / 2)


def _wave_integral(u: Array, left: float, right: float) -> Complex:
    """The integral of exp(i u x)."""
    size = (right - left) * np.sinc(u * (right - left) / (2 * np.pi))
    return np.asarray(size * np.exp(0.5j * u * (left + right)))


def _put_terms(u: Array, low: float, left: float, right: float) -> Array:
    """The integrals of 1 - exp(low + x) against cos(u x)."""
    rate = 1 + 1j * u
    asset = np.exp(low + rate * right) * -np.expm1(rate * (left - right)) / rate
    return np.asarray((_wave_integral(u, left, right) - asset).real)
