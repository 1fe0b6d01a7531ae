"""The value process of kernel ridge regression.

Equation numbers in this package are those of Boudabsa and Filipović, "Machine learning with kernels
for portfolio valuation and risk management".
"""

from valuelab.value.kernel.estimator import KernelValue

__all__ = ["KernelValue"]
