"""A book under a model: prices, exposure, risk and Greeks."""

from valuelab.valuation.book import value_book
from valuelab.valuation.estimate import Estimate
from valuelab.valuation.exposure import Collateral, Exposure
from valuelab.valuation.greeks import Greeks
from valuelab.valuation.historical import HistoricalShortfall
from valuelab.valuation.horizon import BookRisk
from valuelab.valuation.price import TradePrice
from valuelab.valuation.result import Valuation
from valuelab.valuation.what_if import WhatIf

__all__ = [
    "BookRisk",
    "Collateral",
    "Estimate",
    "Exposure",
    "Greeks",
    "HistoricalShortfall",
    "TradePrice",
    "Valuation",
    "WhatIf",
    "value_book",
]
