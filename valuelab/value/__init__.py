"""Value processes V_t = E[f(X) | X_1, ..., X_t]: estimators, and benchmarks to hold them to."""

from valuelab.value.base import ValueEstimator
from valuelab.value.exact import exact_value
from valuelab.value.kernel import KernelValue
from valuelab.value.nested import NestedValue, nested_value
from valuelab.value.trees import TreeValue

__all__ = [
    "KernelValue",
    "NestedValue",
    "TreeValue",
    "ValueEstimator",
    "exact_value",
    "nested_value",
]
