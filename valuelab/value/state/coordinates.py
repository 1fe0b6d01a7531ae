"""The state in units of its own, and the variables that are copies of one another in law."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from valuelab.checks import Array

Indices = NDArray[np.int64]

_PATHS = 5000  # enough to tell variables apart
_ALIKE = 0.2  # the largest gap between two variables' quantiles, in standard deviations


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The variables that carry information, each from its start and in units of its typical step.

    `flags` marks those that take two values, which are then 2 apart.
    `groups`, (kinds, members), lists variables that behave alike, such as the prices of several shares
    in its first row and each one's variance below it. It may have no rows.
    """

    n_variables: int
    kept: Indices
    origin: Array
    scale: Array
    flags: NDArray[np.bool_]
    groups: Indices

    @classmethod
    def of(cls, states: Array, total_flows: Array) -> "Coordinates":
        origin, n_dates = states[:, 0].mean(axis=0), states.shape[1]
        varying = np.flatnonzero(varies(states.swapaxes(0, 1)).any(axis=0))
        squares = sum(np.var(states[:, t + 1] - states[:, t], axis=0) for t in range(n_dates - 1))
        scale = np.sqrt(squares / (n_dates - 1))
        scale = np.where(scale > 1e-9 * states[:, 0].std(axis=0), scale, states[:, 0].std(axis=0))
        kept = varying[_distinct(states, varying)]
        ranges = [(states[:, :, j].min(), states[:, :, j].max()) for j in kept]
        flags = np.array(
            [np.isin(states[:, :, j], ends).all() for j, ends in zip(kept, ranges, strict=True)],
            dtype=bool,
        )
        scale = np.where(flags, [(high - low) / 2 for low, high in ranges], scale[kept])
        x = (states[:_PATHS, :, kept] - origin[kept]) / scale
        smooth = np.flatnonzero(~flags)
        groups = smooth[_groups(x[:, :, smooth], total_flows[:_PATHS])]
        return cls(states.shape[2], kept, origin[kept], scale, flags, groups)

    def __call__(self, states: Array) -> Array:
        """From (n, variables) to (kept, n)."""
        return np.ascontiguousarray(((states[:, self.kept] - self.origin) / self.scale).T)

    def ranking(self, x: Array) -> Indices | None:
        """Each path's order of the variables that sorts the first group, and the others with it."""
        if not len(self.groups):
            return None
        order = np.tile(np.arange(len(x))[:, None], x.shape[1])
        ranks = np.argsort(x[self.groups[0]], axis=0, kind="stable")
        for group in self.groups:
            order[group] = group[ranks]
        return order


def varies(values: Array) -> NDArray[np.bool_]:
    """Whether each variable differs between paths by more than rounding, for (..., n, variables)."""
    low, high = values.min(axis=-2), values.max(axis=-2)
    return np.asarray(high - low > 1e-12 * np.maximum(np.abs(low), np.abs(high)))


def _distinct(states: Array, varying: Indices) -> NDArray[np.bool_]:
    """False for each variable that is an earlier one in other units."""
    gram = np.zeros((len(varying), len(varying)))
    for date in states.swapaxes(0, 1):
        centred = date[:, varying] - date[:, varying].mean(axis=0)
        gram += centred.T @ centred
    deviations = np.sqrt(np.diag(gram))
    return np.asarray(
        ~np.triu(np.abs(gram / deviations / deviations[:, None]) > 1 - 1e-12, 1).any(axis=0)
    )


def _groups(x: Array, total_flows: Array) -> Indices:
    """The group whose lowest or highest member tells most of the flows, and those that go with it."""
    n_dates, levels = x.shape[1], [0.05, 0.25, 0.5, 0.75, 0.95]
    dates = x[:, [(n_dates + 1) // 3, n_dates - 1]]
    signatures = np.quantile(dates, levels, axis=0)
    spreads = dates.std(axis=0)
    found: list[list[int]] = []
    for j in range(x.shape[2]):
        for group in found:
            gaps = np.abs(signatures[..., j] - signatures[..., group[0]])
            if (gaps < _ALIKE * spreads[:, j]).all():
                group.append(j)
                break
        else:
            found.append([j])
    groups = [np.array(group) for group in found if len(group) > 1]
    if not groups or not total_flows.std():
        return np.empty((0, 0), dtype=np.int64)

    def telling(group: Indices) -> float:
        ends = x[:, -1, group].min(axis=1), x[:, -1, group].max(axis=1)
        return float(
            np.nan_to_num(np.abs(np.atleast_2d(np.corrcoef([total_flows, *ends]))[0, 1:])).max()
        )

    with np.errstate(invalid="ignore", divide="ignore"):
        leader = max(groups, key=telling)
        links = np.nan_to_num(np.abs(np.corrcoef(np.diff(x, axis=1).reshape(-1, x.shape[2]).T)))
    rows = [leader]
    for other in groups:
        if other is not leader and len(other) == len(leader):
            rows.append(other[linear_sum_assignment(-links[np.ix_(leader, other)])[1]])
    return np.array(rows, dtype=np.int64)
