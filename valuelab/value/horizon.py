"""Risk between two dates: Boudabsa and Filipović, "Ensemble learning for portfolio valuation and
risk management", Section 1.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, as_array, check_count
from valuelab.errors import InputError
from valuelab.risk import expected_shortfall, value_at_risk
from valuelab.value.base import ValueEstimator, fitted_driver


@dataclass(frozen=True, eq=False)
class HorizonRisk:
    """The long position's loss in each scenario, and the risk measures of both positions."""

    loss: Array
    value_at_risk: float
    expected_shortfall: float
    short_value_at_risk: float
    short_expected_shortfall: float


def horizon_risk(
    V: ValueEstimator,
    scenarios: ArrayLike,
    start: int = 0,
    end: int = 1,
    *,
    weights: ArrayLike | None = None,
    given: ArrayLike | None = None,
    var_level: float = 0.995,
    es_level: float = 0.99,
) -> HorizonRisk:
    """VaR and ES of the loss V_start - V_end, in money of date 0.

    The value stays an expectation under the driver, the pricing measure. The real-world measure is
    that of the scenarios, with their weights.

    Parameters
    ----------
    V : a fitted value estimator.
    scenarios : paths of shocks with at least `end` steps.
    weights : each scenario's probability up to a factor, such as dP/dQ on paths of the driver.
    given : one path up to `start`, which replaces that part of every scenario. The risk is then
        conditional on it, as long as the real-world steps are independent too. Without it, the risk
        is that seen from date 0.
    """
    driver = fitted_driver(V)
    start = check_count("start", start, 0, driver.n_steps - 1)
    end = check_count("end", end, start + 1, driver.n_steps)
    x = driver.features(scenarios, end, "scenarios")
    if len(x) == 0:
        raise InputError("scenarios must hold at least one path")
    if given is None:
        before = V.value(x, start)
    else:
        path = as_array("given", given)
        steps = path.ndim == 2 and path.shape[1] == driver.dim and not driver.n_inputs
        paths = path.reshape(1, -1) if steps or path.ndim < 2 else path
        if len(paths) != 1:
            raise InputError(
                f"given must be one path, flat or of shape (steps, {driver.dim}); got {path.shape}"
            )
        past = driver.features(paths, start, "given")
        x = np.hstack([np.repeat(past, len(x), axis=0), x[:, past.shape[1] :]])
        before = V.value(past, start)
    loss = before - V.value(x, end)
    return HorizonRisk(
        loss,
        value_at_risk(loss, var_level, weights),
        expected_shortfall(loss, es_level, weights),
        value_at_risk(-loss, var_level, weights),
        expected_shortfall(-loss, es_level, weights),
    )
