"""Figures 2.4 to 2.9. They print no numbers, so the text's claims are checked."""

from dataclasses import replace

import numpy as np
from omegaconf import DictConfig

from experiments.cong.options import Algorithm, Option, algorithms, options
from experiments.cong.sweeps import Sweep, closer
from experiments.harness import ConfigError, Figure, Panel, Row, Table, Task, choose, curve
from experiments.harness.config.entries import build_within

_BARS = "The bars are 2 standard errors of the mean."


def tuning(config: DictConfig) -> list[Table | Figure]:
    """Figure 2.4."""
    exp, option = config.exp, _only_option(options(config))
    algorithm, years = _only_algorithm(config, option), option.model.steps.sum()
    sized = {
        n: (option, algorithm.with_settings(n_paths=n, n_pricing_paths=n // 4)) for n in exp.n_paths
    }
    dated = {
        m: (replace(option, model=replace(option.model, steps=np.full(m, years / m))), algorithm)
        for m in exp.n_dates
    }
    paths, dates = Sweep("n_paths", sized, exp.spread_repeats), Sweep("dates", dated, exp.repeats)
    bundles = Sweep.over("n_bundles", exp.n_bundles, option, algorithm, exp.repeats)
    spreads = {name: paths.series(f"{name} spread") for name in ("Direct", "Path")}
    errors = {
        name: curve({n: bundles.distance(n, name) for n in bundles.points}) for name in spreads
    }
    panels = [
        Panel("(a)", spreads, "Paths", "Standard deviation", "line", "log", "log"),
        Panel("(b)", {"Both": paths.series("Seconds")}, "Paths", "Seconds", "line", "log", "log"),
        Panel("(c)", dates.estimators(), "Exercise dates", "Price", "line", "log"),
        Panel("(d)", errors, "Bundles", "Distance from COS, %", "line", "log", "log"),
    ]
    slopes = {name: paths.slope(name) for name in ("Direct spread", "s.e.", "Seconds")}
    middle = bundles.errors(sorted(bundles.points)[len(bundles.points) // 2], "Direct")
    many = dates.errors(dates.last, "Direct")
    claims = [
        closer(
            "Many dates spoil the direct estimator", [dates.errors(dates.first, "Direct")], [many]
        ),
        closer(
            "The path estimator suffers less from them", [dates.errors(dates.last, "Path")], [many]
        ),
        closer(
            "Few bundles bias the direct estimator",
            [middle],
            [bundles.errors(bundles.first, "Direct")],
        ),
        closer("So do very many", [middle], [bundles.errors(bundles.last, "Direct")]),
    ]
    rows = [row for sweep in (paths, dates, bundles) for row in sweep.rows("Direct", "Path")]
    orders = Table(
        "orders", "Slopes against the paths, in logarithms.", [Row({"Panel": "(a), (b)"}, slopes)]
    )
    return [*_output(config, panels, claims, rows), orders]


def references(config: DictConfig) -> list[Table | Figure]:
    """Figure 2.5."""
    sweeps = _by_algorithm(config)
    gaps = {label: sweep.gaps(sweep.last) for label, sweep in sweeps.items()}
    single, double = ([gaps[k] for k in group if k in gaps] for group in ("ABC", "DEFG"))
    claims = []
    if single and len(double) == 4:
        claims = [
            closer("Any two references beat any one", double, single),
            closer("E is the best", [gaps["E"]], [gaps[k] for k in "DFG"]),
        ]
    note = "Claims compare the gap between the two estimators, with the most bundles."
    return _output(config, _side_by_side(sweeps), claims, _rows(sweeps), note)


def bases(config: DictConfig) -> list[Table | Figure]:
    """Figure 2.6."""
    sweeps, claims, name = _by_algorithm(config), [], config.exp.judged_by
    if name not in ("Direct", "Path"):
        raise ConfigError(f"exp.judged_by must be Direct or Path, got {name!r}")
    if sweeps.keys() >= set("ABC"):
        few, many = (
            {k: sweep.errors(getattr(sweep, end), name) for k, sweep in sweeps.items()}
            for end in ("first", "last")
        )
        claims = [
            closer("With few bundles, A is the best", [few["A"]], [few["B"], few["C"]]),
            closer("With many, C is the worst", [many["A"], many["B"]], [many["C"]]),
        ]
    note = f"Claims compare the {name.lower()} estimator's error in %."
    return _output(config, _side_by_side(sweeps), claims, _rows(sweeps), note)


def controls(config: DictConfig) -> list[Table | Figure]:
    """Figure 2.7."""
    panels, rows = [], []
    for option in options(config):
        series, algorithm = {}, _only_algorithm(config, option)
        for name in ("none", "traditional", "improved"):
            controlled = replace(
                algorithm.with_settings(control=None if name == "none" else name), label=name
            )
            sweep = Sweep.over("n_pricing_paths", config.exp.n_pricing_paths, option, controlled, 1)
            series[name] = sweep.series("s.e.")
            cells = {k: sweep.at(sweep.last, k) for k in ("s.e.", "Speed-up")}
            rows.append(Row({"Option": option.label, "Control": name}, cells, controlled.settings))
        panels.append(
            Panel(option.label, series, "Pricing paths", "Standard error", "line", "log", "log")
        )
    figure = Figure("figure", "The path estimator's standard error, by control variate.", panels)
    return [Table("speed_ups", "With the most pricing paths.", rows), figure]


def convergence(config: DictConfig) -> list[Table | Figure]:
    """Figures 2.8 and 2.9."""
    sweeps, claims = {}, []
    for option in options(config):
        algorithm = _only_algorithm(config, option)
        sweep = Sweep.over("n_bundles", config.exp.n_bundles, option, algorithm, config.exp.repeats)
        sweeps[option.label] = sweep
        gaps = [sweep.gaps(sweep.last)], [sweep.gaps(sweep.first)]
        claims.append(closer(f"{option.label}: more bundles close the gap", *gaps))
        if option.has_cos:
            errors = ([sweep.errors(sweep.first, name)] for name in ("Path", "Direct"))
            claims.append(
                closer(f"{option.label}: with few bundles, the path estimator is closer", *errors)
            )
    if config.exp.worst in sweeps and len(sweeps) > 1:
        last = {label: swept.gaps(swept.last) for label, swept in sweeps.items()}
        worst = last.pop(config.exp.worst)
        claims.append(closer(f"{config.exp.worst} keeps the widest gap", [*last.values()], [worst]))
    panels = [
        Panel(k, swept.estimators(), "Bundles", "Price", "line", "log")
        for k, swept in sweeps.items()
    ]
    return _output(config, panels, claims, _rows(sweeps))


def _only_option(selected: list[Option]) -> Option:
    if len(selected) > 1:
        raise ConfigError("this figure shows one option: leave one entry in exp.options")
    return selected[0]


def _only_algorithm(config: DictConfig, option: Option) -> Algorithm:
    if len(selected := algorithms(config, option)) > 1:
        raise ConfigError("this figure shows one algorithm: select one with algorithm=NAME")
    return selected[0]


def _by_algorithm(config: DictConfig) -> dict[str, Sweep]:
    """The algorithm, with each of the changes in exp.variants."""
    option, sweeps = _only_option(options(config)), {}
    for label, entry in choose(config.exp.variants, option.name).items():
        changes = build_within(entry, f"exp.variants.{label}")
        variant = replace(_only_algorithm(config, option).with_settings(**changes), label=label)
        sweeps[label] = Sweep.over(
            "n_bundles", config.exp.n_bundles, option, variant, config.exp.repeats
        )
    return sweeps


def _side_by_side(sweeps: dict[str, Sweep]) -> list[Panel]:
    panels = []
    for name in ("Direct", "Path"):
        series: dict[str, Task] = {label: sweep.series(name) for label, sweep in sweeps.items()}
        if cos := next(iter(sweeps.values())).estimators().get("COS"):
            series["COS"] = cos
        panels.append(Panel(f"{name} estimator", series, "Bundles", "Price", "line", "log"))
    return panels


def _rows(sweeps: dict[str, Sweep]) -> list[Row]:
    return [row for sweep in sweeps.values() for row in sweep.rows("Direct", "Path")]


def _output(
    config: DictConfig, panels: list[Panel], claims: list[Row], rows: list[Row], note: str = ""
) -> list[Table | Figure]:
    means = f"Means over {config.exp.repeats} runs."
    checks = [Table("claims", f"What the text says. {note}".strip(), claims)] if claims else []
    return [Figure("figure", f"{means} {_BARS}", panels), *checks, Table("prices", means, rows)]
