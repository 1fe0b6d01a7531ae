"""LightGBM's regressor and `Booster`."""

import inspect
import re
from typing import Any

import numpy as np

from valuelab.checks import Array
from valuelab.value.readers.tree import (
    Tree,
    Trees,
    in_unit,
    refuse_categorical,
    refuse_if,
    refuse_several_outputs,
    require_identity_link,
)

_IDENTITY = ("regression", "regression_l1", "huber", "fair", "quantile", "mape")
_IDENTITY_TOO = ("custom", "none", "null", "na", "lambdarank", "rank_xendcg")
_ZERO = float(np.float32(1e-35))  # LightGBM reads anything up to this size as 0

_SQUARED = ("regression", "regression_l2", "l2", "mean_squared_error", "mse", "l2_root", "rmse")
_ABSOLUTE = ("regression_l1", "l1", "mean_absolute_error", "mae", "quantile")
# The objectives that suit any unit, and the power of that unit in which their gradient is measured
_GRADIENT_POWER = {
    **dict.fromkeys([*_SQUARED, "root_mean_squared_error", "huber", "fair"], 1),
    **dict.fromkeys(_ABSOLUTE, 0),
}
_OBJECTIVE_KEYS = ("objective_type", "app", "application", "loss", "objective")
_LIKE_GRADIENTS = (
    "reg_alpha lambda_l1 l1_regularization max_delta_step max_tree_output max_leaf_output"
)
_LIKE_GAINS = "min_split_gain min_gain_to_split cegb_penalty_split"
_FOR_ONE_UNIT = (
    "reg_sqrt early_stopping_min_delta cegb_penalty_feature_lazy cegb_penalty_feature_coupled"
)


def read(model: Any) -> Trees:
    # The text form stops at the best iteration, as predict does; dump_model fails on deep trees
    text = _booster(model).model_to_string().partition("\nend of trees")[0]
    header, *trees = map(_fields, text.split("\nTree="))
    # The line holds the objective's first name, and then its parameters. "sqrt" squares the sum.
    objective, *parameters = (header.get("objective") or "custom").split()
    if "sqrt" in parameters or objective not in _IDENTITY_TOO:
        require_identity_link(header["objective"] if "sqrt" in parameters else objective, _IDENTITY)
    refuse_several_outputs(int(header["num_tree_per_iteration"]))
    # Leaves already hold the shrinkage and the starting mean; only a forest is still to average
    weight = 1 / len(trees) if "average_output" in header else 1.0
    return Trees([_tree(tree, weight) for tree in trees], 0.0, int(header["max_feature_idx"]) + 1)


def _booster(model: Any) -> Any:
    return model if hasattr(model, "model_to_string") else model.booster_


def _fields(section: str) -> dict[str, str]:
    return dict(line.partition("=")[::2] for line in section.splitlines())


def _tree(fields: dict[str, str], weight: float) -> Tree:
    def numbers(name: str, dtype: type = np.int64) -> Any:
        return np.array(fields.get(name, "").split(), dtype=dtype)

    refuse_if(fields.get("is_linear") == "1", "it has linear leaves", "set linear_tree=False")
    decision = numbers("decision_type")
    refuse_categorical((decision & 1).any())
    refuse_if(
        (decision >> 2 & 3 == 1).any(),
        "it reads a shock of 0 as missing",
        "set zero_as_missing=False",
    )
    threshold, leaves = numbers("threshold", np.float64), numbers("leaf_value", np.float64)
    threshold[(threshold >= 0) & (threshold < _ZERO)] = _ZERO
    threshold[(threshold >= -_ZERO) & (threshold < 0)] = np.nextafter(-_ZERO, -np.inf)

    def children(name: str) -> Any:  # leaf k is written as ~k, and goes after the splits here
        child = numbers(name)
        return padded(np.where(child < 0, len(threshold) + ~child, child))

    def padded(splits: Any) -> Any:
        return np.concatenate([splits, np.full(len(leaves), -1)])

    return Tree(
        children("left_child"),
        children("right_child"),
        padded(numbers("split_feature")),
        padded(threshold),
        np.concatenate([np.zeros(len(threshold)), weight * leaves]),
    )


def predict(model: Any, x: Array) -> Any:
    return _booster(model).predict(x)


def feature_names(model: Any) -> list[str] | None:
    names = list(_booster(model).feature_name())
    return None if names == [f"Column_{j}" for j in range(len(names))] else names


def validation_options(model: Any, x: Array, y: Array) -> dict[str, Any]:
    if "eval_X" in inspect.signature(model.fit).parameters:
        return {"eval_X": x, "eval_y": y}
    return {"eval_set": [(x, y)]}


def standard_settings(model: Any, origin: float, unit: float) -> dict[str, Any] | None:
    given = model.get_params()
    objective = next((given[key] for key in _OBJECTIVE_KEYS if given.get(key)), "regression")
    metrics = " ".join(str(given.get(key) or "") for key in ("metric", "metrics", "metric_types"))
    if (
        objective not in _GRADIENT_POWER
        or set(re.findall(r"\w+", metrics)) - {*_GRADIENT_POWER, "None"}
        or any(np.any(given.get(key)) for key in _FOR_ONE_UNIT.split())
        or not given.get("boost_from_average", True)
    ):
        return None
    power = _GRADIENT_POWER[objective]
    powers = dict.fromkeys(_LIKE_GRADIENTS.split(), power)
    powers |= dict.fromkeys(_LIKE_GAINS.split(), 2 * power)
    if objective in ("huber", "fair"):
        name, default = ("alpha", 0.9) if objective == "huber" else ("fair_c", 1.0)
        given[name], powers[name] = given.get(name) or default, 1
    return in_unit(given, powers, unit)


def rescale(model: Any, origin: float, unit: float) -> Any:
    header, *trees = model.booster_.model_to_string().split("\nleaf_value=")
    for k, tree in enumerate(trees):
        leaves, _, rest = tree.partition("\n")
        shift = origin if k == 0 or "\naverage_output" in header else 0.0
        values = shift + unit * np.array(leaves.split(), np.float64)
        trees[k] = " ".join(map(repr, values.tolist())) + "\n" + rest
    header = re.sub(r"tree_sizes=.*\n", "", header)  # in bytes, and optional
    model.booster_.model_from_string("\nleaf_value=".join([header, *trees]))
    return model
