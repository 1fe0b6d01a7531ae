"""XGBoost's regressors and `Booster`."""

from typing import Any

import numpy as np

from valuelab.checks import Array
from valuelab.errors import InputError
from valuelab.value.readers import ubjson
from valuelab.value.readers.rescaled import Rescaled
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

_IDENTITY = (
    "reg:squarederror",
    "reg:absoluteerror",
    "reg:pseudohubererror",
    "reg:quantileerror",
    "reg:squaredlogerror",
    "reg:expectileerror",
    "reg:linear",
    "binary:logitraw",
    "rank:pairwise",
    "rank:ndcg",
    "rank:map",
)

# The objectives that suit any unit, and the power of that unit in which their gradient is measured
_GRADIENT_POWER = {
    "reg:squarederror": 1,
    "reg:linear": 1,
    "reg:pseudohubererror": 1,
    "reg:expectileerror": 1,
    "reg:absoluteerror": 0,
    "reg:quantileerror": 0,
}
_METRICS_FOR_ANY_UNIT = {"rmse", "mae", "quantile", "expectile", "mphe"}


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
        intercept=_intercept(learner),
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


def feature_names(model: Any) -> list[str] | None:
    names = (model.get_booster() if hasattr(model, "get_booster") else model).feature_names
    return list(names) if names else None


def validation_options(model: Any, x: Array, y: Array) -> dict[str, Any]:
    return {"eval_set": [(x, y)], "verbose": False}


def standard_settings(model: Any, origin: float, unit: float) -> dict[str, Any] | None:
    given = model.get_params()
    objective, metrics = given["objective"] or "reg:squarederror", given["eval_metric"] or []
    metrics = set(metrics if isinstance(metrics, list | tuple) else [metrics])
    if objective not in _GRADIENT_POWER or metrics - _METRICS_FOR_ANY_UNIT or given["callbacks"]:
        return None
    if objective == "reg:pseudohubererror" or "mphe" in metrics:
        given["huber_slope"] = given.get("huber_slope") or 1.0
    power = _GRADIENT_POWER[objective]
    powers = dict.fromkeys(["reg_alpha", "alpha", "max_delta_step"], power)
    powers |= {"gamma": 2 * power, "min_split_loss": 2 * power, "huber_slope": 1}
    settings = in_unit(given, powers, unit)
    if given["base_score"] is not None:
        start = (np.asarray(given["base_score"], np.float64) - origin) / unit
        if np.abs(start).max() > 1e6:
            raise InputError(
                f"base_score={given['base_score']} is too far from the cash flows, {origin:.3g} give "
                f"or take {unit:.3g}, for XGBoost's single precision; leave base_score unset"
            )
        settings["base_score"] = start.tolist()
    return settings


def rescale(model: Any, origin: float, unit: float) -> Any:
    if not (1e-15 < unit < 1e15 and abs(origin) < 256 * unit):  # float32 would lose the digits
        return Rescaled(model, origin, unit)
    booster = model.get_booster()
    raw = booster.save_raw("ubj")
    learner = ubjson.decode(raw)["learner"]  # its arrays are views of raw
    ensemble = learner["gradient_booster"]
    for tree in ensemble.get("gbtree", ensemble)["model"]["trees"]:
        numbers, is_leaf = tree["split_conditions"], tree["left_children"] < 0
        numbers[is_leaf] = unit * numbers[is_leaf].astype(np.float64)
    booster.load_model(raw)
    booster.set_param("base_score", origin + unit * _intercept(learner))
    return model


def _intercept(learner: dict[str, Any]) -> float:
    return float(np.float32(learner["learner_model_param"]["base_score"].strip("[]")))
