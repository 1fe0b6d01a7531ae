"""Table 1's search, in a module of its own so that edits to the tables leave it cached."""

from sklearn.base import clone

from experiments.boudabsa.datasets import Dataset
from valuelab.value import KernelValue


def hyperparameters(estimator: KernelValue, train: Dataset) -> dict[str, float]:
    """What the estimator chooses. One centre makes the fit after the search cost nothing."""
    V = clone(estimator).set_params(n_centers=1).fit(train["X"], train["f"])
    return {"alpha": V.alpha_, "beta": V.beta_, "lambda": V.ridge_}
