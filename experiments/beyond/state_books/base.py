"""What a study of values on the state asks of a book."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from valuelab.checks import Array
from valuelab.models import Paths
from valuelab.products import Product


@dataclass(frozen=True, eq=False)
class Dated:
    """Paths as `StateValue.fit` takes them. A generator would give `levels` in place of shocks."""

    states: Array
    flows: Array
    shocks: Array
    deflator: Array
    alive: Any
    levels: Array | None = None

    @classmethod
    def of(cls, product: Product, paths: Paths) -> "Dated":
        return cls(
            paths.states, product.flows(paths), paths.shocks, paths.deflator, product.alive(paths)
        )

    @property
    def deflated(self) -> Array:
        """The flows of all trades in today's money, (n, T + 1)."""
        return np.asarray(self.flows.reshape(*self.deflator.shape, -1).sum(axis=2) * self.deflator)


BookValue = Callable[[list[Dated], int, Any], Array]
"""From each sub-book's paths, a date and some rows, to the whole book's value on those rows."""


@dataclass(frozen=True, eq=False)
class Truth:
    """Test paths, and by date: some of their rows, the true values, and the variance of those."""

    paths: list[Dated]
    by_date: list[tuple[Any, Array, float]]
    tail: dict[str, Any] = field(default_factory=dict)


class StateBook(ABC):
    unit = "% of V_0"

    @abstractmethod
    def sample(self, n: int, seed: int) -> list[Dated]:
        """n paths of each sub-book, on the same shocks."""

    @abstractmethod
    def truth(self, n: int, seed: int) -> Truth:
        """The true values on up to n fresh paths."""

    def scale(self, truth: Truth, t: int) -> float:
        """The size of `unit` at a date."""
        return abs(float(truth.by_date[0][1].mean())) / 100

    def risk_errors(self, value: BookValue, truth: Truth) -> dict[str, float]:
        """The errors in % of the figures that the book's holder would report."""
        return {}


def exact(paths: list[Dated], values: list[Array]) -> Truth:
    return Truth(paths, [(slice(None), by_path, 0.0) for by_path in values])
