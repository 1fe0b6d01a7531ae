"""What each form of table is read into."""

from collections.abc import Callable
from dataclasses import dataclass

from valuelab.checks import Array
from valuelab.io.forms.steps import Steps


@dataclass(frozen=True, eq=False)
class PathsRead:
    """`values` is (n, steps, factors), from the file's step `first` on, which is 0 or 1.

    The file has `n_steps` steps, of which later ones may not have been read. `lacks` gives the message
    for a step that is not there.
    """

    ids: list[str] | None
    id_name: str
    values: Array
    factors: tuple[str, ...]
    extras: dict[str, Array]
    steps: Steps
    first: int
    n_steps: int
    lacks: Callable[[int], str]
    is_matrix: bool = False
