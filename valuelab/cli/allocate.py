"""valuelab allocate: an investment plan, its outcome and its efficient frontier, from a YAML file."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from valuelab import units
from valuelab.checks import make_rng, new_seed
from valuelab.cli import files, limits, plan_figures
from valuelab.cli.output import Result, format_section
from valuelab.cli.plan import Plan, in_plan_words, read_plan
from valuelab.core.threads import one_blas_thread
from valuelab.errors import InputError, warn
from valuelab.files import writing
from valuelab.models import Market
from valuelab.portfolio import Frontier, GoalProbability, Grid, Outcome, Policy, Strategy
from valuelab.portfolio.rewards.band import Band
from valuelab.progress import Progress
from valuelab.provenance import Check, faults
from valuelab.reporting.allocation import PlanReport, plan_page
from valuelab.reporting.formats import format_number
from valuelab.terminal import printable

_N_FAN_PATHS, _MOST_FAN_VALUES = 25_600, 2 * 10**7


def run(options: Namespace, progress: Progress) -> Result:
    # The matrices are small, and on a busy machine BLAS's threads would mostly wait for each other
    with warnings.catch_warnings(record=True) as caught, one_blas_thread():
        plan = read_plan(options.plan)
        files.check_output(options.report, *plan.inputs)
        with files.named_in_errors(options.plan), in_plan_words(), units.already_checked():
            report, confirmed = _solve(plan, options.seed, progress)
    notes = list(dict.fromkeys([*plan.notes, *(str(warning.message) for warning in caught)]))
    record = files.provenance(options, plan.inputs, [files.units_check(notes), confirmed])
    if options.report:
        progress("drawing the report")
        shown = [files.with_short_names(note, plan.inputs) for note in notes]
        page = plan_page(report, options.plan.name, shown, record)
        with writing(options.report) as file:
            file.write(page.encode("utf-8", "replace"))
    texts = [format_section(x, len(x.rows)) for x in report.sections().values()]
    text = "\n\n".join([printable(report.summary()), *texts])
    result = Result(report.figures | files.provenance_data(record), text, notes)
    return result.with_caveats(faults(record.checks), options.json)


def _solve(plan: Plan, seed: int, progress: Progress) -> tuple[PlanReport, Check]:
    market, strategy = plan.market, plan.strategy
    limits.check_simulation_size(
        "paths x steps x assets", plan.n_paths * market.n_steps * market.n_assets
    )
    progress("solving the plan")
    policy, trace_frontier = _solved(plan, seed)
    _check_solver(plan, policy)
    progress("following the plan on fresh paths")
    follow = partial(policy.evaluate, market, rng=seed + 1, trading_cost=plan.cost)
    outcome = as_solved = follow(plan.n_paths)
    if strategy.uncertainty:
        warn(
            "the frontier and the goal are in the worst case, and the outcome in the stated market"
        )
    if plan.cost != strategy.trading_cost:
        warn("the frontier and the goal are before the charged_cost, and the outcome is after it")
    if strategy.uncertainty or plan.cost != strategy.trading_cost:
        as_solved = policy.evaluate(None, plan.n_paths, seed + 1)
    wealth = plan_figures.wealth_figures(plan, policy, outcome)
    figures = wealth | {"strategy": plan.kind, "assets": plan.names}
    n_fan_paths = min(plan.n_paths, _N_FAN_PATHS, _MOST_FAN_VALUES // market.n_steps)
    with_paths = cache(partial(follow, n_fan_paths, keep_paths=True))
    figures["allocation"] = plan_figures.allocation_rows(plan, policy, outcome.wealth, with_paths)
    if (in_debt := outcome.shortfall_probability(0.0)) >= 0.001:
        warn(
            f"{in_debt:.1%} of the paths end in debt. The figures count it as negative wealth, with its "
            "interest and any withdrawals that went on after the money ran out"
        )
    if plan.wealth and (plan.cost or plan.holding is not None):
        figures["trade"] = plan_figures.first_trade(plan, policy)
    if plan.history:
        figures["history"] = plan.history
    frontier = _frontier(plan, trace_frontier, progress) if plan.n_points else None
    figures["frontier"] = plan_figures.frontier_rows(frontier) if frontier else []
    if frontier and as_solved is not outcome:
        wealth = plan_figures.wealth_figures(plan, policy, as_solved)
    point = plan_figures.frontier_point(wealth, frontier) if frontier else None
    report = PlanReport(
        figures, plan.written, market, plan.cost, policy, outcome, with_paths, frontier, point
    )
    return report, _mean_check(policy, as_solved)


def _solved(plan: Plan, seed: int) -> tuple[Policy, Callable[[], Frontier]]:
    """The policy, and what traces its frontier."""
    strategy, market, wealth = plan.strategy, plan.market, plan.wealth
    if isinstance(strategy, Strategy):
        # As `solve` and `frontier` with this seed, but the problem that they share is set up once
        rng = make_rng(seed)
        problem = strategy._problem(market, wealth, plan.holding, new_seed(rng))
        trace = partial(strategy._frontier, problem, plan.n_points, plan.n_paths, new_seed(rng))
        return strategy._solved(problem), trace
    axis = "goals" if isinstance(strategy, GoalProbability) else "means"
    asked: dict[str, Any] = {axis: plan.n_points, "n_paths": plan.n_paths, "holding": plan.holding}
    policy = strategy.solve(market, wealth, seed, holding=plan.holding)
    return policy, partial(strategy.frontier, market, wealth, seed, **asked)


def _frontier(plan: Plan, trace: Callable[[], Frontier], progress: Progress) -> Frontier | None:
    """None, with a note, if there is none to trace: the plan itself stands."""
    progress(
        f"tracing the frontier's {plan.n_points} points, which 'frontier_points: 0' leaves out"
    )
    try:
        with warnings.catch_warnings(record=True) as caught, in_plan_words():
            frontier = trace()
    except InputError as error:
        warn(f"only the plan is shown, since {error}")
        return None
    for warning in caught:
        warn(f"on the frontier, {warning.message}")
    return frontier


def _check_solver(plan: Plan, policy: Policy) -> None:
    """With a state, the library turns to bundling where the grid cannot serve."""
    asks_for_grid = "solver" in plan.written and isinstance(plan.strategy.solver, Grid)
    if asks_for_grid and not (
        isinstance(plan.market, Market) or isinstance(policy.stages[0], Band)
    ):
        raise InputError(
            "solver must be bundling, or left out: with predictors or drift_std, the grid solves no "
            "mean-variance plan but pre_commitment with bounds and one predictor"
        )


def _mean_check(policy: Policy, outcome: Outcome) -> Check:
    """Whether the solver's mean is within 1% and four standard errors of that on fresh paths."""
    allowed = 0.01 * max(abs(policy.mean), policy.wealth) + 4 * outcome.mean_error
    found = (
        f"the solver expects a mean of {format_number(float(f'{policy.mean:.4g}'))}, and fresh "
        f"paths give {format_number(float(f'{outcome.mean:.4g}'))}"
    )
    fault = found if abs(outcome.mean - policy.mean) > allowed else None
    return Check.of("Fresh paths confirm the solver's mean", fault, found)
