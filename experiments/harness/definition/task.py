"""A piece of work that the harness may cache, order or skip."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, eq=False)
class Task:
    """The call ``function(**arguments)``, which the harness orders, caches and makes later.

    The result is cached under a key of the function's code and the whole state of the arguments.

    Parameters
    ----------
    function : callable
        Defined at the top of a module. Its result must depend on its arguments alone, and it must
        not change them.
    arguments : mapping of str to object, optional
        Numbers, text, arrays, DataFrames, dataclasses, estimators, fitted or not, and other
        objects that can be pickled. A task among them, also inside a list, tuple or dict, is
        replaced by its result. Random generators, iterators, `pathlib` paths and closures are
        refused with a `ConfigError` before any work: pass a seed, a list or the file's contents.
    label : str, default=""
        Its name in the progress line and in errors. By default the function's name.
    seconds : float, default=0.0
        Its rough cost on 2 cores. This sets the order of work and what ``scale=quick`` skips. A
        task with no cost is never sent to a worker.
    dataset : str, optional
        If given, the result is a dict of arrays that DVC may keep as ``data/<dataset>.npz``.
    check : callable, optional
        Takes no arguments, and raises if the task is bound to fail. All checks run before any work.

    Examples
    --------
    >>> inner = Task(round, {"number": 2.6})
    >>> outer = Task(pow, {"base": inner, "exp": 2})
    >>> outer.inputs == [inner]
    True
    >>> outer.run(lambda task: task.function(**task.arguments))
    9
    """

    function: Callable[..., Any]
    arguments: Mapping[str, Any] = field(default_factory=dict)
    label: str = ""
    seconds: float = 0.0
    dataset: str | None = None
    check: Callable[[], object] | None = None

    @property
    def inputs(self) -> list["Task"]:
        """The tasks among the arguments, whose results this one needs."""
        tasks: list[Task] = []
        _replace(self.arguments, tasks.append)
        return tasks

    def run(self, result_of: Callable[["Task"], Any]) -> Any:
        """Call the function now, with no cache.

        Parameters
        ----------
        result_of : callable
            Gives the result of each task among the arguments.

        Returns
        -------
        object
            What the function returns.
        """
        return self.function(**self.given(result_of))

    def given(self, result_of: Callable[["Task"], Any]) -> dict[str, Any]:
        """Return the arguments with each task among them replaced by its result.

        Parameters
        ----------
        result_of : callable
            Gives the result of each task among the arguments.

        Returns
        -------
        dict
            The keyword arguments of the call.
        """
        return dict(_replace(self.arguments, result_of))

    def __str__(self) -> str:
        return self.label or getattr(self.function, "__name__", type(self.function).__name__)


def _replace(value: Any, result_of: Callable[[Task], Any]) -> Any:
    if isinstance(value, Task):
        return result_of(value)
    if isinstance(value, Mapping):
        return {key: _replace(item, result_of) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(_replace(item, result_of) for item in value)
    return value
