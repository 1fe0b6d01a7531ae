"""What the papers' methods ask of a model on fixed dates.

The built-in models of shares offer it once they are given `steps`. A model of your own that is only for
those methods can offer just this, and need not be a `StateModel`.
"""

from typing import Protocol, runtime_checkable

from numpy.typing import ArrayLike

from valuelab.checks import Array
from valuelab.drivers import Driver
from valuelab.models.transition import Transition


class Model(Protocol):
    """A model on the fixed dates 0 to T, for `Payoff.cash_flow`: any object with these members."""

    @property
    def driver(self) -> Driver:
        """The law of the shocks."""

    @property
    def discount(self) -> Array:
        """Discount factors of the dates 0 to T, of shape (T + 1,)."""

    def prices(self, X: ArrayLike) -> Array:
        """The prices along paths of shocks.

        Parameters
        ----------
        X : array_like of shape (n, T, driver.dim)
            Shocks, as ``driver.sample`` gives them.

        Returns
        -------
        ndarray of shape (n, T + 1, assets)
            The prices at the dates 0 to T, each in the money of its date.
        """


@runtime_checkable
class MarkovModel(Protocol):
    """A model on fixed dates with a known law of the next prices, as `valuelab.bermudan` needs."""

    @property
    def spot(self) -> Array:
        """The prices at date 0, of shape (assets,)."""

    @property
    def discount(self) -> Array:
        """Discount factors of the dates 0 to T, of shape (T + 1,)."""

    def transition(self, log_prices: Array, t: int) -> Transition:
        """The law of the next log-prices.

        Parameters
        ----------
        log_prices : ndarray of shape (n, assets)
            Those at date t.
        t : int
            The date, from 0 to T - 1.

        Returns
        -------
        Transition
            The law of those at date t + 1.
        """
