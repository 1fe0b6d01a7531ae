"""Valuing a book under a model."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from valuelab.checks import Array, Seed, check_count, make_rng, new_seed
from valuelab.dates import Times, future_years
from valuelab.errors import InputError, unknown_name
from valuelab.memory import require_memory
from valuelab.models import Paths, StateModel, simulate
from valuelab.products import Book
from valuelab.products.book import about_trade
from valuelab.valuation.price import TradePrice, summarise
from valuelab.valuation.trade import TradeValues, Valuer
from valuelab.value import StateReport

_DEFAULT_PATHS, _FEWEST_PATHS = 20_000, 8000
_PATH_DATES = 2_000_000  # a long grid gets fewer paths by default


@dataclass(frozen=True, eq=False, repr=False)
class Valuation:
    """A book's prices today, and each trade's value along fresh paths.

    Attributes
    ----------
    book : Book
        The book, as of the model's valuation date.
    paths : Paths
        The fresh paths, on the book's whole grid.
    dates : ndarray of shape (dates,)
        The reporting dates, in years from today.
    values : ndarray of shape (n, dates, trades)
        Each trade's value times its quantity, just after each date's payments and exercise, in the money
        of that date. After a physical exercise, it is that of the product delivered.
    """

    book: Book
    paths: Paths
    dates: Array
    values: Array
    _trades: Mapping[str, TradeValues] = field(repr=False)

    def __repr__(self) -> str:
        low, high = self.price().interval()
        table = self.to_frame().to_string(max_rows=30, float_format="{:.6g}".format)
        return f"{table}\nThe book is worth {self.value:.6g}; 95% interval {low:.6g} to {high:.6g}"

    @property
    def value(self) -> float:
        """Today's value of the whole book."""
        return self.price().value

    def price(self, trade: str | None = None) -> TradePrice:
        """Today's price of a trade, times its quantity.

        Parameters
        ----------
        trade : str, optional
            The trade's id. By default, the whole book.

        Returns
        -------
        TradePrice
            The price, its bounds and their standard errors.
        """
        total = np.zeros((3, len(self.paths)))
        for name in self._trades if trade is None else [self._known(trade)]:
            quantity = self.book.trades[name].quantity
            # Selling turns a lower bound into an upper one
            total += (
                quantity * self._trades[name].estimates[[0, 1, 2] if quantity >= 0 else [0, 2, 1]]
            )
        return summarise(total)

    def exercise_probability(self, trade: str) -> dict[float, float]:
        """When a trade's right is exercised, under the learned policy and the pricing measure.

        Parameters
        ----------
        trade : str
            The id of a trade with a right.

        Returns
        -------
        dict
            From each exercise date, in years, to the probability of exercise on it.
        """
        found = self._trades[self._known(trade)]
        if found.right_times is None or found.exercise_times is None:
            raise InputError(f"trade {trade!r} has no right to exercise early")
        on_grid = self.paths.times[self.paths.index(found.right_times)]
        shares = (found.exercise_times[:, None] == on_grid).mean(axis=0)
        return dict(zip(found.right_times.tolist(), shares.tolist(), strict=True))

    def error_report(self, trade: str) -> StateReport | None:
        """How well a trade's later values were learned.

        Parameters
        ----------
        trade : str
            The trade's id.

        Returns
        -------
        StateReport or None
            The errors for one unit, by position in ``paths.times``. A closed form has none.
        """
        return self._trades[self._known(trade)].report

    def to_frame(self) -> Any:
        """Today's prices as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each trade: its price, the standard error, and a 95% interval.
        """
        import pandas as pd

        rows = [
            (price.value, price.std_error, *price.interval())
            for price in map(self.price, self._trades)
        ]
        ids = pd.Index(list(self._trades), name="trade")
        return pd.DataFrame(rows, index=ids, columns=["price", "std_error", "low", "high"])

    def _known(self, trade: str) -> str:
        if str(trade) not in self._trades:
            raise InputError(unknown_name("trade", str(trade), self._trades))
        return str(trade)


def value_book(
    book: Book,
    model: StateModel,
    dates: Times | None = None,
    rng: Seed = None,
    *,
    n_paths: int | None = None,
) -> Valuation:
    """Price every trade of a book, and value it along paths at later dates.

    A swap is valued by its closed form, and so is today's price of any product that has one. The rest is
    learned by `StateValue` on one set of paths, and evaluated on a fresh one. The fit's martingale
    serves as a control variate, and gives an exercise right its dual bound with no inner simulation.

    Parameters
    ----------
    book : Book
        The trades.
    model : StateModel
        Any model that has their underlyings. The time grid is built for you.
    dates : sequence of float or of dates, optional
        The dates at which values are wanted. By default, today alone.
    rng : int or numpy.random.Generator, optional
        The seed.
    n_paths : int, optional
        The number of paths to learn from, and that of the fresh ones. By default it is 20,000, and falls
        towards 8,000 on grids of more than 125 dates.

    Returns
    -------
    Valuation
        The prices, the later values and the exercise policies' outcomes.

    Raises
    ------
    InputError
        With the trade's id, if the model cannot serve it.

    Examples
    --------
    >>> from valuelab.models import BlackScholes
    >>> from valuelab.payoffs import Put
    >>> from valuelab.products import Option
    >>> book = Book({"put": Option(Put(strike=40), exercise=[0.25, 0.5, 0.75, 1.0])})
    >>> valuation = value_book(book, BlackScholes(spot=36, volatility=0.2, rate=0.06), rng=0)
    >>> [round(end, 2) for end in valuation.price("put").interval()]
    [4.36, 4.36]
    """
    if not isinstance(book, Book):
        raise InputError(
            f"book must be a Book, as in Book({{'id': product}}); got {type(book).__name__}"
        )
    book, rng = book.under(model), make_rng(rng)
    reported = future_years("dates", [0.0] if dates is None else dates, book.valuation_date)
    times = book.time_grid(model, reported)
    if len(times) == 1:  # all is paid today, and a fit needs a step
        times = model.time_grid([min(model.max_step, 1.0)])
    if n_paths is None:
        n_paths = int(np.clip(_PATH_DATES // len(times), _FEWEST_PATHS, _DEFAULT_PATHS))
    n = check_count("n_paths", n_paths, at_least=100)
    require_memory(
        16.0 * n * len(book) * (len(reported) + 2), "the trades' values", "give fewer dates"
    )
    training, fresh = (
        simulate(model, times, n_paths=n, rng=rng, valuation_date=book.valuation_date)
        for _ in range(2)
    )
    valuer, trades = Valuer(training, fresh, fresh.index(reported), new_seed(rng)), {}
    for name, trade in book.trades.items():
        with about_trade(name):
            trades[name] = found = valuer(trade.product)
        for note in found.report.notes if found.report else ():
            warnings.warn(f"trade {name!r}: {note}", stacklevel=2)
    values = [book.trades[name].quantity * found.values for name, found in trades.items()]
    return Valuation(book, fresh, reported, np.stack(values, axis=2), trades)
