"""What all models of shares have in common: spots, names and dividends."""

import datetime
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from valuelab import units
from valuelab.checks import Array
from valuelab.dates import SAME_TIME, Time, to_years
from valuelab.errors import InputError
from valuelab.labels import by_column, by_position, check_names, column_labels, in_order, labels_of
from valuelab.models.contract import StateModel
from valuelab.models.parameters import (
    correlation_matrix,
    per_asset,
    positive_vector,
)
from valuelab.subclasses import library_class

PerShare: TypeAlias = ArrayLike | Mapping[str, Any]
Dividends: TypeAlias = Mapping[Any, PerShare] | Iterable[tuple[Time, PerShare]] | None


class ShareModel(StateModel):
    """A model whose state starts with the log-prices of its shares."""

    spot: Array
    dividend: Array
    names: tuple[str, ...] | None = None
    proportional_dividends: tuple[tuple[float, Array], ...] = ()

    @property
    def underlyings(self) -> tuple[str, ...]:
        """The shares' names: those given, or else "S1", "S2", ..."""
        return self.names or tuple(f"S{k + 1}" for k in range(len(self.spot)))

    @property
    def initial_state(self) -> Array:
        return np.log(self.spot)

    @property
    def state_names(self) -> tuple[str, ...]:
        return tuple(f"log {name}" for name in self.underlyings)

    def asset_prices(self, state: Array, time: float) -> Array:
        log_prices, log_spot = state[:, : len(self.spot)], np.log(self.spot)
        # Exact today, where exp(log(spot)) could put a share on the wrong side of a trigger
        return np.asarray(self.spot * np.exp(log_prices - log_spot))

    def reinvested(self, time: float) -> Array:
        """How many shares one share has become by some time, if it reinvests all its dividends.

        Parameters
        ----------
        time : float
            Years from today.

        Returns
        -------
        ndarray of shape (shares,)
            The factor that makes each deflated price a martingale.
        """
        return np.asarray(np.exp(self.dividend * time - self._dividend_drop(0.0, time)))

    def _positions(self, underlyings: Sequence[str] | None) -> list[int]:
        return [
            k
            for k, name in enumerate(self.underlyings)
            if underlyings is None or name in underlyings
        ]

    @property
    def _has_its_own_dynamics(self) -> bool:
        """Whether this is a user's subclass, in which one share may depend on another."""
        return type(self) is not library_class(self)

    def _dividend_drop(self, start: float, end: float) -> Array:
        """The move of each log-price at the dividend dates after `start` and up to `end`."""
        drop = np.zeros(len(self.spot))
        for time, fractions in self.proportional_dividends:
            if start < time - SAME_TIME <= end:
                drop += np.log1p(-fractions)
        return drop

    def _set_shares(
        self,
        spot: PerShare,
        dividend: PerShare,
        names: str | Sequence[str] | None,
        proportional_dividends: Dividends,
        valuation_date: datetime.date | None,
        *others: object,
    ) -> None:
        """Check and keep these. `others` are the model's other parameters for each share."""
        labels = labels_of(spot) if names is None else names
        checked = None if labels is None else check_names("names", labels)
        prices = positive_vector("spot", in_order("spot", spot, checked or ()))
        if checked and len(checked) != len(prices):
            raise InputError(
                f"spot must hold a price for each of {list(checked)}, got {len(prices)}"
            )
        vars(self).update(spot=prices, names=checked, valuation_date=valuation_date)
        order = next(filter(None, map(labels_of, (*others, dividend))), None)
        if checked or not order or set(order) == set(self.underlyings):
            order = list(self.underlyings)
        elif set(order) == {str(k) for k in range(len(order))}:  # pandas's numbers, shuffled
            order = sorted(order, key=int)
        elif len(order) > 1:  # labels have no names to match, so the first ones set the order
            warnings.warn(
                f"the shares have no names, so the spots are taken to be those of {order}, in this "
                "order; give spot as a dict or a labelled Series, or give names",
                stacklevel=4,
            )
        vars(self)["_order"] = order
        vars(self).update(
            dividend=self._per_share("dividend", dividend),
            proportional_dividends=self._dated(proportional_dividends),
            _insisted=units.is_insisted(),
        )
        units.DIVIDEND_YIELD.check("dividend", self.dividend)

    def _ordered(self, name: str, value: PerShare, missing: float | None = None) -> Any:
        return in_order(name, value, vars(self)["_order"], missing=missing)

    def _per_share(self, name: str, value: PerShare, at_least: float = -np.inf) -> Array:
        return per_asset(name, self._ordered(name, value), len(self.spot), at_least)

    def _per_pair(self, name: str, value: PerShare) -> Array:
        return correlation_matrix(name, self._ordered(name, value), len(self.spot))

    def _dated(self, dividends: Any) -> tuple[tuple[float, Array], ...]:
        name, dated = "proportional_dividends", []
        if hasattr(dividends, "columns"):  # a row for each date
            dividends = dividends.T
        try:
            pairs = dividends.items() if hasattr(dividends, "items") else dividends or ()
            given = [(time, fractions) for time, fractions in pairs]
        except (TypeError, ValueError):
            raise InputError(
                f"{name} must map dates to fractions of the price, such as {{0.5: 0.02}}; got "
                f"{dividends!r}"
            ) from None
        for time, value in given:
            if (years := to_years(name, time, self.valuation_date)) <= 0:
                raise InputError(f"{name} has a date in the past, or today: {time}")
            ordered = self._ordered(name, value, missing=0.0)
            fractions = per_asset(name, ordered, len(self.spot), at_least=0)
            if fractions.max() >= 1:
                raise InputError(
                    f"{name} must be fractions of the price below 1, such as 0.02, got "
                    f"{fractions.max():g} at {time}; cash dividends are not covered"
                )
            units.DIVIDEND_DROP.check(name, fractions)
            dated.append((years, fractions))
        return tuple(sorted(dated, key=lambda pair: pair[0]))


def by_share(name: str, table: Any, model: Any) -> Any:
    """A table or a dict with a column for each share, in the model's order.

    Labels that a model without names does not know draw a warning.
    """
    labels = column_labels(table) if hasattr(table, "columns") else labels_of(table)
    names = getattr(model, "underlyings", None)
    if not getattr(model, "names", None) and labels:
        known = (getattr(model, "_order", None), names)
        names = next((x for x in known if x and set(x) == set(labels)), None)
    if hasattr(table, "columns") or not labels:
        return by_column(name, table, names)
    return np.transpose(in_order(name, table, names) if names else by_position(name, table))
