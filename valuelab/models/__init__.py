"""Pricing models, which turn a driver's shocks into prices, and the markets of an investor."""

from valuelab.models.base import MarkovModel, Model
from valuelab.models.black_scholes import BlackScholes
from valuelab.models.local_volatility import LocalVolatility
from valuelab.models.lognormal import LognormalMarket, MertonMarket
from valuelab.models.markets import Market
from valuelab.models.merton import Merton
from valuelab.models.resampled import HistoricalMarket, MixedMarket
from valuelab.models.var import VARMarket

__all__ = [
    "BlackScholes",
    "HistoricalMarket",
    "LocalVolatility",
    "LognormalMarket",
    "Market",
    "MarkovModel",
    "Merton",
    "MertonMarket",
    "MixedMarket",
    "Model",
    "VARMarket",
]
