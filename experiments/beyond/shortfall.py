"""The default policy for the expected shortfall, on books of several kinds."""

from omegaconf import DictConfig

from experiments.bouchard.measures import measures
from experiments.bouchard.runs import algorithms, outcomes
from experiments.harness import Figure, Panel, Row, Table, Task, curve, pick

COLUMNS = ("L1", "L2", "Bias", "Coverage", "Correct %", "q_1")
CAPTION = (
    "the L1 and L2 errors and the bias of the shortfall; the % of runs within 1.96 of their own "
    "standard errors; the % that pick the right scenarios; and the median number kept after stage 1."
)


def compare(config: DictConfig) -> list[Table | Figure]:
    rows, errors = [], dict[str, dict[str, Task]]()
    for name, book in config.exp.books.items():
        for algorithm in algorithms(config):
            summary = measures(outcomes(config, algorithm, book))
            labels = {"Book": name, "Algorithm": algorithm.label}
            rows.append(
                Row(labels, dict.fromkeys(COLUMNS, summary), {**algorithm.settings, **book})
            )
            errors.setdefault(algorithm.label, {})[name] = pick(summary, "L1")
    panels = [
        Panel(
            "",
            {k: curve({name: by_book[name] for name in part}) for k, by_book in errors.items()},
            "",
            "L1 error",
            "bars",
        )
        for part in (list(config.exp.books)[k : k + 4] for k in range(0, len(config.exp.books), 4))
    ]
    caption = f"Over {config.sample.n_runs:,} runs on variants of the stand-in book: {CAPTION}"
    return [Table("errors", caption, rows), Figure("by_book", "The L1 error on each book.", panels)]
