"""Boudabsa and Filipović, "Machine learning with kernels for portfolio valuation and risk
management". Equation numbers in this package are that paper's.
"""

from valuelab.value.kernel.estimator import KernelValue

__all__ = ["KernelValue"]
