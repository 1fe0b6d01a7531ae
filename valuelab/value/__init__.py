"""Value processes V_t = E[f(X) | X_1, ..., X_t]: estimators, and benchmarks to hold them to."""

from valuelab.value.base import ValueEstimator
from valuelab.value.exact import exact_value
from valuelab.value.features import FeatureValue, PolynomialValue
from valuelab.value.horizon import HorizonRisk, horizon_risk
from valuelab.value.kernel import KernelValue
from valuelab.value.nested import NestedValue, nested_value
from valuelab.value.regress_now import RegressNow
from valuelab.value.trees import TreeValue

__all__ = [
    "FeatureValue",
    "HorizonRisk",
    "KernelValue",
    "NestedValue",
    "PolynomialValue",
    "RegressNow",
    "TreeValue",
    "ValueEstimator",
    "exact_value",
    "horizon_risk",
    "nested_value",
]
