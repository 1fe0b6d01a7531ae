"""Reading a tree model, alone or inside a `Pipeline` or a rescaling of the cash flow."""

import warnings
from typing import Any

import numpy as np
from sklearn.compose import TransformedTargetRegressor
from sklearn.pipeline import Pipeline

from valuelab.checks import Array
from valuelab.value.readers import transformers
from valuelab.value.readers.dispatch import reader_for
from valuelab.value.readers.rescaled import Rescaled
from valuelab.value.readers.tree import Trees, refuse_if, refuse_several_outputs


def tree_model(model: Any) -> Any:
    """The library's model inside any wrappers, fitted or not. It refuses what cannot be read."""
    if isinstance(model, Pipeline) and model.steps:
        for _, step in model.steps[:-1]:
            transformers.require_monotone(step)
        return tree_model(model.steps[-1][1])
    if scales_target(model):
        refuse_if(
            model.func or model.inverse_func,
            "it passes the sum of its trees through a function",
            "fit the regressor on the cash flow itself, or use transformer=StandardScaler()",
        )
        transformers.require_affine(model.transformer)
    if scales_target(model) or isinstance(model, Rescaled):
        return tree_model(_inner(model))
    reader_for(model)
    return model


def scales_target(model: Any) -> bool:
    """Whether this is a `TransformedTargetRegressor`. A subclass may predict anything."""
    return type(model) is TransformedTargetRegressor


def read(model: Any) -> Trees:
    """A fitted model as a sum of trees on its own input."""
    if isinstance(model, Pipeline):
        trees = read(model.steps[-1][1])
        for _, step in reversed(model.steps[:-1]):
            trees = _before(step, trees)
        return trees
    if scales_target(model) or isinstance(model, Rescaled):
        trees, (origin, unit) = read(_inner(model)), _origin_and_unit(model)
        scaled = [tree._replace(value=unit * tree.value) for tree in trees.trees]
        return Trees(scaled, origin + unit * trees.intercept, trees.n_features)
    return reader_for(model).read(model)


def predict(model: Any, x: Array) -> Array:
    """The model's own prediction, for columns in its own order."""
    if isinstance(model, Pipeline):
        z: Any = x
        if (names := feature_names(model)) is not None:  # a step may pick its columns by name
            import pandas as pd

            z = pd.DataFrame(x, columns=names)
        with warnings.catch_warnings(action="ignore"):
            for step in _active(model.steps[:-1]):
                z = step.transform(z)
        return predict(model.steps[-1][1], np.asarray(z))
    if scales_target(model) or isinstance(model, Rescaled):
        origin, unit = _origin_and_unit(model)
        return origin + unit * predict(_inner(model), x)
    return np.ravel(reader_for(model).predict(model, x)).astype(np.float64)


def feature_names(model: Any) -> list[str] | None:
    """The labels of the columns on which a model was fitted, if it kept any."""
    if isinstance(model, Pipeline):
        *steps, last = _active(model.steps)
        if not steps:
            return feature_names(last)
        names = getattr(steps[0], "feature_names_in_", None)
        if names is None and transformers.is_identity(steps[0]):
            return feature_names(Pipeline([("", step) for step in (*steps[1:], last)]))
        return None if names is None else list(names)
    if scales_target(model) or isinstance(model, Rescaled):
        return feature_names(_inner(model))
    return reader_for(model).feature_names(model)


def _inner(wrapper: Any) -> Any:
    return getattr(wrapper, "regressor_", wrapper.regressor)


def _active(steps: list[tuple[str, Any]]) -> list[Any]:
    """The steps that do something, with those of a nested pipeline laid out in turn."""
    found = []
    for _, step in steps:
        if isinstance(step, Pipeline):
            found += _active(step.steps)
        elif step is not None and not isinstance(step, str):
            found.append(step)
    return found


def _origin_and_unit(wrapper: Any) -> tuple[float, float]:
    if isinstance(wrapper, Rescaled):
        return wrapper.origin, wrapper.unit
    refuse_several_outputs(getattr(wrapper.transformer_, "n_features_in_", 1))
    far = 2.0**60  # so that a large origin takes no digits from the unit
    with warnings.catch_warnings(action="ignore"):
        origin, end = np.ravel(wrapper.transformer_.inverse_transform(np.array([[0.0], [far]])))
    return float(origin), float((end - origin) / far)


def _before(step: Any, trees: Trees) -> Trees:
    """The same trees, with their splits on the step's input."""
    if not (active := _active([("", step)])) or not trees.trees:
        return trees
    is_split = np.concatenate([tree.left >= 0 for tree in trees.trees])
    feature = np.concatenate([tree.feature for tree in trees.trees]).astype(np.intp)
    threshold = np.concatenate([tree.threshold for tree in trees.trees])
    moved = transformers.splits_before(step, feature[is_split], threshold[is_split])
    feature[is_split], threshold[is_split] = moved
    ends = np.cumsum([len(tree.left) for tree in trees.trees])[:-1]
    parts = zip(trees.trees, np.split(feature, ends), np.split(threshold, ends), strict=True)
    return Trees(
        [tree._replace(feature=features, threshold=cuts) for tree, features, cuts in parts],
        trees.intercept,
        getattr(active[0], "n_features_in_", trees.n_features),
    )
