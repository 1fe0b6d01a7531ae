"""Running tasks here, on a `concurrent.futures` executor, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from valuelab.core.threads import one_blas_thread
from valuelab.errors import InputError

Result = TypeVar("Result")

_IN_FLIGHT = 256  # results wait for the earlier ones, and take memory


def check_executor(executor: Any) -> None:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(
            f"executor must be a concurrent.futures executor or a Dask client, got {executor!r}"
        )


def in_turn(
    executor: Any, work: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]
) -> Iterator[Result]:
    """The result for each task's arguments, in their order, and the same wherever they run."""
    if executor is None:
        yield from (_run(work, task) for task in tasks)
        return
    options = {"pure": False} if hasattr(executor, "scheduler_info") else {}
    waiting: deque[Any] = deque()
    try:
        with one_blas_thread():  # so that no thread's end lifts the limit for the others
            for task in tasks:
                waiting.append(executor.submit(_Call(work, task), **options))
                if len(waiting) >= _IN_FLIGHT:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


class _Call:
    """A task as one object, which Dask does not look into."""

    def __init__(self, work: Callable[..., Any], task: tuple[Any, ...]) -> None:
        self.work, self.task = work, task

    def __call__(self) -> Any:
        return _run(self.work, self.task)


def _run(work: Callable[..., Result], task: tuple[Any, ...]) -> Result:
    with one_blas_thread():
        return work(*task)
