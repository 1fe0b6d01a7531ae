"""XGBoost's regressors and `Booster`."""

from typing import Any

import numpy as np

from valuelab.checks import Array
from valuelab.value.readers import ubjson
from valuelab.value.readers.tree import (
    Tree,
    Trees,
    last_rounding_to,
    refuse_categorical,
    refuse_if,
    refuse_several_outputs,
    require_identity_link,
)

_IDENTITY = (
    "reg:squarederror",
    "reg:absoluteerror",
    "reg:pseudohubererror",
    "reg:quantileerror",
    "reg:squaredlogerror",
)


def read(model: Any) -> Trees:
    wrapped = hasattr(model, "get_booster")
    booster = model.get_booster() if wrapped else model
    missing = getattr(model, "missing", None)
    refuse_if(
        missing is not None and np.isfinite(missing),
        f"it reads a shock of {missing} as missing",
        "leave missing=nan",
    )
    learner = ubjson.decode(booster.save_raw("ubj"))["learner"]
    require_identity_link(learner["objective"]["name"], _IDENTITY)
    parameters, ensemble = learner["learner_model_param"], learner["gradient_booster"]
    refuse_several_outputs(max(int(parameters["num_target"]), int(parameters["num_class"])))
    refuse_if(ensemble["name"] == "gblinear", "its booster is linear", "use booster='gbtree'")

    # Dart weights its trees, and some versions nest them one level down
    content = ensemble.get("gbtree", ensemble)["model"]
    trees = content["trees"]
    weights = ensemble.get("weight_drop", content.get("weight_drop", []))
    weights = weights if len(weights) else [1.0] * len(trees)
    # After early stopping the regressor predicts with the best rounds, a Booster with all
    best = learner["attributes"].get("best_iteration")
    if wrapped and best is not None:
        trees = trees[: content["iteration_indptr"][int(best) + 1]]
    return Trees(
        [_tree(tree, weight) for tree, weight in zip(trees, weights, strict=False)],
        intercept=float(np.float32(parameters["base_score"].strip("[]"))),
        n_features=int(parameters["num_feature"]),
    )


def _tree(tree: dict[str, Any], weight: float) -> Tree:
    refuse_categorical(len(tree["categories_nodes"]))
    # This one array holds thresholds and, already shrunk, leaf values. Left is float32(x) < it.
    numbers = np.array(tree["split_conditions"], dtype=np.float32)
    threshold = last_rounding_to(np.nextafter(numbers, np.float32(-np.inf)))
    value = numbers.astype(np.float64) * float(np.float32(weight))
    return Tree(
        tree["left_children"], tree["right_children"], tree["split_indices"], threshold, value
    )


def predict(model: Any, x: Array) -> Any:
    function = model.predict if hasattr(model, "get_booster") else model.inplace_predict
    return function(x, validate_features=False)


def validation_options(model: Any, x: Array, y: Array) -> dict[str, Any]:
    return {"eval_set": [(x, y)], "verbose": False}
