"""The classes that a saved model may hold, under the names that files know them by.

A file stores a dataclass's fields, and an estimator's parameters and fitted attributes. So to rename or
remove one of these is to change the format: raise `saved.VERSION`, and migrate the older records.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

# Names, and their module within valuelab
_TABLE = """
AutoValue FeatureValue KernelValue NetworkValue PolynomialValue RegressNow TreeValue: value
Ensemble: value.ensemble
Kernel: value.kernel.family
Network: value.network.layer
Scores: value.scores
Clayton Frank Gaussian Gumbel Marginals WithInputs: drivers
Bundles LocalFit Polynomial: regression
Monomials: regression.monomials
BlackScholes HistoricalMarket LognormalMarket Merton MertonMarket MixedMarket VARMarket: models
BasketCall BasketPut Call GeometricCall GeometricPut MaxCall MaxPut MinCall MinPut Put: payoffs
ArithmeticPowers Asset Difference ExercisePolicy GeometricPowers LogPolynomial RankGap: bermudan
Joined: bermudan.bases
Boxes: bermudan.boxes
Contract: bermudan.contract
Columns RegressionRule: bermudan.least_squares
Rules: bermudan.rules
BundleRule: bermudan.sgbm
LaterRule NowRule: bermudan.trees
Adaptive FixedPlan NormalInverseWishart Screening TwoLevel Uniform: shortfall
ValueNetwork: shortfall.adaptive.network
Menu: core.menu
Outcome Policy UtilityPolicy: portfolio
Account: portfolio.account
Aim TradeOff: portfolio.objectives
Interpolated Stage: portfolio.stages
TableRule: portfolio.utility.cos
Preference Solved: portfolio.utility.method
GridRule TaylorRule: portfolio.utility.simulation
Book: io.book
Prices: io.prices
"""
MODULES = {
    name: module
    for names, _, module in (line.partition(": ") for line in _TABLE.strip().splitlines())
    for name in names.split()
}

# Where the constructor does not take the fields as they are
BUILDERS: dict[str, Callable[[Any, dict[str, Any]], Any]] = {
    "Marginals": lambda cls, x: cls(x["n_steps"], x["dim"], x["laws"], x["copulas"]),
    "WithInputs": lambda cls, x: cls(x["shocks"], **x["laws"]),
}


@cache
def class_named(name: str) -> Any:
    return getattr(import_module(f"valuelab.{MODULES[name]}"), name)


def name_of(value: object) -> str | None:
    """The name of the value's class, if it is one of these."""
    name = type(value).__name__
    return name if name in MODULES and class_named(name) is type(value) else None
