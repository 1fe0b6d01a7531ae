"""Swaptions under Hull-White, whose value is a function of one normal factor and needs no learning.

At an exercise date the value is taken as linear between nodes of the factor, with one more node at each
kink. Its mean from an earlier date is then a sum of Bachelier's formulas.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array
from valuelab.core.interpolation import on_even_nodes
from valuelab.dates import SAME_TIME, merge_times
from valuelab.models import BlackScholesHullWhite, HullWhite, Paths, StateModel
from valuelab.models.bonds import log_bonds
from valuelab.models.stream import PathStream, at_times
from valuelab.products import Product, Swaption
from valuelab.products.swap_legs import SwapLegs, is_plain
from valuelab.regression.network.gauss_newton import hinges
from valuelab.valuation.price import TradePrice, exact

_NODES, _DEVIATIONS, _MARGIN = 129, 6.0, 0.02
_EXERCISE_PATHS = 2**14


def rates_for_quadrature(product: Product, model: StateModel) -> HullWhite | None:
    """The model's rates, if the product is a swaption that this module can value."""
    if not is_plain(product, Swaption):
        return None
    rates = model.rates if type(model) is BlackScholesHullWhite else model
    return rates if type(rates) is HullWhite else None


@dataclass(frozen=True, eq=False)
class QuadratureTrade:
    """One unit of a swaption, with the value of holding on at each node and each time of `grid`."""

    product: Swaption
    rates: HullWhite
    grid: Array
    _legs: list[SwapLegs]
    n_nodes: int = _NODES

    report = None

    @classmethod
    def of(cls, swaption: Swaption, rates: HullWhite, dates: Array) -> "QuadratureTrade":
        exercise = swaption._exercise
        grid = merge_times(np.zeros(1), exercise, dates[dates < exercise[-1]])
        return cls(swaption, rates, grid, [SwapLegs.of([(swap, 1.0)]) for swap in swaption._swaps])

    @cached_property
    def price(self) -> TradePrice:
        """The price on twice the nodes. The change that they bring gives the bounds."""
        if len(self.product._exercise) == 1:
            return exact(self.product.closed_form_price(self.rates))
        grid = merge_times(np.zeros(1), self.product._exercise)
        fine, coarse = replace(self, grid=grid, n_nodes=2 * self.n_nodes - 1)._today, self._today
        error = max(abs(fine - coarse), 1e-5 * fine)  # two errors can agree by chance
        return TradePrice(fine, 0.0, fine - error, fine + error, 0.0, 0.0)

    @cached_property
    def exercise_probability(self) -> dict[float, float]:
        exercise = self.product._exercise
        times = merge_times(np.array([0.0, 1.0]), exercise)  # paths need a step
        stream = PathStream(self.rates, times, exercise, _EXERCISE_PATHS, seed=0)
        choices = np.concatenate([self._choices(stream.paths(rows)) for rows in stream.blocks])
        shares = np.bincount(choices, minlength=len(exercise))[: len(exercise)] / len(choices)
        return dict(zip(exercise.tolist(), shares.tolist(), strict=True))

    @property
    def maturity(self) -> float:
        return float(self.product.times[-1])

    def times_for(self, dates: Array) -> Array:
        """The times that paths must hold, besides `dates`, for `along`."""
        delivered = self._legs[0].times_for(dates) if self._is_physical else ()
        return np.append(self.product._exercise, delivered)

    def exercise_times(self, paths: Paths) -> Array:
        """When each path exercises, in years, or infinity."""
        return np.append(self.product._exercise, np.inf)[self._choices(paths)]

    def along(self, paths: Paths, dates: Array, with_flows: bool) -> tuple[Array, Array]:
        """The values just after `dates`, and the deflated flows up to each, (dates, n) both."""
        exercise, choices = self.product._exercise, self._choices(paths)
        values, paid = (
            np.zeros((len(dates), len(paths))),
            np.zeros((len(dates), len(paths) * with_flows)),
        )
        n_passed = np.searchsorted(exercise, dates + SAME_TIME)
        early = dates[n_passed < len(exercise)]
        rows = np.searchsorted(self.grid, early - SAME_TIME)
        for k, (date, row) in enumerate(zip(paths.index(early), rows, strict=True)):
            held = (
                self._at(self._held[row], paths, date) if row else self._held[0, self.n_nodes // 2]
            )
            values[k] = np.maximum(held, 0.0) * (choices >= n_passed[k])
        if self._is_physical:
            self._add_swaps(paths, dates, choices, values, paid)
        elif with_flows:
            deflator = at_times(paths, merge_times(np.zeros(1), exercise)).deflator[
                :, -len(exercise) :
            ]
            for j, date in enumerate(paths.index(exercise)):
                paid[n_passed > j] += (
                    (choices == j) * self._legs[j].value(paths, date) * deflator[:, j]
                )
        return values, paid

    def _add_swaps(
        self, paths: Paths, dates: Array, choices: NDArray[np.intp], values: Array, paid: Array
    ) -> None:
        """Once a delivered swap has begun, it is the longest one less what that paid before."""
        exercise, longest = self.product._exercise, self._legs[0]
        starts = np.array([legs.times[0] for legs in self._legs])
        if (first := int(np.searchsorted(dates, starts[0] - SAME_TIME))) < len(dates):
            later = dates[first:]
            begun = np.append(starts, np.inf)[choices] <= later[:, None] + SAME_TIME
            for k, date in enumerate(paths.index(later)):
                values[first + k] += begun[k] * longest.value(paths, date)
            if paid.size:
                times = merge_times(starts[starts < later[-1]], later)
                flows = longest.paid(paths, times)
                own = np.searchsorted(times, starts - SAME_TIME).clip(max=len(times) - 1)
                before = flows[np.append(own, 0)[choices], np.arange(len(paths))]
                paid[first:] += begun * (flows[np.searchsorted(times, later - SAME_TIME)] - before)
        for j, legs in enumerate(self._legs):
            for row in np.flatnonzero(
                (dates > exercise[j] - SAME_TIME) & (dates < starts[j] - SAME_TIME)
            ):
                values[row] += (choices == j) * legs.value(paths, paths.index(dates[[row]])[0])

    def _choices(self, paths: Paths) -> NDArray[np.intp]:
        """Which exercise date each path takes, or their number for none."""
        dates, rows = paths.index(self.product._exercise), self._exercise_rows
        choices = np.full(len(paths), len(dates))
        for j in range(len(dates) - 1, -1, -1):
            choices[self._at(self._offered[j] - self._held[rows[j]], paths, dates[j]) > 0] = j
        return choices

    def _at(self, table: Array, paths: Paths, date: int) -> Array:
        factors = paths.states[:, date, -2].copy()
        return on_even_nodes(self._nodes[0], self._nodes[-1], _unbiased(table), factors)

    @property
    def _is_physical(self) -> bool:
        return self.product.settlement == "physical"

    @property
    def _today(self) -> float:
        middle = self.n_nodes // 2
        now = self._offered[0][middle] if self._exercise_rows[0] == 0 else 0.0
        return float(max(self._held[0, middle], now))

    @cached_property
    def _exercise_rows(self) -> NDArray[np.intp]:
        return np.searchsorted(self.grid, self.product._exercise - SAME_TIME)

    @cached_property
    def _nodes(self) -> Array:
        reach = _DEVIATIONS * self.rates._factor_variance(self.grid[-1]) ** 0.5 + _MARGIN
        return np.linspace(-reach, reach, self.n_nodes)

    @cached_property
    def _offered(self) -> list[Array]:
        """What exercise gives on each node, at each of its dates."""
        states = np.zeros((self.n_nodes, len(self.grid), 2))
        states[:, :, 0] = self._nodes[:, None]
        paths = Paths(self.rates, self.grid, states, states[:, 1:])
        return [
            legs.value(paths, row)
            for legs, row in zip(self._legs, self._exercise_rows, strict=True)
        ]

    @cached_property
    def _held(self) -> Array:
        rates, nodes, rows = self.rates, self._nodes, self._exercise_rows
        held = np.zeros((len(self.grid), len(nodes)))
        for j in range(len(rows) - 1, -1, -1):
            knots, worth = _larger(nodes, _unbiased(held[rows[j]]), _unbiased(self._offered[j]))
            slopes, earlier = (
                np.diff(worth) / np.diff(knots),
                np.arange(rows[j - 1] if j else 0, rows[j]),
            )
            bends = np.diff(slopes)
            levels, durations = log_bonds(rates, self.grid[earlier], self.grid[[rows[j]]])
            for row, level, duration in zip(earlier, levels, durations, strict=True):
                # The factor's law in the forward measure of the exercise date
                length = self.grid[rows[j]] - self.grid[row]
                mean = (
                    nodes * np.exp(-rates.mean_reversion * length)
                    - (rates.volatility * duration) ** 2 / 2
                )
                spread = rates._factor_variance(length) ** 0.5 + 1e-12
                expected = spread * (
                    hinges(mean[:, None] / spread - knots[1:-1] / spread)[0] @ bends
                )
                expected += worth[0] + slopes[0] * (mean - knots[0])
                held[row] = np.exp(level - duration * nodes) * expected.clip(min=0)
        return held


def _unbiased(values: Array) -> Array:
    """Values on even nodes, moved so that the lines between them have the smooth function's mean."""
    moved = values.copy()
    moved[1:-1] -= (values[2:] - 2 * values[1:-1] + values[:-2]) / 12
    return moved


def _larger(nodes: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """The knots and the values of the larger of two functions that are linear between the nodes."""
    gap = first - second
    cells = np.flatnonzero(gap[:-1] * gap[1:] < 0)
    shares = gap[cells] / (gap[cells] - gap[cells + 1])
    inside = (shares > 1e-6) & (shares < 1 - 1e-6)
    cells, kinks = cells[inside], (nodes[cells] + shares * (nodes[1] - nodes[0]))[inside]
    values = np.insert(np.maximum(first, second), cells + 1, np.interp(kinks, nodes, first))
    return np.insert(nodes, cells + 1, kinks), values
