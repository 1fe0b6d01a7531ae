"""A `StateValue`'s V_0, value at risk and expected shortfall, with intervals for the true ones."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from valuelab.checks import Array
from valuelab.errors import InputError
from valuelab.value.figures import ErrorReport
from valuelab.value.held_out import Fold, HeldOut
from valuelab.value.judgement import Fitted, Levels, judge
from valuelab.value.state.labelled import PATH_KEYS, sample_of
from valuelab.value.state.sample import Sample
from valuelab.value.tails import Scenarios

Values = Callable[[Sample, int], Array]
"""A fit's value of all trades at a date, on each path; 0 on a dead one."""
Gains = Callable[[Sample], Array]
"""A martingale of mean 0 on each path, (n, T + 1), in today's money."""


def risk_report(
    values: Values,
    caveats: tuple[str, ...],
    fits: Iterable[tuple[Values, Gains, Sample]],
    sample: Sample,
    real_world: Sample | None,
    weights: ArrayLike | None,
    t: int,
    levels: Levels,
) -> ErrorReport:
    """The report on a fit, from fits like it, each with a part of `sample` that it has not seen."""
    paths, scores_of = real_world or sample, _scores(sample.states[:, t])
    held_out, losses = [], [_loss(values, paths, t)]
    for refit, gains_of, part in fits:
        gains, total = gains_of(part), _paid(part, part.n_steps)
        initial, loss = refit(part, 0), _loss(refit, part, t)
        initial_residual = total - initial - gains[:, -1]
        residual = initial_residual + loss + gains[:, t]
        scores = scores_of(part.states[:, t])
        ones, group = np.ones(len(total)), part.groups()
        held_out.append(
            HeldOut(total, initial, loss, initial_residual, residual, ones, group, scores)
        )
        losses.append(_loss(refit, paths, t))
    scores = scores_of(paths.states[:, t])
    # The losses go with their scenarios, should copies among those be merged
    scenarios = Scenarios.given(np.column_stack([*losses, scores]), scores, weights)
    if real_world is None:
        scenarios = replace(scenarios, measure="pricing")
    own, *refitted = scenarios.states.T[: len(losses)]
    folds = [Fold(part, loss) for part, loss in zip(held_out, refitted, strict=True)]
    return judge(Fitted(float(values(sample, 0).mean()), own, caveats), folds, scenarios, t, levels)


def real_world_paths(
    scenarios: Mapping[str, Any],
    names: Sequence[str] | None,
    sample: Sample,
    needed: Mapping[str, bool],
    t: int,
) -> Sample:
    """The user's scenarios, if they have the `needed` parts and go with the paths of `sample`."""
    keys = {"states", "flows", *(key for key, is_needed in needed.items() if is_needed)}
    if not isinstance(scenarios, Mapping) or not keys <= set(scenarios) <= set(PATH_KEYS):
        raise InputError(f"scenarios must be a dict with the keys {sorted(keys)}")
    paths, n_variables = sample_of(names, *map(scenarios.get, PATH_KEYS)), sample.states.shape[2]
    if paths.n_steps < t or paths.states.shape[2] != n_variables:
        raise InputError(
            f"the scenarios' states must have shape (m, {t + 1} or more, {n_variables}), got "
            f"{paths.states.shape}"
        )
    low, high = sample.ranges()[0]
    margin = (high - low) / 2 + 1e-6 * np.maximum(np.abs(low), np.abs(high))
    if ((paths.states[:, 0] < low - margin) | (paths.states[:, 0] > high + margin)).any():
        raise InputError("the scenarios must start at date 0, in the state that the paths start in")
    return paths


def _paid(paths: Sample, t: int) -> Array:
    """The flows after date 0 and up to date t, in today's money."""
    deflated = np.einsum("ijk,ij->i", paths.flows[:, 1 : t + 1], paths.deflator[:, 1 : t + 1])
    return np.asarray(deflated / paths.deflator[:, 0])


def _loss(values: Values, paths: Sample, t: int) -> Array:
    later = values(paths, t) * paths.deflator[:, t] / paths.deflator[:, 0]
    return np.asarray(values(paths, 0) - _paid(paths, t) - later)


def _scores(known: Array) -> Callable[[Array], Array]:
    """A map that makes each variable of these states about standard normal, if need be by its log."""
    varied = np.ptp(known, axis=0) > 1e-12 * np.abs(known).max(axis=0)
    if not varied.any():
        return lambda states: np.zeros((len(states), 1))
    known = known[:, varied]
    floor = np.where(known.min(axis=0) > 0, known.min(axis=0) / 10, 1.0)
    logs = np.log(np.maximum(known, floor))
    by_log = (known.min(axis=0) > 0) & (np.ptp(logs, axis=0) > 0.01)
    by_log[by_log] = np.abs(stats.skew(logs[:, by_log])) < np.abs(stats.skew(known[:, by_log]))
    plain = np.where(by_log, logs, known)

    def scores(states: Array) -> Array:
        x = states[:, varied]
        x = np.where(by_log, np.log(np.maximum(x, floor)), x)
        return np.asarray((x - plain.mean(axis=0)) / plain.std(axis=0))

    return scores
