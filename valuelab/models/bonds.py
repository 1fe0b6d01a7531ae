"""Sums of many zero-coupon bonds on each path, as a netting set of swaps needs them."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel

from valuelab.checks import Array
from valuelab.core.exponential import bond_sum
from valuelab.models.equity.base import EquityModel
from valuelab.models.paths import Paths
from valuelab.models.rates.black_scholes_hull_white import BlackScholesHullWhite
from valuelab.models.rates.hull_white import HullWhite
from valuelab.subclasses import overridden


def sum_of_bonds(
    paths: Paths, date: int, maturities: Array, amounts: Array, bought: NDArray[np.intp]
) -> Array:
    """The worth at a date of the paths of `amounts`, each put into a bond of its maturity.

    Where `bought` is a date of the paths, the amount was invested then. Where it is -1, it is the bond's
    face value.
    """
    model, now, invested = paths.model, float(paths.times[date]), bought >= 0
    starts = np.where(invested, paths.times[bought], maturities)
    if isinstance(model, EquityModel) and not overridden(model, EquityModel, ["bond"]):
        growth = np.where(invested, model._discount(starts), model._discount(maturities))
        return np.full(len(paths), amounts @ growth / model._discount(now))
    if type(model) is HullWhite or type(model) is BlackScholesHullWhite:
        rates = model if isinstance(model, HullWhite) else model.rates
        factor = paths.states[:, :, -2]
        level, duration = log_bonds(rates, now, maturities)
        first_level, first_duration = log_bonds(rates, starts, maturities)
        terms = np.column_stack([amounts, level - first_level, duration, first_duration])
        dates = sorted({date, *bought[invested].tolist()})
        factors = np.array([factor[:, k] for k in dates])
        rows = np.searchsorted(dates, bought).astype(np.int64)
        return bond_sum(factors[-1], factors, rows, terms)
    total = np.zeros(len(paths))
    for amount, start, maturity, is_invested in zip(
        amounts, starts, maturities, invested, strict=True
    ):
        cost = paths.bond(start, maturity) if is_invested else 1.0
        total += amount * paths.bond(now, maturity) / cost
    return total


def log_bonds(model: HullWhite, times: Array | float, maturities: Array) -> tuple[Array, Array]:
    """`HullWhite.bond` for many dates at once: its log is the first less the second times the factor."""

    def duration(length: Array | float) -> Array:
        return np.asarray(length * exprel(-model.mean_reversion * length))

    slope = duration(maturities - times)
    shift = model.volatility**2 * (duration(times) ** 2 / 2 + slope * duration(2 * times) / 4)
    return model.curve._integral(times) - model.curve._integral(maturities) - slope * shift, slope
