"""Regression: bases, bundling, least squares, ReLU networks, and the best number of inner draws."""

from valuelab.regression.bases import Nonlinear, PiecewiseConstant, Polynomial
from valuelab.regression.budgeted import (
    ConditionalExpectation,
    fit_conditional_expectation,
    optimal_inner_count,
)
from valuelab.regression.bundling import Bundles, LocalFit
from valuelab.regression.fits import Fit, regress
from valuelab.regression.inner_count import InnerPlan, Pilot, nu

__all__ = [
    "Bundles",
    "ConditionalExpectation",
    "Fit",
    "InnerPlan",
    "LocalFit",
    "Nonlinear",
    "PiecewiseConstant",
    "Pilot",
    "Polynomial",
    "fit_conditional_expectation",
    "nu",
    "optimal_inner_count",
    "regress",
]
