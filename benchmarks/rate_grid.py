"""Exposure profiles under Hull-White on a flat curve, from a fine grid and with none of valuelab."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class RateGrid:
    """A payer swap whose periods are the steps between `times`, in years, the first of which is 0."""

    rate: float
    mean_reversion: float
    volatility: float
    times: tuple[float, ...]
    n_nodes: int = 1201

    @property
    def factors(self) -> np.ndarray:
        deviation = self.volatility * self._duration(2 * self.times[-1]) ** 0.5 / 2**0.5
        return np.asarray(np.linspace(-7, 7, self.n_nodes) * deviation)

    def swap(self, k: int, first: int, fixed_rate: float) -> np.ndarray:
        """At date k and on each node, one unit of the periods from date `first` on."""
        first, times = max(first, k), np.array(self.times)
        bonds = np.array([self._bond(times[k], maturity) for maturity in times[first:]])
        return np.asarray(bonds[0] - bonds[-1] - fixed_rate * np.diff(times[first:]) @ bonds[1:])

    def swap_profile(self, fixed_rate: float) -> np.ndarray:
        """The discounted expected exposure at each date of the swap that starts today."""
        prices, profile = np.eye(self.n_nodes)[self.n_nodes // 2], []
        for k in range(len(self.times)):
            prices = prices @ self._step(k - 1) if k else prices
            profile.append(prices @ self.swap(k, 0, fixed_rate).clip(min=0))
        return np.array(profile)

    def bermudan_profile(self, fixed_rate: float, exercise: list[int]) -> np.ndarray:
        """The same for the right to enter the remaining periods on those dates, from its price on."""
        n_dates = len(self.times)
        held, used = np.zeros((2, n_dates, self.n_nodes))
        for k in range(max(exercise), -1, -1):
            if k in exercise:
                gain = self.swap(k, k, fixed_rate) - held[k]
                # The share of each node's cell that lies beyond the boundary
                used[k] = np.clip(0.5 + gain / (np.abs(np.gradient(gain)) + 1e-300), 0, 1)
            if k:
                value = held[k] + (gain.clip(min=0) if k in exercise else 0)
                held[k - 1] = self._step(k - 1) @ value
        waiting, entered, profile = (
            np.eye(self.n_nodes)[self.n_nodes // 2],
            np.zeros(self.n_nodes),
            [],
        )
        for k in range(n_dates):
            if k:
                waiting, entered = np.array([waiting, entered]) @ self._step(k - 1)
            waiting, entered = waiting * (1 - used[k]), entered + waiting * used[k]
            profile.append(waiting @ held[k] + entered @ self.swap(k, k, fixed_rate).clip(min=0))
        return np.array(profile)

    def _step(self, k: int) -> np.ndarray:
        """On each node at date k, the price of 1 paid on each node of the next date."""
        length, x = self.times[k + 1] - self.times[k], self.factors
        mean = (
            x * np.exp(-self.mean_reversion * length)
            - (self.volatility * self._duration(length)) ** 2 / 2
        )
        density = np.exp(
            -((x - mean[:, None]) ** 2) / (self.volatility**2 * self._duration(2 * length))
        )
        return np.asarray(
            density * (self._bond(*self.times[k : k + 2]) / density.sum(axis=1))[:, None]
        )

    def _bond(self, time: float, maturity: float) -> np.ndarray:
        slope = self._duration(maturity - time)
        convexity = slope * self._duration(time) ** 2 / 2 + slope**2 * self._duration(2 * time) / 4
        level = -self.rate * (maturity - time) - self.volatility**2 * convexity
        return np.asarray(np.exp(level - slope * self.factors))

    def _duration(self, length: float) -> float:
        return float(-np.expm1(-self.mean_reversion * length) / self.mean_reversion)
