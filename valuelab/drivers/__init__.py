"""Laws of the shocks X = (X_1, ..., X_T), whose steps are independent."""

from valuelab.drivers.base import Driver
from valuelab.drivers.gaussian import Gaussian

__all__ = ["Driver", "Gaussian"]
