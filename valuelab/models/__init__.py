"""Market models: they turn a driver's shocks into prices."""

from valuelab.models.base import MarkovModel, Model
from valuelab.models.black_scholes import BlackScholes
from valuelab.models.local_volatility import LocalVolatility
from valuelab.models.merton import Merton

__all__ = ["BlackScholes", "LocalVolatility", "MarkovModel", "Merton", "Model"]
