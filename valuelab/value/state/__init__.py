"""The value of the remaining cash flows as a function of the state, learned one date at a time."""

from valuelab.value.state.estimator import StateValue
from valuelab.value.state.report import StateReport

__all__ = ["StateReport", "StateValue"]
