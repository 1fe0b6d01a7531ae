"""The dynamic programme of Bouchard, Reghai and Virrion, "Computation of Expected Shortfall by fast
detection of worst scenarios", Section 2.4, run forwards.

A plan costs the sum of delta q_l N_l, plus n_w N_L. So a partial plan is a label: the row of its
last q in `counts`, the column of its last N in `paths`, that sum so far, and its bound so far.
Paths and costs are in units of the grid's step.
"""

import numpy as np
from numpy.typing import NDArray

from valuelab.core.jit import kernel

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@kernel
def extend_plans(
    labels: Integers,
    bounds: Floats,
    counts: Integers,
    paths: Integers,
    misranking: Floats,
    powers: Floats,
    budget: int,
    ceilings: Floats,
) -> tuple[Integers, Floats]:
    """All labels one stage on that no other beats in paths, cost and bound at once.

    `labels` has the columns row, column, cost and parent, and is sorted by row. `powers[d]` is
    d^(1/p). A label with N in column j is given up if its bound reaches `ceilings[j]`.
    """
    found, found_bounds = [(0, 0, 0, 0)], [0.0]
    best, parent = np.empty(budget + 1), np.empty(budget + 1, np.int64)
    for row in range(len(counts)):
        beaten = np.full(budget + 1, np.inf)  # by cost, the least bound with no more paths and cost
        first = np.searchsorted(labels[:, 0], row)
        for column in range(len(paths)):
            n, room = paths[column], budget - counts[row] * paths[column]
            if room < 0:
                break
            best[:] = ceilings[column]
            for k in range(first, len(labels)):
                dropped = counts[labels[k, 0]] - counts[row]
                if dropped * n > room:
                    break
                cost = labels[k, 2] + dropped * n
                bound = bounds[k] + powers[dropped] * misranking[row, column]
                if labels[k, 1] <= column and cost <= room and bound < best[cost]:
                    best[cost], parent[cost] = bound, k
            least = np.inf
            for cost in range(room + 1):
                least = min(least, beaten[cost])
                if best[cost] < min(least, ceilings[column]):
                    least = best[cost]
                    found.append((row, column, cost, parent[cost]))
                    found_bounds.append(least)
                beaten[cost] = least
    return np.array(found)[1:], np.array(found_bounds)[1:]


@kernel
def finish_plans(
    labels: Integers,
    bounds: Floats,
    counts: Integers,
    paths: Integers,
    misranking: Floats,
    powers: Floats,
    step: int,
    early_noise: Floats,
    final_paths: Floats,
    final_noise: Floats,
) -> tuple[float, int, int, float]:
    """The best last selection, to counts[0], and last stage: its bound, label, column and paths.

    `early_noise` is by column, and `final_paths` and `final_noise` are by the cost spent before.
    """
    best = (np.inf, 0, 0, 0.0)
    for k in range(len(labels)):
        count = counts[labels[k, 0]]
        for column in range(labels[k, 1], len(paths)):
            spent, n = labels[k, 2] + count * paths[column], paths[column] * step
            if spent >= len(final_paths):
                break
            bound = bounds[k] + powers[count - counts[0]] * misranking[0, column]
            # In the last stage's paths the bound first rises and then falls
            full = (early_noise[column] + final_noise[spent]) / (n + final_paths[spent])
            noise = min(full, early_noise[column] / n)
            if bound + noise < best[0]:
                best = (bound + noise, k, column, final_paths[spent] if noise == full else 0.0)
    return best
