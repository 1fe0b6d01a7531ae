"""Markets that draw each step from a history, or from one of several other markets."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from valuelab import units
from valuelab.checks import Array, Seed, check_count, check_finite, check_weights, make_rng
from valuelab.errors import InputError, unknown_name
from valuelab.labels import check_names, column_labels, column_order, take_columns, with_amounts
from valuelab.models.markets.assets import for_assets
from valuelab.models.markets.base import MAX_ASSETS, Market
from valuelab.models.markets.history import HOLDS, History, Rows, history_of
from valuelab.models.markets.lognormal import LognormalMarket
from valuelab.models.parameters import correlation_matrix, per_asset, read_only


@dataclass(frozen=True, init=False, eq=False)
class HistoricalMarket(Market):
    """An investor's market that resamples a history of returns, whole rows with replacement.

    Parameters
    ----------
    returns : array_like of shape (periods, assets) or (periods,)
        Simple returns, such as 0.02 for a gain of 2%, for at least two periods; or what `holds` says.
        A DataFrame's columns name the assets, and dates in its index order the rows.
    rate : float
        The yearly riskless rate, continuously compounded.
    horizon : float
        The investment horizon in years, at most 200.
    n_steps : int
        The number of equal steps. The investor trades at the start of each.
    periods_per_year : int, optional
        12 for monthly returns. A step compounds as many independent rows as it has periods, which
        must be a whole number. By default each row is one step.
    holds : {"returns", "percent", "gross_returns", "log_returns", "prices"}, optional
        What `returns` holds: 0.02, 2, 1.02, 0.0198, or the prices themselves, oldest first. By default
        simple returns are assumed, and doubted sooner than if you state them.
    names : list of str, optional
        The assets' names, by default a DataFrame's columns. Labelled arguments are matched to them.

    Raises
    ------
    InputError
        If the numbers look like something else, have dates of another frequency, or include codes for
        missing values, summary rows or copies. Within `valuelab.units.insist`, most of these only warn.

    Examples
    --------
    >>> market = HistoricalMarket([0.3, -0.1], rate=0.0, horizon=2, n_steps=1, periods_per_year=1)
    >>> market.mean.round(4)
    array([0.21])
    """

    returns: Array
    rate: float
    horizon: float
    n_steps: int
    periods_per_year: int | None
    names: tuple[str, ...] | None

    def __init__(
        self,
        returns: ArrayLike | History,
        rate: float,
        horizon: float,
        n_steps: int,
        periods_per_year: int | None = None,
        *,
        holds: str | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        self._set_calendar(rate, horizon, n_steps)
        if periods_per_year is not None:
            periods_per_year = check_count("periods_per_year", periods_per_year, at_most=366)
            if abs((count := periods_per_year * self.step) / max(round(count), 1) - 1) > 1e-9:
                raise InputError(
                    f"a step must be a whole number of periods, but horizon / n_steps is {count:.4g} "
                    f"periods at {periods_per_year} a year"
                )
        labels = None if isinstance(returns, History) else column_labels(returns)
        names = labels if names is None else names
        names = None if names is None else check_names("names", names)
        if not isinstance(returns, History):
            order = column_order("returns", labels, names) if labels and names else None
            per_year = periods_per_year or 1 / self.step
            returns = _checked_history(returns, order, names, holds, per_year)
        if (n_assets := returns.returns.values.shape[1]) > MAX_ASSETS:
            raise InputError(f"returns may have at most {MAX_ASSETS} assets, got {n_assets}")
        vars(self).update(
            returns=read_only(returns.returns.values),
            periods_per_year=periods_per_year,
            names=names,
        )

    @property
    def drift(self) -> Array:
        """The logarithm of each asset's mean gross return over a year, of shape (assets,)."""
        return np.asarray(np.log(self.gross_moments[0]) / self.step)

    @cached_property
    def volatility(self) -> Array:
        """The yearly standard deviation of each asset's log-returns, of shape (assets,)."""
        return np.asarray(self._logs.std(axis=0) * (self._periods / self.step) ** 0.5)

    @cached_property
    def correlation(self) -> Array:
        """The correlation matrix of the log-returns, of shape (assets, assets)."""
        return np.atleast_2d(np.corrcoef(self._logs.T))

    def adjusted(
        self, drift: ArrayLike, volatility: ArrayLike, correlation: ArrayLike
    ) -> "HistoricalMarket":
        """Shift, scale and mix the log-returns to give another drift, volatility and correlation.

        Parameters
        ----------
        drift, volatility : float or array_like of shape (assets,)
            The new yearly drift and volatility, as in `LognormalMarket`. Labels are matched to `names`.
        correlation : float or array_like of shape (assets, assets)
            The new correlation: one number for all pairs, or a matrix.

        Returns
        -------
        HistoricalMarket
            A market with the transformed history, and the same rate and steps.
        """
        n, period, names = self.n_assets, self.step / self._periods, self.names
        given = {"drift": drift, "volatility": volatility, "correlation": correlation}
        drift, volatility, correlation = for_assets(given, names).values()
        standard = (self._logs - self._logs.mean(axis=0)) / self._logs.std(axis=0)
        target_root = _matrix_power(correlation_matrix("correlation", correlation, n), 0.5)
        scale = per_asset("volatility", volatility, n, at_least=0) * period**0.5
        gross = np.exp(standard @ _matrix_power(self.correlation, -0.5) @ target_root * scale)
        gross *= np.exp(per_asset("drift", drift, n) * period) / gross.mean(axis=0)
        calendar = self.rate, self.horizon, self.n_steps
        history = History(Rows(gross - 1, (), ()), [])
        with units.already_checked():
            return HistoricalMarket(history, *calendar, self.periods_per_year, names=names)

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
    """An investor's market that draws each step from one of several markets, chosen anew each time.

    Parameters
    ----------
    markets : list of Market
        The components. They must agree in `rate`, `horizon`, `n_steps` and the number of assets.
        Those with named assets are put in the order of the first. Given as a dict, they
        are matched to labelled `weights`.
    weights : array_like of shape (len(markets),), optional
        Their probabilities, which must be positive and are scaled to sum to 1. By default equal.

    Examples
    --------
    >>> from valuelab.models import LognormalMarket
    >>> calm = LognormalMarket(rate=0.0, drift=0.08, volatility=0.1, horizon=5, n_steps=5)
    >>> crisis = LognormalMarket(rate=0.0, drift=-0.2, volatility=0.4, horizon=5, n_steps=5)
    >>> MixedMarket([calm, crisis], weights=[0.9, 0.1]).mean.round(4)
    array([0.0568])
    """

    markets: tuple[Market, ...]
    weights: Array

    def __init__(self, markets: Sequence[Market], weights: ArrayLike | None = None) -> None:
        members, weights = with_amounts("weights", weights, "markets", markets)
        listed = tuple(members) if isinstance(members, Sequence) else ()
        if not listed or not all(isinstance(market, Market) for market in listed):
            raise InputError(f"markets must be a list of one or more markets, got {markets!r}")
        if len(kinds := {(x.rate, x.horizon, x.n_steps, x.n_assets) for x in listed}) > 1:
            raise InputError(
                f"markets must agree in rate, horizon, n_steps and assets, got {sorted(kinds)}"
            )
        with units.already_checked():
            self._set_calendar(*kinds.pop()[:3])
        named = next(filter(asset_names, listed), listed[0])
        listed = tuple(in_order_of("each market", market, named) for market in listed)
        shares = check_weights(weights, len(listed))
        vars(self).update(markets=listed, weights=read_only(shares / shares.sum()))

    def sample(self, n: int, rng: Seed = None) -> Array:
        rng = make_rng(rng)
        counts = rng.multinomial(check_count("n", n), self.weights)
        parts = [market.sample(k, rng) for market, k in zip(self.markets, counts, strict=True) if k]
        return np.vstack(parts).take(rng.permutation(counts.sum()), axis=0)

    @cached_property
    def gross_moments(self) -> tuple[Array, Array]:
        first, second = zip(*(market.gross_moments for market in self.markets), strict=True)
        return np.tensordot(self.weights, first, 1), np.tensordot(self.weights, second, 1)

    def extremes(self, probability: float) -> Array:
        bounds = np.array([market.extremes(probability) for market in self.markets])
        return np.array([bounds[:, 0].min(axis=0), bounds[:, 1].max(axis=0)])


