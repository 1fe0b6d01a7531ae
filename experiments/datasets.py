"""Write datasets of an experiment to data_dir, where it reads them. dvc.yaml calls this."""

import argparse

from experiments.harness import command
from experiments.harness.errors import one_line_errors, unknown
from experiments.harness.execution.keys import key
from experiments.harness.execution.plan import Plan
from experiments.harness.execution.runner import compute
from experiments.harness.execution.schedule import needed
from experiments.harness.execution.store import Store


def main() -> None:
    parser = argparse.ArgumentParser("python -m experiments.datasets", description=__doc__)
    parser.add_argument("--name", help="such as boudabsa/min_put/train (default: all)")
    arguments = command.add_arguments(parser).parse_intermixed_args()
    (job,) = command.jobs(arguments)
    tasks = {task.dataset: task for task in needed(Plan.of(job).outputs()) if task.dataset}
    if arguments.name is not None and arguments.name not in tasks:
        raise unknown("dataset", arguments.name, tasks)
    store = Store(job.config.cache_dir, job.config.data_dir)
    for task in [tasks[arguments.name]] if arguments.name else tasks.values():
        print(store.save_dataset(task, compute([task], store)[key(task)]))


if __name__ == "__main__":
    with one_line_errors():
        main()
