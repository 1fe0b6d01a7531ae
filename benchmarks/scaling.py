"""python -m benchmarks.scaling: more points, more leaves and more paths, on the min-put."""

import tracemalloc
from functools import partial

from sklearn.base import clone

from benchmarks.measure import in_new_process, peak_bytes, report, seconds, start_table
from benchmarks.min_put import BOOK, DRIVER, ESTIMATORS, sample
from valuelab.value import exact_value
from valuelab.value.accuracy import normalized_error


def largest_forest() -> tuple[str, int]:
    settings = {"estimator__n_estimators": 500, "estimator__min_samples_split": 2}
    V = clone(ESTIMATORS["forest"]).set_params(**settings).fit(*sample(20_000))
    X = DRIVER.sample(100_000, rng=1)
    return f"{V.n_leaves_:,} leaves; V_1 in {seconds(lambda: V.value(X, 1), 1):.1f} s", peak_bytes()


def nystroem() -> tuple[str, int]:
    V = clone(ESTIMATORS["kernel"]).set_params(
        n_centers=3000, ridge=ESTIMATORS["kernel"].ridge / 10
    )
    time = seconds(partial(V.fit, *sample(200_000)), 1)
    X = DRIVER.sample(10_000, rng=1)
    start, truth = (exact_value(BOOK.model, BOOK.payoff, X, t) for t in (0, 1))
    error = normalized_error(V.value(X, 1), truth, start[0])
    return f"3,000 centres; {time:.0f} s; exact V_1 error {error:.2%}", peak_bytes()


def main() -> None:
    start_table()
    for work, function in [
        ("Largest forest", largest_forest),
        ("Nyström, 200,000 paths", nystroem),
    ]:
        measured, peak = in_new_process(function)
        report(work, measured, peak / 1e9, " GB", most=4)

    X = DRIVER.sample(2_000_000, rng=1)
    for name, n_paths in [("xgboost", 20_000), ("kernel", 2000)]:
        V = clone(ESTIMATORS[name])
        V.fit(*sample(n_paths), **({"validation": sample(8000, 2)} if name == "xgboost" else {}))
        times, extra = [], []
        for paths in (X[:200_000], X):
            times.append(seconds(partial(V.value, paths, 1)))
            tracemalloc.start()
            V.value(paths, 1)
            extra.append((tracemalloc.get_traced_memory()[1] - 8 * len(paths)) / 1e6)
            tracemalloc.stop()
        work = f"V_1 by {name} on {n_paths:,} paths: 2,000,000 points against 200,000"
        report(
            work, f"{times[1]:.2f} s, {times[0]:.2f} s", times[1] / times[0], "x the time", most=11
        )
        measured = f"{extra[1]:.1f} MB, {extra[0]:.1f} MB beyond input and output"
        report(work, measured, extra[1] / extra[0], "x the memory", most=1.5)


if __name__ == "__main__":
    main()
