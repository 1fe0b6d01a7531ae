"""What paths are bundled by: Section 2.8.2 of Cong's thesis. Assets and ranks count from 0."""

from dataclasses import dataclass

from valuelab.checks import Array, check_count
from valuelab.core.extremes import ranked


@dataclass(frozen=True)
class Asset:
    """One asset's price."""

    index: int

    def __call__(self, prices: Array) -> Array:
        return prices[:, check_count("the asset's index", self.index, 0, prices.shape[1] - 1)]


@dataclass(frozen=True)
class Difference:
    """One asset's price less another's."""

    first: int = 0
    second: int = 1

    def __call__(self, prices: Array) -> Array:
        return Asset(self.first)(prices) - Asset(self.second)(prices)


@dataclass(frozen=True)
class RankGap:
    """How far the price of that rank is from the next one, counting from the highest or the lowest."""

    rank: int = 0
    lowest: bool = False

    def __call__(self, prices: Array) -> Array:
        rank = check_count("rank", self.rank, 0, prices.shape[1] - 2)
        sign = -1.0 if self.lowest else 1.0
        return sign * (ranked(prices, rank, sign) - ranked(prices, rank + 1, sign))
