"""The papers' min-put, as the lab configures it."""

from experiments.boudabsa.books import books, method
from experiments.harness.config.catalog import Catalog
from experiments.harness.config.job import Job
from valuelab.checks import Array

_CONFIG = Job.create(["+exp=boudabsa_table3", "payoff=min_put"], Catalog()).config
(BOOK,) = books(_CONFIG)
DRIVER = BOOK.model.driver
ESTIMATORS = {name: method(_CONFIG, BOOK, name).estimator for name in _CONFIG.estimator}


def sample(n: int, seed: int = 0) -> tuple[Array, Array]:
    X = DRIVER.sample(n, seed)
    return X, BOOK.payoff.cash_flow(BOOK.model, X)
