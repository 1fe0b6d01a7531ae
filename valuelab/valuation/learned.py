"""One unit of a product whose value is learned on its state, on a grid and on paths of its own."""

import datetime
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from valuelab.checks import Array, Seed, new_seed
from valuelab.dates import SAME_TIME, merge_times
from valuelab.errors import UnsupportedModelError
from valuelab.models import Paths, StateModel, simulate
from valuelab.models.stream import PathStream, at_times
from valuelab.products import ExerciseRight, Product, Swap, Swaption
from valuelab.products.swap_legs import SwapLegs, is_plain
from valuelab.valuation.price import TradePrice, exact, summarise
from valuelab.valuation.walk import (
    Walk,
    exercise_of,
    first_exercise,
    product_sample,
    state_variables,
)
from valuelab.value import StateReport, StateValue
from valuelab.value.state.sample import Sample
from valuelab.value.state.training import MIN_PATHS

_DEFAULT_PATHS, FEWEST_PATHS = 20_000, 8000
_PATH_DATES = 2_000_000  # a long grid gets fewer paths by default
# A value of one variable that moves by a normal step needs far less
_SIMPLE_PATHS, _SIMPLE_WEIGHTS, _SIMPLE_ERROR_A_STEP = 2000, 36, 0.002
_EXERCISE_PATHS = 4096


@dataclass(frozen=True, eq=False)
class Learning:
    """What a fit is made under. It gives values at the `dates`, which begin with today.

    `n_paths` is the user's choice, and `most_paths` limits ours.
    """

    model: StateModel
    valuation_date: datetime.date | None
    dates: Array
    most_paths: int
    n_paths: int | None

    def simulate(self, times: Array, n_paths: int, rng: Seed) -> Paths:
        return simulate(
            self.model, times, n_paths=n_paths, rng=rng, valuation_date=self.valuation_date
        )


