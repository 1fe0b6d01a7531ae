"""What a payoff asks of a model."""

from typing import Protocol

from numpy.typing import ArrayLike

from valuelab.checks import Array
from valuelab.drivers import Driver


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
