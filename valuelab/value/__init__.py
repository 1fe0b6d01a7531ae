"""Value processes V_t = E[f(X) | X_1, ..., X_t]: estimators, and benchmarks to hold them to."""

from valuelab.value.auto import AutoValue
from valuelab.value.base import ValueEstimator
from valuelab.value.exact import exact_value
from valuelab.value.features import FeatureValue, PolynomialValue
from valuelab.value.figures import ErrorReport
from valuelab.value.hedging import hedge_gains, hedge_ratios, sensitivities
from valuelab.value.horizon import HorizonRisk, horizon_risk
from valuelab.value.intervals import Interval
from valuelab.value.kernel import KernelValue
from valuelab.value.nested import NestedValue, nested_value
from valuelab.value.network import NetworkValue
from valuelab.value.regress_now import RegressNow
from valuelab.value.report import error_report
from valuelab.value.sample_error import (
    ConfidenceBand,
    ErrorBound,
    OptimalSampling,
    SampleError,
    sample_error_bound,
)
from valuelab.value.state import StateReport, StateValue
from valuelab.value.trees import TreeValue

__all__ = [
    "AutoValue",
    "ConfidenceBand",
    "ErrorBound",
    "ErrorReport",
    "FeatureValue",
    "HorizonRisk",
    "Interval",
    "KernelValue",
    "NestedValue",
    "NetworkValue",
    "OptimalSampling",
    "PolynomialValue",
    "RegressNow",
    "SampleError",
    "StateReport",
    "StateValue",
    "TreeValue",
    "ValueEstimator",
    "error_report",
    "exact_value",
    "hedge_gains",
    "hedge_ratios",
    "horizon_risk",
    "nested_value",
    "sample_error_bound",
    "sensitivities",
]