@dataclass(frozen=True, eq=False)
class LearnedTrade:
    """A product with its `fit` on `grid`. One with a closed form, and no later date to value, has none.

    `delivered` holds what each exercise date delivers, if settlement is physical. `samples` has the
    size and the seed of the training paths, and of the fresh ones.
    """

    product: Product
    grid: Array
    fit: StateValue | None
    price: TradePrice
    report: StateReport | None = None
    exercise_probability: dict[float, float] | None = None
    delivered: "tuple[SwapLegs | LearnedTrade, ...]" = ()
    samples: tuple[tuple[int, int], ...] = ()

    @property
    def maturity(self) -> float:
        return max([float(self.grid[-1]), *(part.maturity for part in self.delivered)])

    def times_for(self, dates: Array) -> Array:
        """The times that paths must hold, besides `dates`, for `along`."""
        parts = (part.times_for(dates) for part in self.delivered)
        own = np.append(self.product.times, self.grid[-1])
        return merge_times(np.unique(np.concatenate([own, *parts])))

    def along(self, paths: Paths, dates: Array, with_flows: bool) -> tuple[Array, Array]:
        """The values just after `dates`, and the deflated flows up to each, (dates, n) both."""
        own, sample, held, right = self._seen(paths, dates)
        exercise = exercise_of(right, own)
        stop, steps = first_exercise(sample, exercise, held), np.arange(len(held))[:, None]
        latest = np.searchsorted(own.times, dates + SAME_TIME) - 1
        values = (held * (steps < stop))[latest]
        paid = np.zeros(values.shape)
        if with_flows:
            flows = sample.flows[:, :, 0].T * (steps <= stop)
            for t, offered in exercise.values.items() if exercise and not self.delivered else ():
                flows[t] += offered * (stop == t)
            paid = np.cumsum(flows * sample.deflator.T, axis=0)[latest]
        for t, part in zip(exercise.values if exercise else (), self.delivered, strict=False):
            rows, later = np.flatnonzero(stop == t), np.flatnonzero(latest >= t)
            if len(rows) and len(later):
                times = merge_times(np.zeros(1), dates[later], part.times_for(dates))
                worth, flows = part.along(at_times(paths, times, rows), dates[later], with_flows)
                values[later[0] :, rows] = worth
                if with_flows:
                    paid[later[0] :, rows] += flows
        return values, paid

    def exercise_times(self, paths: Paths) -> Array:
        """When each path exercises, in years, or infinity."""
        own, sample, held, right = self._seen(paths, np.zeros(1))
        return np.append(own.times, np.inf)[first_exercise(sample, exercise_of(right, own), held)]

    def n_unseen(self, paths: Paths, time: float) -> int:
        """How many live paths lie far beyond the fit's own at one of its times."""
        t = int(np.searchsorted(self.grid, time - SAME_TIME))
        if self.fit is None or t >= self.fit.n_steps_:
            return 0
        own, sample, _, _ = self._seen(paths, np.array([time]))
        (date,) = own.index(time)
        return int(self.fit.unseen(sample.states[:, date], t)[sample.alive[:, date]].sum())

    def _seen(
        self, paths: Paths, dates: Array
    ) -> tuple[Paths, Sample, Array, ExerciseRight | None]:
        """The paths on the dates that matter, the product's view of them, its value and its right."""
        wanted = np.append(0.0, dates[dates < self.grid[-1]])
        own = at_times(
            paths, merge_times(wanted, np.atleast_1d(self.product.times), self.grid[-1:])
        )
        sample = product_sample(self.product, own, with_shocks=False)
        right = self.product.right(own)
        held = np.zeros((len(own.times), len(own)))
        if self.fit is None:
            held[0] = self.price.value - sample.flows[0, 0, 0] if own.times[-1] > 0 else 0.0
            return own, sample, held, right
        for date in own.index(merge_times(wanted, right.times if right else np.empty(0))):
            t = int(np.searchsorted(self.grid, own.times[date] - SAME_TIME))
            if t < self.fit.n_steps_:
                live, step = sample.alive[:, date], self.fit.steps_[t]
                held[date, live] = self.fit._values(sample.states[live, date], step)[:, 0]
        return own, sample, held, right


def learn(product: Product, learning: Learning, seed: int) -> LearnedTrade:
    """Fit a product on one set of paths, and price it on a fresh one."""
    model, rng = learning.model, np.random.default_rng(seed)
    price = closed_form(product, model)
    if is_plain(product, Swaption):
        assert isinstance(product, Swaption)
        product = _SwaptionRight(product)
    end = float(np.max(product.times)) or min(model.max_step, 1.0)  # a fit needs a step
    dates = learning.dates[learning.dates < end - SAME_TIME]
    grid = model.time_grid(merge_times(np.atleast_1d(product.times), dates, np.array([end])))
    probe = learning.simulate(grid, 2, rng)
    right = product.right(probe)
    delivered = tuple(
        _delivered(part.under(model), learning, new_seed(rng))
        for part in (right and right.delivers) or ()
    )
    if price is not None and len(dates) == 1 and not (right and right.times[0] == 0):
        trade = LearnedTrade(product, grid, None, exact(price), delivered=delivered)
    else:
        fit, n_training, n_fresh = _sized(product, probe, learning, new_seed(rng))
        samples = (n_training, new_seed(rng)), (n_fresh, new_seed(rng))
        training = learning.simulate(grid, *samples[0])
        sample = product_sample(product, training)
        fit._fit(sample, False, exercise_of(product.right(training), training), crude_if_few=True)
        report = _with_few_paths_noted(fit.report_, sample, grid)
        del training, sample
        if price is None:
            walk = Walk.of(product, learning.simulate(grid, *samples[1]), fit)
            found = summarise(walk.outcomes(), walk.with_hindsight(), walk.unhedged())
        else:
            found = exact(price)
        trade = LearnedTrade(product, grid, fit, found, report, None, delivered, samples)
    if right is None:
        return trade
    return replace(trade, exercise_probability=_exercised(trade, right, learning, rng))


