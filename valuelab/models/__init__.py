"""Market models: they turn a driver's shocks into prices."""

from valuelab.models.base import Model
from valuelab.models.black_scholes import BlackScholes

__all__ = ["BlackScholes", "Model"]
