"""What a payoff and an exercise policy ask of a model."""

from typing import Protocol, runtime_checkable

from numpy.typing import ArrayLike

from valuelab.checks import Array
from valuelab.drivers import Driver
from valuelab.models.transition import Transition


class Model(Protocol):
    """Any object with these three members is a model."""

    @property
    def driver(self) -> Driver:
        """The law of the shocks."""

    @property
    def discount(self) -> Array:
        """Discount factors of the dates 0 to T, of shape (T + 1,)."""

    def prices(self, X: ArrayLike) -> Array:
        """Nominal prices at the dates 0 to T, of shape (n, T + 1, assets)."""


@runtime_checkable
class MarkovModel(Protocol):
    """A model whose next prices depend on the present ones alone."""

    @property
    def spot(self) -> Array:
        """The prices at date 0, of shape (assets,)."""

    @property
    def discount(self) -> Array:
        """Discount factors of the dates 0 to T, of shape (T + 1,)."""

    def transition(self, log_prices: Array, t: int) -> Transition:
        """The law of the log-prices at date t + 1, given those at date t, (n, assets)."""
