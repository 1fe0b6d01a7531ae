"""Timing, peak memory, and the table that the benchmarks print."""

import multiprocessing
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from time import perf_counter
from typing import Any

from valuelab.core.threads import thread_count


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of a few runs."""
    best = float("inf")
    for _ in range(repeats):
        started = perf_counter()
        work()
        best = min(best, perf_counter() - started)
    return best


def peak_bytes() -> int:
    """The most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function where its peak memory is its own. Call this before the caller grows."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def start_table() -> None:
    """Print the head of a Markdown table."""
    print(f"{thread_count()} threads\n\n| Work | Measured | Result | Target |\n|---|---|---|---|")


def report(
    work: str, measured: str, result: float, unit: str, *, least: float = 0, most: float = 0
) -> None:
    """Print one line, against its lower or its upper bound."""
    met = result >= least if least else result <= most
    target = f"at least {least:g}" if least else f"at most {most:g}"
    shown = f"{result:,.0f}" if result >= 100 else f"{result:.3g}"
    print(
        f"| {work} | {measured} | {shown}{unit} | {target}{'' if met else ', MISSED'} |", flush=True
    )
