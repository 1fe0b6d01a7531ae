"""Doing the work that is not yet in the store."""

from collections.abc import Sequence
from typing import Any

from experiments.harness.keys import key
from experiments.harness.mistakes import ConfigError, first_line
from experiments.harness.progress import Progress
from experiments.harness.schedule import needed
from experiments.harness.store import Store
from experiments.harness.task import Task
from valuelab.errors import InputError


def compute(tasks: Sequence[Task], store: Store) -> dict[str, Any]:
    """The result of each task, by key. Each piece of work is stored as soon as it ends."""
    pending = needed(tasks, store.__contains__)
    for task in pending:
        try:
            if task.check is not None:
                task.check()
        except Exception as error:
            raise ConfigError(f"{task}: {first_line(error)}") from error

    def result_of(task: Task) -> Any:
        try:
            return store.load(task)
        except KeyError:  # not yet made, or found damaged just now
            pass
        try:
            result = task.run(result_of)
        except InputError as error:
            raise ConfigError(f"{task}: {first_line(error)}") from error
        store.save(task, result)
        return result

    with Progress(pending) as progress:
        for task in pending:
            with progress.working_on(task):
                result_of(task)
        return {key(task): result_of(task) for task in tasks}
