"""A product along paths with its learned value: when it is exercised, and what it is then worth."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array
from valuelab.models import Paths
from valuelab.products import ExerciseRight, Product
from valuelab.products.contract import checked_flows
from valuelab.subclasses import overridden
from valuelab.value import StateValue
from valuelab.value.state.sample import Sample, with_last_axis
from valuelab.value.state.training import Exercise

Corrections = dict[int, Array]
"""By exercise date, the coefficients of what a move of the market adds to the value of holding on."""

_FEWEST_PATHS = 50


def state_variables(product: Product, paths: Paths) -> list[int]:
    """The model's variables that the product's value can depend on."""
    # A product that does not say which shares it reads may read any
    declared = "underlyings" in vars(product) or overridden(product, Product, ["underlyings"])
    return paths.model.relevant_state(product.underlyings if declared else None)


def product_sample(product: Product, paths: Paths, with_shocks: bool = True) -> Sample:
    """The product's view of the paths, which must end with its last date."""
    flows, states = (
        checked_flows(product, paths),
        paths.states[:, :, state_variables(product, paths)],
    )
    if (memory := np.asarray(product.state(paths))).size:
        shape = f"({len(paths)}, {len(paths.times)}, variables)"
        name = f"{type(product).__name__}.state"
        states = np.concatenate([states, with_last_axis(name, memory, shape, flows.shape)], axis=2)
    if not states.shape[2]:
        states = np.zeros((*flows.shape, 1))
    shocks = paths.shocks if with_shocks else None
    return Sample.of(states, flows, shocks, paths.deflator, product.alive(paths))


def exercise_of(right: ExerciseRight | None, paths: Paths) -> Exercise | None:
    if right is None:
        return None
    by_date = dict(zip(paths.index(right.times).tolist(), right.value.T, strict=True))
    return Exercise(1 if right.owner == "holder" else -1, by_date)


def first_exercise(sample: Sample, exercise: Exercise | None, held: Array) -> NDArray[np.intp]:
    """Each path's date of exercise, or T + 1 for none, given the value of holding on, (T + 1, n)."""
    stop = np.full(len(sample.states), len(held))
    for t in sorted(exercise.values, reverse=True) if exercise else ():
        assert exercise is not None
        stop[_possible(sample, t) & (exercise.side * (exercise.values[t] - held[t]) > 0)] = t
    return stop


@dataclass(frozen=True, eq=False)
class Walk:
    """Paths on a fit's own grid. `held`, (T + 1, n), is the value of holding on, and `moves`, (T, n),
    are the martingale's steps, each in the money of its date."""

    sample: Sample
    exercise: Exercise | None
    held: Array
    moves: Array

    @classmethod
    def of(
        cls, product: Product, paths: Paths, fit: StateValue, like: "Walk | None" = None
    ) -> "Walk":
        """The walk on these paths. `like` has the same shocks, and saves work if the states agree."""
        sample, exercise = product_sample(product, paths), exercise_of(product.right(paths), paths)
        if like and all(
            np.array_equal(getattr(sample, x), getattr(like.sample, x)) for x in ("states", "alive")
        ):
            return cls(sample, exercise, like.held, like.moves)
        held, moves = np.zeros((2, sample.n_steps + 1, len(paths)))
        for t, step in enumerate(fit.steps_):
            if step is not None:
                value, next_value = (part.T for part in fit._step_ahead(sample, t))
                held[t], moves[t] = step.signed(value)[0], (next_value - value)[0]
        return cls(sample, exercise, held, moves[:-1])

    @cached_property
    def hedged(self) -> Array:
        """The deflated flows up to each date, less the martingale, (T + 1, n)."""
        gains = (self.sample.deflator * self.sample.flows[:, :, 0]).T.copy()
        gains[1:] -= self.sample.deflator.T[:-1] * self.moves
        return gains.cumsum(axis=0)

    def outcomes(self, corrections: Corrections | None = None, from_date: int = 0) -> Array:
        """Each path's hedged worth today, with exercise from a date on where it beats holding on."""
        outcomes: Array = self.hedged[-1]
        for t in self._exercise_dates(from_date):
            correction = (
                self._terms(t) @ corrections[t] if corrections and t in corrections else 0.0
            )
            outcomes = self._decided(t, self.held[t] + correction, outcomes)
        return outcomes

    def unhedged(self) -> Array:
        """What each path pays under the policy, in today's money."""
        return replace(self, moves=np.zeros_like(self.moves)).outcomes()

    def with_hindsight(self) -> Array:
        """The same with the best exercise on each path, whose mean is the dual bound."""
        if (exercise := self.exercise) is None:
            return np.asarray(self.hedged[-1])
        last_flow = np.flatnonzero(self.sample.flows.any(axis=(0, 2))).max(initial=0)
        best = exercise.side * self.hedged[-1]
        for t, offered in exercise.values.items():
            possible = _possible(self.sample, t)
            if exercise.side > 0 and t >= last_flow:  # then exercise for nothing cannot be best
                possible = possible & (offered > 0)
            best = np.where(possible, np.maximum(best, exercise.side * self._on_exercise(t)), best)
        return np.asarray(exercise.side * best)

    def corrections(self) -> Corrections:
        """Mend the policy for paths of another market than the fit's, by Longstaff and Schwartz's
        regression. The martingale takes most of its noise away, so a few terms and paths do."""
        outcomes, found = self.hedged[-1], {}
        for t in self._exercise_dates(1):
            assert self.exercise is not None
            rows, held = self.sample.alive[:, t].copy(), self.held[t]
            if self.exercise.side > 0 and not self.sample.flows[:, t + 1 :].any():
                rows &= self.exercise.values[t] > 0
            if rows.sum() >= _FEWEST_PATHS:
                terms = self._terms(t)
                missed = (outcomes - self.hedged[t]) / self.sample.deflator[:, t] - held
                sizes = np.abs(terms[rows]).max(axis=0) + 1e-300
                found[t] = np.linalg.lstsq(terms[rows] / sizes, missed[rows], rcond=1e-7)[0] / sizes
                held = held + terms @ found[t]
            outcomes = self._decided(t, held, outcomes)
        return found

    def _exercise_dates(self, first: int) -> list[int]:
        dates = self.exercise.values if self.exercise else ()
        return sorted((t for t in dates if t >= first), reverse=True)

    def _decided(self, t: int, held: Array, later: Array) -> Array:
        assert self.exercise is not None
        # A correction must not make a worthless right look better used than kept
        held = np.where(held * self.held[t] > 0, held, self.held[t])
        better = self.exercise.side * (self.exercise.values[t] - held) > 0
        return np.where(_possible(self.sample, t) & better, self._on_exercise(t), later)

    def _on_exercise(self, t: int) -> Array:
        assert self.exercise is not None
        return np.asarray(self.hedged[t] + self.sample.deflator[:, t] * self.exercise.values[t])

    def _terms(self, t: int) -> Array:
        assert self.exercise is not None
        held, offered, states = self.held[t], self.exercise.values[t], self.sample.states[:, t]
        products = [held, offered, held**2, held * offered, offered**2]
        return np.column_stack([np.ones(len(held)), states, *products])


def _possible(sample: Sample, t: int) -> NDArray[np.bool_]:
    """Where a right can be used at a date, if it has not been before."""
    return sample.alive[:, t - 1] if t else np.ones(len(sample.alive), dtype=bool)
