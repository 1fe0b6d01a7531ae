"""The plan with the least bound, by the dynamic programme of Section 2.4."""

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import check_count, check_vector
from valuelab.core.plan_search import extend_plans, finish_plans
from valuelab.shortfall.blocks import Indices
from valuelab.shortfall.bounds import MomentsOrBounds, check_setting, summed_noise
from valuelab.shortfall.plans import FixedPlan
from valuelab.shortfall.procedure import start_run

_MOST_UNITS = 10**6


def optimal_plan(
    known: MomentsOrBounds,
    n_worst: int,
    budget: int,
    n_stages: int = 4,
    *,
    p: float = 1,
    c: float = 0,
    path_step: int | None = None,
    counts: ArrayLike | None = None,
) -> FixedPlan:
    """Find the fixed plan with the least error bound, by dynamic programming.

    It minimises `plan_bound` over a grid of plans. With `GapBounds` it is the robust plan of [1]_.

    Parameters
    ----------
    known : Moments or GapBounds
        What is known of the book.
    n_worst : int
        The number of worst scenarios whose mean loss is the shortfall.
    budget : int
        The most prices to ask for. A price is one scenario on one path.
    n_stages : int, default=4
        The number of stages L, from 2 to 8.
    p : float, default=1
        The order of the error's L^p norm, at least 1.
    c : float, default=0
        The constant of Bernstein's condition on a path's losses, Assumption 1, in money. It is 0 for
        Gaussian losses.
    path_step : int, optional
        The grid for the paths N_1 to N_{L-1}: every multiple of it up to the 200th, and then
        multiples 1% apart. By default a 40th of the paths that `Uniform` gives a scenario.
    counts : array-like of int, optional
        The numbers of scenarios that may be kept, besides n_worst. By default every one up to
        n_worst + 250, and then 3% apart.

    Returns
    -------
    FixedPlan
        The best plan on the grid.

    References
    ----------
    .. [1] B. Bouchard, A. Reghai and B. Virrion, "Computation of Expected Shortfall by fast
       detection of worst scenarios", 2020, Section 2.4.

    Examples
    --------
    >>> from valuelab.shortfall import Moments
    >>> known = Moments(mean=np.arange(20.0), covariance=100 * np.eye(20))
    >>> plan = optimal_plan(known, n_worst=2, budget=100_000)
    >>> plan.keep[-1], plan.cost(n_scenarios=20) <= 100_000
    (2, True)
    """
    n_scenarios, n_worst, p, c = check_setting(known, n_worst, p, c)
    budget = start_run(n_scenarios, n_worst, budget).budget
    n_stages = check_count("n_stages", n_stages, 2, 8)
    step = max(1, budget // (40 * n_scenarios)) if path_step is None else path_step
    step = check_count("path_step", step, -(-budget // _MOST_UNITS), budget // n_scenarios)
    units = budget // step
    paths = _dense_then_geometric(1 if step > 1 else 2, units // n_worst, 200, 1.01)
    if counts is None:
        counts = n_worst + _dense_then_geometric(0, n_scenarios - n_worst, 250, 1.03)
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


def _dense_then_geometric(low: int, high: int, dense: int, ratio: float) -> Indices:
    """Every integer from `low` up to `dense`, and from there to `high` in steps of `ratio`."""
    sparse = dense * ratio ** np.arange(np.log(max(high, dense) / dense) / np.log(ratio))
    return np.union1d(np.arange(low, min(high, dense) + 1), sparse.astype(np.int64))
