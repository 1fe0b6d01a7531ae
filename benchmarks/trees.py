"""python -m benchmarks.trees: the six tree models of Table 3, from the lab's cache or fitted anew."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks import algorithm1
from benchmarks.measure import report, seconds, start_table
from experiments.boudabsa import fits
from experiments.boudabsa.books import books, methods
from experiments.harness.config.catalog import Catalog
from experiments.harness.config.job import Job
from experiments.harness.execution.runner import compute
from experiments.harness.execution.store import Store
from valuelab.checks import Array
from valuelab.drivers import Driver
from valuelab.value import TreeValue

N_POINTS, N_SUBSET = 100_000, 1000


def models() -> Iterator[tuple[str, TreeValue]]:
    config = Job.create(["+exp=boudabsa_table3", "estimator=[xgboost,forest]"], Catalog()).config
    store = Store(config.cache_dir, config.data_dir)
    for book in books(config):
        for method in methods(config, book):
            ((V, _),) = compute([fits.fit(book, method)], store).values()
            yield f"{book.label}, {method.label}", V


def from_scratch(model: Any, driver: Driver, x: Array, t: int) -> Array:
    return TreeValue.from_fitted(model, driver).value(x, t)


def main() -> None:
    start_table()
    for name, V in models():
        model, driver = V.estimator_, V.driver
        x = driver.features(driver.sample(N_POINTS, rng=0))
        value_time = seconds(partial(from_scratch, model, driver, x, 1))
        predict_time = seconds(partial(model.predict, x))

        boxes = algorithm1.leaf_boxes(V.ensemble_, x.shape[1], driver.dim)
        subset = np.ascontiguousarray(x[:N_SUBSET, : driver.dim])
        expected = V.ensemble_.intercept + algorithm1.evaluate(*boxes, subset[:20])
        np.testing.assert_allclose(V.value(subset[:20], 1), expected, atol=1e-10)
        algorithm1_time = (
            seconds(partial(algorithm1.evaluate, *boxes, subset), 1) * N_POINTS / N_SUBSET
        )

        times = f"{value_time:.2f} s; Algorithm 1 {algorithm1_time:.0f} s"
        report(f"{name}: V_1", times, algorithm1_time / value_time, "x faster", least=100)
        most = 1 if "XGBoost" in name else 2
        report(
            f"{name}: V_1",
            f"predict {predict_time:.2f} s",
            value_time / predict_time,
            "x its time",
            most=most,
        )
        if driver.n_steps > 2:
            dates = range(driver.n_steps + 1)
            worst = max(seconds(partial(from_scratch, model, driver, x, t), 1) for t in dates)
            report(
                f"{name}: slowest date", f"{worst:.2f} s", worst / predict_time, "x predict", most=3
            )


if __name__ == "__main__":
    main()
