"""A learned trade's price after a move of the market, with no new fit."""

from dataclasses import dataclass, field, replace

import numpy as np

from valuelab.checks import Array
from valuelab.models import Paths, StateModel, simulate
from valuelab.products import Product, Swaption
from valuelab.valuation.holdings import Holdings
from valuelab.valuation.learned import LearnedTrade, closed_form
from valuelab.valuation.quadrature import QuadratureTrade, rates_for_quadrature
from valuelab.valuation.walk import Corrections, Walk

_POLICY_PATHS = 4096


@dataclass(eq=False)
class Repricing:
    """The trade's hedged worth on each of some paths, under any copy of the model.

    The fit's martingale has mean 0 under every model, so it stays the control variate.
    """

    trade: LearnedTrade
    base: Paths
    _walk: Walk | None = field(default=None, init=False)

    def outcomes(self, model: StateModel, corrections: Corrections | None = None) -> Array:
        """One unit's worth on each path. `corrections` mend the exercise policy after a large move."""
        walk, paths = self._under(model)
        outcomes = walk.outcomes(corrections, from_date=1)
        if walk.exercise and 0 in walk.exercise.values:
            right = self.trade.product.right(paths)
            assert right is not None
            today = walk.hedged[0, 0] + right.value[0, 0]
            if walk.exercise.side * (today - outcomes.mean()) > 0:
                return np.full(len(outcomes), today)
        return outcomes

    def corrections(self, model: StateModel) -> Corrections:
        return self._under(model)[0].corrections()

    @classmethod
    def for_policies(cls, trade: LearnedTrade, model: StateModel, seed: int) -> "Repricing":
        """On paths of its own, so that a mended policy has not seen those that it is judged on."""
        return cls(trade, simulate(model, trade.grid, n_paths=_POLICY_PATHS, rng=seed))

    def _under(self, model: StateModel) -> tuple[Walk, Paths]:
        assert self.trade.fit is not None
        today = self.base.valuation_date
        paths = simulate(model, self.base.times, self.base.shocks, valuation_date=today)
        # Today's row stays unmoved, or a note that is struck today would be struck anew
        states = paths.states.copy(order="K")
        states[:, 0] = self.base.states[:, 0]
        walk = Walk.of(
            self.trade.product, replace(paths, states=states), self.trade.fit, self._walk
        )
        self._walk = self._walk or walk
        return walk, paths


def simulated_trades(holdings: Holdings) -> dict[str, LearnedTrade]:
    """The trades with no closed form. One whose grid is mostly reporting dates is learned anew."""
    model, trades = holdings.model, holdings.book.trades
    found = {
        name: trade
        for name, trade in holdings.learned.items()
        if isinstance(trade, LearnedTrade) and closed_form(trades[name].product, model) is None
    }
    dense = [
        name
        for name, trade in found.items()
        if len(trade.grid) > 2 * len(model.time_grid(np.atleast_1d(trade.product.times)))
    ]
    anew = holdings.at_dates(np.zeros(1), dense).learned if dense else {}
    return found | {name: trade for name, trade in anew.items() if isinstance(trade, LearnedTrade)}


class ClosedForms:
    """The prices of the trades that need no simulation, times their quantities, under any model."""

    def __init__(self, holdings: Holdings, simulated: dict[str, LearnedTrade]) -> None:
        self.trades = {n: x for n, x in holdings.book.trades.items() if n not in simulated}
        self.legs = {
            name: holdings.legs([name]) for name in self.trades if name not in holdings.learned
        }

    def __call__(self, model: StateModel) -> Array:
        today = simulate(model, [0.0], n_paths=1, rng=0)
        return np.array(
            [
                self.legs[name].value(today, 0)[0]
                if name in self.legs
                else trade.quantity * _price(trade.product, model)
                for name, trade in self.trades.items()
            ]
        )


def _price(product: Product, model: StateModel) -> float:
    if (price := closed_form(product, model)) is not None:
        return price
    rates = rates_for_quadrature(product, model)
    assert isinstance(product, Swaption)
    assert rates is not None
    return QuadratureTrade.of(product, rates, np.zeros(1))._today
