"""The plan with the least bound, by the dynamic programme of Section 2.4."""

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import check_count, check_vector
from valuelab.core.plan_search import extend_plans, finish_plans
from valuelab.shortfall.blocks import Indices
from valuelab.shortfall.bounds import Knowledge, check_setting, summed_noise
from valuelab.shortfall.plans import FixedPlan
from valuelab.shortfall.procedure import start

_MOST_UNITS = 10**6


def optimal_plan(
    known: Knowledge,
    n_worst: int,
    budget: int,
    n_stages: int = 4,
    *,
    p: float = 1,
    c: float = 0,
    path_step: int | None = None,
    counts: ArrayLike | None = None,
) -> FixedPlan:
    """The plan that minimises `plan_bound` on a grid. With `GapBounds` it is the robust one.

    Parameters
    ----------
    n_stages : L, from 2 to 8.
    path_step : N_1 to N_{L-1} are multiples of it: each one up to the 200th, and then 1% apart.
        By default a 40th of what uniform pricing gives a scenario.
    counts : the numbers of scenarios that may be kept, besides n_worst. By default each one up to
        n_worst + 250, and then 3% apart.
    """
    n_scenarios, n_worst, p, c = check_setting(known, n_worst, p, c)
    budget = start(n_scenarios, n_worst, budget).budget
    n_stages = check_count("n_stages", n_stages, 2, 8)
    step = max(1, budget // (40 * n_scenarios)) if path_step is None else path_step
    step = check_count("path_step", step, -(-budget // _MOST_UNITS), budget // n_scenarios)
    units = budget // step
    paths = _ladder(1 if step > 1 else 2, units // n_worst, 200, 1.01)
    if counts is None:
        counts = n_worst + _ladder(0, n_scenarios - n_worst, 250, 1.03)
    given = (check_count("counts", q, n_worst, n_scenarios) for q in check_vector("counts", counts))
    kept = np.unique([n_worst, *given, n_scenarios])

    sizes = (step * paths).astype(np.float64)
    misranking = np.ascontiguousarray(known.misranking(n_worst, kept, sizes, p, c))
    tables = kept, paths, misranking, np.arange(n_scenarios + 1, dtype=np.float64) ** (1 / p)
    deviations = np.sort(known.deviations)
    final_paths = ((budget - step * np.arange(units + 1)) // n_worst).astype(np.float64)
    early = summed_noise(deviations, sizes, p, c) / n_worst
    final = summed_noise(deviations[-n_worst:], final_paths, p, c) / n_worst

    levels, bounds = [np.array([[len(kept) - 1, 0, 0, 0]])], np.zeros(1)
    best = finish_plans(levels[0], bounds, *tables, step, early, final_paths, final)
    for _ in range(n_stages - 2):
        # A stage may do nothing, so the best plan with fewer stages caps the bound
        ceilings = best[0] * (1 + 1e-9) + 1e-300 - early / (budget / n_worst)
        labels, bounds = extend_plans(levels[-1], bounds, *tables, units, ceilings)
        levels.append(labels)
        best = finish_plans(labels, bounds, *tables, step, early, final_paths, final)

    _, label, column, added = best
    keep, totals = [n_worst], [step * paths[column], step * paths[column] + int(added)]
    for labels in levels[:0:-1]:
        row, column, _, label = labels[label]
        keep, totals = [kept[row], *keep], [step * paths[column], *totals]
    return FixedPlan(keep, totals)


def _ladder(low: int, high: int, dense: int, ratio: float) -> Indices:
    sparse = dense * ratio ** np.arange(np.log(max(high, dense) / dense) / np.log(ratio))
    return np.union1d(np.arange(low, min(high, dense) + 1), sparse.astype(np.int64))
