"""Checks of loaded value estimators and their parts.

An estimator may be an unfitted template inside another. Its parameters are left to `fit`, which checks
them: a value is computed from the fitted attributes alone.
"""

from typing import Any

import numpy as np

from valuelab.drivers import Driver
from valuelab.io.saved.checks import fields
from valuelab.io.saved.checks.drivers import sizes
from valuelab.regression import Polynomial
from valuelab.regression.network.layer import Network
from valuelab.value import (
    AutoValue,
    FeatureValue,
    KernelValue,
    NetworkValue,
    PolynomialValue,
    RegressNow,
    TreeValue,
    ValueEstimator,
)
from valuelab.value.ensemble import Ensemble
from valuelab.value.kernel.family import Kernel
from valuelab.value.scores import Scores


def ensemble(trees: Ensemble) -> None:
    fields.number("intercept", trees.intercept)
    (n_nodes,) = fields.array("feature", trees.feature, np.int32, (None,))
    for name in ("left", "right", "cut"):
        fields.array(name, getattr(trees, name), np.int32, (n_nodes,))
    fields.array("roots", trees.roots, np.int32, (None,))
    fields.array("value", trees.value, np.float64, (n_nodes,))
    fields.floats("cuts", trees.cuts, (None,), infinite=True)
    fields.array("first_cut", trees.first_cut, np.int32, (None,))
    fields.segments("cuts", trees.cuts, "first_cut", trees.first_cut)
    fields.within("feature", trees.feature, -1, len(trees.first_cut) - 2)

    # A leaf's children and cut are never read, nor is a split's value
    is_split = trees.feature >= 0
    fields.require((is_split | np.isfinite(trees.value)).all(), "a leaf's value is not finite")
    splits = np.flatnonzero(is_split)
    feature, cut = trees.feature[splits], trees.cut[splits]
    fields.require(
        ((trees.first_cut[feature] <= cut) & (cut < trees.first_cut[feature + 1])).all(),
        "cut must point to a threshold of the node's own feature",
    )
    # If no node is entered twice, no walk from a root can loop. A pruned node is not entered at all.
    links = {"roots": trees.roots, "left": trees.left[splits], "right": trees.right[splits]}
    entered = np.zeros(n_nodes, bool)
    for name, nodes in links.items():
        fields.within(name, nodes, 0, n_nodes - 1)
        entered[nodes] = True
    fields.require(
        np.count_nonzero(entered) == sum(map(len, links.values())),
        "roots, left and right must form trees, but a node is reached twice or in a cycle",
    )


def tree_value(V: TreeValue) -> None:
    # The regressor is stored as None, fitted or not
    if not _is_fitted(V, "ensemble_ shares_", optional="estimator_"):
        return
    fields.instance("ensemble_", V.ensemble_, Ensemble)
    n_features = len(V.ensemble_.first_cut) - 1
    fields.equal("the ensemble's features", n_features, V.driver_.n_known(), "the driver")
    fields.floats("shares_", V.shares_, V.ensemble_.feature.shape)
    fields.within("shares_", V.shares_, 0, 1)


def kernel(kernel: Kernel) -> None:
    fields.number("alpha", kernel.alpha, 0)
    fields.number("beta", kernel.beta, 0, 0.5)
    if kernel.shape is not None:
        fields.number("shape", kernel.shape, 0.01, 1000)


def kernel_value(V: KernelValue) -> None:
    numbers = "alpha_ beta_ ridge_ intercept_"
    if not _is_fitted(V, f"{numbers} kernel_ centers_ weights_ date_weights_ mean_ deviation_"):
        return
    for name in numbers.split():
        fields.number(name, getattr(V, name))
    fields.instance("kernel_", V.kernel_, Kernel)
    n_centers, n_features = fields.floats("centers_", V.centers_, (None, V.driver_.n_known()))
    fields.require(n_centers, "centers_ must not be empty")
    fields.floats("weights_", V.weights_, (n_centers,))
    fields.floats("date_weights_", V.date_weights_, (V.driver_.n_steps + 1, n_centers))
    fields.floats("mean_", V.mean_, (n_features,))
    fields.floats("deviation_", V.deviation_, (n_features,))
    fields.positive("deviation_", V.deviation_)


def scores(scores: Scores) -> None:
    fields.instance("shocks", scores.shocks, Driver)
    fields.require(not scores.shocks.n_inputs, "shocks must be a driver with no inputs")
    fields.floats("deviation", scores.deviation, fields.floats("mean", scores.mean, (None,)))
    fields.positive("deviation", scores.deviation)
    fields.floats("low", scores.low, (scores.shocks.n_known(),), infinite=True)
    fields.floats("high", scores.high, scores.low.shape, infinite=True)
    fields.require(
        ((scores.low <= scores.high) & (scores.low < np.inf) & (scores.high > -np.inf)).all(),
        "low and high must be the ends of a range",
    )


