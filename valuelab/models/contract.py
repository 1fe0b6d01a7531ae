"""The one contract for pricing models."""

import datetime
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from valuelab.checks import Array
from valuelab.dates import SAME_TIME, Times, future_years, merge_times
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.subclasses import library_class, overridden

MAX_DATES = 100_000
# What a subclass of a built-in model may override, by the methods that read it
_ANY_TIMES = ("step", "initial_state", "asset_prices", "deflator", "bond")
_FIXED_DATES = ("driver", "prices", "transition", "discount", "times")
_COEFFICIENTS = ("log_drift", "loadings", "diffusion")
_DYNAMICS = (*_ANY_TIMES, *_FIXED_DATES, *_COEFFICIENTS)
# The overrides that an ability would miss. The transition law follows the coefficients, and its users
# do their own discounting.
_NOT_IN_TRANSITION = ("step", "initial_state", "asset_prices", "driver", "prices")
_ABILITIES = {
    "transition": "a known transition law of its log-prices",
    "characteristic_function": "a characteristic function",
    "bond_option": "a closed form for options on bonds",
}


class StateModel(ABC):
    """A model under the pricing measure, whose state moves by independent standard normal shocks.

    A subclass gives `initial_state`, `n_shocks`, `step`, `deflator` and `bond`. One with shares also
    gives `underlyings` and `asset_prices`. Times are in years from today, and every method takes the
    states of many paths at once.

    Three abilities are optional, and a method that needs one asks for it by name: ``transition`` (see
    `MarkovModel`), ``characteristic_function`` (see `Heston`) and ``bond_option`` (see `HullWhite`).

    Attributes
    ----------
    max_step : float
        The longest step, in years, that `step` takes accurately. It is infinite for an exact scheme.
    valuation_date : datetime.date or None
        The calendar date of time 0, if the model has one.

    Examples
    --------
    A share whose price is normal, with no interest:

    >>> class Bachelier(StateModel):
    ...     initial_state, n_shocks, underlyings = [100.0], 1, ("share",)
    ...     def step(self, state, start, end, shocks):
    ...         return state + 20 * np.sqrt(end - start) * shocks
    ...     def asset_prices(self, state, time):
    ...         return state
    ...     def deflator(self, state, time):
    ...         return np.ones(len(state))
    ...     def bond(self, state, time, maturity):
    ...         return np.ones(len(state))
    >>> from valuelab.models import simulate
    >>> simulate(Bachelier(), [0.25, 1.25], shocks=[[[1.0], [-2.0]]]).prices[0, :, 0]
    array([100., 110.,  70.])
    """

    max_step: float = math.inf
    valuation_date: datetime.date | None = None

    @property
    @abstractmethod
    def initial_state(self) -> Array:
        """Today's state, of shape (variables,)."""

    @property
    @abstractmethod
    def n_shocks(self) -> int:
        """How many standard normals one step takes."""

    @property
    def state_names(self) -> tuple[str, ...]:
        """A name for each variable of the state."""
        return tuple(f"state {k + 1}" for k in range(len(self.initial_state)))

    @property
    def underlyings(self) -> tuple[str, ...]:
        """The names by which products know the shares."""
        return ()

    @abstractmethod
    def step(self, state: Array, start: float, end: float, shocks: Array) -> Array:
        """Move the state from one time to a later one.

        Parameters
        ----------
        state : ndarray of shape (n, variables)
            The state at `start`, which must be left as it is.
        start, end : float
            The two times, in years from today.
        shocks : ndarray of shape (n, n_shocks)
            Independent standard normals.

        Returns
        -------
        ndarray of shape (n, variables)
            The state at `end`.
        """

    def asset_prices(self, state: Array, time: float) -> Array:
        """The price of each underlying.

        Parameters
        ----------
        state : ndarray of shape (n, variables)
            The state at `time`.
        time : float
            Years from today.

        Returns
        -------
        ndarray of shape (n, underlyings)
            Prices in the money of `time`, after any dividend of that date.
        """
        return np.empty((len(state), 0))

    @abstractmethod
    def deflator(self, state: Array, time: float) -> Array:
        """What turns a payment into today's money: one over the bank account.

        Parameters
        ----------
        state : ndarray of shape (n, variables)
            The state at `time`. Under random rates, it holds the integral of the short rate.
        time : float
            Years from today.

        Returns
        -------
        ndarray of shape (n,)
            The deflator on each path. A price is the mean of deflator times payment.
        """

    @abstractmethod
    def bond(self, state: Array, time: float, maturity: float) -> Array:
        """The price of the zero-coupon bond that pays 1 at `maturity`.

        Parameters
        ----------
        state : ndarray of shape (n, variables)
            The state at `time`.
        time, maturity : float
            Years from today, with `maturity` at or after `time`.

        Returns
        -------
        ndarray of shape (n,)
            The price on each path, in the money of `time`.
        """

    def time_grid(self, times: Times) -> Array:
        """Times to simulate on: today, the given ones, and as many between as `max_step` asks.

        Parameters
        ----------
        times : sequence of float or of dates
            The rising times that the grid must hold.

        Returns
        -------
        ndarray of shape (dates,)
            Years from today, the first of which is 0.
        """
        needed = merge_times(np.zeros(1), future_years("times", times, self.valuation_date))
        counts = np.ceil((np.diff(needed) - SAME_TIME) / self.max_step).clip(min=1)
        if counts.sum() > MAX_DATES:
            raise InputError(
                f"a grid may have {MAX_DATES:,} dates, and this one needs {counts.sum():,.0f}; give "
                "fewer times, or raise max_step"
            )
        parts = (
            np.linspace(start, end, int(count) + 1)[1:]
            for (start, end), count in zip(pairwise(needed), counts, strict=True)
        )
        return np.concatenate([[0.0], *parts])

    def relevant_state(self, underlyings: Sequence[str] | None) -> list[int]:
        """The variables of the state on which the value of a product's later flows can depend.

        Leaving out the others makes that value easier to learn.

        Parameters
        ----------
        underlyings : sequence of str or None
            The shares that the product reads. None stands for all.

        Returns
        -------
        list of int
            Their positions in the state. By default, all.
        """
        return list(range(len(np.atleast_1d(self.initial_state))))


