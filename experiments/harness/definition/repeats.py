"""Many small runs, in parts that are cached and spread over workers one by one."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from experiments.harness.definition.task import Task
from valuelab.core.threads import run_blocks

_SECONDS_A_PART = 5


def repeated(
    function: Callable[..., Any],
    arguments: Mapping[str, Any],
    n_runs: int,
    label: str,
    seconds: float,
) -> Task:
    """`function(number, **arguments)` for each number below n_runs, each costing `seconds`.

    A run returns an array, or a dict of them. The task stacks those along a first axis.
    """
    size, parts = max(2, int(_SECONDS_A_PART / max(seconds, 1e-4))), []
    for start in range(0, n_runs, size):
        stop = min(start + size, n_runs)
        given = {"function": function, "arguments": arguments, "start": start, "stop": stop}
        text = f"{label}: runs {start + 1:,} to {stop:,}"
        parts.append(Task(_part, given, text, seconds * (stop - start)))
    return Task(_joined, {"parts": parts})


def _part(function: Callable[..., Any], arguments: Mapping[str, Any], start: int, stop: int) -> Any:
    found = [None] * (stop - start)

    def work(one: slice) -> None:
        found[one.start] = function(start + one.start, **arguments)

    with threadpool_limits(1):
        run_blocks(work, len(found), 1)
    return _joined(found, np.array)


def _joined(parts: list[Any], join: Callable[[list[Any]], Any] = np.concatenate) -> Any:
    if isinstance(parts[0], dict):
        return {name: join([own[name] for own in parts]) for name in parts[0]}
    return join(parts)
