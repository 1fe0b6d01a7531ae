"""A piece of work that the harness may cache, order or skip."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, eq=False)
class Task:
    """The call `function(**arguments)`, not yet made.

    Attributes
    ----------
    function : defined at the top of a module; its result depends on its arguments alone.
    arguments : numbers, text, arrays, dataclasses, scikit-learn estimators and containers of them.
        A task among them, also inside a list or dict, is replaced by its result.
    label : what the progress line calls it.
    seconds : its rough cost on 2 cores. It sets the order of work and what `scale=quick` skips.
    dataset : if given, the result is a dict of arrays that DVC may keep as data/<dataset>.npz.
    check : raises if the task is bound to fail. All checks run before any work.
    """

    function: Callable[..., Any]
    arguments: Mapping[str, Any] = field(default_factory=dict)
    label: str = ""
    seconds: float = 0.0
    dataset: str | None = None
    check: Callable[[], object] | None = None

    @property
    def inputs(self) -> list["Task"]:
        """The tasks among the arguments."""
        found: list[Task] = []
        _replace(self.arguments, found.append)
        return found

    def run(self, result_of: Callable[["Task"], Any]) -> Any:
        """Make the call."""
        return self.function(**self.given(result_of))

    def given(self, result_of: Callable[["Task"], Any]) -> dict[str, Any]:
        """The arguments, with each task among them replaced."""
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
