"""The one contract for products."""

import datetime
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from valuelab.checks import Array, check_finite
from valuelab.dates import SAME_TIME, Time, future_years, to_years
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.labels import by_number, by_time
from valuelab.models import Paths, StateModel
from valuelab.models.contract import check_model
from valuelab.models.paths import underlying_positions

Flags: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class ExerciseRight:
    """The right to end a product early, once, on any of some dates.

    Exercise at a date keeps the product's flows up to and including that date, cancels the later ones,
    and gives the holder `value` in their place.

    Parameters
    ----------
    owner : {"holder", "issuer"}
        Who decides. The holder makes the product's value as high as can be, and the issuer as low.
    times : array_like of shape (dates,)
        The rising dates, in years from today.
    value : array_like of shape (n, dates)
        What the holder gets on each path, in the money of that date.
    delivers : tuple of Product, optional
        For physical settlement, the product that the holder gets at each date, whose worth then is
        `value`. By default `value` is paid in cash.
    """

    owner: Literal["holder", "issuer"]
    times: Array
    value: Array
    delivers: "tuple[Product, ...] | None" = None

    def __post_init__(self) -> None:
        if self.owner not in ("holder", "issuer"):
            raise InputError(f"owner must be 'holder' or 'issuer', got {self.owner!r}")
        times = future_years("times", self.times, None)
        value = check_finite("value", by_time("value", self.value, times))
        if value.shape[1:] != times.shape:
            raise InputError(f"value must have shape (n, {len(times)}), got {value.shape}")
        if self.delivers is not None and len(self.delivers) != len(times):
            raise InputError(f"delivers must hold a product for each of the {len(times)} times")
        vars(self).update(times=times, value=value)


class Product(ABC):
    """A contract that turns a model's paths into cash flows by date.

    A subclass gives `times` and `flows`. It may also name its `underlyings`, add a `state` of its own,
    say where it is `alive`, and grant a `right`. All amounts are the holder's, for one unit, and what is
    given for a date may read the paths up to that date alone.

    Examples
    --------
    A forward contract on one share:

    >>> class Forward(Product):
    ...     times, underlyings = [2.0], ("A",)
    ...     def flows(self, paths):
    ...         return paths.place(self.times, paths.prices_of("A")[:, paths.index(2.0), 0] - 100)
    >>> from valuelab.models import BlackScholes, simulate
    >>> paths = simulate(BlackScholes({"A": 100}, 0.0, rate=0.05), [1.0, 2.0], n_paths=1)
    >>> Forward().flows(paths).round(2), Forward().present_value(paths).round(2)
    (array([[ 0.  ,  0.  , 10.52]]), array([9.52]))
    """

    @property
    @abstractmethod
    def times(self) -> Array:
        """Each date on which the product reads the market, pays or can be exercised, in years."""

    underlyings: tuple[str, ...] | None = ()
    """The names of the shares that it reads. None stands for all of the model's."""

    @abstractmethod
    def flows(self, paths: Paths) -> Array:
        """The cash flows, if no right is exercised.

        Parameters
        ----------
        paths : Paths
            Paths whose dates include `times`.

        Returns
        -------
        ndarray of shape (n, T + 1)
            What the holder receives at each date of the paths, in the money of that date.
        """

    def state(self, paths: Paths) -> Array:
        """What later flows depend on besides the model's state, such as a barrier flag or a fixing.

        Parameters
        ----------
        paths : Paths
            Paths whose dates include `times`.

        Returns
        -------
        ndarray of shape (n, T + 1, variables)
            The product's state just after each date. By default it has no variables.
        """
        return np.empty((len(paths), len(paths.times), 0))

    def alive(self, paths: Paths) -> Flags:
        """Where flows or rights may remain after each date, if no right is exercised.

        Parameters
        ----------
        paths : Paths
            Paths whose dates include `times`.

        Returns
        -------
        ndarray of bool, of shape (n, T + 1)
            By default, true on every path before the last of `times`.
        """
        return np.tile(paths.times < np.max(self.times) - SAME_TIME, (len(paths), 1))

    def right(self, paths: Paths) -> ExerciseRight | None:
        """The holder's or the issuer's right to exercise.

        Parameters
        ----------
        paths : Paths
            Paths whose dates include `times`.

        Returns
        -------
        ExerciseRight or None
            The right, with what exercise gives on each path. By default there is none.
        """
        return None

    def as_of(self, valuation_date: Time) -> "Product":
        """The product with its calendar dates counted from a valuation date.

        Parameters
        ----------
        valuation_date : date
            Today's date.

        Returns
        -------
        Product
            By default the product itself, whose times are years.
        """
        return self

    def under(self, model: StateModel) -> "Product":
        """Check that a model can serve the product, and take the model's valuation date.

        Parameters
        ----------
        model : StateModel
            The model.

        Returns
        -------
        Product
            The product, ready for that model's paths.

        Raises
        ------
        InputError
            If the model lacks an underlying, or the valuation dates differ.
        """
        checked = check_model(model)
        if self.underlyings != () and not checked.underlyings:
            raise UnsupportedModelError(
                f"{type(self).__name__} is on shares, and {type(model).__name__} has none; use a "
                "model such as BlackScholesHullWhite"
            )
        if self.underlyings:
            underlying_positions(model, self.underlyings)
        today = checked.valuation_date
        return self if today is None else self.as_of(today)

    def exercised_flows(self, paths: Paths, exercise: ArrayLike | None = None) -> Array:
        """The cash flows, with the right exercised when you say.

        Parameters
        ----------
        paths : Paths
            Paths whose dates include `times`.
        exercise : float, date or array_like of shape (n,), optional
            The time at which each path exercises: one of the right's, or ``numpy.inf`` for
            never. A product with a right needs it.

        Returns
        -------
        ndarray of shape (n, T + 1)
            What the holder receives at each date, the flows of a delivered product included.
        """
        product = on_paths(self, paths)
        flows, right = checked_flows(product, paths), product.right(paths)
        if right is None:
            if exercise is not None:
                raise InputError(f"exercise was given, but this {type(self).__name__} has no right")
            return flows
        if exercise is None:
            raise UnsupportedModelError(
                f"the flows of this {type(self).__name__} depend on when the {right.owner} exercises; "
                "give each path's time as exercise=..., with numpy.inf for never"
            )
        today = getattr(product, "valuation_date", paths.valuation_date)
        flows, choice = flows.copy(), _choices(exercise, right, len(paths), today)
        was_alive = np.column_stack([np.ones(len(paths), dtype=bool), product.alive(paths)])
        for k, date in enumerate(paths.index(right.times)):
            rows = np.flatnonzero((choice == k) & was_alive[:, date])
            flows[rows, date + 1 :] = 0.0
            if right.delivers is None:
                flows[rows, date] += right.value[rows, k]
            elif len(rows):
                flows[rows] += right.delivers[k].exercised_flows(paths)[rows]
        return flows

    def present_value(self, paths: Paths, exercise: ArrayLike | None = None) -> Array:
        """The sum of the deflated flows on each path, whose mean is the Monte Carlo price.

        Parameters
        ----------
        paths : Paths
            Paths whose dates include `times`.
        exercise : float or array_like of shape (n,), optional
            As in `exercised_flows`. A product with a right needs it.

        Returns
        -------
        ndarray of shape (n,)
            The flows' worth in today's money.
        """
        return np.asarray(
            np.einsum("ij,ij->i", self.exercised_flows(paths, exercise), paths.deflator)
        )

    def closed_form_price(self, model: StateModel) -> float:
        """Today's price with no simulation.

        Parameters
        ----------
        model : StateModel
            The model.

        Returns
        -------
        float
            The price of one unit.

        Raises
        ------
        UnsupportedModelError
            If this product has no closed form under this model.
        """
        raise UnsupportedModelError(
            f"{type(self).__name__} has no closed form; simulate, and take its present_value"
        )


