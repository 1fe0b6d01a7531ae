"""Checks of loaded drivers. Their constructors check all but the size."""

from valuelab.drivers import Driver
from valuelab.io.saved.checks import fields

_MAX_FEATURES = 10**7  # a single path of so many takes 80 MB


def driver(driver: Driver) -> None:
    fields.whole("the number of features", driver.n_known(), 1, _MAX_FEATURES)


def sizes(driver: Driver) -> tuple[int, int, int]:
    """The numbers of inputs, steps and factors, in which drivers of the same paths agree."""
    return driver.n_inputs, driver.n_steps, driver.dim
