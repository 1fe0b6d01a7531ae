"""Carrying splits back through scikit-learn's transformers.

If g never falls, the split g(x) <= a is a split x <= b, and so a leaf is still a box of shocks.
"""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn import preprocessing
from sklearn.compose import ColumnTransformer
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline

from valuelab.checks import Array
from valuelab.value.readers.tree import refuse_if

Indices = NDArray[np.intp]

_AFFINE = (
    preprocessing.StandardScaler,
    preprocessing.MinMaxScaler,
    preprocessing.RobustScaler,
    preprocessing.MaxAbsScaler,
)
_MONOTONE = (*_AFFINE, preprocessing.QuantileTransformer, preprocessing.PowerTransformer)
_REACH = 1e30  # beyond any shock


def is_identity(step: Any) -> bool:
    """Whether a step leaves finite numbers as they are."""
    if type(step) is preprocessing.FunctionTransformer:
        return step.func is None and step.inverse_func is None
    if type(step) is SimpleImputer:
        return not step.add_indicator and str(step.missing_values) == "nan"
    return step is None or (isinstance(step, str) and step == "passthrough")


def require_monotone(step: Any) -> None:
    """Refuse a transformer, fitted or not, unless each output is a rising function of one input."""
    if isinstance(step, Pipeline):
        for _, inner in step.steps:
            require_monotone(inner)
    elif type(step) is ColumnTransformer and not step.transformer_weights:
        for inner in (step.remainder, *(inner for _, inner, _ in step.transformers)):
            if inner != "drop":
                require_monotone(inner)
    else:
        refuse_if(
            not (is_identity(step) or type(step) in _MONOTONE),
            f"its step {type(step).__name__} is not known to rescale each column on its own",
            "leave it out, since trees need no scaling, or use "
            + ", ".join(cls.__name__ for cls in _MONOTONE),
        )


def require_affine(step: Any) -> None:
    """Refuse a transformer of the cash flow unless it is a + b y."""
    if isinstance(step, Pipeline):
        for _, inner in step.steps:
            require_affine(inner)
    else:
        refuse_if(
            not (is_identity(step) or type(step) in _AFFINE),
            f"it passes the sum of its trees through a {type(step).__name__}, which may be no "
            "linear function",
            "fit the regressor on the cash flow itself, or use a StandardScaler",
        )


def splits_before(step: Any, feature: Indices, threshold: Array) -> tuple[Indices, Array]:
    """The splits x[feature] <= threshold on a fitted step's output, as splits on its input."""
    if is_identity(step) or not len(feature):
        return feature, threshold
    if isinstance(step, Pipeline):
        for _, inner in reversed(step.steps):
            feature, threshold = splits_before(inner, feature, threshold)
        return feature, threshold
    if not isinstance(step, ColumnTransformer):
        return feature, _last_below(step, feature, threshold)
    source, bound = feature.copy(), threshold.copy()
    for name, inner, _ in step.transformers_:
        outputs = step.output_indices_[name]
        if (own := (outputs.start <= feature) & (feature < outputs.stop)).any():
            column, bound[own] = splits_before(inner, feature[own] - outputs.start, threshold[own])
            # Only this private table has resolved names, masks and selectors into numbers
            source[own] = np.array(step._transformer_to_input_indices[name])[column]
    return source, bound


def _last_below(step: Any, feature: Indices, threshold: Array) -> Array:
    """The largest x that the step takes to at most each threshold, to the last bit, by bisection."""
    targets = [np.unique(threshold[feature == j]) for j in range(step.n_features_in_)]
    table = np.zeros((max(map(len, targets)), len(targets)))
    for j, column in enumerate(targets):
        table[: len(column), j] = column

    def is_below(ranks: NDArray[np.int64]) -> Any:
        with warnings.catch_warnings(action="ignore"):  # of feature names, and of overflow
            return np.asarray(step.transform(_number(ranks))) <= table

    top = np.array(_REACH).view(np.int64)
    bottom = 1 if getattr(step, "method", None) == "box-cox" else -top
    low, high = np.full(table.shape, bottom), np.full(table.shape, top)
    never, always = ~is_below(low), is_below(high)
    for _ in range(64):
        middle = (low >> 1) + (high >> 1) + (low & high & 1)
        below = is_below(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    found, bound = np.select([never, always], [-np.inf, np.inf], _number(low)), threshold.copy()
    for j, column in enumerate(targets):
        bound[feature == j] = found[np.searchsorted(column, threshold[feature == j]), j]
    return bound


def _number(ranks: NDArray[np.int64]) -> Array:
    """The float64 numbers in their order, counted from 0."""
    return np.asarray(np.copysign(np.abs(ranks).view(np.float64), ranks))
