"""From the folds of a cross-validation to an error report, for any kind of estimator."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from valuelab.checks import Array, check_number
from valuelab.drivers.diagnosis import MAY_BE_WRONG
from valuelab.value import reliability
from valuelab.value.figures import ESTIMATES, ErrorReport
from valuelab.value.held_out import Fold, HeldOut
from valuelab.value.intervals import Interval, Variance, mean_and_variance
from valuelab.value.tails import Measure, Scenarios, Tails

_EXACT = 1e-4  # a fit whose residuals are a smaller share of the cash flow's is likely exact


@dataclass(frozen=True)
class Levels:
    """The levels of the VaR and the ES, and the confidence of their intervals."""

    var_level: float = 0.995
    es_level: float = 0.99
    confidence: float = 0.95

    def __post_init__(self) -> None:
        for name, level in vars(self).items():
            vars(self)[name] = check_number(name, level, above=0, below=1)

    @property
    def measures(self) -> dict[str, Measure]:
        """By their names in an `ErrorReport`."""
        return {
            "value_at_risk": Measure(1, self.var_level, False),
            "expected_shortfall": Measure(1, self.es_level, True),
            "short_value_at_risk": Measure(-1, self.var_level, False),
            "short_expected_shortfall": Measure(-1, self.es_level, True),
        }


@dataclass(frozen=True, eq=False)
class Fitted:
    """What the fit under report gives: its V_0, its loss in each scenario, and its caveats."""

    value: float
    scenario_loss: Array
    caveats: tuple[str, ...]


def judge(
    fitted: Fitted, folds: Sequence[Fold], scenarios: Scenarios, t: int, levels: Levels
) -> ErrorReport:
    """The fit's figures, with intervals for the true ones from the folds."""
    paths, confidence = HeldOut.joined([fold.paths for fold in folds]), levels.confidence

    def mean(values: Array) -> Interval:
        estimate, variance = mean_and_variance(values, paths.weight, paths.group)
        return variance.around(estimate, confidence)

    value, variance = _initial_value(folds, paths)
    error = float(np.average(paths.initial_residual, weights=paths.weight))
    tails, risks, unreliable = Tails(folds, paths, scenarios, error, variance), {}, {}
    for name, measure in levels.measures.items():
        interval, tail = tails.interval(measure, confidence)
        risks[name] = replace(
            interval, value=measure.of(fitted.scenario_loss, scenarios.weights)[0]
        )
        reason = (
            reliability.few_scenarios(tails, measure)
            or reliability.beyond_the_paths(tails, measure)
            or reliability.heavy_tail(paths, tail)
        )
        if reason := ("see the caveat on the scenarios" if scenarios.caveat else reason):
            unreliable[name] = reason
    rare = reliability.rare_flows(paths)
    found = [None if rare else reliability.contradiction(paths), scenarios.caveat]
    caveats = tuple(dict.fromkeys([*fitted.caveats, *filter(None, found)]))
    if rare:
        unreliable |= dict.fromkeys([*ESTIMATES, "sample_mean"], rare)
    if any(caveat.startswith(MAY_BE_WRONG) for caveat in caveats):
        unreliable |= dict.fromkeys(ESTIMATES, "see the caveat that the values may be wrong")
    return ErrorReport(
        t,
        confidence,
        replace(variance.around(value, confidence), value=fitted.value),
        mean(paths.flow),
        mean(paths.initial_residual**2).root(),
        None,
        **risks,
        unreliable=unreliable,
        caveats=caveats,
        measure=scenarios.measure,
    )


def _initial_value(folds: Sequence[Fold], paths: HeldOut) -> tuple[float, Variance]:
    """V_0, with the fits as control variates, and its variance."""
    controlled = paths.initial_value + paths.initial_residual
    value, variance = mean_and_variance(controlled, paths.weight, paths.group)
    if len(folds) > 1:
        # Each fold's paths are the others' training data, so their errors partly move together
        spread = np.var([fold.paths.initial_value.mean() for fold in folds], ddof=1)
        variance = Variance(2 * variance.value + float(spread), variance.degrees)
    # About one path in n lies beyond all those seen, where the fit may miss a good part of the flow
    largest = np.abs((paths.flow - value) * paths.weight).max() / paths.weight.mean()
    unseen = min(largest / 3, paths.initial_residual.std() / _EXACT) / len(controlled)
    return value, variance + Variance(float(unseen) ** 2)
