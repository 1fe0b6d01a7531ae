"""A book's values along one set of paths, by netting set or by trade, and what follows from them."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from valuelab.checks import Array
from valuelab.dates import SAME_TIME, merge_times
from valuelab.memory import require_memory
from valuelab.models import Paths
from valuelab.models.stream import PathStream, Steer
from valuelab.valuation.exposure import Collateral, Exposure, exposure_of
from valuelab.valuation.holdings import Holdings, Netted
from valuelab.valuation.learned import LearnedTrade

Group = tuple[str, ...]

_NUMBERS_AT_ONCE = 8 * 10**7


@dataclass(eq=False)
class Netting:
    """Values at `times`, which begin with today. Those of a few netting sets are kept."""

    holdings: Holdings
    times: Array
    n_paths: int
    kept: dict[Group, Netted] = field(default_factory=dict)

    @cached_property
    def stream(self) -> PathStream:
        return self.holdings.stream(self.times, self.n_paths)

    @property
    def groups_at_once(self) -> int:
        return max(_NUMBERS_AT_ONCE // (len(self.times) * self.n_paths), 1)

    def each(
        self, groups: Sequence[Group], with_flows: bool = False, executor: Any = None
    ) -> Iterator[Netted]:
        """Each group's values in turn."""
        size = max(self.groups_at_once // (1 + with_flows), 1)
        require_memory(
            64.0 * len(self.times) * self.n_paths, "an exposure", "give fewer paths or dates"
        )
        for start in range(0, len(groups), size):
            some = groups[start : start + size]
            found = {x: self.kept[x] for x in some if x in self.kept}
            found = {
                x: netted
                for x, netted in found.items()
                if not with_flows or netted.paid is not None
            }
            if missing := [group for group in some if group not in found]:
                whole = self.holdings.netted(self.stream, missing, self.times, with_flows, executor)
                found |= dict(zip(missing, whole, strict=True))
                if len(self.kept) + len(missing) <= size:
                    self.kept |= found
            yield from (found[group] for group in some)

    def exposures(
        self,
        terms: Mapping[Group, Collateral | None],
        dates: Array,
        quantile: float,
        apart: bool = False,
    ) -> Iterator[Exposure]:
        """The exposure of all the groups together, or that of each."""
        times, today = merge_times(np.zeros(1), dates), self.holdings.book.valuation_date
        closes = slice(None) if len(times) == len(self.times) else self._index(times)

        def unsecured(netted: Netted, collateral: Collateral | None) -> Array:
            values: Array = netted.values[closes]
            if collateral is None:
                return values
            calls = self._index(collateral._calls(times))
            if collateral.margin_period:
                assert netted.paid is not None
                values = values + (netted.paid[closes] - netted.paid[calls]) / deflator
            return values - collateral._balances(netted.values[calls])

        netted = self.each(list(terms), any(x and x.margin_period for x in terms.values()))
        deflator = (first := next(netted)).deflator[closes]
        sets = map(unsecured, chain([first], netted), terms.values())
        for group in terms if apart else [tuple(chain(*terms))]:
            some, maturity = [next(sets)] if apart else sets, self.holdings.maturity(group)
            yield exposure_of(some, deflator, times, len(dates), quantile, maturity, today)

    def has(self, times: Array) -> bool:
        nearest = self.times[self._index(times).clip(max=len(self.times) - 1)]
        return bool((np.abs(nearest - times) <= SAME_TIME).all())

    def _index(self, times: Array) -> Any:
        return np.searchsorted(self.times, times - SAME_TIME)


def trade_losses(holdings: Holdings, horizon: float, n_paths: int, steer: Steer | None) -> Array:
    """Each trade's loss until the horizon in today's money, (n, trades)."""
    names, times = list(holdings.book.trades), np.array([0.0, horizon])
    require_memory(16.0 * n_paths * len(names), "the trades' losses", "give fewer paths")
    stream, size = holdings.stream(times, n_paths, steer), max(_NUMBERS_AT_ONCE // (4 * n_paths), 1)
    if steer and (
        learned := {x: fit for x, fit in holdings.learned.items() if isinstance(fit, LearnedTrade)}
    ):
        _warn_of_unseen(learned, stream.paths(stream.blocks[0]), horizon)
    losses = np.empty((len(names), n_paths))
    for start in range(0, len(names), size):
        netted = holdings.netted(
            stream, [[name] for name in names[start : start + size]], times, True
        )
        for k, trade in enumerate(netted, start):
            assert trade.paid is not None
            today, later = trade.values * trade.deflator + trade.paid
            losses[k] = today - later
    return losses.T


def _warn_of_unseen(learned: Mapping[str, LearnedTrade], paths: Paths, horizon: float) -> None:
    for name, trade in learned.items():
        if count := trade.n_unseen(paths, horizon):
            warnings.warn(
                f"trade {name!r}: {count:,} of {len(paths):,} scenarios lie far beyond the model's own "
                "at the horizon, so its value there is extrapolated; historical_shortfall reprices it",
                stacklevel=5,
            )
