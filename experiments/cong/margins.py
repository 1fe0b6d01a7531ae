"""By how much a claim of Chapters 3 to 6 holds, with the noise of the runs behind it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from experiments.harness import Estimate, Row, Task, claim, pick
from experiments.harness.definition.estimates import jackknife


class Measure:
    """A number from runs: ``function(**arguments)``, whose tasks return dicts with a run in each row."""

    def __init__(self, function: Callable[..., float], **arguments: Any) -> None:
        self.function, self.arguments = function, arguments


Side = Measure | float


def paired_claim(text: str, *pairs: tuple[Side, Side]) -> Row:
    """The claim that in each pair the first is the lower. The row shows the pair that does worst.

    Runs of one number share their draws. So the jackknife leaves them out of both sides at once, and
    the noise that the sides share cancels.
    """
    calls = [
        [(x.function, x.arguments) if isinstance(x, Measure) else x for x in pair] for pair in pairs
    ]
    worst = Task(_worst, {"pairs": calls})
    if len(pairs) == 1:  # each side then needs only its own runs
        lower, higher = (
            Task(x.function, x.arguments) if isinstance(x, Measure) else x for x in pairs[0]
        )
    else:
        lower, higher = pick(worst, "lower"), pick(worst, "higher")
    return claim(text, lower, higher, pick(worst, "margin"))


def _worst(pairs: Sequence[Sequence[Any]]) -> dict[str, Any]:
    margins = [_margin(*pair) for pair in pairs]
    values = [x.value or 0.0 for x in margins]
    k = int(np.argmin(values))
    margin = margins[k]
    if margin.std_error is not None:
        # All pairs must hold, so the claim is as sure as the least sure of them
        score = min(
            value / (x.std_error or 1e-300) for value, x in zip(values, margins, strict=True)
        )
        margin = replace(margin, std_error=values[k] / score if score else margin.std_error)
    lower, higher = (_value(side, slice(None)) for side in pairs[k])
    return {"lower": lower, "higher": higher, "margin": margin}


def _margin(lower: Any, higher: Any) -> Estimate:
    numbers: Any = np.arange(_n_runs([lower, higher]))
    return jackknife(lambda kept: _value(higher, kept) - _value(lower, kept), numbers)


def _value(side: Any, kept: Any) -> float:
    if not isinstance(side, tuple | list):
        return float(side)
    function, arguments = side
    return float(function(**_keep(arguments, kept)))


def _keep(item: Any, kept: Any) -> Any:
    """The same, with only these runs. An exact result has one run, which stays."""
    if isinstance(item, Mapping):
        return {name: _keep(x, kept) for name, x in item.items()}
    if isinstance(item, list):
        return [_keep(x, kept) for x in item]
    return item[kept] if isinstance(item, np.ndarray) and len(item) > 1 else item


def _n_runs(item: Any) -> int:
    if isinstance(item, Mapping | list | tuple):
        return max(map(_n_runs, item.values() if isinstance(item, Mapping) else item), default=1)
    return len(item) if isinstance(item, np.ndarray) else 1
