"""Spreading kernels over the cores.

Plain threads rather than numba's `prange`: its OpenMP layer kills forked children, and its fallback
aborts the process when two of the user's threads call in at once. Blocks have a fixed size, so that
results do not depend on the number of threads.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    """`NUMBA_NUM_THREADS`, else `OMP_NUM_THREADS`, else the cores that this process may use."""
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        if (text := os.environ.get(variable, "")).isdigit() and int(text) > 0:
            return int(text)
    return int(joblib.cpu_count())


def run_blocks(
    work: Callable[[slice], None], n: int, size: int, n_threads: int | None = None
) -> None:
    """Call `work` on consecutive slices of `range(n)`, each `size` long but the last."""
    starts = range(0, n, size)
    n_threads = min(n_threads or thread_count(), len(starts)) if len(starts) > 1 else 1
    remaining = iter(starts)
    stop = False

    def drain() -> None:
        nonlocal stop
        try:
            while not stop and (start := next(remaining, None)) is not None:
                work(slice(start, min(start + size, n)))
        finally:
            stop = True  # an error or Ctrl-C in one thread ends the others after their block

    if n_threads == 1:
        return drain()
    with ThreadPoolExecutor(n_threads - 1) as pool:
        futures = [pool.submit(drain) for _ in range(n_threads - 1)]
        drain()
        for future in futures:
            future.result()


def map_in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The result of `work` for each item, in their order."""
    results: dict[int, Result] = {}
    run_blocks(lambda at: results.update({at.start: work(items[at.start])}), len(items), 1)
    return [results[k] for k in range(len(items))]


def one_blas_thread() -> AbstractContextManager[Any]:
    """BLAS orders its sums by its number of threads, so it gets one, and we spread the work."""
    limit: AbstractContextManager[Any] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
