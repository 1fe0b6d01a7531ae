"""Today's interest rate curve."""

import datetime
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from valuelab import units
from valuelab.checks import Array, as_array, check_finite, check_number, check_vector
from valuelab.dates import (
    DAYS_A_YEAR,
    MAX_YEARS,
    SAME_TIME,
    Time,
    Times,
    as_date,
    as_times,
    future_years,
    optional_date,
    to_years,
)
from valuelab.errors import InputError
from valuelab.labels import by_date
from valuelab.models.parameters import read_only

_LOWEST_RATE, _HIGHEST_RATE = -0.2, 1.0


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Curve:
    """Today's discount factors for every maturity. Rates may be negative.

    The forward rate is constant between two nodes, so that the discount factor is log-linear. The first
    one also holds from today, and the last one beyond the last node.

    Parameters
    ----------
    times : sequence of float or of dates
        The nodes, rising from after today.
    zero_rates : array_like of shape (nodes,)
        The continuously compounded yearly rate to each node.
    valuation_date : date, optional
        Today's date. Calendar dates need it.

    Examples
    --------
    >>> curve = Curve.from_zero_rates([1, 5], [-0.005, 0.02])
    >>> curve.discount([1, 5]).round(4), round(curve.forward_rate(1, 5), 5)
    (array([1.005 , 0.9048]), 0.02625)
    """

    times: Array
    zero_rates: Array
    valuation_date: datetime.date | None

    def __init__(
        self, times: Times, zero_rates: ArrayLike, valuation_date: Time | None = None
    ) -> None:
        today = optional_date("valuation_date", valuation_date)
        nodes = future_years("times", times, today)
        rates = _by_node("zero_rates", zero_rates, times, len(nodes))
        if nodes[0] == 0 and len(nodes) > 1:  # the rate to today discounts nothing
            nodes, rates = nodes[1:], rates[1:]
        if nodes[0] == 0:
            raise InputError("times must hold a date after today")
        units.check_maturities(nodes)
        units.RATE.check("a zero rate", rates, "rate")
        vars(self).update(times=nodes, zero_rates=read_only(rates), valuation_date=today)

    def __repr__(self) -> str:
        today = f", valuation_date='{self.valuation_date}'" if self.valuation_date else ""
        if self.is_flat:
            return f"Curve.flat({self.zero_rates[0]:g}{today})"
        columns = self.times, self.zero_rates
        times, rates = (np.array2string(x, threshold=12, separator=", ") for x in columns)
        return f"Curve({times}, {rates}{today})"

    @classmethod
    def flat(cls, rate: float, valuation_date: Time | None = None) -> "Curve":
        """The curve with one rate for all maturities.

        Parameters
        ----------
        rate : float
            The yearly rate, continuously compounded.
        valuation_date : date, optional
            Today's date.

        Returns
        -------
        Curve
            A curve with one node.
        """
        return cls([1.0], [check_number("rate", rate)], valuation_date)

    @classmethod
    def from_zero_rates(
        cls,
        times: Times,
        rates: ArrayLike,
        valuation_date: Time | None = None,
        *,
        compounding: str = "continuous",
    ) -> "Curve":
        """The curve through the given zero rates.

        Parameters
        ----------
        times : sequence of float or of dates
            The rising maturities.
        rates : array_like of shape (nodes,)
            The yearly rate to each.
        valuation_date : date, optional
            Today's date. Calendar dates need it.
        compounding : {"continuous", "annual"}, default="continuous"
            Whether a rate r to time t discounts by exp(-r t) or by (1 + r)^-t.

        Returns
        -------
        Curve
            A curve with these nodes.
        """
        if compounding not in ("continuous", "annual"):
            raise InputError(f"compounding must be 'continuous' or 'annual', got {compounding!r}")
        curve = cls(times, rates, valuation_date)
        if compounding == "annual":
            check_number("an annual rate", curve.zero_rates.min(), above=-1)
            with units.already_checked():
                return cls(curve.times, np.log1p(curve.zero_rates), valuation_date)
        return curve

    @classmethod
    def from_discount_factors(
        cls, times: Times, factors: ArrayLike, valuation_date: Time | None = None
    ) -> "Curve":
        """The curve through the given discount factors.

        Parameters
        ----------
        times : sequence of float or of dates
            The rising maturities. The first may be today.
        factors : array_like of shape (nodes,)
            Today's price of 1 paid at each. A price above 1 is a negative rate.
        valuation_date : date, optional
            Today's date. Calendar dates need it.

        Returns
        -------
        Curve
            A curve with these nodes.
        """
        nodes = future_years("times", times, optional_date("valuation_date", valuation_date))
        prices = _by_node("factors", factors, times, len(nodes))
        with np.errstate(all="ignore"):
            rates = -np.log(prices) / np.maximum(nodes, SAME_TIME)
        if (outside := ~((rates >= _LOWEST_RATE) & (rates <= _HIGHEST_RATE))).any():
            fault = (
                f"factors must be the prices of 1, such as 0.97, and 1 for today; got "
                f"{prices[outside][0]:g} at year {nodes[outside][0]:g}"
            )
            if prices.min() <= 0 or outside[nodes == 0].any():
                raise InputError(fault)
            units.refuse(fault)
        units.check_maturities(nodes)
        with units.already_checked():
            return cls(nodes, rates, valuation_date)

    @classmethod
    def from_quantlib(cls, curve: Any, dates: Times | None = None) -> "Curve":
        """A copy of a QuantLib curve as it is now, whose reference date becomes the valuation date.

        Parameters
        ----------
        curve : QuantLib.YieldTermStructure or a handle to one
            The curve, with any interpolation and day count.
        dates : sequence of dates, optional
            The nodes to copy. By default every day is matched, to the curve's last or for 150 years.

        Returns
        -------
        Curve
            A curve with the same discount factor on each of those dates.
        """
        if not all(hasattr(curve, name) for name in ("referenceDate", "maxDate", "discount")):
            raise InputError(f"curve must be a QuantLib yield curve, got {type(curve).__name__}")
        try:
            reference = curve.referenceDate()
            today = as_date("the curve's reference date", reference)
            if dates is None:
                days = np.arange(1, min(curve.maxDate() - reference, 150 * 366) + 1)
            else:
                days = np.rint(future_years("dates", dates, today) * DAYS_A_YEAR).astype(int)
            factors = np.array([curve.discount(reference + day) for day in days.tolist()])
        except RuntimeError as error:
            raise InputError(f"QuantLib could not read the curve: {error}") from error
        if dates is None:  # a day on which the forward rate does not change is no node
            is_node = np.append(np.abs(np.diff(np.log(factors), 2, prepend=0.0)) > 1e-14, True)
            days, factors = days[is_node], factors[is_node]
        with units.already_checked():
            return cls.from_discount_factors(days / DAYS_A_YEAR, factors, today)

    @cached_property
    def is_flat(self) -> bool:
        """Whether all maturities have the same rate."""
        return bool((self.zero_rates == self.zero_rates[0]).all())

    def discount(self, times: Times) -> Any:
        """Today's price of 1 paid at each time.

        Parameters
        ----------
        times : float, date or a sequence of them
            Times from today on.

        Returns
        -------
        float or ndarray
            The discount factors, in the shape of `times`.
        """
        return np.exp(-self._integral(self._years("times", times)))

    def zero_rate(self, times: Times) -> Any:
        """The continuously compounded yearly rate from today to each time.

        Parameters
        ----------
        times : float, date or a sequence of them
            Times from today on.

        Returns
        -------
        float or ndarray
            The zero rates, in the shape of `times`.
        """
        years = np.maximum(self._years("times", times), self.times[0])
        return self._integral(years) / years

    def forward_rate(self, start: Time, end: Time | None = None) -> float:
        """The continuously compounded yearly rate between two times.

        Parameters
        ----------
        start : float or date
            When the period begins.
        end : float or date, optional
            When it ends. By default, the rate is the instantaneous one just after `start`.

        Returns
        -------
        float
            The forward rate.
        """
        first = float(self._years("start", to_years("start", start, self.valuation_date)))
        last = first if end is None else to_years("end", end, self.valuation_date)
        if last < first:
            raise InputError(f"end must not be before start, got {end} and {start}")
        if last == first or self.is_flat:
            return float(self._forwards[np.searchsorted(self.times[:-1], first, side="right")])
        return float((self._integral(last) - self._integral(first)) / (last - first))

    def to_frame(self) -> Any:
        """The curve as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each node, with its zero rate, its discount factor and the forward rate up to it.
        """
        import pandas as pd

        columns = {"zero_rate": self.zero_rates, "discount": self.discount(self.times)}
        return pd.DataFrame(
            columns | {"forward_rate": self._forwards}, pd.Index(self.times, name="time")
        )

    @cached_property
    def _forwards(self) -> Array:
        if self.is_flat:
            return self.zero_rates
        return np.diff(self.times * self.zero_rates, prepend=0.0) / np.diff(self.times, prepend=0.0)

    def _integral(self, years: Any) -> Any:
        """The integral of the forward rate from today."""
        if self.is_flat:
            return self.zero_rates[0] * years
        node = np.searchsorted(self.times[:-1], years)
        time = self.times[node]
        return time * self.zero_rates[node] + (years - time) * self._forwards[node]

    def _years(self, name: str, times: Any) -> Array:
        given = np.asarray(times)
        if given.dtype.kind in "iuf":
            years = check_finite(name, given)
        else:
            listed = [to_years(name, time, self.valuation_date) for time in as_times(name, times)]
            years = np.array(listed[0] if given.ndim == 0 and len(listed) == 1 else listed)
        if years.size and (years.min() < 0 or years.max() > MAX_YEARS):
            worst = years.min() if years.min() < 0 else years.max()
            raise InputError(f"{name} must be from today to year {MAX_YEARS:g}, got year {worst:g}")
        return years


def _by_node(name: str, values: ArrayLike, times: Times, n_nodes: int) -> Array:
    return check_vector(
        name, np.array(as_array(name, by_date(name, values, times)), ndmin=1), n_nodes
    )


def as_curve(name: str, value: "float | Curve") -> Curve:
    """The curve itself, or the flat one for a number."""
    if isinstance(value, Curve):
        return value
    if hasattr(value, "referenceDate"):
        return Curve.from_quantlib(value)
    return Curve.flat(check_number(f"{name} (or a Curve)", value))
