"""The bounds of Corollaries 2.3 and 3.4 and the robust plan of Section 2.4, against simulated errors."""

from typing import Any

import numpy as np
from omegaconf import DictConfig

from experiments.bouchard.books import STAND_IN
from experiments.bouchard.measures import errors, measures
from experiments.bouchard.runs import Algorithm, Outcomes, algorithms, outcomes, prior, sizes
from experiments.harness import (
    ConfigError,
    Estimate,
    Figure,
    Panel,
    Row,
    Table,
    Task,
    curve,
    derive_seed,
    pick,
    repeated,
)
from experiments.harness.definition.estimates import mean, ratio
from valuelab.checks import check_count
from valuelab.shortfall import (
    FixedPlan,
    GapBounds,
    Moments,
    NormalInverseWishart,
    Policy,
    Screening,
    TwoLevel,
    Uniform,
    adaptive_bound,
    optimal_plan,
    plan_bound,
)


def compare(config: DictConfig) -> list[Table | Figure]:
    for algorithm in algorithms(config):
        if isinstance(algorithm.policy, Screening) or algorithm.independent_final:
            raise ConfigError(f"algorithm {algorithm.name} is outside the paper's bounds")
    fixed, learning = _fixed_plans(config), _any_policies(config)
    series = {
        name: Task(_bound_by_error, {"rows": [dict(row.cells) for row in table.rows]})
        for name, table in {"Corollary 2.3": fixed, "Corollary 3.4": learning}.items()
    }
    panel = Panel("", series, "Error", "Its bound", "points", "log", "log")
    figure = Figure("bounds", "Each row of the first two tables.", [panel])
    return [fixed, learning, figure, *_robust_plan(config)]


def _fixed_plans(config: DictConfig) -> Table:
    rows = []
    for algorithm in algorithms(config):
        if algorithm.trained:
            continue
        summary = measures(outcomes(config, algorithm, config.exp.known))
        given = {"policy": algorithm.policy, "known": _moments(config), **sizes(config)}
        for p in (1, 2):
            bound = Task(_plan_bound, given | {"p": p})
            cells = _beside(pick(summary, f"L{p}"), bound)
            rows.append(Row({"Algorithm": algorithm.label, "p": str(p)}, cells, algorithm.settings))
    caption = (
        f"Corollary 2.3: the L^p error of a fixed plan over {config.sample.n_runs:,} runs on one known "
        f"Gaussian book, its bound with c = 0, and the bound over the error. {STAND_IN}"
    )
    return Table("plan_bound", caption, rows)


def _any_policies(config: DictConfig) -> Table:
    rows = []
    n_batches = check_count("exp.n_batches", config.exp.n_batches, 2)
    n_runs = check_count("exp.n_bound_runs", config.exp.n_bound_runs)
    for name, book in {"Known": config.exp.known, "Drawn": {}}.items():
        for algorithm in algorithms(config):
            given = {
                "policy": algorithm.policy,
                "law": prior(config, **book),
                "n_runs": n_runs,
                "seed": derive_seed(config.seed, "bound"),
            }
            label = f"{algorithm.label}: bound"
            batches = repeated(_batch, given | sizes(config), n_batches, label, 0.005 * n_runs)
            error = pick(measures(outcomes(config, algorithm, book)), "L1")
            cells = _beside(error, Task(mean, {"sample": batches}))
            rows.append(
                Row({"Book": name, "Algorithm": algorithm.label}, cells, algorithm.settings)
            )
    caption = (
        "Corollary 3.4: the L1 error on that known book, and on books drawn from the prior; its bound, "
        f"from {n_batches * n_runs:,} other runs; and the bound over the error. The adaptive policy has "
        "a shorter training than in Table 3."
    )
    return Table("adaptive_bound", caption, rows)


