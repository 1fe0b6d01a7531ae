"""Valuing a book under a model."""

from typing import Any

import numpy as np

from valuelab import units
from valuelab.checks import Seed, check_count, make_rng, new_seed
from valuelab.dates import Times, future_years, merge_times
from valuelab.errors import InputError
from valuelab.memory import require_memory
from valuelab.models import StateModel
from valuelab.models.paths import spot_prices
from valuelab.payoffs import far_strike
from valuelab.products import Book, Option
from valuelab.valuation.holdings import Holdings
from valuelab.valuation.learned import Learning
from valuelab.valuation.netting import Netting
from valuelab.valuation.result import MAX_PATHS, MIN_PATHS, Valuation, warn_of_fits
from valuelab.valuation.workers import check_executor

MAX_TRADES, MAX_REPORTING_DATES = 100_000, 5000
_DEFAULT_PATHS, _MOST_LEARNING_PATHS = 2**15, 20_000


def value_book(
    book: Book,
    model: StateModel,
    dates: Times | None = None,
    rng: Seed = None,
    *,
    n_paths: int | None = None,
    n_learning_paths: int | None = None,
    extra_dates: Times | None = None,
    executor: Any = None,
) -> Valuation:
    """Price every trade of a book, and prepare its values at later dates.

    A swap is valued by its closed form, and so is today's price of any product that has one. A swaption
    under Hull-White is valued by quadrature, unless `n_learning_paths` is given. The rest is
    learned by `StateValue`, each trade on paths of its own, and priced on fresh ones. The fit's
    martingale is a control variate, and gives a right its dual bound with no inner simulation.

    Parameters
    ----------
    book : Book
        The trades, at most 100,000.
    model : StateModel
        Any model that has their underlyings. The time grids are built for you.
    dates : sequence of float or of dates, optional
        The dates at which values and exposures are wanted, at most 5,000. By default, today alone.
    rng : int or numpy.random.Generator, optional
        The seed.
    n_paths : int, default=32768
        The paths for exposure and risk, which are drawn in blocks. Under 20,000, it also limits those
        that a trade is learned and priced on.
    n_learning_paths : int, optional
        The paths that each trade is learned on, and the number that it is priced on. More narrow its
        interval. By default it is from 2,000 to 20,000, by the trade's variables and dates.
    extra_dates : sequence of float or of dates, optional
        Dates that are needed and not reported: a horizon of risk, and each date less a margin period.
        Without them, the trades are learned a second time when they are first needed.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where the trades are learned and netted. The numbers are the same anywhere.

    Returns
    -------
    Valuation
        The prices, and on request exposure, risk and Greeks.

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
    check_executor(executor)
    check_count("the number of trades", len(book), 1, MAX_TRADES)
    book, seed = book.under(model), new_seed(make_rng(rng))
    _remark_on_strikes(book, model)
    today = book.valuation_date
    reported = future_years("dates", [0.0] if dates is None else dates, today)
    extra = np.empty(0) if extra_dates is None else future_years("extra_dates", extra_dates, today)
    check_count("the number of dates", max(len(reported), len(extra)), 1, MAX_REPORTING_DATES)
    times = merge_times(np.zeros(1), reported, extra)
    n = _DEFAULT_PATHS if n_paths is None else check_count("n_paths", n_paths, MIN_PATHS)
    require_memory(
        64.0 * n * len(times), f"an exposure on {n:,} paths", "give fewer paths or dates"
    )
    check_count("n_paths", n, MIN_PATHS, MAX_PATHS)
    if n_learning_paths is not None:
        n_learning_paths = check_count("n_learning_paths", n_learning_paths, MIN_PATHS, MAX_PATHS)
    learning = Learning(model, today, times, n, n_learning_paths)
    netting = Netting(Holdings.of(book, learning, seed, executor), times, n)
    warn_of_fits(netting.holdings, list(book.trades))
    sets = [tuple(names) for names in book.netting_sets.values()]
    with_flows = extra_dates is not None
    if executor and len(times) > 1 and len(sets) <= netting.groups_at_once // (1 + with_flows):
        # Now, since the executor may be shut down later
        list(netting.each(sets, with_flows, executor))
    return Valuation(book, reported, netting)


def _remark_on_strikes(book: Book, model: StateModel) -> None:
    for name, trade in book.trades.items():
        if isinstance(option := trade.product, Option) and (
            doubt := far_strike(option.payoff, spot_prices(model, option.underlyings))
        ):
            units.remark(f"trade {name!r}: {doubt}")
