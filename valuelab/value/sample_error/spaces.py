"""The function spaces that the theorems cover: a kernel's, or the span of finitely many features."""

import numpy as np

from valuelab.checks import Array, check_number
from valuelab.drivers.laws import support
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.value.base import fitted_driver
from valuelab.value.features import FeatureValue, PolynomialValue, feature_design
from valuelab.value.kernel import KernelValue

RidgeFit = KernelValue | FeatureValue | PolynomialValue


def check_family(V: object) -> RidgeFit:
    """Return `V` if the theorems are about its kind of fit."""
    if not isinstance(V, RidgeFit):
        raise UnsupportedModelError(
            f"V must be a KernelValue, a FeatureValue or a PolynomialValue, got a "
            f"{type(V).__name__}; error_report measures the error of any estimator"
        )
    if isinstance(V, KernelValue) and V.n_centers is not None:
        raise UnsupportedModelError(
            f"n_centers must be None, got {V.n_centers!r}: the theorems take the kernel as fixed, "
            "and Nyström's depends on the sample"
        )
    return V


def check_fit(V: object) -> RidgeFit:
    """`check_family`, for an estimator that must be fitted."""
    fitted_driver(fit := check_family(V))
    return fit


def ridge_of(V: RidgeFit) -> float:
    """The paper's lambda."""
    return float(V.ridge_ if isinstance(V, KernelValue) else V.ridge)


def design(V: FeatureValue | PolynomialValue, x: Array, t: int) -> Array:
    """E[phi(X) | X_1, ..., X_t], of shape (n, m), from what is known at date t."""
    if isinstance(V, FeatureValue):
        return feature_design(V.features_, V.driver_, x, t, len(V.coef_))
    known = V.basis_.design(V.scores_.at(x))
    return np.pad(known, [(0, 0), (0, len(V.coef_) - known.shape[1])])


def scaled(V: KernelValue, x: Array) -> Array:
    """The first features, in the units of the kernel."""
    return np.asarray((x - V.mean_[: x.shape[1]]) / V.deviation_[: x.shape[1]])


def largest_square(V: KernelValue) -> float:
    """The largest |x|^2 that the driver can draw, in the units of the kernel."""
    ends = np.array([support(V.driver_.marginal(j)) for j in range(V.driver_.n_known())])
    return float((scaled(V, ends.T) ** 2).max(axis=0).sum())


def check_max_norm(max_norm: float | None, squares: Array) -> float:
    """Return the stated bound on |phi|, unless one of these values of |phi|^2 refutes it."""
    if max_norm is None:
        raise InputError(
            "max_norm must be given for a FeatureValue: the largest Euclidean norm that its "
            "features can have, which must be finite"
        )
    found = float(squares.max()) ** 0.5
    if found > (max_norm := check_number("max_norm", max_norm, above=0)) * (1 + 1e-9):
        raise InputError(
            f"max_norm must bound the features' norm, got {max_norm:g}; a path has {found:g}"
        )
    return max_norm
