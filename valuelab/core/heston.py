"""One step of Heston's model by Andersen's quadratic-exponential scheme.

The next variance is a squared normal or, where it may reach zero, an exponential with an atom there.
Either has the exact mean and variance. The log-price gets the drift that makes the price a martingale.
"""

import math

import numpy as np
from numpy.typing import NDArray

from valuelab.core.jit import kernel

Floats = NDArray[np.float64]

_SWITCH = 1.5  # the variance over the squared mean, above which the exponential law is taken


@kernel
def heston_step(
    variance: Floats,
    variance_shocks: Floats,
    price_shocks: Floats,
    length: float,
    kappa: float,
    theta: float,
    xi: float,
    rho: float,
) -> tuple[Floats, Floats]:
    """The next variance, and the log-return less its forward's, on each path.

    The two shocks are independent. The log-return is NaN where the step is so long that the price has
    no mean.

    The integrated variance is weight (v + v') + theta (length - 2 weight), its mean between the two
    ends for a Gaussian process with this reversion. Unlike the trapezoid, that stays right where
    kappa x length is large or xi is small.
    """
    decay, reverted = math.exp(-kappa * length), -math.expm1(-kappa * length)
    weight = math.tanh(kappa * length / 2) / kappa
    # The variance's own Brownian integral is `gain` times its move away from its mean, over xi
    gain = 1 + kappa * weight
    exponent = rho * gain / xi - rho * rho * weight / 2
    next_variance, log_return = np.empty(len(variance)), np.empty(len(variance))
    for i in range(len(variance)):
        v, z = variance[i], variance_shocks[i]
        mean = v * decay + theta * reverted
        spread = reverted / kappa * (v * decay + theta * reverted / 2)  # Var(v') / xi^2
        ratio = xi * xi * spread / (mean * mean)
        if mean < 1e-100:
            move, log_mean = 0.0, 0.0
        elif ratio <= _SWITCH:
            b2 = 2 / ratio - 1 + math.sqrt(2 / ratio) * math.sqrt(2 / ratio - 1)
            a = mean / (1 + b2)
            move = a * (2 * math.sqrt(b2) * z + z * z - 1)
            c = exponent * a
            log_mean = (
                2 * c * c * b2 / (1 - 2 * c) - math.log1p(-2 * c) / 2 - c if c < 0.5 else np.nan
            )
        else:
            positive = 2 / (ratio + 1)  # the probability that v' > 0
            scale = mean / positive
            tail = max(math.erfc(z / math.sqrt(2.0)) / 2, 1e-300)
            move = (scale * math.log(positive / tail) if tail < positive else 0.0) - mean
            c = exponent * scale
            log_mean = math.log1p(positive * c / (1 - c)) - exponent * mean if c < 1 else np.nan
        next_variance[i] = max(mean + move, 0.0)
        mean_integral = weight * (v + mean) + theta * (length - 2 * weight)
        # What the move leaves out of that Brownian integral joins the independent part
        unexplained = max(mean_integral - gain * gain * spread, 0.0)
        # That part also moves the integrated variance. The move stands in for it, to keep the skew.
        slope = weight + (unexplained / (kappa * gain * spread) if spread > 0 else 0.0)
        rest = max((1 - rho * rho) * (mean_integral + slope * move) + rho * rho * unexplained, 0.0)
        log_return[i] = exponent * move - log_mean + math.sqrt(rest) * price_shocks[i] - rest / 2
    return next_variance, log_return
