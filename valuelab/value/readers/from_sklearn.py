"""scikit-learn's single trees, forests and both gradient boostings."""

import warnings
from typing import Any

import numpy as np
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import (
    ExtraTreesRegressor,
    GradientBoostingRegressor,
    HistGradientBoostingRegressor,
    RandomForestRegressor,
)
from sklearn.tree import DecisionTreeRegressor

from valuelab.checks import Array
from valuelab.value.readers.tree import (
    Tree,
    Trees,
    in_unit,
    last_rounding_to,
    refuse_categorical,
    refuse_if,
    refuse_several_outputs,
    require_identity_link,
)

SUPPORTED = (
    DecisionTreeRegressor,
    RandomForestRegressor,
    ExtraTreesRegressor,
    GradientBoostingRegressor,
    HistGradientBoostingRegressor,
)

# The losses that suit any unit, and the power of that unit in which they are measured
_LOSS_POWER = {
    "squared_error": 2,
    "friedman_mse": 2,
    "huber": 2,
    "absolute_error": 1,
    "quantile": 1,
}


def read(model: Any) -> Trees:
    if isinstance(model, HistGradientBoostingRegressor):
        return _read_histogram(model)
    if isinstance(model, GradientBoostingRegressor):
        members, weight, intercept = model.estimators_[:, 0], model.learning_rate, _start(model)
    else:
        members = getattr(model, "estimators_", [model])
        weight, intercept = 1 / len(members), 0.0
    return Trees([_tree(member, weight) for member in members], intercept, model.n_features_in_)


def _start(model: Any) -> float:
    if isinstance(model.init_, str):  # "zero"
        return 0.0
    refuse_if(
        not isinstance(model.init_, DummyRegressor),
        f"it starts from a {type(model.init_).__name__}, which is no constant",
        "leave init=None",
    )
    return float(model.init_.constant_.item())


def _tree(member: Any, weight: float) -> Tree:
    refuse_several_outputs(member.n_outputs_)
    refuse_categorical(np.any(getattr(member, "is_categorical_", None)))
    tree = member.tree_
    # Left is float32(x) <= threshold, where the threshold is a float64
    nearest = tree.threshold.astype(np.float32)
    below = np.where(nearest > tree.threshold, np.nextafter(nearest, np.float32(-np.inf)), nearest)
    value = weight * tree.value[:, 0, 0]
    return Tree(
        tree.children_left, tree.children_right, tree.feature, last_rounding_to(below), value
    )


def _read_histogram(model: Any) -> Trees:
    if type(model._loss.link).__name__ != "IdentityLink":  # the loss may be an object
        name = model.loss if isinstance(model.loss, str) else type(model.loss).__name__
        require_identity_link(name, ("squared_error", "absolute_error", "quantile"))
    refuse_categorical(np.any(model.is_categorical_))
    trees = []
    for (predictor,) in model._predictors:  # scikit-learn has no public access to these trees
        nodes = predictor.nodes
        left = np.where(nodes["is_leaf"], -1, nodes["left"].astype(np.int64))
        trees.append(
            Tree(left, nodes["right"], nodes["feature_idx"], nodes["num_threshold"], nodes["value"])
        )
    return Trees(trees, float(model._baseline_prediction.item()), model.n_features_in_)


def predict(model: Any, x: Array) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "X does not have valid feature names")
        return model.predict(x)


def feature_names(model: Any) -> list[str] | None:
    return list(model.feature_names_in_) if hasattr(model, "feature_names_in_") else None


def validation_options(model: Any, x: Array, y: Array) -> dict[str, Any]:
    if isinstance(model, HistGradientBoostingRegressor) and model.early_stopping is True:
        return {"X_val": x, "y_val": y}
    return {}


def standard_settings(model: Any, origin: float, unit: float) -> dict[str, Any] | None:
    given = model.get_params(deep=False)
    boosted = "loss" in given
    loss = given["loss"] if boosted else given["criterion"]
    if loss not in _LOSS_POWER or given.get("init") or given.get("scoring") not in (None, "loss"):
        return None
    power = _LOSS_POWER[loss]
    # Boosting grows its trees on the loss's gradient, by least squares
    powers = dict.fromkeys(
        ["min_impurity_decrease", "ccp_alpha"], 2 * power - 2 if boosted else power
    )
    if boosted and given["tol"] != (1e-7 if "scoring" in given else 1e-4):  # a default has no unit
        powers["tol"] = power if given.get("scoring", "loss") else 0
    return in_unit(given, powers, unit)


def rescale(model: Any, origin: float, unit: float) -> Any:
    if isinstance(model, HistGradientBoostingRegressor):
        for (predictor,) in model._predictors:
            predictor.nodes["value"] *= unit
        model._baseline_prediction = origin + unit * model._baseline_prediction
    elif isinstance(model, GradientBoostingRegressor):
        for member in model.estimators_[:, 0]:
            member.tree_.value[:] *= unit
        model.init_.constant_ = origin + unit * model.init_.constant_
    else:
        for member in getattr(model, "estimators_", [model]):
            member.tree_.value[:] = origin + unit * member.tree_.value
        if hasattr(model, "oob_prediction_"):
            model.oob_prediction_ = origin + unit * model.oob_prediction_
    return model