def in_order_of(name: str, market: Market, other: Market) -> Market:
    """The market with its assets in the order of the other's, if both have names."""
    names = asset_names(other)
    if names is None or (own := asset_names(market)) in (None, names):
        return market
    if isinstance(market, MixedMarket):
        return MixedMarket([in_order_of(name, x, other) for x in market.markets], market.weights)
    if isinstance(market, LognormalMarket) and own:
        return market._with_assets(column_order(name, own, names), names)
    assert isinstance(market, HistoricalMarket) and own  # noqa: PT018
    history = History(Rows(market.returns[:, column_order(name, own, names)], (), ()), [])
    calendar = market.rate, market.horizon, market.n_steps, market.periods_per_year
    with units.already_checked():
        return HistoricalMarket(history, *calendar, names=names)


def asset_names(market: Market) -> tuple[str, ...] | None:
    """The names of a market's assets, if it has any."""
    if isinstance(market, MixedMarket):
        return next(filter(None, map(asset_names, market.markets)), None)
    return market.names if isinstance(market, HistoricalMarket | LognormalMarket) else None


def _checked_history(
    returns: ArrayLike,
    order: list[int] | None,
    names: Sequence[str] | None,
    holds: str | None,
    per_year: float,
) -> History:
    if holds is not None and holds not in HOLDS:
        raise InputError(unknown_name("holds", str(holds), HOLDS))
    table = np.array(check_finite("returns", take_columns(returns, order)))
    table = table[:, None] if table.ndim == 1 else table
    if table.ndim != 2 or len(table) < 2 or not 1 <= table.shape[1] <= MAX_ASSETS:
        raise InputError(
            f"returns must be (periods, assets), with at least 2 periods and 1 to {MAX_ASSETS} "
            f"assets, got shape {table.shape}"
        )
    if names and len(names) != table.shape[1]:
        raise InputError(f"names must be {table.shape[1]}, one an asset, got {len(names)}")
    history = history_of(Rows.of(table, names, returns), holds, per_year)
    for note in () if units.is_insisted() else history.notes:
        warnings.warn(note, stacklevel=3)
    return history


def _matrix_power(matrix: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.maximum(values, 1e-14) ** exponent @ vectors.T)