def _robust_plan(config: DictConfig) -> list[Table | Figure]:
    covered = [_moments(config, **book) for book in config.exp.covered.values()]
    n_worst = sizes(config)["n_worst"]
    bounds = Task(GapBounds.covering, {"books": covered, "n_worst": n_worst})
    plans, plan_rows = [], []
    for label, known in {"Tuned": _moments(config), "Robust": bounds}.items():
        given = {"known": known, "path_step": config.exp.path_step, **sizes(config)}
        plan = Task(optimal_plan, given, f"{label} plan", 2)
        plans.append(Algorithm(label, label, plan, False, {}))
        summary = Task(_plan_summary, {"plan": plan, "known": known, "n_worst": n_worst})
        columns = ("q_1", "q_2", "N_1", "N_2", "N_3", "N_4", "Bound")
        plan_rows.append(Row({"Plan": label}, dict.fromkeys(columns, summary)))
    rows, panels = [], []
    for place, books in [("Within", config.exp.covered), ("Outside", config.exp.outside)]:
        summaries = {}
        for name, book in books.items():
            runs = {
                x.name.lower(): outcomes(config, x, {**book, **config.exp.known}) for x in plans
            }
            summaries[name] = Task(_paired_errors, runs)
            cells = dict.fromkeys(("Tuned", "Robust", "Ratio"), summaries[name])
            rows.append(Row({"Book": name, "Bounds": place}, cells, dict(book)))
        series = {x.name: curve({k: pick(s, x.name) for k, s in summaries.items()}) for x in plans}
        panels.append(Panel(f"{place} the bounds", series, "", "L1 error", "bars"))
    plans_caption = (
        "Section 2.4: the plan for the assumed book, and the robust plan for bounds that cover "
        f"{len(covered)} books. Each has the bound on its L1 error that it was chosen by."
    )
    caption = (
        "Those plans' L1 errors on each known book, and the robust one's over the tuned one's."
    )
    return [
        Table("plans", plans_caption, plan_rows),
        Table("robust", caption, rows),
        Figure("by_book", "The two plans' L1 errors.", panels),
    ]


def _moments(config: DictConfig, **changes: Any) -> Moments:
    law = prior(config, **changes)
    return Moments(law.mean, law.covariance)


def _beside(error: Task, bound: Task) -> dict[str, Task]:
    return {
        "Error": error,
        "Bound": bound,
        "Ratio": Task(_quotient, {"above": bound, "below": error}),
    }


def _bound_by_error(rows: list[dict[str, Estimate]]) -> dict[str, Any]:
    return {"x": [row["Error"].value for row in rows], "y": [row["Bound"].value for row in rows]}


def _quotient(above: Estimate, below: Estimate) -> Estimate:
    """Of independent estimates."""
    (a, a_error), (b, b_error) = ((x.value or 0.0, x.std_error or 0.0) for x in (above, below))
    return Estimate(a / b, float(np.hypot(a_error, a / b * b_error) / b))


def _plan_bound(policy: Policy, known: Moments, n_worst: int, budget: int, p: int) -> Estimate:
    if isinstance(policy, Uniform):
        policy = FixedPlan([], [budget // len(known.mean)])
    elif isinstance(policy, TwoLevel):
        policy = policy.plan(len(known.mean), n_worst, budget)
    if not isinstance(policy, FixedPlan):
        raise ConfigError(f"Corollary 2.3 needs a fixed plan, got a {type(policy).__name__}")
    return Estimate(plan_bound(policy, known, n_worst, p), 0.0)


def _batch(
    number: int, policy: Policy, law: NormalInverseWishart, seed: int, **given: Any
) -> float:
    return adaptive_bound(policy, law, rng=np.random.default_rng([seed, number]), **given)


def _plan_summary(plan: FixedPlan, known: Moments | GapBounds, n_worst: int) -> dict[str, float]:
    counts = {f"q_{k}": count for k, count in enumerate(plan.keep, 1)}
    paths = {f"N_{k}": n_paths for k, n_paths in enumerate(plan.paths, 1)}
    return {**counts, **paths, "Bound": plan_bound(plan, known, n_worst)}


def _paired_errors(tuned: Outcomes, robust: Outcomes) -> dict[str, Estimate]:
    below, above = (np.abs(errors(runs)) for runs in (tuned, robust))
    return {"Tuned": mean(below), "Robust": mean(above), "Ratio": ratio(above, below)}
