"""When held-out paths cannot vouch for an interval. Each function gives the reason, or None."""

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array
from valuelab.drivers.diagnosis import MAY_BE_WRONG
from valuelab.risk import value_at_risk
from valuelab.value.held_out import HeldOut
from valuelab.value.intervals import mean_and_variance
from valuelab.value.tails import Measure, Tails

_FEWEST_TELLING, _FEWEST_IN_HEAVY_TAIL = 10, 100
_HEAVY_KURTOSIS, _MILD_KURTOSIS, _GROWTH = 20, 12, 1.15
_CONTRADICTION = 0.9995  # the confidence at which V_0 and the mean cash flow must agree
_FEWEST_SCENARIOS = 3  # from the middle of the tail outward
_SIGNIFICANT = 3.0  # standard errors


def rare_flows(paths: HeldOut) -> str | None:
    """Whether a handful of paths make the cash flow's variance, so that as much may be unseen."""
    return few_telling_paths(_deviations(paths), paths.group)


def few_telling_paths(deviations: Array, group: NDArray[np.intp]) -> str | None:
    """The same from each path's deviation from the usual cash flow, and its group of copies."""
    if (count := _n_telling(deviations, group)) >= _FEWEST_TELLING:
        return None
    n = len(deviations)
    if not count:
        return f"the cash flow is the same on all {n:,} paths, so a rare payment would go unseen"
    return (
        f"the cash flow's variance comes from about {count:.0f} of the {n:,} paths; simulate more, "
        "or more of those that pay"
    )


def heavy_tail(paths: HeldOut, tail: NDArray[np.intp]) -> str | None:
    """Whether the cash flow is heavy-tailed, with its large values on the side of this tail."""
    count = _n_telling(deviations := _deviations(paths), paths.group)
    if not 0 < count < _FEWEST_IN_HEAVY_TAIL:
        return None
    kurtosis, sizes = len(deviations) / count, np.sort(np.abs(deviations))[::-1]
    # A sample that lacks its largest values has a low kurtosis, but its mean excess still grows
    far, near = (sizes[:k].mean() - sizes[k] for k in (3 * len(sizes) // 100 + 1, len(sizes) // 5))
    is_heavy = kurtosis > _HEAVY_KURTOSIS or (kurtosis > _MILD_KURTOSIS and far > _GROWTH * near)
    if is_heavy and np.mean(deviations[tail] ** 2) > 1.5 * np.mean(deviations**2):
        return (
            "the cash flow is heavy-tailed, and a few large paths decide this tail; simulate more"
        )
    return None


def few_scenarios(tails: Tails, measure: Measure) -> str | None:
    """Whether so few scenarios lie in the tail that they cannot show its shape."""
    signed = measure.sign * tails.smooth.scenario_losses[0]
    typical = value_at_risk(signed, measure.middle, tails.scenarios.weights)
    if np.sum(signed >= typical) >= _FEWEST_SCENARIOS:
        return None
    return f"{len(signed):,} scenarios are too few for so high a level; give more, or lower it"


def beyond_the_paths(tails: Tails, measure: Measure) -> str | None:
    """Whether the scenarios' tail lies where the fit had no paths."""
    paths, scenarios = tails.paths, tails.scenarios
    n_expected = len(paths.flow) * (1 - measure.middle)
    is_reached = True
    if scenarios.measure != "pricing":
        # With few paths the tail may be empty by chance, and the interval allows for that
        is_reached = n_expected < 4 or _has_path_in_tail(tails, measure)
        odds, level = [0.0], max(2 * measure.middle - 1, 0.5)
        for opinion in (tails.own, tails.smooth):
            signed = measure.sign * opinion.scenario_losses[0]
            tail = signed >= value_at_risk(signed, level, scenarios.weights)
            odds.append(_log_density_ratio(paths, scenarios.scores, scenarios.weights, tail))
        n_expected *= np.exp(-max(odds))
    if n_expected > 0.99 and is_reached:
        return None
    return (
        f"the scenarios' tail lies beyond the {len(paths.flow):,} paths that the fit was tested on, "
        "where it can only extrapolate; simulate more paths"
    )


def contradiction(paths: HeldOut) -> str | None:
    """Whether V_0 and the mean cash flow, two estimates of one number, disagree beyond chance."""
    controlled = paths.initial_value + paths.initial_residual
    mean, noise = mean_and_variance(paths.flow, paths.weight, paths.group)
    gap, gap_noise = mean_and_variance(controlled - paths.flow, paths.weight, paths.group)
    rounding = 1e-6 * paths.flow.std() + 1e-12 * abs(mean)
    if any(abs(gap) <= x.around(rounding, _CONTRADICTION).high for x in (noise, gap_noise)):
        return None
    return (
        f"{MAY_BE_WRONG}, since V_0, {mean + gap:.4g}, contradicts the mean cash flow, {mean:.4g}; "
        "the shocks probably do not have the stated law, or are not independent"
    )


def _has_path_in_tail(tails: Tails, measure: Measure) -> bool:
    """Whether a held-out path lies as far out as a typical scenario of the tail."""
    smooth, weights = tails.smooth, tails.scenarios.weights
    for scenario_loss, rows in zip(smooth.scenario_losses, smooth.rows, strict=True):
        typical = value_at_risk(measure.sign * scenario_loss, measure.middle, weights)
        if (measure.sign * smooth.loss[rows] >= typical).any():
            return True
    return False


def _deviations(paths: HeldOut) -> Array:
    deviations = (paths.flow - np.median(paths.flow)) * paths.weight
    return np.asarray(deviations / (np.abs(deviations).max() or 1.0))


def _n_telling(deviations: Array, group: NDArray[np.intp]) -> float:
    """The number of paths over the cash flow's kurtosis. For a rare fixed payment, those that pay."""
    squares = np.bincount(group, deviations**2)
    return float(squares.sum() ** 2 / (squares @ squares)) if squares.any() else 0.0


def _log_density_ratio(
    paths: HeldOut, scores: Array, weights: Array | None, rows: NDArray[np.bool_]
) -> float:
    """How much likelier a typical one of these rows is among the scenarios than among the paths.

    Both are taken to be independent normals, alike in each factor unless they differ significantly.
    """
    mass = np.ones(len(scores)) if weights is None else weights / weights.max()
    varied = (np.ptp(paths.scores, axis=0) > 0) & (np.ptp(scores, axis=0) > 0)
    known = paths.scores[:, varied]
    z = (scores[:, varied] - known.mean(axis=0)) / known.std(axis=0)
    mean = np.average(z, axis=0, weights=mass)
    deviation = np.sqrt(np.average((z - mean) ** 2, axis=0, weights=mass)).clip(min=1e-3)
    noise = _SIGNIFICANT * np.sqrt(1 / len(known) + (mass @ mass) / mass.sum() ** 2)
    mean[np.abs(mean) < noise], deviation[np.abs(deviation - 1) < noise / 2**0.5] = 0.0, 1.0
    terms = (z[rows] ** 2 - ((z[rows] - mean) / deviation) ** 2) / 2 - np.log(deviation)
    return float(np.median(terms.sum(axis=1)))
