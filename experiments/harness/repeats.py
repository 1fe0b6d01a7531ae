"""Many small runs within one task."""

from collections.abc import Callable
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from valuelab.checks import Array
from valuelab.core.threads import run_blocks


def repeat(run: Callable[[int], dict[str, Any]], n_runs: int, at_once: int = 1) -> dict[str, Array]:
    """Each entry of `run(k)` for so many k, which are spread over the cores `at_once` at a time."""
    found: list[dict[str, Any]] = [{}] * n_runs

    def work(part: slice) -> None:
        found[part] = map(run, range(part.start, part.stop))

    with threadpool_limits(1):
        run_blocks(work, n_runs, at_once)
    return {name: np.array([own[name] for own in found]) for name in found[0]}
