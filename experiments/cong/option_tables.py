"""Tables 2.2 to 2.6."""

from omegaconf import DictConfig

from experiments.cong.options import algorithms, options, priced, row
from experiments.harness import Figure, Row, Table, pick
from valuelab.bermudan import SGBM

_SECONDS = "The seconds include the simulation, but no compilation."


def control_variates(config: DictConfig) -> list[Table | Figure]:
    """Table 2.2."""
    rows = []
    for option in options(config):
        for algorithm in algorithms(config, option):
            for name, size in config.exp.sizes.get(option.name, {}).items():
                own = algorithm.but(control=None if name == "none" else name, n_pricing_paths=size)
                cells = dict.fromkeys(["s.e.", "Speed-up", "Seconds"], priced(option, own))
                rows.append(row(option, own, cells, Control=name))
    caption = (
        "The path estimator's standard error, and how many times its control lowers the variance. "
        f"{_SECONDS}"
    )
    return [Table("controls", caption, rows)]


def prices(config: DictConfig) -> list[Table | Figure]:
    """Tables 2.3 to 2.6."""
    rows = []
    for option in options(config):
        for own in algorithms(config, option):
            found, is_sgbm = priced(option, own), isinstance(own.method, SGBM)
            cells = dict.fromkeys(["Direct", "Path"] if is_sgbm else ["Path"], found)
            if config.exp.uncontrolled and own.method.control:
                cells["Path, no control"] = pick(priced(option, own.but(control=None)), "Path")
            rows.append(row(option, own, cells | {"Seconds": found}))
        if option.has_cos:
            labels = {"Option": option.label, "Algorithm": "COS"}
            rows.append(Row(labels, {"Path": option.cos}, option.settings))
    return [Table("prices", f"The direct and the path estimator. {_SECONDS}", rows)]
