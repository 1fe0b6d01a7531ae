"""What paths that a fit has not seen say of its errors.

The learned value is the exact conditional mean of the learned cash flow. So the residual r, the true
cash flow less the learned one, has E[r | F_t] = the error of V_t, with far less noise than the cash
flow itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

from valuelab.checks import Array
from valuelab.risk import value_at_risk
from valuelab.value.base import ValueEstimator
from valuelab.value.intervals import (
    Interval,
    mean_and_error,
    quantile_and_error,
    shortfall_and_error,
)

_FEWEST_IN_TAIL = 30


@dataclass(frozen=True, eq=False)
class Fold:
    """What one fit of the cross-validation gives.

    `scenario_loss` is its loss V_0 - V_t in each scenario. The other fields have an entry for each
    path that it has not seen: V_0, that loss, the residual, and the path's weight under the driver.
    """

    scenario_loss: Array
    initial_value: Array
    loss: Array
    residual: Array
    weight: Array

    @classmethod
    def of(cls, V: ValueEstimator, x: Array, y: Array, scenarios: Array, t: int) -> "Fold":
        initial, scenario_loss = V.value(x, 0), V.value(scenarios, 0) - V.value(scenarios, t)
        loss, residual = initial - V.value(x, t), y - V.predict(x)
        return cls(scenario_loss, initial, loss, residual, driver_weights(V, x))


def driver_weights(V: ValueEstimator, x: Array) -> Array:
    """The driver's density over that of the law from which V's training paths come."""
    driver, sampling = V.driver, V.sampling_driver
    if sampling == driver:
        return np.ones(len(x))
    ratios = [
        driver.marginal(j).logpdf(column) - sampling.marginal(j).logpdf(column)
        for j, column in enumerate(x.T)
    ]
    return np.asarray(np.exp(np.sum(ratios, axis=0)))


def refits(
    V: ValueEstimator, x: Array, y: Array, n_folds: int, rng: np.random.Generator, **options: Any
) -> Iterator[tuple[ValueEstimator, Array, Array]]:
    """For each of `n_folds` random parts of the sample: a clone fitted on the rest, and the part."""
    part = rng.permutation(len(x)) % n_folds
    for k in range(n_folds):
        held_out = part == k
        yield clone(V).fit(x[~held_out], y[~held_out], **options), x[held_out], y[held_out]


def risk_interval(
    folds: list[Fold],
    sign: int,
    level: float,
    shortfall: bool,
    weights: Array | None,
    confidence: float,
) -> Interval:
    """An interval for the true VaR or ES of `sign` times the loss: the folds' mean, less its bias.

    To first order the true measure exceeds a fit's by E[r] - E[r | tail], the tail being the
    losses beyond the VaR for ES, and those around it for VaR. The interval holds the errors of that
    correction and of the scenarios, and the spread from fold to fold.
    """
    measure = shortfall_and_error if shortfall else quantile_and_error
    risks, errors = np.transpose(
        [measure(sign * fold.scenario_loss, level, weights) for fold in folds]
    )
    half = min(level, 1 - level) * (1 - 1e-9)
    band = (level, 1.0) if shortfall else (level - half, level + half)
    distance = np.concatenate([_distance(fold, sign, *band, weights) for fold in folds])
    tail = distance <= np.sort(distance)[:_FEWEST_IN_TAIL][-1]
    residual = np.concatenate([fold.residual for fold in folds])
    weight = np.concatenate([fold.weight for fold in folds])
    overall, overall_error = mean_and_error(residual, weight)
    in_tail, tail_error = mean_and_error(residual[tail], weight[tail])
    refit_error = risks.std(ddof=1) if len(folds) > 1 else 0.0
    std_error = float(np.linalg.norm([overall_error, tail_error, errors.mean(), refit_error]))
    corrected = float(risks.mean()) + sign * (overall - in_tail)
    return Interval.around(corrected, std_error, confidence, tail.sum())


def _distance(fold: Fold, sign: int, low: float, high: float, weights: Array | None) -> Array:
    """How far each path's loss lies outside the scenarios' quantiles at these levels."""
    scenarios, loss = sign * fold.scenario_loss, sign * fold.loss
    top = np.inf if high == 1 else value_at_risk(scenarios, high, weights)
    return np.abs(loss - np.clip(loss, value_at_risk(scenarios, low, weights), top))
