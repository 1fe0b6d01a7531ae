"""Intervals for the true value at risk and expected shortfall, from held-out paths.

To first order, the true measure differs from a fit's by the mean error of its loss in the tail, which
the held-out paths there estimate. That fails where a fit goes flat or wild beyond its data, as trees
and kernels do, since the tail is then neither where the fit puts it nor where those paths lie. So a
low polynomial in the state, which extrapolates smoothly, gives a second opinion in the same way. If
it is about as close to the paths as the fit is, the interval covers both.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from valuelab.checks import Array, check_vector
from valuelab.drivers.repeats import originals
from valuelab.errors import InputError
from valuelab.regression import Polynomial
from valuelab.risk import value_at_risk
from valuelab.value.figures import FEWEST_PATHS
from valuelab.value.held_out import Fold, HeldOut
from valuelab.value.intervals import Interval, Variance, quantile_and_error, shortfall_and_error

Rows = NDArray[np.intp]

_FEWEST_IN_TAIL, _NEIGHBOURHOOD = 30, 150
_MAX_TERMS, _PATHS_A_TERM, _N_PARTS, _BLOCK = 120, 15, 3, 10_000
_COMPARABLE = 3.0  # times the fit's residual variance in the tail


@dataclass(frozen=True, eq=False)
class Scenarios:
    """The scenarios of a risk figure: a row of `states` and of normal `scores` for each."""

    states: Array
    scores: Array
    weights: Array | None
    measure: str
    caveat: str | None = None

    @classmethod
    def given(cls, states: Array, scores: Array, weights: ArrayLike | None) -> "Scenarios":
        """A user's real-world scenarios. Copies become one scenario, with the weight of all."""
        if len(states) < FEWEST_PATHS:
            raise InputError(
                f"scenarios must hold at least {FEWEST_PATHS} paths, got {len(states)}"
            )
        mass = None
        if weights is not None:
            value_at_risk(np.zeros(len(states)), weights=weights)  # which checks them
            mass = check_vector("weights", weights)
        rows, position = np.unique(originals(states), return_inverse=True)
        if 1 < len(rows) < len(states):
            states, scores = states[rows], scores[rows]
            mass = np.bincount(position, mass).astype(np.float64)
        return cls(states, scores, mass, "real-world")


@dataclass(frozen=True)
class Measure:
    """The VaR or the ES at some level, of the long position (sign 1) or the short one (sign -1)."""

    sign: int
    level: float
    is_shortfall: bool

    def of(self, loss: Array, weights: Array | None) -> tuple[float, float]:
        """Its value for the long position's losses in the scenarios, and its standard error."""
        estimate = shortfall_and_error if self.is_shortfall else quantile_and_error
        return estimate(self.sign * loss, self.level, weights)

    @property
    def middle(self) -> float:
        """The level of a typical scenario of those that decide it."""
        return (1 + self.level) / 2 if self.is_shortfall else self.level

    def degrees(self, n_scenarios: int) -> float:
        """The degrees of freedom of that standard error, in a tail that is about exponential."""
        return max(n_scenarios * (1 - self.level) / 2, 2.0)

    def distance(self, loss: Array, scenario_loss: Array, weights: Array | None) -> Array:
        """How far each loss lies from those that decide it: beyond the VaR for ES, else around it."""
        half, signed = min(self.level, 1 - self.level) * (1 - 1e-9), self.sign * scenario_loss
        if self.is_shortfall:
            low, high = value_at_risk(signed, self.level, weights), np.inf
        else:
            low, high = (value_at_risk(signed, self.level + x, weights) for x in (-half, half))
        return np.asarray(np.abs(self.sign * loss - np.clip(self.sign * loss, low, high)))


