"""Checks of what `valuelab fit` keeps."""

import numpy as np

from valuelab.io.prices import LognormalPrices
from valuelab.io.saved.checks import fields
from valuelab.io.saved.checks.drivers import sizes
from valuelab.io.saved.checks.value import fitted_driver
from valuelab.io.scenario_fit import ScenarioFit


def prices(prices: LognormalPrices) -> None:
    n_steps, n_assets = fields.floats("mean", prices.mean, (None, None))
    fields.floats("roots", prices.roots, (n_steps, n_assets, n_assets))
    fields.require(not np.triu(prices.roots, 1).any(), "roots must be lower triangular")
    fields.positive("the diagonal of roots", np.diagonal(prices.roots, axis1=1, axis2=2))
    fields.whole("n_paths", prices.n_paths, 1)


def scenario_fit(fit: ScenarioFit) -> None:
    driver = fitted_driver("value", fit.value)
    fields.instance("estimator", fit.estimator, str)
    fields.sequence("factors", fit.factors, str)
    fields.equal("the number of factors", len(fit.factors), driver.dim, "the driver")
    fields.sequence("notes", fit.notes, str, at_least=0)
    fields.instance("is_liability", fit.is_liability, bool)
    fields.whole("first_step", fit.first_step, 0, 1)
    for name, size in (("times", driver.n_steps), ("spot", driver.dim)):
        fields.sequence(name, numbers := getattr(fit, name), float, at_least=0)
        fields.floats(name, np.array(numbers), (size if numbers else 0,))
    if fit.today is not None:
        fields.number("today", fit.today)
    if fit.prices is not None:
        fields.instance("prices", fit.prices, LognormalPrices)
        wanted = driver.n_steps, driver.dim
        fields.equal("the prices' steps and assets", fit.prices.mean.shape, wanted, "the driver")
    fields.sequence("fits", fit.fits, tuple, at_least=0)
    for k, refit in enumerate(fit.fits):
        fields.require(len(refit) == 3, f"fits[{k}] must be an estimator, paths and cash flows")
        V, paths, flows = refit
        found = sizes(fitted_driver(f"the estimator of fits[{k}]", V))
        fields.equal(f"the inputs, steps and factors of fits[{k}]", found, sizes(driver), "value")
        # The error report weighs the paths by these two laws
        laws_fit = sizes(V.sampling_driver) == sizes(V.driver) == found
        fields.require(laws_fit, f"fits[{k}] must train on paths of its driver's shape")
        n_paths, _ = fields.floats(f"the paths of fits[{k}]", paths, (None, driver.n_known()))
        fields.require(n_paths, f"fits[{k}] must have paths")
        fields.floats(f"the cash flows of fits[{k}]", flows, (n_paths,))
