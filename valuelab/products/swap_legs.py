"""Many swaps as one set of periods, valued together."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array
from valuelab.dates import SAME_TIME, merge_times
from valuelab.models import Paths
from valuelab.models.bonds import sum_of_bonds
from valuelab.products.contract import Product
from valuelab.products.swap import Swap
from valuelab.subclasses import overridden


def is_plain(product: Product, kind: type[Product]) -> bool:
    """Whether a product is of one of our kinds, with that kind's flows."""
    return isinstance(product, kind) and not overridden(product, kind, ["flows", "right", "times"])


@dataclass(frozen=True, eq=False)
class SwapLegs:
    """Distinct periods. Each pays, at its end, the floating interest on `notionals`, plus `fixed`.

    `starts` and `ends` are positions in `times`.
    """

    times: Array
    starts: NDArray[np.intp]
    ends: NDArray[np.intp]
    notionals: Array
    fixed: Array

    @classmethod
    def of(cls, swaps: Iterable[tuple[Swap, float]]) -> "SwapLegs":
        """The sum of swaps times their quantities."""
        parts = []
        for swap, quantity in swaps:
            (dates, accruals), scale = swap._periods, quantity * swap._scale
            notionals, fixed = np.full(len(accruals), scale), -scale * swap.fixed_rate * accruals
            if swap.fixing is not None:
                notionals[0], fixed[0] = 0.0, fixed[0] + scale * swap.fixing * accruals[0]
            parts.append([dates[:-1].clip(min=0), dates[1:], notionals, fixed])
        first, last, notionals, fixed = np.hstack(parts)
        times = merge_times(np.unique([first, last]))
        bounds = np.searchsorted(times, np.array([first, last]) - SAME_TIME)
        codes, period = np.unique(bounds[0] * len(times) + bounds[1], return_inverse=True)
        starts, ends = np.divmod(codes, len(times))
        sums = (np.bincount(period, x).astype(np.float64) for x in (notionals, fixed))
        return cls(times, starts, ends, *sums)

    @cached_property
    def maturity(self) -> float:
        return float(self.times[-1])

    def times_for(self, dates: Array) -> Array:
        """The times that paths must hold, besides `dates`, for `along`."""
        return self.times[: np.searchsorted(self.times, dates[-1] + SAME_TIME)]

    def value(self, paths: Paths, date: int) -> Array:
        """The worth of the payments after a date of the paths, in its money."""
        n_past = int(np.searchsorted(self.times, paths.times[date] + SAME_TIME))
        left, n = self.ends >= n_past, len(self.times)
        ahead, running = (
            self.starts >= n_past,
            left & (self.starts < n_past) & (self.notionals != 0),
        )
        # Floating interest is worth the notional at the period's start, less that at its end
        faces = np.bincount(self.ends[left], (self.fixed - self.notionals)[left], n)
        faces = faces + np.bincount(self.starts[ahead], self.notionals[ahead], n)
        if not len(due := np.flatnonzero(faces)) + running.sum():
            return np.zeros(len(paths))
        maturities = self.times[np.append(due, self.ends[running])]
        amounts = np.append(faces[due], self.notionals[running])
        bought = np.append(np.full(len(due), -1), self._dates(paths, self.starts[running]))
        return sum_of_bonds(paths, date, maturities, amounts, bought)

    def along(self, paths: Paths, dates: Array, with_flows: bool) -> tuple[Array, Array]:
        """The values just after `dates`, and the deflated flows up to each, (dates, n) both."""
        values = np.zeros((len(dates), len(paths)))
        for k, date in enumerate(paths.index(dates[dates < self.maturity])):
            values[k] = self.value(paths, date)
        return values, self.paid(paths, dates) if with_flows else values[:, :0]

    def paid(self, paths: Paths, dates: Array) -> Array:
        """The deflated flows up to each of `dates`, (dates, n)."""
        paid = np.zeros((len(dates), len(paths)))
        ends = np.unique(self.ends[self.times[self.ends] <= dates[-1] + SAME_TIME])
        for end, date in zip(ends, self._dates(paths, ends), strict=True):
            paying, discount = (
                self.ends == end,
                paths.model.deflator(paths.states[:, date], paths.times[date]),
            )
            notionals, bought = self.notionals[paying], self._dates(paths, self.starts[paying])
            grown = sum_of_bonds(paths, date, self.times[self.ends[paying]], notionals, bought)
            first = np.searchsorted(dates, self.times[end] - SAME_TIME)
            paid[first] += discount * (grown + np.sum(self.fixed[paying] - notionals))
        return paid.cumsum(axis=0)

    def _dates(self, paths: Paths, positions: NDArray[np.intp]) -> NDArray[np.intp]:
        return paths.index(self.times[positions])
