"""The noise of the claims on Q-Q plots, told from one fit by the central limit theorem."""

import numpy as np

from experiments.boudabsa import datasets, fits, measures
from experiments.boudabsa.books import Book, Method
from experiments.boudabsa.datasets import Dataset
from experiments.harness import Estimate, Task, derive_seed, pick
from valuelab.value import KernelValue, SampleError

_N_DRAWS = 60


def gap_margins(book: Book, method: Method) -> dict[str, Task]:
    """V_T's gap less V_1's, "dates", and V_1's right gap less its left, "tails".

    There are none for an estimator that the theorem does not cover.
    """
    if not isinstance(method.estimator, KernelValue) or method.estimator.n_centers is not None:
        return {}
    arguments = {
        "fitted": fits.fit(book, method),
        "train": fits.training_sample(book, method),
        "values": fits.values(book, method),
        "test": datasets.sample(book, "test"),
        "nested": datasets.nested(book),
        "seed": derive_seed(book.seed, "margins"),
    }
    label = f"{book.label}: the noise of {method.label}'s Q-Q gaps"
    margins = Task(_margins, arguments, label, seconds=4 * method.seconds)
    return {name: pick(margins, name) for name in ("dates", "tails")}


def _margins(
    fitted: fits.Fit, train: Dataset, values: Dataset, test: Dataset, nested: Dataset, seed: int
) -> dict[str, Estimate]:
    """Each draw has a sample error of its own, and resamples the test paths with their benchmark."""
    V, n_test = fitted[0], len(test["f"])
    error, dates = SampleError(V, train["X"], train["f"]), {"V_1": 1, "V_T": V.driver_.n_steps}
    errors = {date: error.draw(test["X"], t, _N_DRAWS, seed) for date, t in dates.items()}

    def margins(moved: Dataset, rows: np.ndarray | slice) -> tuple[float, float]:
        truth = {"V_1": nested["V_1"][rows], "f": test["f"][rows]}
        first, last = (
            measures._quantiles({date: moved[date][rows]}, truth, truth, date) for date in dates
        )
        return last["gap"] - first["gap"], first["right gap"] - first["left gap"]

    rng = np.random.default_rng(derive_seed(seed, "test paths"))
    draws = [
        margins({k: values[k] + errors[k][draw] for k in dates}, rng.integers(n_test, size=n_test))
        for draw in range(_N_DRAWS)
    ]
    found = zip(margins(values, slice(None)), np.std(draws, axis=0, ddof=1), strict=True)
    by_date, by_tail = (Estimate(value, noise, n_runs=_N_DRAWS) for value, noise in found)
    return {"dates": by_date, "tails": by_tail}
