"""Fitting trees so that the result does not depend on the cash flow's unit or origin.

The libraries compute in single precision, and drop a split whose gain is below a fixed number. So the
trees are grown on a standardised cash flow, and their leaves are then put back in the user's unit.
"""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.ensemble import GradientBoostingRegressor

from valuelab.checks import Array
from valuelab.value.readers import reader_for


def fit_trees(
    estimator: Any,
    x: Array,
    y: Array,
    validation: tuple[Array, Array] | None = None,
    standardize: bool = True,
) -> Any:
    """A fitted clone of a tree regressor, which predicts in the unit of y."""
    reader, model = reader_for(estimator), clone(estimator)
    origin, unit = origin_and_unit(y)
    settings = reader.standard_settings(model, origin, unit) if standardize else None
    if settings is None:
        options = reader.validation_options(model, *validation) if validation else {}
        return model.fit(x, y, **options)

    # On a grid sums are exact, so that rounding, which differs by unit, breaks no tie between
    # splits. This boosting's residuals leave the grid, and so it needs the very same numbers.
    grid = 2.0**-22 if isinstance(model, GradientBoostingRegressor) else 2.0**-36

    def standard(flows: Array) -> Array:
        return np.round((flows - origin) / unit / grid) * grid

    given, options = model.get_params(), {}
    if validation:
        options = reader.validation_options(model, validation[0], standard(validation[1]))
    model.set_params(**settings).fit(x, standard(y), **options)
    reader.read(model)  # what cannot be read cannot be rescaled
    if (rescaled := reader.rescale(model, origin, unit)) is model and settings:
        restored = {name: given.get(name) for name in settings}
        if "base_score" in restored:  # set_params would move the fitted intercept too
            model.base_score = None
            start = restored.pop("base_score")
            model.set_params(**restored).base_score = start
        else:
            model.set_params(**restored)
    return rescaled


def origin_and_unit(y: Array) -> tuple[float, float]:
    """A central cash flow, and the standard deviation.

    A value that is often repeated, as an option's 0, is the origin: only at 0 do the libraries see
    without rounding that a node is pure.
    """
    values, counts = np.unique(y, return_counts=True)
    often = counts.max() > 1 + len(y) // 100
    origin = float(values[counts.argmax() if often else len(values) // 2])
    if len(values) == 1:
        return origin, abs(origin) or 1.0
    size = float(np.abs(y - origin).max())  # so that no square overflows
    return origin, size * float(np.std((y - origin) / size))
