"""A book under a model: each trade's price today, and its value at later dates."""

from valuelab.valuation.book import Valuation, value_book
from valuelab.valuation.price import TradePrice

__all__ = ["TradePrice", "Valuation", "value_book"]