@dataclass(frozen=True, eq=False)
class Opinion:
    """Losses by several refits of one model: each one's in the scenarios, and on its held-out `rows`."""

    scenario_losses: list[Array]
    rows: list[Rows]
    loss: Array

    @classmethod
    def of_folds(cls, folds: Sequence[Fold], paths: HeldOut) -> "Opinion":
        ends = np.cumsum([len(fold.paths.loss) for fold in folds])
        rows = np.split(np.arange(ends[-1]), ends[:-1])
        return cls([fold.scenario_loss for fold in folds], rows, paths.loss)

    @classmethod
    def of_polynomial(
        cls, paths: HeldOut, observed: Array, scenarios: Array, guide: Array
    ) -> "Opinion":
        """Regress the `observed` losses on the scores, or on the direction in which `guide` rises."""
        scores, most = paths.scores, min(_MAX_TERMS, len(observed) // _PATHS_A_TERM)
        degrees = [k for k in (2, 3) if Polynomial(k).size(scores.shape[1]) <= most]
        if not degrees:
            direction = (guide - guide.mean()) @ scenarios
            direction /= np.linalg.norm(direction) or 1.0
            scores, scenarios = scores @ direction[:, None], scenarios @ direction[:, None]
        basis = Polynomial(4 if scores.shape[1] == 1 else max(degrees))
        design, root = basis.design(scores), np.sqrt(paths.weight)
        part, loss, coefficients = paths.group % _N_PARTS, np.empty(len(observed)), []
        for k in range(_N_PARTS):
            known = part != k
            weighted = design[known] * root[known, None], (observed * root)[known]
            coefficients.append(np.linalg.lstsq(*weighted, rcond=1e-8)[0])
            loss[~known] = design[~known] @ coefficients[-1]
        blocks = np.array_split(scenarios, -(-len(scenarios) // _BLOCK))
        losses = np.hstack([np.array(coefficients) @ basis.design(block).T for block in blocks])
        return cls(list(losses), [np.flatnonzero(part == k) for k in range(_N_PARTS)], loss)


@dataclass(frozen=True, eq=False)
class _Correction:
    value: float
    variance: Variance
    rows: Rows
    nearby: Rows
    noise: float


class Tails:
    """The risk measures' intervals. `initial_error` is that of V_0, with its `initial_variance`."""

    def __init__(
        self,
        folds: Sequence[Fold],
        paths: HeldOut,
        scenarios: Scenarios,
        initial_error: float,
        initial_variance: Variance,
    ) -> None:
        self.paths, self.scenarios, self.initial_variance = paths, scenarios, initial_variance
        # On each held-out path, an unbiased estimate of the true loss
        self.observed = paths.loss + initial_error - paths.residual
        self.own = Opinion.of_folds(folds, paths)
        guide = folds[0].scenario_loss
        self.smooth = Opinion.of_polynomial(paths, self.observed, scenarios.scores, guide)

    def interval(self, measure: Measure, confidence: float) -> tuple[Interval, Rows]:
        """An interval for the true measure, and the held-out paths that lie in its tail or nearest."""
        own = self._corrected(self.own, measure, extrapolate=False)
        smooth = self._corrected(self.smooth, measure, extrapolate=True)
        opinions = [own]
        if smooth.noise < _COMPARABLE * max(own.noise, self.paths.residual[smooth.nearby].var()):
            opinions.append(smooth)
        ends = [(x.variance + self.initial_variance).around(x.value, confidence) for x in opinions]
        low, high = min(end.low for end in ends), max(end.high for end in ends)
        return Interval(own.value, low, high), smooth.rows

    def _corrected(self, opinion: Opinion, measure: Measure, extrapolate: bool) -> _Correction:
        """The refits' mean measure, plus the error of their loss in the tail.

        That error is the mean over the paths in the tail or, to `extrapolate`, a line through them.
        """
        mass, signed = self.scenarios.weights, measure.sign * opinion.loss
        distance, offset, risks = np.empty(len(signed)), np.empty(len(signed)), []
        for scenario_loss, rows in zip(opinion.scenario_losses, opinion.rows, strict=True):
            risks.append(measure.of(scenario_loss, mass))
            distance[rows] = measure.distance(opinion.loss[rows], scenario_loss, mass)
            offset[rows] = signed[rows] - risks[-1][0]
        values, scenario_errors = np.transpose(risks)
        errors, ranked = measure.sign * self.observed - signed, np.sort(distance)
        tail = np.flatnonzero(distance <= ranked[:_FEWEST_IN_TAIL][-1])
        share, residual = _local_fit(
            errors[tail], self.paths.weight[tail], offset[tail] * extrapolate
        )
        variance = Variance.of_sum(share * residual, self.paths.group[tail])
        # So few paths may by luck hold no large error, while their neighbours do
        nearby = np.flatnonzero(distance <= ranked[:_NEIGHBOURHOOD][-1])
        variance = Variance(
            max(variance.value, errors[nearby].var() * (share @ share)), variance.degrees
        )
        between_refits = values.var(ddof=1) if len(values) > 1 else 0.0
        variance += Variance(between_refits)
        variance += Variance(
            scenario_errors.mean() ** 2, measure.degrees(len(self.scenarios.states))
        )
        value = values.mean() + share @ errors[tail]
        return _Correction(float(value), variance, tail, nearby, float(errors[nearby].var()))


def _local_fit(values: Array, weights: Array, x: Array) -> tuple[Array, Array]:
    """Each value's share in their weighted line at x = 0, and its residual had it been left out."""
    share = leverage = mass = weights / weights.sum()
    centred, residual = x - mass @ x, values - mass @ values
    if (spread := mass @ centred**2) > 1e-20 * (mass @ x**2):
        slope = mass * centred / spread
        share, leverage = mass - (mass @ x) * slope, mass + slope * centred
        residual = residual - centred * (slope @ values)
    return share, residual / (1 - np.minimum(leverage, 0.9))