def check_paths(paths: object) -> Paths:
    if not isinstance(paths, Paths):
        raise InputError(f"paths must be what simulate returns, got {type(paths).__name__}")
    return paths


def on_paths(product: Product, paths: Paths) -> Product:
    """The product as of the paths' valuation date, under their model."""
    today = check_paths(paths).valuation_date
    return (product if today is None else product.as_of(today)).under(paths.model)


def checked_flows(product: Product, paths: Paths) -> Array:
    """The product's flows, if the paths hold all its dates and the flows are finite and in shape."""
    paths.index(product.times)
    name, shape = f"{type(product).__name__}.flows", (len(paths), len(paths.times))
    given = by_time(name, product.flows(paths), paths.times, paths.valuation_date)
    if (flows := check_finite(name, given)).shape != shape:
        raise InputError(
            f"{name} must return shape {shape}, a column for each of paths.times, got {flows.shape}; "
            "paths.place puts payments on their dates"
        )
    return flows


def _choices(
    exercise: ArrayLike, right: ExerciseRight, n: int, today: datetime.date | None
) -> NDArray[np.intp]:
    """Which of the right's dates each path takes, and -1 for none."""
    given = np.asarray(exercise := by_number(exercise))
    if given.dtype.kind in "iuf":
        times = given.astype(np.float64)
    else:  # calendar dates, with inf among them for never
        given = np.asarray(exercise, dtype=None if given.dtype.kind == "M" else object)
        years = [
            x if isinstance(x, float) else to_years("exercise", x, today) for x in given.ravel()
        ]
        times = np.reshape(years, given.shape)
    if times.shape not in ((), (n,)):
        raise InputError(f"exercise must be one time or {n}, one a path, got shape {times.shape}")
    times = np.broadcast_to(times, n)
    nearest = np.searchsorted((right.times[1:] + right.times[:-1]) / 2, times)
    never = times == np.inf
    if (wrong := ~never & ~(np.abs(right.times[nearest] - times) <= SAME_TIME)).any():
        raise InputError(
            f"exercise must be numpy.inf or among the right's times, {right.times.round(6).tolist()}; "
            f"got {times[wrong][0]:g}"
        )
    return np.where(never, -1, nearest)
