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
    require_identity_link(model.loss, ("squared_error", "absolute_error", "quantile"))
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


def validation_options(model: Any, x: Array, y: Array) -> dict[str, Any]:
    if isinstance(model, HistGradientBoostingRegressor) and model.early_stopping is True:
        return {"X_val": x, "y_val": y}
    return {}