def closed_form(product: Product, model: StateModel) -> float | None:
    with suppress(UnsupportedModelError):
        return product.closed_form_price(model)
    return None


def _sized(
    product: Product, probe: Paths, learning: Learning, seed: int
) -> tuple[StateValue, int, int]:
    """An estimator that suits the product, and the numbers of paths to learn from and to price on."""
    n = int(np.clip(_PATH_DATES // len(probe.times), FEWEST_PATHS, _DEFAULT_PATHS))
    n = learning.n_paths or min(n, learning.most_paths)
    model, n_variables = probe.model, len(state_variables(product, probe))
    exact_steps = model.max_step == np.inf and not getattr(model, "jump_rate", 0)
    smooth = not np.asarray(product.state(probe)).size and not product.flows(probe)[:, :-1].any()
    if learning.n_paths or not (n_variables == 1 and exact_steps and smooth):
        return StateValue(random_state=seed), n, n
    tolerance = min(_SIMPLE_ERROR_A_STEP * (len(probe.times) - 1) ** 0.5, 0.02)
    simple = StateValue(max_weights=_SIMPLE_WEIGHTS, tolerance=tolerance, random_state=seed)
    return simple, min(n, _SIMPLE_PATHS), min(n, 2 * _SIMPLE_PATHS)


def _delivered(product: Product, learning: Learning, seed: int) -> SwapLegs | LearnedTrade:
    if is_plain(product, Swap):
        assert isinstance(product, Swap)
        return SwapLegs.of([(product, 1.0)])
    return learn(product, learning, seed)


def _exercised(
    trade: LearnedTrade, right: ExerciseRight, learning: Learning, rng: np.random.Generator
) -> dict[float, float]:
    """The probability of exercise at each of the right's dates."""
    model, today = learning.model, learning.valuation_date
    grid = model.time_grid(merge_times(np.atleast_1d(trade.product.times), trade.grid[-1:]))
    stream = PathStream(model, grid, right.times, _EXERCISE_PATHS, new_seed(rng), today)
    times = np.concatenate([trade.exercise_times(stream.paths(rows)) for rows in stream.blocks])
    shares = np.mean(np.abs(times[:, None] - right.times) <= SAME_TIME, axis=0)
    return dict(zip(right.times.tolist(), shares.tolist(), strict=True))


def _with_few_paths_noted(report: StateReport, sample: Sample, times: Array) -> StateReport:
    counts = sample.alive[:, :-1].sum(axis=0)
    if not len(few := np.flatnonzero((counts > 0) & (counts < MIN_PATHS))):
        return report
    note = (
        f"Only {counts[few[0]]} paths are alive from year {times[few[0]]:g} on, so their later values "
        "are a crude mean. Today's interval allows for that."
    )
    return replace(report, notes=(*report.notes, note))


@dataclass(frozen=True, eq=False)
class _SwaptionRight(Product):
    """Any swaption as a bare right, European ones too. Only the time before exercise is then learned."""

    swaption: Swaption
    underlyings = ()

    @property
    def times(self) -> Array:
        return self.swaption._exercise

    def flows(self, paths: Paths) -> Array:
        return np.zeros((len(paths), len(paths.times)))

    def right(self, paths: Paths) -> ExerciseRight:
        entries = zip(self._legs, paths.index(self.times), strict=True)
        values = np.column_stack([legs.value(paths, date) for legs, date in entries])
        physical = self.swaption.settlement == "physical"
        return ExerciseRight(
            "holder", self.times, values, self.swaption._swaps if physical else None
        )

    @cached_property
    def _legs(self) -> list[SwapLegs]:
        return [SwapLegs.of([(swap, 1.0)]) for swap in self.swaption._swaps]
