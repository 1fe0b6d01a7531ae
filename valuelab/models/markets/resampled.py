"""Markets that draw each step from a history, or from one of several other markets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, Seed, check_count, check_finite, check_weights, make_rng
from valuelab.errors import InputError
from valuelab.models.markets.base import MAX_ASSETS, Market
from valuelab.models.parameters import correlation_matrix, per_asset, read_only


@dataclass(frozen=True, init=False, eq=False)
class HistoricalMarket(Market):
    """Returns resampled from your own history, whole rows at a time and with replacement.

    Parameters
    ----------
    returns : (periods, assets) simple returns, such as 0.02 for a gain of 2%.
    rate, horizon, n_steps : as in `LognormalMarket`.
    periods_per_year : 12 for monthly returns. A step compounds as many independent rows as it has
        periods. By default each row is one step.

    >>> market = HistoricalMarket([0.3, -0.1], rate=0.0, horizon=2, n_steps=1, periods_per_year=1)
    >>> market.mean.round(4)
    array([0.21])
    """

    returns: Array
    rate: float
    horizon: float
    n_steps: int
    periods_per_year: int | None

    def __init__(
        self,
        returns: ArrayLike,
        rate: float,
        horizon: float,
        n_steps: int,
        periods_per_year: int | None = None,
    ) -> None:
        self._set_calendar(rate, horizon, n_steps)
        table = np.array(check_finite("returns", returns))
        table = table[:, None] if table.ndim == 1 else table
        if table.ndim != 2 or len(table) < 2 or not 1 <= table.shape[1] <= MAX_ASSETS:
            raise InputError(
                f"returns must be (periods, assets), with at least 2 periods and 1 to {MAX_ASSETS} "
                f"assets, got shape {table.shape}"
            )
        if table.min() < -1 or np.median(table, axis=0).max() > 0.75:
            raise InputError(
                "returns must be simple returns such as 0.02, and not prices, gross returns or "
                f"percentages; they range from {table.min():g} to {table.max():g}"
            )
        if periods_per_year is not None:
            periods_per_year = check_count("periods_per_year", periods_per_year, at_most=366)
            if abs((count := periods_per_year * self.step) / max(round(count), 1) - 1) > 1e-9:
                raise InputError(
                    f"a step must be a whole number of periods, but horizon / n_steps is {count:.4g} "
                    f"periods at {periods_per_year} a year"
                )
        vars(self).update(returns=read_only(table), periods_per_year=periods_per_year)

    @property
    def drift(self) -> Array:
        """As in `LognormalMarket`."""
        return np.asarray(np.log(self.gross_moments[0]) / self.step)

    @cached_property
    def volatility(self) -> Array:
        """The yearly deviation of the log-returns."""
        return np.asarray(self._logs.std(axis=0) * (self._periods / self.step) ** 0.5)

    @cached_property
    def correlation(self) -> Array:
        """That of the log-returns."""
        return np.atleast_2d(np.corrcoef(self._logs.T))

    def adjusted(
        self, drift: ArrayLike, volatility: ArrayLike, correlation: ArrayLike
    ) -> "HistoricalMarket":
        """The history, with its log-returns mapped linearly so as to have these parameters."""
        n, period = self.n_assets, self.step / self._periods
        standard = (self._logs - self._logs.mean(axis=0)) / self._logs.std(axis=0)
        wanted = _power(correlation_matrix("correlation", correlation, n), 0.5)
        scale = per_asset("volatility", volatility, n, at_least=0) * period**0.5
        gross = np.exp(standard @ _power(self.correlation, -0.5) @ wanted * scale)
        gross *= np.exp(per_asset("drift", drift, n) * period) / gross.mean(axis=0)
        calendar = self.rate, self.horizon, self.n_steps
        return HistoricalMarket(gross - 1, *calendar, self.periods_per_year)

    def sample(self, n: int, rng: Seed = None) -> Array:
        rng, rows = make_rng(rng), 1 + self.returns
        gross = np.ones((check_count("n", n), self.n_assets))
        for _ in range(self._periods):
            gross *= rows.take(rng.integers(len(rows), size=len(gross)), axis=0)
        return gross - self.riskless

    @cached_property
    def gross_moments(self) -> tuple[Array, Array]:
        rows = 1 + self.returns
        return rows.mean(axis=0) ** self._periods, (rows.T @ rows / len(rows)) ** self._periods

    def extremes(self, probability: float) -> Array:
        ordered = np.sort(1 + self.returns, axis=0)
        beyond = int(probability / self._periods * len(ordered))
        return np.asarray(ordered[[beyond, -1 - beyond]] ** self._periods - self.riskless)

    @property
    def _periods(self) -> int:
        return round(self.periods_per_year * self.step) if self.periods_per_year else 1

    @cached_property
    def _logs(self) -> Array:
        if self.returns.min() == -1:
            raise InputError("a history with a total loss, a return of -1, has no volatility")
        return np.log1p(self.returns)


@dataclass(frozen=True, init=False, eq=False)
class MixedMarket(Market):
    """Each step is drawn from one of several markets, which is chosen anew with these weights."""

    markets: tuple[Market, ...]
    weights: Array

    def __init__(self, markets: Sequence[Market], weights: ArrayLike | None = None) -> None:
        listed = tuple(markets) if isinstance(markets, Sequence) else ()
        if not listed or not all(isinstance(own, Market) for own in listed):
            raise InputError(f"markets must be a list of one or more markets, got {markets!r}")
        if len(kinds := {(x.rate, x.horizon, x.n_steps, x.n_assets) for x in listed}) > 1:
            raise InputError(
                f"markets must agree in rate, horizon, n_steps and assets, got {sorted(kinds)}"
            )
        self._set_calendar(*kinds.pop()[:3])
        shares = check_weights(weights, len(listed))
        vars(self).update(markets=listed, weights=read_only(shares / shares.sum()))

    def sample(self, n: int, rng: Seed = None) -> Array:
        rng = make_rng(rng)
        counts = rng.multinomial(check_count("n", n), self.weights)
        parts = [own.sample(k, rng) for own, k in zip(self.markets, counts, strict=True) if k]
        return np.vstack(parts).take(rng.permutation(counts.sum()), axis=0)

    @cached_property
    def gross_moments(self) -> tuple[Array, Array]:
        first, second = zip(*(own.gross_moments for own in self.markets), strict=True)
        return np.tensordot(self.weights, first, 1), np.tensordot(self.weights, second, 1)

    def extremes(self, probability: float) -> Array:
        each = np.array([own.extremes(probability) for own in self.markets])
        return np.array([each[:, 0].min(axis=0), each[:, 1].max(axis=0)])


def _power(matrix: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.maximum(values, 1e-14) ** exponent @ vectors.T)
