"""Paths in blocks, from Sobol points."""

import copy
import datetime
import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

from valuelab.checks import Array
from valuelab.core.quantiles import normal_quantiles
from valuelab.core.threads import one_blas_thread, run_blocks
from valuelab.models.contract import StateModel
from valuelab.models.paths import Paths, follow

Steer = Callable[[Array, Array, float, float, slice], Array]
"""From a step's first and last states, its two times and the block's rows, to other last states."""

_SOBOL_DIMENSIONS = 400  # the bridge's finer points are pseudo-random
_POINTS_AT_ONCE = 1024
_LARGEST_BLOCK, _BLOCK_NUMBERS = 16384, 4 * 10**7


@dataclass(frozen=True, eq=False)
class PathStream:
    """`n_paths` paths on a grid. The `key_times` take the first Sobol coordinates, by their principal
    components, and a Brownian bridge fills in the other dates.

    Each block follows from the seed and its number alone.
    """

    model: StateModel
    times: Array
    key_times: Array
    n_paths: int
    seed: int
    valuation_date: datetime.date | None = None
    steer: Steer | None = None

    @property
    def blocks(self) -> list[slice]:
        numbers = len(self.times) * (len(self.model.initial_state) + self.model.n_shocks)
        size = 2 ** int(np.log2(np.clip(_BLOCK_NUMBERS // numbers, 16, _LARGEST_BLOCK)))
        return [slice(k, min(k + size, self.n_paths)) for k in range(0, self.n_paths, size)]

    def paths(self, rows: slice) -> Paths:
        """One of the `blocks`."""
        model = self.model if self.steer is None else _Steered(self.model, self.steer, rows)
        paths = follow(model, self.times, self.shocks(rows), self.valuation_date)
        return replace(paths, model=self.model)

    def all_shocks(self) -> Array:
        return np.concatenate([self.shocks(rows) for rows in self.blocks])

    def shocks(self, rows: slice) -> Array:
        """The standard normals of one of the `blocks`, (n, T, d)."""
        n, times, d, keys = rows.stop - rows.start, self.times, self.model.n_shocks, self._keys
        motion, rng = np.empty((len(times), d, n)), np.random.default_rng([self.seed, rows.start])
        n_keys, components, engine = len(keys) - 1, self._components, self._engine
        finer, motion[0] = np.empty((n, engine.d - n_keys * d)), 0.0

        def draw(some: slice) -> None:
            own = copy.deepcopy(engine)
            if first := rows.start + some.start:
                own.fast_forward(first)
            points = own.random(_POINTS_AT_ONCE)[: some.stop - some.start]
            for some_points in np.array_split(points, 8):  # what fits in the cache
                normal_quantiles(some_points.reshape(-1))
            finer[some] = points[:, n_keys * d :]
            motion[keys[1:], :, some] = (components @ points[:, : n_keys * d].T).reshape(
                n_keys, d, -1
            )

        with one_blas_thread():
            run_blocks(draw, n, _POINTS_AT_ONCE)
        for k, (date, left, right) in enumerate(_halvings(list(pairwise(keys)))):
            normal = (
                finer[:, k * d : (k + 1) * d]
                if k * d < finer.shape[1]
                else rng.standard_normal((n, d))
            )
            length = times[date] - times[left]
            share = length / (times[right] - times[left])
            motion[date] = (1 - share) * motion[left] + share * motion[right]
            motion[date] += (length * (1 - share)) ** 0.5 * normal.T
        for date in range(len(times) - 1, 0, -1):
            motion[date] -= motion[date - 1]
            motion[date] *= (times[date] - times[date - 1]) ** -0.5
        return motion[1:].transpose(2, 0, 1)

    @property
    def _most_sobol_dates(self) -> int:
        return max(_SOBOL_DIMENSIONS // self.model.n_shocks, 1)

    @cached_property
    def _engine(self) -> Any:
        n_dates = min(len(self.times) - 1, self._most_sobol_dates)
        return qmc.Sobol(n_dates * self.model.n_shocks, bits=30, rng=self.seed)

    @cached_property
    def _keys(self) -> list[int]:
        """Today, the last date and the key times, or evenly spread ones of them."""
        nearest = np.searchsorted((self.times[1:] + self.times[:-1]) / 2, self.key_times)
        keys = np.union1d(nearest[nearest > 0], [len(self.times) - 1])
        return [0, *keys[:: -math.ceil(len(keys) / self._most_sobol_dates)][::-1].tolist()]

    @cached_property
    def _components(self) -> Array:
        """The principal components of a Brownian motion over its deviation, at the keys after today."""
        times = self.times[self._keys[1:]]
        scale = np.sqrt(times)
        with one_blas_thread():
            variances, axes = np.linalg.eigh(
                np.minimum.outer(times, times) / np.outer(scale, scale)
            )
        signed = axes * np.copysign(np.sqrt(variances.clip(min=0)), axes.sum(axis=0))
        return np.asarray(np.kron(scale[:, None] * signed[:, ::-1], np.eye(self.model.n_shocks)))


def at_times(paths: Paths, times: Array, rows: NDArray[np.intp] | slice = slice(None)) -> Paths:
    """Some of the paths, on some of their dates. Their shocks are unknown."""
    dates = paths.index(times)
    states = paths.states.swapaxes(0, 1)[dates][:, rows].swapaxes(0, 1)
    shocks = np.broadcast_to(np.nan, (len(states), len(dates) - 1, paths.model.n_shocks))
    return replace(paths, times=paths.times[dates], states=states, shocks=shocks)


def _halvings(spans: list[tuple[int, int]]) -> Iterator[tuple[int, int, int]]:
    """Each date inside the spans, coarsest first, with its two known neighbours."""
    waiting = deque(spans)
    while waiting:
        left, right = waiting.popleft()
        if right - left > 1:
            yield (middle := (left + right) // 2), left, right
            waiting += (left, middle), (middle, right)


class _Steered(StateModel):
    """A model whose steps are corrected. Only its states are read."""

    def __init__(self, model: StateModel, steer: Steer, rows: slice) -> None:
        self.model, self.steer, self.rows = model, steer, rows

    @property
    def initial_state(self) -> Array:
        return self.model.initial_state

    @property
    def n_shocks(self) -> int:
        return self.model.n_shocks

    def step(self, state: Array, start: float, end: float, shocks: Array) -> Array:
        following = self.model.step(state.copy(), start, end, shocks)
        return self.steer(state, following, start, end, self.rows)

    def deflator(self, state: Array, time: float) -> Array:
        return self.model.deflator(state, time)

    def bond(self, state: Array, time: float, maturity: float) -> Array:
        return self.model.bond(state, time, maturity)
