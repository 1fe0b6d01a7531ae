"""Bundling references, the variables by which SGBM groups paths: Section 2.8.2 of Cong's thesis."""

from dataclasses import dataclass

from valuelab.checks import Array, check_count
from valuelab.core.extremes import ranked


@dataclass(frozen=True)
class Asset:
    """A bundling reference for `SGBM`: the price of one asset.

    Parameters
    ----------
    index : int
        The asset's position, counted from 0.
    """

    index: int

    def __call__(self, prices: Array) -> Array:
        """Pick the asset's price on each path.

        Parameters
        ----------
        prices : ndarray of shape (n, assets)
            One date's prices.

        Returns
        -------
        ndarray of shape (n,)
            The prices of that asset.
        """
        return prices[:, check_count("the asset's index", self.index, 0, prices.shape[1] - 1)]


@dataclass(frozen=True)
class Difference:
    """A bundling reference for `SGBM`: one asset's price less another's.

    Parameters
    ----------
    first : int, default=0
        The position of the first asset, counted from 0.
    second : int, default=1
        The position of the asset whose price is subtracted.
    """

    first: int = 0
    second: int = 1

    def __call__(self, prices: Array) -> Array:
        """Compute the difference on each path.

        Parameters
        ----------
        prices : ndarray of shape (n, assets)
            One date's prices.

        Returns
        -------
        ndarray of shape (n,)
            The first asset's price less the second's.
        """
        return Asset(self.first)(prices) - Asset(self.second)(prices)


@dataclass(frozen=True)
class RankGap:
    """A bundling reference for `SGBM`: the gap between two prices that are next in rank.

    Parameters
    ----------
    rank : int, default=0
        The gap is between the prices of this rank and the next. 0 is the leading asset.
    lowest : bool, default=False
        Whether ranks count up from the lowest price, and not down from the highest.

    Examples
    --------
    >>> import numpy as np
    >>> prices = np.array([[3.0, 9.0, 4.0]])
    >>> RankGap()(prices), RankGap(lowest=True)(prices)
    (array([5.]), array([1.]))
    """

    rank: int = 0
    lowest: bool = False

    def __call__(self, prices: Array) -> Array:
        """Compute the gap on each path.

        Parameters
        ----------
        prices : ndarray of shape (n, assets)
            One date's prices.

        Returns
        -------
        ndarray of shape (n,)
            The gaps, which are at least 0.
        """
        rank = check_count("rank", self.rank, 0, prices.shape[1] - 2)
        sign = -1.0 if self.lowest else 1.0
        return sign * (ranked(prices, rank, sign) - ranked(prices, rank + 1, sign))
