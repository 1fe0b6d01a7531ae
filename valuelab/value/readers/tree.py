"""What a reader returns, and what the readers share."""

from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array
from valuelab.errors import UnsupportedModelError


class Tree(NamedTuple):
    """Nodes, the root first. `left` is negative at a leaf, where only `value` counts.

    A point goes left if x[feature] <= threshold, in float64.
    """

    left: NDArray[Any]
    right: NDArray[Any]
    feature: NDArray[Any]
    threshold: Array
    value: Array


class Trees(NamedTuple):
    """A model whose prediction is `intercept` plus the sum of its trees."""

    trees: list[Tree]
    intercept: float
    n_features: int

    def renumbered(self, place: NDArray[np.intp]) -> "Trees":
        """The same model, with its feature j moved to column place[j]."""
        if np.array_equal(place, np.arange(self.n_features)):
            return self
        moved = [place[np.where(tree.left < 0, 0, tree.feature)] for tree in self.trees]
        pairs = zip(self.trees, moved, strict=True)
        return self._replace(trees=[tree._replace(feature=feature) for tree, feature in pairs])


def in_unit(settings: Mapping[str, Any], powers: Mapping[str, int], unit: float) -> dict[str, Any]:
    """The settings that are set, each divided by the power of the unit in which it is measured."""
    with np.errstate(over="ignore"):  # beyond 1e15 a setting is as good as infinite
        return {
            name: min(float(settings[name] * np.float64(unit) ** -power), 1e15)
            for name, power in powers.items()
            if power and isinstance(settings.get(name), Real) and settings[name] > 0
        }


def last_rounding_to(bound: NDArray[np.float32]) -> Array:
    """The largest float64 x with float32(x) <= bound, for libraries that round their input."""
    with np.errstate(over="ignore"):
        middle = (bound.astype(np.float64) + np.nextafter(bound, np.float32(np.inf))) / 2
        return np.where(middle.astype(np.float32) <= bound, middle, np.nextafter(middle, -np.inf))


def refuse_if(condition: object, reason: str, remedy: str) -> None:
    """Raise `UnsupportedModelError` if `condition` holds."""
    if condition:
        raise UnsupportedModelError(f"the model has no exact value process: {reason}; {remedy}")


def require_identity_link(objective: str, allowed: Collection[str]) -> None:
    """Refuse an objective under which the prediction is a function of the trees' sum."""
    refuse_if(
        objective not in allowed,
        f"its objective {objective!r} passes the sum of the trees through a non-identity link",
        f"use one of {', '.join(allowed)}",
    )


def refuse_categorical(condition: object) -> None:
    """Refuse splits by set membership."""
    refuse_if(condition, "it has categorical splits", "fit it on the numeric shocks")


def refuse_several_outputs(count: int) -> None:
    """Refuse a vector-valued model."""
    refuse_if(count > 1, f"it has {count} outputs", "fit one model for each cash flow")
