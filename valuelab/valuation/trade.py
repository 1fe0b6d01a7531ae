"""One product along fresh paths: by its closed form, or by a value learned on its state."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array
from valuelab.errors import UnsupportedModelError
from valuelab.models import Paths
from valuelab.products import ExerciseRight, Product, Swap
from valuelab.products.contract import checked_flows
from valuelab.subclasses import overridden
from valuelab.value import StateReport, StateValue
from valuelab.value.state.sample import Sample, with_last_axis
from valuelab.value.state.training import MIN_PATHS, Exercise


@dataclass(frozen=True, eq=False)
class TradeValues:
    """One unit of a product on each fresh path.

    `estimates`, (3, n), are today's value, its lower and its upper bound. `values`, (n, dates), are
    those just after the reporting dates. `exercise_times` are infinite where the right is never
    used.
    """

    estimates: Array
    values: Array
    report: StateReport | None = None
    right_times: Array | None = None
    exercise_times: Array | None = None


@dataclass(frozen=True, eq=False)
class Valuer:
    """Learns from the `training` paths, and values products at the `dates` of the `fresh` ones."""

    training: Paths
    fresh: Paths
    dates: NDArray[np.intp]
    seed: int

    def __call__(self, product: Product) -> TradeValues:
        values = self._swap_values(product) or self._learned(product)
        with suppress(UnsupportedModelError):
            price = product.closed_form_price(self.fresh.model)
            return replace(values, estimates=np.full((3, len(self.fresh)), price))
        return values

    def _swap_values(self, product: Product) -> TradeValues | None:
        if isinstance(product, Swap):
            with suppress(UnsupportedModelError):  # a subclass with other flows
                columns = [product.value(self.fresh, time) for time in self.fresh.times[self.dates]]
                return TradeValues(np.empty((3, 0)), np.column_stack(columns))
        return None

    def _learned(self, product: Product) -> TradeValues:
        sample, right = _sample(product, self.training), product.right(self.training)
        fit = StateValue(random_state=self.seed)
        fit._fit(
            sample, by_trade=False, exercise=_exercise(right, self.training), crude_if_few=True
        )
        report = _with_few_paths_noted(fit.report_, sample, self.training.times)
        sample, right = _sample(product, self.fresh), product.right(self.fresh)
        exercise, n = _exercise(right, self.fresh), len(self.fresh)

        # The deflated flows so far, less the martingale; and the same with exercise at the best date
        hedged, chosen, stop = np.zeros(n), np.zeros(n), np.full(n, np.inf)
        side = exercise.side if exercise else 1
        best, values = np.full(n, -np.inf), np.zeros((n, len(self.dates)))
        last_flow = np.flatnonzero(sample.flows.any(axis=(0, 2))).max(initial=0)
        for t in range(sample.n_steps + 1):
            hedged += sample.deflator[:, t] * sample.flows[:, t, 0]
            held = next_value = signed = np.zeros(n)
            if t < sample.n_steps and (step := fit.steps_[t]):
                held, next_value = (part[:, 0] for part in fit._step_ahead(sample, t))
                signed = step.signed(held[None])[0]
            if exercise and t in exercise.values:
                offered, possible = (
                    exercise.values[t],
                    sample.alive[:, t - 1] if t else np.ones(n, bool),
                )
                if side > 0 and t >= last_flow:  # then exercise for nothing cannot be best
                    possible = possible & (offered > 0)
                on_exercise = hedged + sample.deflator[:, t] * offered
                best = np.where(possible, np.maximum(best, side * on_exercise), best)
                now = possible & (stop == np.inf) & (side * (offered - signed) > 0)
                stop[now], chosen[now] = self.fresh.times[t], on_exercise[now]
            values[:, self.dates == t] = np.where(stop == np.inf, signed, 0.0)[:, None]
            hedged -= sample.deflator[:, t] * (next_value - held)
        policy, dual = (
            np.where(stop == np.inf, hedged, chosen),
            side * np.maximum(best, side * hedged),
        )
        estimates = np.array([policy, np.minimum(policy, dual), np.maximum(policy, dual)])
        if right is None:
            return TradeValues(estimates, values, report)
        for time, delivered in zip(
            self.fresh.times[self.fresh.index(right.times)], right.delivers or (), strict=False
        ):
            if (stop == time).any():
                holding = (stop == time)[:, None] & (self.fresh.times[self.dates] >= time)
                values = np.where(holding, self(delivered.under(self.fresh.model)).values, values)
        return TradeValues(estimates, values, report, right.times, stop)


def _sample(product: Product, paths: Paths) -> Sample:
    """The product's view of the paths, up to its last date."""
    flows, end = checked_flows(product, paths), max(int(paths.index(product.times).max()), 1) + 1
    # A product that does not say which shares it reads may read any
    declared = "underlyings" in vars(product) or overridden(product, Product, ["underlyings"])
    states = paths.states[
        :, :end, paths.model.relevant_state(product.underlyings if declared else None)
    ]
    if (memory := np.asarray(product.state(paths))).size:
        shape = f"({len(paths)}, {len(paths.times)}, variables)"
        name = f"{type(product).__name__}.state"
        states = np.concatenate(
            [states, with_last_axis(name, memory, shape, flows.shape)[:, :end]], axis=2
        )
    if not states.shape[2]:
        states = np.zeros((len(paths), end, 1))
    alive = np.asarray(product.alive(paths))[:, :end]
    return Sample.of(
        states, flows[:, :end], paths.shocks[:, : end - 1], paths.deflator[:, :end], alive
    )


def _with_few_paths_noted(report: StateReport, sample: Sample, times: Array) -> StateReport:
    counts = sample.alive[:, :-1].sum(axis=0)
    if not len(few := np.flatnonzero((counts > 0) & (counts < MIN_PATHS))):
        return report
    note = (
        f"Only {counts[few[0]]} paths are alive from year {times[few[0]]:g} on, so their later values "
        "are a crude mean. Today's interval allows for that."
    )
    return replace(report, notes=(*report.notes, note))


def _exercise(right: ExerciseRight | None, paths: Paths) -> Exercise | None:
    if right is None:
        return None
    by_date = dict(zip(paths.index(right.times).tolist(), right.value.T, strict=True))
    return Exercise(1 if right.owner == "holder" else -1, by_date)
