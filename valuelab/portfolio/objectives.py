"""What each kind of mean-variance investor carries back in time, and how she chooses by it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from valuelab.checks import Array
from valuelab.core.decisions import aim, trade_off
from valuelab.core.menu import Menu
from valuelab.portfolio.account import Account
from valuelab.regression.bundling import Labels


@dataclass(frozen=True, eq=False)
class Objective(ABC):
    """At each date, the least Var + weight (E - origin)^2 - 2 tolerance E, of min(W_T, cap).

    A date's `fits` have a row for each bundle, with quadratics of the next values in wealth.
    """

    account: Account
    menu: Menu
    origin: float
    cap: float

    weight: ClassVar[float]

    @abstractmethod
    def tolerances(self, t: int, wealth: Array) -> Array:
        """1 / (2 lambda) for each wealth."""

    @abstractmethod
    def terminal(self, wealth: Array) -> Array:
        """The values at date T, (values, n)."""

    @abstractmethod
    def myopic(self, t: int) -> Array:
        """The fits of the multi-stage strategy, which expects to take no more risk after this step."""

    @abstractmethod
    def fits(self, t: int, centres: Array, coefficients: Array) -> Array:
        """The fits from `local_quadratics`. A bundle that shows no curvature gets the myopic one."""

    @abstractmethod
    def decide(
        self, t: int, wealth: Array, safe: Array, labels: Labels, fits: Array
    ) -> tuple[Array, Array]:
        """The amounts in the risky assets, (n, assets), and the values at date t."""

    @abstractmethod
    def possible(self, t: int, wealth: Array, values: Array) -> Array:
        """The values, cut back where a quadratic has run beyond what they can be."""


@dataclass(frozen=True, eq=False)
class Aim(Objective):
    """The least E[(W_T - target)^2]: equation (4.3) of Cong's thesis.

    The target is `origin`, and `decay` is the factor l of Lemma 4.3.4.
    """

    decay: float

    weight = 1.0

    def tolerances(self, t: int, wealth: Array) -> Array:
        return np.zeros(len(wealth))

    def terminal(self, wealth: Array) -> Array:
        return (wealth[None] - self.origin) ** 2

    def myopic(self, t: int) -> Array:
        needed = self.account.needed(t + 1, self.origin)
        return np.array([[needed, 0.0, 0.0, self.account.growth[t + 1] ** 2, needed]])

    def fits(self, t: int, centres: Array, coefficients: Array) -> Array:
        level, slope, curvature = coefficients[:, 0].T
        # Constraints only add to the unconstrained curvature, so a lower one is the fit's error
        left = len(self.account.payments) - t - 1
        least = max(self.decay**left * self.account.growth[t + 1] ** 2, 1e-100)
        needed = self.account.needed(t + 1, self.origin)
        slope = np.where(curvature == 0, 2 * least * (centres - needed), slope)
        curvature = np.where(curvature == 0, least, curvature)
        lowest = centres - slope / (2 * np.maximum(curvature, least))
        # Nor do they give a reason to aim beyond the target
        lowest = np.where(centres < needed, np.minimum(lowest, needed), needed)
        return np.column_stack([centres, level, slope, curvature, lowest])

    def decide(
        self, t: int, wealth: Array, safe: Array, labels: Labels, fits: Array
    ) -> tuple[Array, Array]:
        amounts, values = np.empty((len(wealth), self.menu.n_assets)), np.empty((1, len(wealth)))
        aim(self.menu, wealth, safe, labels, fits, amounts, values)
        return amounts, values

    def possible(self, t: int, wealth: Array, values: Array) -> Array:
        """No less than with no constraints: equation (4.9)."""
        factor = self.decay ** (len(self.account.payments) - t) * self.account.growth[t] ** 2
        least: Array = factor * (wealth - self.account.needed(t, self.origin)) ** 2
        return np.maximum(values, least)


@dataclass(frozen=True, eq=False)
class TradeOff(Objective):
    """The most E - lambda Var of min(W_T, cap), at each date: Definitions 5.2.1 and 5.3.6.

    The values are U and V of (5.16), for wealth less `origin` so as to keep their digits. `tolerance`
    is 1 / (2 lambda), and is for a unit of wealth if `by_wealth`.
    """

    tolerance: float
    by_wealth: bool

    weight = 0.0

    def tolerances(self, t: int, wealth: Array) -> Array:
        wanting = wealth < self.account.needed(t, self.cap)  # (5.10)
        return np.where(wanting, self.tolerance * (wealth.clip(0) if self.by_wealth else 1.0), 0.0)

    def terminal(self, wealth: Array) -> Array:
        counted = np.minimum(wealth, self.cap) - self.origin
        return np.array([counted, counted**2])

    def myopic(self, t: int) -> Array:
        growth = self.account.growth[t + 1]
        return np.array([[self.account.needed(t + 1, self.origin), 0, growth, 0, 0, 0, growth**2]])

    def fits(self, t: int, centres: Array, coefficients: Array) -> Array:
        fits = np.column_stack([centres, coefficients.reshape(-1, 6)])
        if (flat := ~fits[:, [2, 3, 5, 6]].any(axis=1)).any():
            growth = self.account.growth[t + 1]
            fits[flat, 2], fits[flat, 6] = growth, growth**2
            fits[flat, 5] = 2 * growth * fits[flat, 1]
        return fits

    def decide(
        self, t: int, wealth: Array, safe: Array, labels: Labels, fits: Array
    ) -> tuple[Array, Array]:
        tolerance, growth = self.tolerances(t, wealth), self.account.growth[t + 1]
        amounts, values = np.empty((len(wealth), self.menu.n_assets)), np.empty((2, len(wealth)))
        trade_off(self.menu, wealth, safe, labels, fits, tolerance, growth, amounts, values)
        if (content := wealth >= self.account.needed(t, self.cap)).any():
            values[:, content & ~amounts.any(axis=1)] = self.terminal(np.array([self.cap]))
        return amounts, values

    def possible(self, t: int, wealth: Array, values: Array) -> Array:
        """A mean of at most the cap, and a variance of at least 0."""
        mean = np.minimum(values[0], self.cap - self.origin)
        return np.array([mean, mean**2 + np.maximum(values[1] - values[0] ** 2, 0.0)])
