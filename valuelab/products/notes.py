"""What structured notes on the worst of several shares have in common."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from valuelab import units
from valuelab.checks import Array, check_finite, check_number
from valuelab.dates import SAME_TIME, Time, as_time, to_years
from valuelab.errors import InputError
from valuelab.labels import check_names, in_order, labels_of
from valuelab.models import Paths, StateModel
from valuelab.models.parameters import positive_vector
from valuelab.models.paths import spot_prices
from valuelab.products.terms import DatedProduct, check_rate


@dataclass(frozen=True, eq=False, repr=False)
class WorstOfNote(DatedProduct):
    """A note whose levels are fractions of each share's initial price, tested on the worst share."""

    notional: float
    coupon_rate: float
    underlyings: Any = field(default=None, kw_only=True)
    strike: float = field(default=1.0, kw_only=True)
    initial: ArrayLike | Mapping[str, float] | None = field(default=None, kw_only=True)
    start: Time | None = field(default=None, kw_only=True)

    def _check_terms(self) -> None:
        initial, labels = self.initial, labels_of(self.initial)
        names = labels if self.underlyings is None else self.underlyings
        if names is not None:
            names = check_names("underlyings", names)
        if initial is not None:
            initial = tuple(
                positive_vector("initial", in_order("initial", initial, names or ())).tolist()
            )
        vars(self).update(
            notional=check_number("notional", self.notional, above=0),
            coupon_rate=check_rate("coupon_rate", self.coupon_rate, units.COUPON),
            underlyings=names,
            strike=check_level("strike", self.strike),
            initial=initial,
            start=None if self.start is None else as_time("start", self.start),
        )

    def under(self, model: StateModel) -> Self:
        note = super().under(model)
        n_shares = len(spot_prices(model, self.underlyings))
        if self.initial is not None and (n_given := np.asarray(self.initial).size) != n_shares:
            raise InputError(
                f"initial must hold a price for each of the {n_shares} underlyings, got {n_given}"
            )
        return note

    def _start_before(self, first_date: float) -> float:
        """When interest starts to accrue, in years from today."""
        if self.start is None and self.initial is not None:
            raise InputError(
                "a note with initial prices needs start, when its coupon began to accrue"
            )
        start = 0.0 if self.start is None else to_years("start", self.start, self._today)
        if start != 0 and self.initial is None:
            when = "in the past" if start < 0 else "after today"
            raise InputError(
                f"start is {when}, {self.start}, so give the shares' initial prices as initial"
            )
        if start >= first_date - SAME_TIME:
            raise InputError(
                f"start must be before the first date, year {first_date:g}; got {start:g}"
            )
        return start

    def _worst(self, paths: Paths, times: Array) -> Array:
        """The lowest of the shares' prices over their initial ones at each time, (n, times)."""
        prices = paths.prices_of(self.underlyings)
        initial = prices[0, 0] if self.initial is None else np.asarray(self.initial)
        dates = paths.index(times)
        by_share = (prices[:, dates, share] / level for share, level in enumerate(initial))
        return np.asarray(reduce(np.minimum, by_share))

    def _redemption(self, worst: Array, knocked_in: ArrayLike) -> Array:
        """The notional, less the put on the worst share where that has knocked in."""
        return self.notional * np.where(knocked_in, np.minimum(worst / self.strike, 1.0), 1.0)


def check_level(name: str, value: object) -> float:
    """A fraction of the initial price."""
    if (level := check_number(name, value)) <= 0:
        raise InputError(
            f"{name} must be a fraction of the initial price, such as 0.7 for 70%, above 0; "
            f"got {level:g}"
        )
    units.NOTE_LEVEL.check(name, level)
    return level


def check_levels(name: str, value: ArrayLike, n_dates: int) -> float | tuple[float, ...]:
    """One such fraction for all dates, or one for each."""
    levels = check_finite(name, value)
    if levels.shape not in ((), (n_dates,)):
        raise InputError(f"{name} must be one number, or {n_dates}, one a date; got {levels.size}")
    checked = tuple(check_level(name, level) for level in levels.ravel().tolist())
    return checked if levels.ndim else checked[0]