def check_model(model: object) -> StateModel:
    """Return `model` if `simulate` can follow it."""
    if not isinstance(model, StateModel):
        raise UnsupportedModelError(
            "model must be a pricing model such as BlackScholes, Heston or HullWhite, or your own "
            f"subclass of StateModel; got {type(model).__name__}"
        )
    require_in_step(model, "step", _FIXED_DATES, "simulate")
    return model


def require_ability(model: object, ability: str, user: str, remedy: str) -> None:
    """Refuse a model that lacks an optional ability, on behalf of the method `user`."""
    if not hasattr(type(model), ability) and not hasattr(model, ability):
        raise UnsupportedModelError(
            f"{user} needs a model with {_ABILITIES[ability]} (the method `{ability}`), which "
            f"{type(model).__name__} lacks; {remedy}"
        )
    require_in_step(
        model, ability, _NOT_IN_TRANSITION if ability == "transition" else _DYNAMICS, user
    )


def require_in_step(model: object, used: str, others: Iterable[str], user: str) -> None:
    """Refuse a subclass of a built-in model that changes any of `others`, and leaves `used` as it is.

    `user` would treat it as its parent.
    """
    parent = library_class(model)
    if parent in (StateModel, type(model)) or not hasattr(parent, used):
        return
    changed = overridden(model, parent, [name for name in (used, *others) if hasattr(parent, name)])
    if changed and used not in changed:
        raise UnsupportedModelError(
            f"{type(model).__name__} overrides `{changed[0]}`, but {user} reads `{used}`, which is "
            f"still {parent.__name__}'s; override that too"
        )


def require_unchanged(model: object, user: str, remedy: str) -> None:
    """Refuse a subclass with other dynamics than its parent, whose closed form `user` takes."""
    parent = library_class(model)
    dynamics = [name for name in _DYNAMICS if hasattr(parent, name)]
    if changed := overridden(model, parent, dynamics):
        raise UnsupportedModelError(
            f"{user} has a closed form for {parent.__name__}, but {type(model).__name__} overrides "
            f"`{changed[0]}`; {remedy}"
        )
