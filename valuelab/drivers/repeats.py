"""Paths that are no independent draws: copies of one another, and antithetic pairs."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from valuelab.checks import Array
from valuelab.drivers.base import Driver
from valuelab.drivers.gaussian import Gaussian
from valuelab.drivers.laws import is_discrete, quick_cdf

Groups = NDArray[np.intp]

_FEWEST_ROWS, _MAX_COLUMNS, _MAX_DIGITS = 20, 64, 7


def groups(driver: Driver, x: Array) -> Groups:
    """A number for each path, from 0, which it shares with its copies and its antithetic twin.

    `x` has the first features of each path. Paths with different numbers are independent.
    """
    columns = np.unique(np.linspace(0, x.shape[1] - 1, _MAX_COLUMNS).astype(int))
    scores = np.column_stack([symmetric_scores(driver, j, x[:, j]) for j in columns])
    return groups_of(x, scores)


def groups_of(x: Array, scores: Array) -> Groups:
    """`groups` of any rows, given scores of them whose signs an antithetic twin has reversed."""
    original = originals(x)
    distinct, position = np.unique(original, return_inverse=True)
    twin = _twins(scores[distinct])
    return np.asarray(np.unique(twin[position], return_inverse=True)[1])


def originals(x: Array) -> Groups:
    """For each row, the first that equals it; or itself, if chance explains the rows that are equal.

    Rounded or discrete draws do meet by chance, about as often as their columns suggest.
    """
    n = len(x)
    # Equal rows have equal sums, and most samples have no two of those
    if n < _FEWEST_ROWS or not x.size or len(np.unique(x[:, :_MAX_COLUMNS].sum(axis=1))) == n:
        return np.arange(n)
    _, first, position, counts = np.unique(
        x, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    chance = n * (n - 1) / 2 * np.prod([_chance_of_a_tie(column) for column in x.T])
    if np.sum(counts * (counts - 1) / 2) <= 1.5 * chance + 8 * chance**0.5 + 8 * chance**0.2:
        return np.arange(n)
    return np.asarray(first[position.ravel()])


def symmetric_scores(driver: Driver, feature: int, values: Array, least: float = 1e-5) -> Array:
    """A feature's normal scores, up to the level `least`. A discrete value gets its middle one."""
    if isinstance(driver, Gaussian):
        return values / driver.scale
    law = driver.marginal(feature)
    levels = quick_cdf(law, values) - (law.pmf(values) / 2 if is_discrete(law) else 0.0)
    return np.asarray(ndtri(np.clip(levels, least, 1 - least)))


def decimal_unit(values: Array) -> float:
    """The unit of the last decimal, if all values have at most six; else 0."""
    for unit in 10.0 ** np.arange(3, -7, -1):
        scaled = values / unit
        if (np.abs(scaled - scaled.round()) <= 2e-7 * np.abs(scaled)).all():
            return float(unit)
    return 0.0


def _chance_of_a_tie(column: Array) -> float:
    """The chance that two independent draws are equal: as often as here, or as their digits allow."""
    n, counts = len(column), np.unique(column, return_counts=True)[1]
    found = float(np.sum(counts * (counts - 1.0)) / (n * (n - 1)))
    if len(counts) < n / 20:
        return found
    some = column[:200].tolist()
    digits = next(
        (k for k in range(1, _MAX_DIGITS) if all(float(f"{x:.{k}g}") == x for x in some)),
        _MAX_DIGITS,
    )
    quartiles = np.quantile(column, [0.25, 0.75])
    if quartiles[0] == quartiles[1]:
        return found
    step = max(10.0 ** (1 - digits) * np.abs(quartiles).max(), decimal_unit(column))
    return min(found, float(3 * step / np.ptp(quartiles)))


def _twins(scores: Array) -> Groups:
    """For each row the first of its antithetic pair, or itself."""
    n, own = len(scores), np.arange(len(scores))
    scores = scores[:, np.ptp(scores, axis=0) > 0] if n else scores
    if n < _FEWEST_ROWS or not scores.size:
        return own
    # Twins mostly stand side by side or half a file apart, perhaps after one central scenario
    layouts = []
    for start in (0, 1):
        layouts.append((own[start:-1:2], 1))
        for half in {(n - start) // 2, (n - start + 1) // 2}:
            layouts.append((own[start : min(start + half, n - half)], half))

    def misfit(layout: tuple[Groups, int]) -> float:
        a, b = scores[layout[0]], scores[layout[0] + layout[1]]
        gaps, sizes = np.sum((a + b) ** 2, axis=0), np.sum(a**2 + b**2, axis=0)
        # One mirrored factor is enough to tie two paths together
        return float(np.min(gaps[sizes > 0] / sizes[sizes > 0], initial=1.0))

    if misfit(best := min(layouts, key=misfit)) < 0.05:
        own[best[0] + best[1]] = best[0]
        return own
    return _shuffled_twins(scores[:, :6])


def _shuffled_twins(scores: Array) -> Groups:
    """`_twins` in any order: rows whose mirror image is far nearer than any other row."""
    from scipy.spatial import KDTree

    own, tree = np.arange(len(scores)), KDTree(scores)
    some = scores[:: max(1, len(scores) // 200)]
    nearest = tree.query(some, 2)[0][:, 1]
    spacing = np.median(nearest)
    # On a grid of rounded values, a mirror image is met by chance as often as a copy is
    mirrored, copied = (np.mean(x < 0.05 * spacing) for x in (tree.query(-some)[0], nearest))
    if mirrored < 0.25 + 2 * copied:
        return own
    distance, twin = tree.query(-scores, distance_upper_bound=0.05 * spacing)
    return np.asarray(np.where(np.isfinite(distance), np.minimum(own, twin), own))
