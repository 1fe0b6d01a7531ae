"""Tables 2.2 to 2.6."""

from omegaconf import DictConfig

from experiments.cong.options import algorithms, options, priced, row
from experiments.harness import Estimate, Figure, Row, Table, Task, pick
from experiments.harness.definition.estimates import mean
from valuelab.bermudan import SGBM
from valuelab.checks import Array

_SECONDS = "The seconds include the simulation, but no compilation."


def control_variates(config: DictConfig) -> list[Table | Figure]:
    """Table 2.2."""
    rows = []
    for option in options(config):
        for algorithm in algorithms(config, option):
            for name, size in config.exp.sizes.get(option.name, {}).items():
                controlled = algorithm.with_settings(
                    control=None if name == "none" else name, n_pricing_paths=size
                )
                price = priced(option, controlled, config.exp.repeats)
                cells = dict.fromkeys(["s.e.", "Speed-up", "Seconds"], price)
                if config.exp.repeats > 1:
                    cells["Path spread"] = price
                    cells["Variance"] = Task(_variance, {"runs": pick(price, "runs"), "size": size})
                rows.append(row(option, controlled, cells, Control=name))
    caption = (
        "The path estimator's standard error, and how many times its control lowers the variance. "
        f"{_SECONDS}"
    )
    return [Table("controls", caption, rows)]


def prices(config: DictConfig) -> list[Table | Figure]:
    """Tables 2.3 to 2.6."""
    rows = []
    for option in options(config):
        for algorithm in algorithms(config, option):
            price, is_sgbm = priced(option, algorithm), isinstance(algorithm.method, SGBM)
            cells = dict.fromkeys(["Direct", "Path"] if is_sgbm else ["Path"], price)
            if config.exp.uncontrolled and algorithm.method.control:
                cells["Path, no control"] = pick(
                    priced(option, algorithm.with_settings(control=None)), "Path"
                )
            rows.append(row(option, algorithm, cells | {"Seconds": price}))
        if option.has_cos:
            labels = {"Option": option.label, "Algorithm": "COS"}
            rows.append(Row(labels, {"Path": option.cos}, option.settings))
    return [Table("prices", f"The direct and the path estimator. {_SECONDS}", rows)]


def _variance(runs: dict[str, Array], size: int) -> Estimate:
    """That of one path's cash flow with no control, which all rows of an option must share."""
    return mean(runs["s.e."] ** 2 * size * runs["Speed-up"])
