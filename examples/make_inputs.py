"""Writes the small tables in this folder, on which the `valuelab` commands can be tried."""

from pathlib import Path

import numpy as np

from valuelab.models import BlackScholes
from valuelab.payoffs import MinPut

MODEL = BlackScholes(spot=[100, 100], volatility=0.2, rate=0.02, steps=[1 / 12, 11 / 12])


def write(name, header, table, formats):
    path = Path(__file__).parent / name
    np.savetxt(path, table, formats, ",", header=header, comments="")


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    X = MODEL.driver.sample(2000, rng).round(4)
    table = np.column_stack(
        [np.arange(1, 2001), X.reshape(2000, -1), MinPut(100).cash_flow(MODEL, X)]
    )
    write("scenarios.csv", "scenario,x1_1,x1_2,x2_1,x2_2,cash_flow", table, ["%d"] + ["%.4f"] * 5)

    # The same put a month on, with 16 inner draws of the second step
    X = np.repeat(MODEL.driver.sample(200, rng).round(3), 16, axis=0)
    X[:, 1] = rng.standard_normal((len(X), 2))
    table = np.column_stack([X[::16, 0], MinPut(100).cash_flow(MODEL, X).reshape(200, 16)])
    write(
        "pilot.csv",
        "x1,x2," + ",".join(f"y{k + 1}" for k in range(16)),
        table,
        ["%.3f"] * 2 + ["%.2f"] * 16,
    )

    # A year of daily moves of the curve, with heavy tails
    level, slope = 0.0004 * np.random.default_rng(1).standard_t(4, (2, 250, 1))
    table = np.column_stack([np.arange(1, 251), level + slope * [-0.4, 0.0, 0.3]])
    write("rates_book/moves.csv", "day,rates 2,rates 5,rates 10", table, ["%d"] + ["%.6f"] * 3)
