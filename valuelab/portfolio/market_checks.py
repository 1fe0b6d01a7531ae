"""Checks that a market can be solved for, or that a policy can be followed in it."""

from typing import Any

import numpy as np

from valuelab.errors import InputError
from valuelab.labels import by_position, in_order, labels_of, square_by_label
from valuelab.models import Market
from valuelab.models.markets import Calendar
from valuelab.models.markets.resampled import asset_names, in_order_of


def check_market(market: object) -> Market:
    """Return a market in which the least variance for a mean is at one position."""
    if not isinstance(market, Market):
        raise InputError(
            "market must have independent steps, as LognormalMarket, MertonMarket and "
            f"HistoricalMarket do, got {type(market).__name__}"
        )
    variance = np.diag(market.covariance)
    if variance.min() <= 1e-14:
        raise InputError(
            f"the market's covariance is singular: asset {variance.argmin()} has no volatility"
        )
    values, vectors = np.linalg.eigh(market.covariance / np.sqrt(np.outer(variance, variance)))
    if values[0] < 1e-9:
        involved = np.flatnonzero(np.abs(vectors[:, 0]) > 1e-4).tolist()
        raise InputError(
            f"the market's covariance is singular: a mix of the assets {involved} has no risk; drop "
            "one of them, or give a longer history"
        )
    return market


def check_alike(name: str, market: object, solved: Market) -> Market:
    """Return a market on whose paths a policy for `solved` can be followed, its assets in that order."""
    if not isinstance(market, Market):
        raise InputError(f"{name} must be a market such as LognormalMarket, got {market!r}")
    check_dates(name, market, solved)
    if market.n_assets != solved.n_assets:
        raise InputError(f"{name} must have {solved.n_assets} risky assets, got {market.n_assets}")
    return in_order_of(name, market, solved)


def by_asset(name: str, values: Any, market: Market | None = None) -> list[Any]:
    """Vectors or matrices with their labels matched to the market's assets, and to each other.

    With no market, they are matched to each other alone.
    """
    labelled = [value for value in values if labels_of(value)]
    if not labelled:
        return list(values)
    if market is None or (names := asset_names(market)) is None:
        names = tuple(labels_of(labelled[0]) or ())
        if market is not None:
            by_position(name, labelled[0])
    return [in_order(name, square_by_label(name, value), names, "asset") for value in values]


def check_dates(name: str, market: Calendar, solved: Calendar) -> None:
    """Refuse a market whose dates are not those that were solved for."""
    if market.n_steps != solved.n_steps or not np.isclose(market.horizon, solved.horizon):
        raise InputError(
            f"{name} must have {solved.n_steps} steps over {solved.horizon:g} years, got "
            f"{market.n_steps} over {market.horizon:g}"
        )