def network(network: Network) -> None:
    rank, _ = fields.floats("subspace", network.subspace, (None, None))
    n_units, _ = fields.floats("slopes", network.slopes, (None, rank))
    fields.floats("bias", network.bias, (n_units,))
    fields.floats("output", network.output, (n_units,))
    fields.number("constant", network.constant)


def network_value(V: NetworkValue) -> None:
    chosen = "rank_ width_ penalty_ validation_error_"
    if not _is_fitted(V, f"{chosen} networks_ intercept_ scale_ scores_"):
        return
    for name in chosen.split():
        fields.number(name, getattr(V, name), 0, infinite=True)
    fields.number("intercept_", V.intercept_)
    fields.number("scale_", V.scale_, 0)
    _scores_fit_driver(V.scores_, V.driver_)
    fields.sequence("networks_", V.networks_, Network)
    for network in V.networks_:
        n_features = network.subspace.shape[1]
        fields.equal("a network's features", n_features, V.driver_.n_known(), "the driver")


def polynomial_value(V: PolynomialValue) -> None:
    if not _is_fitted(V, "scores_ basis_ coef_"):
        return
    _scores_fit_driver(V.scores_, V.driver_)
    fields.instance("basis_", V.basis_, Polynomial)
    fields.floats("coef_", V.coef_, (V.basis_.size(V.driver_.n_known()),))


def feature_value(V: FeatureValue) -> None:
    if not _is_fitted(V, "features_ coef_"):
        return
    fields.require(callable(V.features_), "features_ must be a function")
    fields.require(fields.floats("coef_", V.coef_, (None,))[0], "coef_ must not be empty")


def auto_value(V: AutoValue) -> None:
    if not _is_fitted(V, "estimator_ name_ errors_ skipped_"):
        return
    fields.instance("errors_", V.errors_, dict)
    fields.instance("skipped_", V.skipped_, dict)
    fields.require(str(V.name_) in V.errors_, "name_ must be among errors_")
    found = sizes(fitted_driver("estimator_", V.estimator_))
    fields.equal("estimator_'s inputs, steps and factors", found, sizes(V.driver_), "the driver")


def regress_now(V: RegressNow) -> None:
    if not _is_fitted(V, "estimator_"):
        return
    fields.instance("estimator", V.estimator, ValueEstimator)
    n_inputs, date, dim = sizes(fitted_driver("estimator_", V.estimator_))
    wanted = V.driver_.n_inputs, V.driver_.dim
    fields.equal("estimator_'s inputs and factors", (n_inputs, dim), wanted, "the driver")
    fields.whole("estimator_'s steps", date, 1, V.driver_.n_steps)


def fitted_driver(name: str, V: Any) -> Driver:
    """The driver of a field that must hold a fitted value estimator."""
    fields.instance(name, V, ValueEstimator)
    fields.require(hasattr(V, "driver_"), f"{name} must be fitted")
    fields.instance(f"the driver of {name}", V.driver_, Driver)
    driver: Driver = V.driver_
    return driver


def _is_fitted(V: ValueEstimator, attributes: str, optional: str = "") -> bool:
    """Whether it has these fitted attributes and `driver_`. It must have just those, or none."""
    found = {name for name in vars(V) if name.endswith("_")} - {optional}
    if not found:
        return False
    found -= {"feature_names_in_", "caveats_"}
    wanted = {*attributes.split(), "driver_"}
    fields.require(found >= wanted, f"it lacks the fitted attributes {sorted(wanted - found)}")
    fields.require(found <= wanted, f"it has the unknown attributes {sorted(found - wanted)}")
    fields.instance("driver_", V.driver_, Driver)
    fields.sequence("caveats_", V.caveats_, str, at_least=0)
    if hasattr(V, "feature_names_in_"):
        names = V.feature_names_in_
        fields.sequence("feature_names_in_", names, str)
        # A regress-now fit may have seen the first steps only
        fewest = 1 if isinstance(V, RegressNow) else V.driver_.n_known()
        fields.whole("the number of feature_names_in_", len(names), fewest, V.driver_.n_known())
        fields.require(len(set(names)) == len(names), "feature_names_in_ must be different names")
    return True


def _scores_fit_driver(scores: Scores, driver: Driver) -> None:
    fields.instance("scores_", scores, Scores)
    found = len(scores.mean), scores.shocks.n_steps, scores.shocks.dim
    fields.equal("the scores' inputs, steps and factors", found, sizes(driver), "the driver")
