"""Measure how much each published cell varies over seeds, which sets its tolerance."""

import argparse
import shlex
from collections import defaultdict

from experiments.harness import command
from experiments.harness.errors import ConfigError, one_line_errors
from experiments.harness.pipeline import evaluate
from experiments.harness.verdicts.spreads import read_values, write_spreads
from valuelab.checks import check_count

PROGRAM = "python -m experiments.spread"


def main() -> None:
    parser = command.add_arguments(argparse.ArgumentParser(PROGRAM, description=__doc__))
    parser.add_argument("--seeds", type=int, default=8, help="run the seeds 1 to this (default 8)")
    parser.add_argument("--keep", action="store_true", help="keep the stored seeds, add the rest")
    arguments = parser.parse_intermixed_args()
    n_seeds = check_count("--seeds", arguments.seeds, at_least=2)
    (job,) = command.jobs(arguments)
    if job.changes or job.config.scale.name != "paper" or job.config.scale.budget is not None:
        raise ConfigError("spreads are measured in the paper's own setting: give +exp=NAME alone")

    values = defaultdict(list, read_values(job) if arguments.keep else {})
    n_kept = max(map(len, values.values()), default=0)
    # Seed 0, which the reports use, must have no say in its own tolerance
    for seed in range(n_kept + 1, n_seeds + 1):
        (job,) = command.jobs(arguments, f"seed={seed}")
        for address, cell in evaluate(job, for_spread=True).cells.items():
            if cell.value is not None and cell.printed and not cell.timing:
                values[address].append(cell.value)
        print(f"seed {seed} of {n_seeds} done", flush=True)
    words = shlex.join([f"+exp={job.name}", "--seeds", str(max(n_seeds, n_kept))])
    print(f"Spreads: {write_spreads(job, f'{PROGRAM} {words}', values)}")


if __name__ == "__main__":
    with one_line_errors():
        main()
