"""Historical expected shortfall from a Monte Carlo pricer, by dropping the mild scenarios early.

Sections and equations are those of Bouchard, Reghai and Virrion, "Computation of Expected Shortfall
by fast detection of worst scenarios".
"""

from valuelab.shortfall.adaptive.bound import adaptive_bound
from valuelab.shortfall.adaptive.policy import Adaptive
from valuelab.shortfall.adaptive.restricted import RestrictedAdaptive
from valuelab.shortfall.blocks import Block
from valuelab.shortfall.bounds import GapBounds, Moments, plan_bound
from valuelab.shortfall.market import SpotMovePricer
from valuelab.shortfall.plans import FixedPlan, Uniform
from valuelab.shortfall.policy import Policy, Run, Stage, Step
from valuelab.shortfall.prior import NormalInverseWishart
from valuelab.shortfall.procedure import estimate_shortfall
from valuelab.shortfall.programme import optimal_plan
from valuelab.shortfall.proxies import ProxyPricer
from valuelab.shortfall.result import Shortfall
from valuelab.shortfall.screening import Screening
from valuelab.shortfall.two_level import TwoLevel

__all__ = [
    "Adaptive",
    "Block",
    "FixedPlan",
    "GapBounds",
    "Moments",
    "NormalInverseWishart",
    "Policy",
    "ProxyPricer",
    "RestrictedAdaptive",
    "Run",
    "Screening",
    "Shortfall",
    "SpotMovePricer",
    "Stage",
    "Step",
    "TwoLevel",
    "Uniform",
    "adaptive_bound",
    "estimate_shortfall",
    "optimal_plan",
    "plan_bound",
]
