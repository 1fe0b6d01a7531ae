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
    """Run a function many times, in batches that are cached and sent to workers one by one.

    Parameters
    ----------
    function : callable
        Called as ``function(number, **arguments)`` for each run's number from 0, and in several
        threads at once. It returns a number, an array, or a dict of those. It should derive its
        random stream from `number`, so that the results do not depend on the batches.
    arguments : mapping of str to object
        The arguments that all runs share, as for a `Task`.
    n_runs : int
        The number of runs, at least 1.
    label : str
        The name of the runs in the progress line.
    seconds : float
        The rough cost of one run. A batch is about 5 seconds' worth, and at least 2 runs.

    Returns
    -------
    Task
        A task whose result is an array of shape (n_runs, ...), or a dict of such arrays.
    """
    size, parts = max(2, int(_SECONDS_A_PART / max(seconds, 1e-4))), []
    for start in range(0, n_runs, size):
        stop = min(start + size, n_runs)
        given = {"function": function, "arguments": arguments, "start": start, "stop": stop}
        text = f"{label}: runs {start + 1:,} to {stop:,}"
        parts.append(Task(_part, given, text, seconds * (stop - start)))
    return Task(_joined, {"parts": parts})


def _part(function: Callable[..., Any], arguments: Mapping[str, Any], start: int, stop: int) -> Any:
    results = [None] * (stop - start)

    def work(one: slice) -> None:
        results[one.start] = function(start + one.start, **arguments)

    with threadpool_limits(1):
        run_blocks(work, len(results), 1)
    return _joined(results, np.array)


def _joined(parts: list[Any], join: Callable[[list[Any]], Any] = np.concatenate) -> Any:
    if isinstance(parts[0], dict):
        return {name: join([part[name] for part in parts]) for name in parts[0]}
    return join(parts)
