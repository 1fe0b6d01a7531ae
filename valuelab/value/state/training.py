"""The backward recursion: fit each date's networks to the next date's value and flow."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array
from valuelab.errors import InputError
from valuelab.value.state.coordinates import Coordinates
from valuelab.value.state.date_regression import Chain, DateRegression
from valuelab.value.state.innovations import Innovations, Moves, drivers
from valuelab.value.state.networks import Form
from valuelab.value.state.sample import Sample
from valuelab.value.state.step import StepFit
from valuelab.value.state.transition import NormalStep, Standardiser

MIN_PATHS = 50
_MANY_PATHS = 5000


@dataclass(frozen=True, eq=False)
class Exercise:
    """One trade's right: `side` is 1 for the holder's and -1 for the issuer's; `values` are by date."""

    side: int
    values: dict[int, Array]

    def applied(self, t: int, held: Array, rows: NDArray[np.bool_]) -> Array:
        """The value at date t before the decision, (n, 1), from that of holding on."""
        offered = self.values[t][:, None]
        return np.where(rows[:, None] & (self.side * (offered - held) > 0), offered, held)


def n_held_out(n_paths: int) -> int:
    return min(n_paths // 5, max(3000, n_paths // 10))


def backward(
    sample: Sample,
    coordinates: Coordinates,
    moves: Moves | None,
    max_weights: int,
    rng: np.random.Generator,
    exercise: Exercise | None = None,
    crude_if_few: bool = False,
) -> tuple[tuple[StepFit | None, ...], Array, Array]:
    """Each date's fit, or None where no flow remains. Then, on the held-out paths, (n, T, trades): the
    one-step residuals, and the one-step moves of the value.

    The first `n_held_out` paths are held out from the hidden layers, and from the residuals'
    coefficients. A date with too few live paths is refused or, if `crude_if_few`, gets their mean.
    """
    (n, _, n_trades), n_held = sample.flows.shape, n_held_out(len(sample.flows))
    chains = [Chain(form, rng.spawn(1)[0]) for form in _forms(sample, coordinates)]
    steps: list[StepFit | None] = [None] * sample.n_steps
    residuals, changes = np.zeros((2, n_held, sample.n_steps, n_trades))
    values, lowest, highest = np.zeros((n, n_trades)), np.zeros(n_trades), np.zeros(n_trades)
    for t in range(sample.n_steps - 1, -1, -1):
        lowest = np.minimum(lowest, sample.flows[:, t + 1].min(axis=0))
        highest = np.maximum(highest, sample.flows[:, t + 1].max(axis=0))
        if exercise and t + 1 in exercise.values:
            offered = exercise.values[t + 1]
            if exercise.side > 0 and not lowest.any():  # no holder exercises for less than nothing
                offered = offered.clip(min=0)
            lowest, highest = np.minimum(lowest, offered.min()), np.maximum(highest, offered.max())
            values = exercise.applied(t + 1, values, sample.alive[:, t])
        if not (lowest.any() or highest.any()):
            continue
        rows = np.flatnonzero(sample.alive[:, t])
        held = rows[rows < n_held]
        few = len(rows) < MIN_PATHS or not 2 <= len(held) <= len(rows) - 10
        if few and not crude_if_few:
            raise InputError(
                f"date {t} has flows to come and only {len(rows)} live paths; a fit needs at least "
                f"{MIN_PATHS}, so simulate more"
            )
        if not len(rows):
            continue
        targets = ((values[rows] + sample.flows[rows, t + 1]) * sample.discount(t, rows)[:, None]).T
        x, following = (coordinates(sample.states[rows, date]) for date in (t, t + 1))
        z = drivers(sample, moves, t, rows)
        scaling = Standardiser.of(x, coordinates.flags)
        # A flag's next value follows from the other variables' next ones, and is far from normal
        following[coordinates.flags] = x[coordinates.flags]
        transition: NormalStep | Innovations
        if moves:
            transition = Innovations.fit(scaling.affine(x), z, moves.n_pinned)
        else:
            transition = NormalStep.fit(scaling.affine(x), z, following)
        signs = (lowest == 0).astype(float) - (highest == 0)
        step = StepFit(scaling, transition, (), signs)
        features = step.with_move(step.features(x, coordinates.ranking(x)), z)
        date = DateRegression(features, following, targets, len(held), coordinates, max_weights)
        networks, fitted, errors = date.mean() if few else date.fit(chains)
        steps[t], values = replace(step, networks=networks), np.zeros((n, n_trades))
        values[rows] = fitted.T
        residuals[held, t], changes[held, t] = errors.T, (targets - fitted)[:, : len(held)].T
    return tuple(steps), residuals, changes


def _forms(sample: Sample, coordinates: Coordinates) -> list[Form]:
    """The networks to blend. Few paths leave the tails to chance, which a larger blend averages out."""
    if sample.shocks is None:
        return [Form("now")] * (4 if len(sample.states) <= _MANY_PATHS else 2)
    ranked = [Form("ranked")] if len(coordinates.groups) else []
    if len(sample.states) > _MANY_PATHS:
        return [*(ranked or [Form("state", gated=True)]), Form("next")]
    return [Form("state"), Form("state", gated=True)] * 2 + [
        Form("next"),
        *(ranked or [Form("next", gated=True)]),
    ]
