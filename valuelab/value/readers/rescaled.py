"""A regressor whose own number type cannot hold the cash flow."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin

from valuelab.checks import Array


class Rescaled(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Predicts origin + unit * the prediction of `regressor`, in float64."""

    def __init__(self, regressor: Any, origin: float, unit: float) -> None:
        self.regressor = regressor
        self.origin = origin
        self.unit = unit

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self.regressor.fit(X, (np.asarray(y) - self.origin) / self.unit)
        return self

    def predict(self, X: ArrayLike) -> Array:
        return self.origin + self.unit * np.asarray(self.regressor.predict(X), np.float64)

    @property
    def n_features_in_(self) -> int:
        return int(self.regressor.n_features_in_)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "n_features_in_")
