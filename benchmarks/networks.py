"""python -m benchmarks.networks: the default network on the papers' three books."""

from functools import partial

from benchmarks.measure import report, seconds, start_table
from experiments.boudabsa.books import books
from experiments.harness.config.catalog import Catalog
from experiments.harness.config.job import Job
from valuelab.value import NetworkValue

N, N_POINTS = 20_000, 100_000


def main() -> None:
    start_table()
    for book in books(Job.create(["+exp=beyond_accuracy"], Catalog()).config):
        driver = book.model.driver
        X, states = driver.sample(N, rng=0), driver.sample(N_POINTS, rng=1)
        f = book.payoff.cash_flow(book.model, X)
        NetworkValue(driver, n_iterations=3).fit(X[:100], f[:100])  # compiles
        V = NetworkValue(driver)
        fit = seconds(partial(V.fit, X, f), 1)
        value = seconds(partial(V.value, states, 1))
        measured = f"rank {V.rank_}, width {V.width_}; V_1 on {N_POINTS:,} points in {value:.2f} s"
        report(f"{book.label}, fit", measured, fit, " s", most=30)


if __name__ == "__main__":
    main()
