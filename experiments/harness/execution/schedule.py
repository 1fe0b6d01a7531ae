"""The order of work."""

from collections.abc import Callable, Iterable

from experiments.harness.definition.task import Task
from experiments.harness.execution.keys import key


def needed(tasks: Iterable[Task], is_done: Callable[[Task], bool] = lambda _: False) -> list[Task]:
    """The work that `tasks` still ask for, each piece once and after its inputs."""
    work: dict[str, Task] = {}

    def visit(task: Task) -> None:
        if key(task) not in work and not is_done(task):
            for earlier in task.inputs:
                visit(earlier)
            work[key(task)] = task

    for task in tasks:
        visit(task)
    return list(work.values())


def cheapest_first(tasks: Iterable[Task], budget: float | None = None) -> list[Task]:
    """Take again and again the task that adds the least cost, until `budget` seconds are spent.

    Costs are the tasks' own estimates, so neither the cache nor the machine changes the choice.
    """
    waiting = {key(task): task for task in tasks}
    costs = {name: {key(t): t.seconds for t in needed([task])} for name, task in waiting.items()}
    order, spent = [], 0.0
    while waiting:
        name = min(waiting, key=lambda name: sum(costs[name].values()))
        paid = costs.pop(name)
        spent += sum(paid.values())
        if budget is not None and spent > budget:
            break
        order.append(waiting.pop(name))
        for unpaid in costs.values():
            for done in paid.keys() & unpaid.keys():
                del unpaid[done]
    return order
