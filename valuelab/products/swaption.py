"""Options on swaps."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from valuelab.checks import Array
from valuelab.dates import (
    DAYS_A_YEAR,
    SAME_TIME,
    Times,
    as_times,
    common_date,
    future_years,
    merge_times,
)
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models import Paths, StateModel
from valuelab.models.contract import require_ability
from valuelab.products.contract import ExerciseRight, Flags
from valuelab.products.swap import Swap
from valuelab.products.terms import DatedProduct, check_choice

_NEAR_MISS = 7 / DAYS_A_YEAR


@dataclass(frozen=True, eq=False, repr=False)
class Swaption(DatedProduct):
    """The right to enter a swap: European with one exercise date, and Bermudan with several.

    Exercise enters those periods of the swap that begin on or after that date. A European swaption is
    exercised wherever the swap is then worth more than nothing, so its flows need no policy. A Bermudan
    one pays nothing by itself, and gives the holder a right.

    Parameters
    ----------
    swap : Swap
        The swap. Its `side` makes this a payer or a receiver swaption.
    exercise : float, date or a sequence of them, optional
        The exercise date, or the rising dates of a Bermudan swaption. By default, the swap's start.
    settlement : {"physical", "cash"}, default="physical"
        Whether exercise delivers the swap, or pays its value at once. The price is the same, and the
        later exposure is not.
    valuation_date : date, optional
        Today's date, for calendar dates. The swap, a `Book` or the model can give it instead.

    Examples
    --------
    >>> from valuelab.models import HullWhite
    >>> swap = Swap(notional=100, fixed_rate=0.03, start=1, end=6)
    >>> round(Swaption(swap).closed_form_price(HullWhite(0.03, 0.05, 0.01)), 3)
    1.682
    >>> Swaption(swap, exercise=[1, 2, 3, 4, 5]).times
    array([1., 2., 3., 4., 5., 6.])
    """

    swap: Swap
    exercise: Times | None = None
    settlement: Literal["physical", "cash"] = "physical"

    underlyings = ()

    def _check_terms(self) -> None:
        if not isinstance(self.swap, Swap):
            raise InputError(f"swap must be a Swap, got {self.swap!r}")
        self.swap._require_plain("Swaption")
        today = common_date(swaption=self._today, swap=self.swap._today)
        vars(self).update(
            swap=self.swap.as_of(today) if today else self.swap,
            exercise=as_times(
                "exercise", self.swap.start if self.exercise is None else self.exercise
            ),
            settlement=check_choice("settlement", self.settlement, ("physical", "cash")),
            valuation_date=today,
        )

    @cached_property
    def times(self) -> Array:
        longest = self._swaps[0]
        if self.settlement == "cash":
            return self._exercise
        return merge_times(self._exercise, longest.times)

    def flows(self, paths: Paths) -> Array:
        swaption = self._on(paths)
        if len(swaption._exercise) > 1:
            return np.zeros((len(paths), len(paths.times)))
        value = swaption._values(paths)
        if self.settlement == "cash":
            return paths.place(swaption._exercise, np.maximum(value, 0.0))
        return np.where(value > 0, swaption._swaps[0].flows(paths), 0.0)

    def right(self, paths: Paths) -> ExerciseRight | None:
        swaption = self._on(paths)
        if len(swaption._exercise) == 1:
            return None
        delivers = swaption._swaps if self.settlement == "physical" else None
        return ExerciseRight("holder", swaption._exercise, swaption._values(paths), delivers)

    def state(self, paths: Paths) -> Array:
        swaption = self._on(paths)
        if not swaption._becomes_a_swap:
            return super().state(paths)
        exercised = swaption._values(paths)[:, :, None] > 0
        return np.where(exercised, swaption._swaps[0].state(paths), 0.0)

    def alive(self, paths: Paths) -> Flags:
        swaption = self._on(paths)
        alive = np.tile(paths.times < swaption._exercise[-1] - SAME_TIME, (len(paths), 1))
        if swaption._becomes_a_swap:
            alive |= (swaption._values(paths) > 0) & swaption._swaps[0].alive(paths)
        return alive

    def closed_form_price(self, model: StateModel) -> float:
        swaption = self.under(model)
        self._require_plain("closed_form_price")
        if len(swaption._exercise) > 1:
            raise UnsupportedModelError("a Bermudan swaption has no closed form")
        require_ability(
            model, "bond_option", "a swaption's closed form", "use HullWhite, or simulate"
        )
        (swap,) = swaption._swaps
        dates, accruals = swap._periods
        # The floating leg is worth 1 at its start less 1 at its end
        amounts = np.append(1.0, -swap.fixed_rate * accruals)
        amounts[-1] -= 1.0
        if swap.fixing is not None:
            amounts[:2] += -1.0, 1.0 + swap.fixing * accruals[0]
        able: Any = model
        return float(able.bond_option(swaption._exercise[0], dates, swap._scale * amounts))

    @property
    def _becomes_a_swap(self) -> bool:
        """Whether `flows` itself holds the swap's, on the paths that exercise."""
        return self.settlement == "physical" and len(self._exercise) == 1

    @cached_property
    def _exercise(self) -> Array:
        return future_years("exercise", self.exercise, self._today)

    @cached_property
    def _swaps(self) -> tuple[Swap, ...]:
        """The swap that each exercise date enters."""
        starts, swaps = self.swap._periods[0][:-1], []
        for given, time in zip(as_times("exercise", self.exercise), self._exercise, strict=True):
            first = int(np.searchsorted(starts, time - SAME_TIME))
            if first and time - starts[first - 1] < _NEAR_MISS:
                raise InputError(
                    f"exercise at {given} comes just after a period begins, at year "
                    f"{starts[first - 1]:.6g}, and would skip it; give that date or an earlier one"
                )
            if first == len(starts):
                raise InputError(
                    f"exercise must not be after the swap's last period begins, at year "
                    f"{starts[-1]:.6g}; got {given}"
                )
            swaps.append(self.swap._from_period(first))
        return tuple(swaps)

    def _values(self, paths: Paths) -> Array:
        """What the swap that is entered is worth at each exercise date, (n, dates)."""
        entries = zip(self._swaps, self._exercise, strict=True)
        return np.column_stack([swap.value(paths, time) for swap, time in entries])
