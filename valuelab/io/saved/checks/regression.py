"""Checks of loaded bundles, local regressions and monomials."""

import numpy as np

from valuelab.io.saved.checks import fields
from valuelab.regression import Bundles, LocalFit
from valuelab.regression.monomials import Monomials


def bundles(bundles: Bundles) -> None:
    fields.sequence("edges", bundles.edges, np.ndarray)
    n_parts = 1
    for level, edges in enumerate(bundles.edges):
        name = f"edges[{level}]"
        n_parts *= fields.floats(name, edges, (n_parts, None), infinite=True)[1] + 1
        fields.require(edges.flags.c_contiguous, f"{name} must be stored row by row")
        fields.ascending(name, edges)


def local_fit(fit: LocalFit) -> None:
    n_axes = 3 if getattr(fit.coefficients, "ndim", None) == 3 else 2
    shape = fields.floats("coefficients", fit.coefficients, (None,) * n_axes)
    fields.require(all(shape), "coefficients must not be empty")


def monomials(basis: Monomials) -> None:
    (n_variables,) = fields.floats("origin", basis.origin, (None,))
    _, n_used = fields.array("order", basis.order, np.int32, (1, None))
    fields.within("order", basis.order, 0, n_variables - 1)
    n_terms, _ = fields.array("terms", basis.terms, np.int32, (None, 3))
    fields.within("terms", basis.terms, -1, n_used - 1)
    is_factor = basis.terms >= 0
    fields.require(
        n_terms and is_factor[:, 0].all() and (is_factor[:, 1] >= is_factor[:, 2]).all(),
        "terms must each have a factor, and -1 only after their factors",
    )
    # The last term decides whether third cumulants are computed
    fields.ascending("the degrees of terms", is_factor.sum(axis=1))
