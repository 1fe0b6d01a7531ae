"""Named trades, with quantities and netting sets."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, Seed, check_number
from valuelab.dates import Time, Times, common_date, future_years, merge_times, optional_date
from valuelab.errors import InputError, unknown_name
from valuelab.memory import require_memory
from valuelab.models import Paths, StateModel, simulate
from valuelab.models.contract import check_model
from valuelab.payoffs import Payoff
from valuelab.products.contract import ExerciseRight, Product, check_paths, checked_flows
from valuelab.products.option import PayoffOnSteps


@dataclass(frozen=True, init=False, eq=False)
class Trade:
    """So many units of a product, with one counterparty.

    Parameters
    ----------
    product : Product or Payoff
        What is held. A bare payoff takes its dates from the model's `steps`.
    quantity : float, default=1.0
        The units held. If it is negative the product was sold, and the counterparty is its holder.
    netting_set : str, default="default"
        The name of the trades whose values offset each other if the counterparty defaults.
    """

    product: Product
    quantity: float
    netting_set: str

    def __init__(
        self, product: Product | Payoff, quantity: float = 1.0, netting_set: str = "default"
    ) -> None:
        if not isinstance(product, Product | Payoff):
            raise InputError(f"product must be a Product such as Swap or Option, got {product!r}")
        if not isinstance(netting_set, str) or not netting_set.strip():
            raise InputError(f"netting_set must be a name, got {netting_set!r}")
        vars(self).update(
            product=product if isinstance(product, Product) else PayoffOnSteps(product),
            quantity=check_number("quantity", quantity),
            netting_set=netting_set,
        )


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Book:
    """Named trades, which are simulated on one grid of dates.

    Parameters
    ----------
    trades : dict, or sequence of (id, product) pairs
        From each trade's id to its `Product`, or to a `Trade` with a quantity and a netting set. Python
        drops a key that a dict has twice, so give pairs where the ids come from a file. A number
        becomes text.
    valuation_date : date, optional
        Today's date, for the products that have calendar dates. By default it is theirs or the model's.

    Raises
    ------
    InputError
        For an id that is there twice, a date in the past, or valuation dates that differ. The message
        names the trade.

    Examples
    --------
    >>> from valuelab.models import HullWhite
    >>> from valuelab.products import Swap, Swaption
    >>> swap = Swap(notional=100, fixed_rate=0.03, start=1, end=6)
    >>> book = Book({"swap": swap, "sold option": Trade(Swaption(swap), quantity=-2)})
    >>> paths = book.simulate(HullWhite(0.03, 0.05, 0.01), n_paths=1000, rng=0)
    >>> book.flows(paths).shape  # paths, dates, trades
    (1000, 7, 2)
    """

    trades: Mapping[str, Trade]
    valuation_date: datetime.date | None

    def __init__(
        self,
        trades: Mapping[str, Any] | Iterable[tuple[str, Any]],
        valuation_date: Time | None = None,
    ) -> None:
        given: dict[str, Trade] = {}
        today = optional_date("valuation_date", valuation_date)
        for name, item in _pairs(trades):
            if name in given:
                raise InputError(f"the trade id {name!r} is there twice; ids must differ")
            with about_trade(name):
                given[name] = trade = item if isinstance(item, Trade) else Trade(item)
                dated = optional_date(
                    "valuation_date", getattr(trade.product, "valuation_date", None)
                )
                today = common_date(book=today, trade=dated)
        if today is not None:
            for name, trade in given.items():
                with about_trade(name):
                    given[name] = replace(trade, product=trade.product.as_of(today))
        vars(self).update(trades=given, valuation_date=today)

    def __len__(self) -> int:
        return len(self.trades)

    def __repr__(self) -> str:
        lines = [
            f"  {name}: {trade.quantity:g} x {trade.product!r}"
            for name, trade in self.trades.items()
        ]
        shown = lines if len(lines) <= 12 else [*lines[:10], f"  ... and {len(lines) - 10:,} more"]
        return "\n".join([f"Book as of {self.valuation_date or 'today'}:", *shown])

    @property
    def netting_sets(self) -> dict[str, list[str]]:
        """The ids of the trades in each netting set."""
        sets: dict[str, list[str]] = {}
        for name, trade in self.trades.items():
            sets.setdefault(trade.netting_set, []).append(name)
        return sets

    def under(self, model: StateModel) -> "Book":
        """Check that a model can serve every trade, and take the model's valuation date.

        Parameters
        ----------
        model : StateModel
            The model.

        Returns
        -------
        Book
            The book, each of whose products has its `times`.

        Raises
        ------
        InputError
            With the trade's id, if the model lacks an underlying or the dates do not fit.
        """
        today = common_date(book=self.valuation_date, model=check_model(model).valuation_date)
        ready = {}
        for name, trade in self.trades.items():
            with about_trade(name):
                product = trade.product.under(model)
                future_years("times", product.times, None)
                ready[name] = replace(trade, product=product)
        return Book(ready, today)

    def time_grid(self, model: StateModel, dates: Times | None = None) -> Array:
        """The times on which to simulate: every trade's, and the steps that the model needs.

        Parameters
        ----------
        model : StateModel
            The model.
        dates : sequence of float or of dates, optional
            More dates that the grid should hold, such as those of a report.

        Returns
        -------
        ndarray of shape (T + 1,)
            Years from today, the first of which is 0.
        """
        book = self.under(model)
        parts = [np.atleast_1d(trade.product.times) for trade in book.trades.values()]
        if dates is not None:
            parts.append(future_years("dates", dates, book.valuation_date))
        return model.time_grid(merge_times(*parts))

    def simulate(
        self, model: StateModel, n_paths: int, rng: Seed = None, *, dates: Times | None = None
    ) -> Paths:
        """Simulate a model on the book's `time_grid`.

        Parameters
        ----------
        model : StateModel
            The model.
        n_paths : int
            How many paths to draw.
        rng : int or numpy.random.Generator, optional
            The seed.
        dates : sequence of float or of dates, optional
            More dates that the grid should hold.

        Returns
        -------
        Paths
            Paths that serve every trade.
        """
        times = self.time_grid(model, dates)
        return simulate(model, times, n_paths=n_paths, rng=rng, valuation_date=self.valuation_date)

    def flows(self, paths: Paths) -> Array:
        """Each trade's cash flows times its quantity, if no right is exercised.

        Parameters
        ----------
        paths : Paths
            Paths on the book's `time_grid`.

        Returns
        -------
        ndarray of shape (n, T + 1, trades)
            The flows in the money of their dates, with the trades in the book's order.
        """
        shape = len(self), len(check_paths(paths)), len(paths.times)
        require_memory(8.0 * np.prod(shape), "the trades' flows", "take one trade at a time")
        flows = np.empty(shape)
        for k, (name, trade) in enumerate(self._on(paths).trades.items()):
            with about_trade(name):
                flows[k] = trade.quantity * checked_flows(trade.product, paths)
        return np.moveaxis(flows, 0, 2)

    def rights(self, paths: Paths) -> dict[str, ExerciseRight]:
        """The exercise rights of those trades that have one.

        Parameters
        ----------
        paths : Paths
            Paths on the book's `time_grid`.

        Returns
        -------
        dict
            From each such trade's id to the right of one unit of its product.
        """
        rights = {}
        for name, trade in self._on(paths).trades.items():
            with about_trade(name):
                if right := trade.product.right(paths):
                    rights[name] = right
        return rights

    def present_values(
        self, paths: Paths, exercise: Mapping[str, ArrayLike] | None = None
    ) -> Array:
        """Each trade's deflated flows times its quantity, summed on each path.

        Parameters
        ----------
        paths : Paths
            Paths on the book's `time_grid`.
        exercise : dict, optional
            For each trade with a right, when it is exercised, as in `Product.exercised_flows`.

        Returns
        -------
        ndarray of shape (n, trades)
            Today's worth on each path. The mean of a column is that trade's Monte Carlo price.
        """
        if not isinstance(chosen := {} if exercise is None else exercise, Mapping):
            raise InputError(f"exercise must be a dict by trade id, got {type(exercise).__name__}")
        chosen = {str(name): times for name, times in chosen.items()}
        for name in chosen.keys() - self.trades.keys():
            raise InputError(f"exercise: {unknown_name('trade', str(name), self.trades)}")
        columns = []
        for name, trade in self._on(paths).trades.items():
            with about_trade(name):
                columns.append(
                    trade.quantity * trade.product.present_value(paths, chosen.get(name))
                )
        return np.column_stack(columns)

    def to_frame(self) -> Any:
        """The trades as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each trade, with its kind of product, its quantity and its netting set.
        """
        import pandas as pd

        rows = [
            (type(trade.product).__name__, trade.quantity, trade.netting_set)
            for trade in self.trades.values()
        ]
        ids = pd.Index(list(self.trades), name="trade")
        return pd.DataFrame(rows, index=ids, columns=["product", "quantity", "netting_set"])

    def _on(self, paths: Paths) -> "Book":
        today = common_date(book=self.valuation_date, paths=check_paths(paths).valuation_date)
        return Book(self.trades, today).under(paths.model)


def _pairs(trades: Any) -> list[tuple[str, Any]]:
    try:
        pairs = [
            (name, item) for name, item in (trades.items() if hasattr(trades, "items") else trades)
        ]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise InputError(
            f"trades must hold one or more products by id, as in {{'swap': swap}}; got {trades!r}"
        )
    for name, _ in pairs:
        if not isinstance(name, str | Integral) or not str(name).strip():
            raise InputError(f"a trade's id must be text or a whole number, got {name!r}")
    return [(str(name), item) for name, item in pairs]


@contextmanager
def about_trade(name: str) -> Iterator[None]:
    """Put the trade's id before the message of any bad input."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"trade {name!r}: {error}") from error
