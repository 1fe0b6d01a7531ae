"""A tree model inside a wrapper."""

from typing import Any

from valuelab.checks import Array
from valuelab.value.readers.dispatch import reader_for
from valuelab.value.readers.tree import Trees


def read(model: Any) -> Trees:
    trees = reader_for(model.regressor).read(model.regressor)
    scaled = [tree._replace(value=model.unit * tree.value) for tree in trees.trees]
    return trees._replace(trees=scaled, intercept=model.origin + model.unit * trees.intercept)


def predict(model: Any, x: Array) -> Any:
    return model.predict(x)


def validation_options(model: Any, x: Array, y: Array) -> dict[str, Any]:
    return {}


def standard_settings(model: Any, origin: float, unit: float) -> dict[str, Any] | None:
    return None


def rescale(model: Any, origin: float, unit: float) -> Any:
    raise NotImplementedError
