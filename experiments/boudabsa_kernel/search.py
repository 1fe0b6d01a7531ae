"""Table 1's search, in a module of its own so that edits to the tables leave it cached."""

from experiments.boudabsa.datasets import Dataset
from valuelab.value import KernelValue


def hyperparameters(estimator: KernelValue, train: Dataset) -> dict[str, float]:
    """What the estimator chooses, under the paper's names."""
    chosen = estimator.choose(train["X"], train["f"])
    return {"alpha": chosen["alpha"], "beta": chosen["beta"], "lambda": chosen["ridge"]}
