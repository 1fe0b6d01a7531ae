"""Laws of the shocks X = (X_1, ..., X_T), whose steps are independent."""

from valuelab.drivers.base import Driver
from valuelab.drivers.copulas import Clayton, Frank, Gumbel
from valuelab.drivers.gaussian import Gaussian
from valuelab.drivers.inputs import WithInputs
from valuelab.drivers.marginals import Marginals

__all__ = ["Clayton", "Driver", "Frank", "Gaussian", "Gumbel", "Marginals", "WithInputs"]
