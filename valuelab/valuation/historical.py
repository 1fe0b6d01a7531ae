"""A book's expected shortfall over historical moves of the market."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from valuelab import units
from valuelab.checks import Array, check_count, check_number
from valuelab.errors import InputError, unknown_name
from valuelab.models import MarketMove, StateModel
from valuelab.models.moves import moved
from valuelab.shortfall import Shortfall, estimate_shortfall
from valuelab.shortfall.procedure import MOST_SCENARIOS
from valuelab.valuation.estimate import Estimate
from valuelab.valuation.holdings import Holdings
from valuelab.valuation.real_world import columns_of
from valuelab.valuation.repricing import ClosedForms, Repricing, simulated_trades
from valuelab.valuation.walk import Corrections

_PATHS_A_SCENARIO, _PATH_DATES_AT_ONCE = 1000, 10**6
_LARGEST = {"returns": 3.0, "volatilities": 1.0, "zero_rates": 0.05, "rate_volatility": 0.02}


@dataclass(frozen=True, eq=False, repr=False)
class HistoricalShortfall:
    """The mean loss of a book in its worst historical scenarios, each applied to today's market at once.

    Attributes
    ----------
    expected_shortfall : Estimate
        The figure. Its error is that of the pricing, and not that of the choice of history.
    level : float
        The confidence level.
    worst : list
        The labels of the worst scenarios, or their row numbers from 0, the worst first.
    losses, weights : ndarray
        Their losses, and their weights in the mean.
    contributions : dict
        Each trade's share. The shares add up.
    search : Shortfall
        What `estimate_shortfall` found and spent.
    """

    expected_shortfall: Estimate
    level: float
    worst: list[Any]
    losses: Array
    weights: Array
    contributions: dict[str, float]
    search: Shortfall

    def __repr__(self) -> str:
        table = self.to_frame().to_string(max_rows=30, float_format="{:.6g}".format)
        return f"{table}\nHistorical ES at {100 * self.level:g}%: {self.expected_shortfall!r}"

    def to_frame(self) -> Any:
        """The contributions as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each trade.
        """
        import pandas as pd

        return pd.DataFrame({"expected_shortfall": self.contributions}).rename_axis("trade")


def historical_shortfall(
    holdings: Holdings, moves: Any, level: float, fractional: bool, budget: int | None
) -> HistoricalShortfall:
    level = check_number("level", level, above=0, below=1)
    scenarios = market_moves(holdings.model, moves)
    n = check_count("the number of scenarios", len(scenarios), 2, MOST_SCENARIOS)
    labels = list(moves.index) if hasattr(moves, "columns") else list(range(n))
    tail = round((1 - level) * n, 9)
    if not (n_worst := math.ceil(tail) if fractional else math.floor(tail)):
        raise InputError(
            f"at a level of {level:g}, the tail of {n} scenarios holds none; give more, or ask "
            "for a fractional one"
        )
    models = []
    for label, move in zip(labels, scenarios, strict=True):
        try:
            models.append(moved(holdings.model, move))
        except InputError as error:
            raise type(error)(f"scenario {label}: {error}") from error
    pricer = _Pricer(holdings, models)
    budget = n * _PATHS_A_SCENARIO if budget is None else budget
    search = estimate_shortfall(pricer, n, n_worst, budget, rng=holdings.seed)
    weights = np.minimum(tail - np.arange(n_worst), 1.0)
    weights /= weights.sum()
    by_trade = weights @ (pricer.sums[search.worst] / pricer.counts[search.worst, None])
    contributions = dict(zip(pricer.names, by_trade.tolist(), strict=True))
    return HistoricalShortfall(
        Estimate(float(weights @ search.losses), search.std_error),
        level,
        [labels[k] for k in search.worst],
        search.losses,
        weights,
        {name: contributions[name] for name in holdings.book.trades},
        search,
    )


def market_moves(model: StateModel, table: Any) -> list[MarketMove]:
    """A move for each row of a table, whose columns are named as in `Valuation.historical_shortfall`."""
    known: dict[str, tuple[str, Any]] = {
        "rates": ("zero_rates", 1.0),
        "rates volatility": ("rate_volatility", None),
    }
    for name in model.underlyings:
        known |= {name: ("returns", name), f"{name} volatility": ("volatilities", name)}
    columns = columns_of("moves", table)
    rows: list[dict[str, Any]] = [{} for _ in next(iter(columns.values()))]
    for name, column in columns.items():
        if name not in known and (node := re.fullmatch(r"rates (\d+\.?\d*)[yY]?", name)):
            if "rates" in columns:
                raise InputError(f"moves has both 'rates' and {name!r}; give the one or the nodes")
            known[name] = "zero_rates", float(node[1])
        if name not in known:
            raise InputError(f"moves: {unknown_name('column', name, [*known, 'rates <years>'])}")
        kind, key = known[name]
        _require_changes(name, column, kind)
        for row, change in zip(rows, column.tolist(), strict=True):
            if key in row.get(kind, {}):
                raise InputError(f"moves has two columns for {name!r}")
            row[kind] = change if key is None else row.get(kind, {}) | {key: change}
    return [MarketMove(**row) for row in rows]


def _require_changes(name: str, column: Array, kind: str) -> None:
    """Refuse percentages, basis points and levels."""
    worst = column.min() if column.min() <= -1 else column[np.abs(column).argmax()]
    fault = (
        f"moves[{name!r}] must hold changes as fractions, such as 0.01 for 1% or 0.0001 for a basis "
        f"point, of at most {_LARGEST[kind]:g}; got {worst:g}"
    )
    if worst <= -1:
        raise InputError(fault)
    if abs(worst) > _LARGEST[kind]:
        units.refuse(fault)
    if len(column) >= 30 and column.min() > 0:
        units.refuse(f"moves[{name!r}] is above 0 in every row; it must hold changes, not levels")


class _Pricer:
    """The book's losses, for `estimate_shortfall`. It keeps each trade's sum by scenario."""

    def __init__(self, holdings: Holdings, models: list[StateModel]) -> None:
        self.holdings, self.models, self.simulated = holdings, models, simulated_trades(holdings)
        closed = ClosedForms(holdings, self.simulated)
        self.exact = closed(holdings.model) - np.array([closed(model) for model in models])
        self.names = [*closed.trades, *self.simulated]
        self.sums, self.counts = np.zeros((len(models), len(self.names))), np.zeros(len(models))
        self.corrections: dict[str, list[Corrections]] = {}
        for name, trade in self.simulated.items():
            if trade.exercise_probability:
                policies = Repricing.for_policies(trade, holdings.model, holdings.seed)
                self.corrections[name] = [policies.corrections(model) for model in models]

    def __call__(self, scenarios: Any, n_paths: int, seed: int) -> Array:
        losses = np.tile(self.exact[scenarios].sum(axis=1), (n_paths, 1))
        self.counts[scenarios] += n_paths
        self.sums[scenarios, : self.exact.shape[1]] += n_paths * self.exact[scenarios]
        learning, rng = self.holdings.learning, np.random.default_rng(seed)
        for column, (name, trade) in enumerate(self.simulated.items(), self.exact.shape[1]):
            quantity, corrections = (
                self.holdings.book.trades[name].quantity,
                self.corrections.get(name),
            )
            size = max(_PATH_DATES_AT_ONCE // len(trade.grid), 1)
            for start in range(0, n_paths, size):
                paths = learning.simulate(trade.grid, min(size, n_paths - start), rng)
                repricing = Repricing(trade, paths)
                today = repricing.outcomes(learning.model)
                for k, scenario in enumerate(scenarios):
                    policy = corrections[scenario] if corrections else None
                    loss = quantity * (today - repricing.outcomes(self.models[scenario], policy))
                    losses[start : start + size, k] += loss
                    self.sums[scenario, column] += loss.sum()
        return losses
