"""The sample error of kernel and least-squares fits: its normal limit, its bound, and the sampling
measure that is best for the kernel's part in that bound.

The sample error is the fit less f_lambda, the fit that infinitely many paths would give with the same
kernel and ridge. It leaves out the approximation error, f_lambda less the cash flow f.

Equation numbers in this package are those of Boudabsa and Filipović, "Machine learning with kernels
for portfolio valuation and risk management".
"""

from valuelab.value.sample_error.bands import ConfidenceBand, SampleError
from valuelab.value.sample_error.bounds import ErrorBound, sample_error_bound
from valuelab.value.sample_error.sampling import OptimalSampling

__all__ = ["ConfidenceBand", "ErrorBound", "OptimalSampling", "SampleError", "sample_error_bound"]
