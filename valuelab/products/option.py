"""Any payoff, on chosen underlyings and dates."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from valuelab import units
from valuelab.checks import Array, check_vector
from valuelab.dates import SAME_TIME, Times, as_times, future_years, merge_times
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.labels import check_names
from valuelab.models import Paths, StateModel, fourier_price
from valuelab.models.paths import spot_prices
from valuelab.payoffs import Payoff, Vanilla, pays_on_last_prices, require_amount
from valuelab.products.contract import ExerciseRight, Product
from valuelab.products.terms import DatedProduct
from valuelab.subclasses import overridden


@dataclass(frozen=True, eq=False, repr=False)
class Option(DatedProduct):
    """A payoff with dates and underlyings: a European or a Bermudan option.

    With one exercise date it pays the payoff then, whatever its sign. With several it pays nothing by
    itself, and the holder has the right to the payoff on any one of them.

    Parameters
    ----------
    payoff : Payoff or callable
        Such as ``Put(strike=100)``. A function takes one date's prices, of shape (n, underlyings), and
        the option pays the positive part of its result.
    exercise : float, date or a sequence of them
        The exercise date, or the rising dates of a Bermudan option.
    underlyings : str or sequence of str, optional
        The shares that the payoff sees, in this order. By default it sees all of the model's.
    observe : sequence of float or of dates, optional
        For an average or a barrier, the dates after today that the payoff reads. It then gets today's
        prices, those of these dates before exercise, and those of the exercise date.
    valuation_date : date, optional
        Today's date, for calendar dates. A `Book` or the model can give it instead.

    Examples
    --------
    >>> from valuelab.models import BlackScholes
    >>> from valuelab.payoffs import Put
    >>> model = BlackScholes({"A": 36, "B": 50}, volatility=0.2, rate=0.06)
    >>> round(Option(Put(strike=40), exercise=1.0, underlyings="A").closed_form_price(model), 3)
    3.844
    """

    payoff: Payoff | Callable[[Array], ArrayLike]
    exercise: Times
    underlyings: Any = None
    _: KW_ONLY
    observe: Times | None = None

    def _check_terms(self) -> None:
        if isinstance(self.payoff, Payoff):
            require_amount(self.payoff, "Option")
        elif isinstance(self.payoff, type) or not callable(self.payoff):
            raise InputError(
                "payoff must be a Payoff such as Put(strike=100), or a function of one date's "
                f"prices; got {self.payoff!r}"
            )
        vars(self)["exercise"] = exercise = as_times("exercise", self.exercise)
        units.EXPIRY.check("exercise", [time for time in exercise if isinstance(time, float)])
        if self.underlyings is not None:
            vars(self)["underlyings"] = check_names("underlyings", self.underlyings)
        if self.observe is not None:
            vars(self)["observe"] = as_times("observe", self.observe)

    @cached_property
    def times(self) -> Array:
        return merge_times(self._exercise, self._observed)

    def under(self, model: StateModel) -> Self:
        option = super().under(model)
        spot = spot_prices(model, self.underlyings)
        n_read = 2 + int(np.sum(option._observed < option._exercise[-1] - SAME_TIME))
        if self.observe is None and self._reads_the_path(spot):
            raise InputError(
                f"{type(self.payoff).__name__} depends on the path, so give the dates that it reads "
                "as observe=[...]"
            )
        self._amount(np.tile(spot, (len(spot) + 1, n_read, 1)))  # a mismatch shows at once
        return option

    def flows(self, paths: Paths) -> Array:
        option = self._on(paths)
        if len(option._exercise) > 1:
            return np.zeros((len(paths), len(paths.times)))
        return paths.place(option._exercise, option._payments(paths))

    def right(self, paths: Paths) -> ExerciseRight | None:
        option = self._on(paths)
        if len(option._exercise) == 1:
            return None
        return ExerciseRight("holder", option._exercise, option._payments(paths))

    def state(self, paths: Paths) -> Array:
        option = self._on(paths)
        payoff = self.payoff
        if not isinstance(payoff, Payoff) or pays_on_last_prices(payoff) or self.observe is None:
            return super().state(paths)
        times = np.append(0.0, option._observed)
        prices = paths.prices_of(self.underlyings)[:, paths.index(times)]
        return paths.hold(times, payoff.path_state(prices))

    def closed_form_price(self, model: StateModel) -> float:
        option, payoff = self.under(model), self.payoff
        self._require_plain("closed_form_price")
        names = self.underlyings or model.underlyings
        if (
            not isinstance(payoff, Vanilla)
            or overridden(payoff, Vanilla, ["amount", "intrinsic"])
            or len(names) > 1
            or len(option._exercise) > 1
        ):
            raise UnsupportedModelError(
                "an Option has a closed form only as a European put or call on one share; simulate"
            )
        kind = "call" if payoff.sign > 0 else "put"
        return fourier_price(model, payoff.strike, option._exercise[0], kind, names[0])

    @cached_property
    def _exercise(self) -> Array:
        return future_years("exercise", self.exercise, self._today)

    @cached_property
    def _observed(self) -> Array:
        if self.observe is None:
            return np.empty(0)
        times = future_years("observe", self.observe, self._today)
        if times[-1] > self._exercise[-1] + SAME_TIME:
            raise InputError(
                f"observe must end by the last exercise date, year {self._exercise[-1]:g}; got "
                f"year {times[-1]:g}"
            )
        return times[times > 0]  # a payoff gets today's prices in any case

    def _payments(self, paths: Paths) -> Array:
        """What exercise pays on each of its dates, (n, dates)."""
        prices, columns = paths.prices_of(self.underlyings), []
        for time in self._exercise:
            seen = [0.0, *self._observed[self._observed < time - SAME_TIME], time]
            columns.append(self._amount(prices.take(paths.index(seen), axis=1)))
        return np.column_stack(columns)

    def _amount(self, prices: Array) -> Array:
        if isinstance(self.payoff, Payoff):
            return check_vector("the payoff's amount", self.payoff.amount(prices), len(prices))
        result = check_vector("the payoff's result", self.payoff(prices[:, -1].copy()), len(prices))
        return np.maximum(result, 0.0)

    def _reads_the_path(self, spot: Array) -> bool:
        """Whether made-up prices between today and the end change the payment."""
        if not isinstance(self.payoff, Payoff) or pays_on_last_prices(self.payoff):
            return False
        rng = np.random.default_rng(0)
        spreads = np.geomspace(0.02, 2, 512)[:, None, None] * np.array([[0], [2], [2], [1]])
        prices = spot * np.exp(spreads * rng.standard_normal((512, 4, len(spot))))
        try:
            ends = self._amount(prices.take([0, -1], axis=1))
            return not np.array_equal(self._amount(prices), ends)
        except InputError:
            raise
        except (IndexError, ValueError):  # it counts on another number of dates
            return True


@dataclass(frozen=True, eq=False)
class PayoffOnSteps(Product):
    """A bare payoff in a book. As in `Payoff.cash_flow`, its dates are the model's steps."""

    payoff: Payoff

    @property
    def times(self) -> Array:
        raise InputError(self._no_dates)

    def under(self, model: StateModel) -> Product:
        steps: Sequence[float] = getattr(model, "steps", ())
        if not len(steps):
            raise InputError(self._no_dates)
        times = np.cumsum(steps)
        return Option(self.payoff, times[-1], observe=times).under(model)

    def flows(self, paths: Paths) -> Array:
        return self.under(paths.model).flows(paths)

    @property
    def _no_dates(self) -> str:
        return (
            f"a {type(self.payoff).__name__} has no dates but those of a model's steps; give it some "
            "with Option(payoff, exercise=...)"
        )
