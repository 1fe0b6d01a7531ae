"""The adaptive policy as Appendix B of the shortfall paper builds it, over several trainings."""

from omegaconf import DictConfig

from experiments.bouchard.books import STAND_IN
from experiments.bouchard.measures import measures
from experiments.bouchard.runs import algorithms, outcomes
from experiments.harness import Figure, Panel, Row, Table, Task, curve, pick
from valuelab.checks import check_count

_COLUMNS = ("L1", "L2", "Correct", "q_1", "N_1", "N_L")


def compare(config: DictConfig) -> list[Table | Figure]:
    trainings = range(1, check_count("exp.n_trainings", config.exp.n_trainings) + 1)
    rows, panels = [], []
    for name, book in config.exp.books.items():
        errors = dict[str, dict[str, Task]]()
        for versions in zip(*(algorithms(config, number) for number in trainings), strict=True):
            for number, algorithm in zip(trainings, versions, strict=True):
                summary = measures(outcomes(config, algorithm, book))
                errors.setdefault(algorithm.label, {})[str(number)] = pick(summary, "L1")
                if algorithm.trained or number == 1:
                    label = (
                        f"{algorithm.label}, training {number}"
                        if algorithm.trained
                        else algorithm.label
                    )
                    cells, settings = (
                        dict.fromkeys(_COLUMNS, summary),
                        {**algorithm.settings, **book},
                    )
                    rows.append(Row({"Book": name, "Algorithm": label}, cells, settings))
        series = {label: curve(points) for label, points in errors.items()}
        panels.append(Panel(name, series, "Training", "L1 error", "bars"))
    caption = (
        f"Over {config.sample.n_runs:,} runs: the L1 and L2 errors of the shortfall; the runs in 5,000 "
        "that pick the right scenarios; and the median run's scenarios kept after the first stage, and "
        "its first and last paths. Trainings of one number share their random plans. The standard "
        f"errors are those of the runs, for the one training. {STAND_IN}"
    )
    return [
        Table("errors", caption, rows),
        Figure("by_training", "The L1 error after each training. A fixed plan has none.", panels),
    ]
