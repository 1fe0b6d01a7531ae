"""valuelab risk: a saved value process's value, VaR and ES, with their intervals."""

from argparse import Namespace

import numpy as np

from valuelab.checks import Array, check_count
from valuelab.cli import files, limits
from valuelab.cli.output import Progress, Result, format_table
from valuelab.errors import InputError
from valuelab.files import writing
from valuelab.io.scenario_fit import ScenarioFit
from valuelab.value import ErrorReport, Interval, horizon_risk
from valuelab.value.intervals import quantile_and_error, shortfall_and_error
from valuelab.value.report import ESTIMATES, check_scenarios

Rows = dict[str, tuple[Interval, str]]  # each figure and a remark on it, by label


def run(options: Namespace, progress: Progress) -> Result:
    files.check_output(options.report, options.model, options.scenarios)
    fit, notes = ScenarioFit.load(options.model), []
    driver, levels = fit.value.driver_, (options.var_level, options.es_level)
    t = check_count("--horizon", options.horizon, 1, driver.n_steps)
    n = check_count("--n-scenarios", options.n_scenarios, 100)
    limits.check_simulation_size("scenarios x steps x factors", n * driver.n_known(t))
    real_world, weights = None, None
    if options.scenarios:
        progress(f"reading {options.scenarios}")
        real_world, scenarios = fit.states(
            options.scenarios, files.layout(options), files.dialect(options), t
        )
        weights, notes = scenarios.extras.get("weight"), scenarios.notes
    elif options.weight_column:
        raise InputError("--weight-column needs --scenarios")
    progress("valuing the scenarios")
    with files.named_in_errors(options.scenarios or options.model):
        states = check_scenarios(driver, real_world, weights, t, n, options.seed)
    if len(states) * (1 - max(levels)) < 10:
        notes.append(
            f"under 10 of the {len(states):,} scenarios lie in the tail, so its figures are rough"
        )
    if fit.fits:
        report = fit.report(states, weights, t, *levels, options.confidence)
        rows, result = report.rows, error_report_result(report, *levels)
    else:
        rows = _rows_without_refits(fit, states, weights, t, options)
        result = _result(rows, t, *levels, options.confidence)
        notes.append(
            "the model is not from `valuelab fit`, so the intervals leave out the fit's own error"
        )
    notes += result.notes
    source = "real-world scenarios" if options.scenarios else "scenarios of the shocks' own law"
    basis = f"{len(states):,} {source}; estimator: {fit.estimator}"
    if options.report:
        from valuelab.reporting.risk import risk_page  # Matplotlib is slow to import

        progress("drawing the report")
        text = risk_page(
            fit,
            states,
            weights,
            rows,
            name=options.model.name,
            summary=f"{_heading(t, *levels)}. On {basis}.",
            notes=notes,
            horizon=t,
            confidence=options.confidence,
            seed=options.seed,
        )
        with writing(options.report) as file:
            file.write(text.encode("utf-8", "replace"))
    return Result(result.data | {"n_scenarios": len(states)}, f"{result.text}\n\nOn {basis}", notes)


def error_report_result(report: ErrorReport, var_level: float, es_level: float) -> Result:
    """An error report, as a command shows it."""
    result = _result(report.rows, report.t, var_level, es_level, report.confidence)
    errors = {
        "mean_cash_flow": report.sample_mean.value,
        "maturity_error": report.maturity_error.value,
    }
    result.data.update(errors, doob_bound=report.doob_bound, biased=report.biased)
    if report.biased:
        result.notes.append(
            "a figure marked too low or too high lies outside the interval for the true one: trust the "
            "interval, and try more scenarios or another estimator"
        )
    return result


def _heading(t: int, var_level: float, es_level: float) -> str:
    steps = "1 step" if t == 1 else f"{t} steps"
    return f"VaR at {100 * var_level:g}% and ES at {100 * es_level:g}%, over {steps}"


def _result(rows: Rows, t: int, var_level: float, es_level: float, confidence: float) -> Result:
    named = {name: rows[label][0] for name, label in ESTIMATES.items()}
    data = {name: interval.value for name, interval in named.items()} | {
        "intervals": {name: [interval.low, interval.high] for name, interval in named.items()},
        "horizon": t,
        "var_level": var_level,
        "es_level": es_level,
        "confidence": confidence,
    }
    lines = [
        (label, interval.value, interval.low, interval.high, remark)
        for label, (interval, remark) in rows.items()
    ]
    text = format_table(["", "estimate", f"{100 * confidence:g}%: from", "to", ""], lines)
    return Result(data, f"{_heading(t, var_level, es_level)}\n{text}")


def _rows_without_refits(
    fit: ScenarioFit, states: Array, weights: Array | None, t: int, options: Namespace
) -> Rows:
    """The figures of a model with no refits, whose intervals hold only the scenarios' noise."""
    loss = horizon_risk(fit.value, states, 0, t, weights=weights).loss
    estimates = [(float(np.average(fit.value.value(states, 0), weights=weights)), 0.0)]
    for position_loss in (loss, -loss):
        estimates.append(quantile_and_error(position_loss, options.var_level, weights))
        estimates.append(shortfall_and_error(position_loss, options.es_level, weights))
    intervals = (Interval.around(value, error, options.confidence) for value, error in estimates)
    return {
        label: (interval, "") for label, interval in zip(ESTIMATES.values(), intervals, strict=True)
    }
