"""A history of returns or prices: what it holds, and whether it looks like that."""

from valuelab.models.markets.history.returns import HOLDS, History, history_of
from valuelab.models.markets.history.rows import Rows

__all__ = ["HOLDS", "History", "Rows", "history_of"]
