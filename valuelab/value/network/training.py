"""Fitting one network by Adam."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array
from valuelab.core.network import BATCH, UNITS, descend
from valuelab.core.products import COLUMNS, ROWS
from valuelab.value.network import profiles
from valuelab.value.network.layer import Network

_RATE, _WARM_UP = 5e-3, 200


@dataclass(frozen=True, eq=False)
class Setting:
    """The subspace's size, the number of units, the weight decay, and its profile in time."""

    rank: int
    width: int
    penalty: float
    profile: Array


def train(z: Array, y: Array, dim: int, setting: Setting, n_iterations: int, seed: int) -> Network:
    """Minimise the mean square error plus penalty |weights|^2, for y of variance about 1."""
    rng, rank, width = np.random.default_rng(seed), setting.rank, setting.width
    n, p = z.shape
    # The products work on whole tiles. Weights in the padding start at 0, and stay there.
    columns, rows, units = _padded(p, COLUMNS), _padded(rank, ROWS), _padded(width, UNITS)
    x = np.zeros((n, columns), np.float32)
    x[:, :p] = profiles.apply(z, setting.profile, dim)
    variance = p + dim * (np.sum(setting.profile**2) - len(setting.profile))

    ends = np.cumsum([rows * columns, rows * units, units, units])
    state = np.zeros((3, ends[-1] + 1), np.float32)
    A, U, output, bias, constant = np.split(state[0], ends)
    subspace, slopes = A.reshape(rows, -1)[:rank, :p], U.reshape(rows, -1)[:rank]
    subspace[:] = rng.standard_normal((rank, p)) / np.sqrt(variance)
    slopes[:, :width] = rng.standard_normal((rank, width)) / np.sqrt(rank)
    bias[:width] = rng.standard_normal(width)
    output[:width] = 0.1 * rng.standard_normal(width) / np.sqrt(width)
    penalties = np.zeros(state.shape[1], np.float32)
    penalties[: ends[2]] = setting.penalty

    flows, rates, done = y.astype(np.float32), _rates(n_iterations), 0
    for batches in _batches(n, n_iterations, rng):
        descend(x, flows, batches, rates[done:], penalties, rows, units, state, p)
        done += len(batches)
    live = output != 0
    return Network(
        profiles.apply(subspace.astype(np.float64), setting.profile.T, dim),
        np.ascontiguousarray(slopes[:, live].T, dtype=np.float64),
        bias[live].astype(np.float64),
        output[live].astype(np.float64),
        float(constant[0]),
    )


def _padded(size: int, tile: int) -> int:
    return -(-size // tile) * tile


def _rates(n_iterations: int) -> NDArray[np.float32]:
    """A warm-up and a cosine decay, times Adam's correction of its moments' bias."""
    step = np.arange(1, n_iterations + 1)
    shape = np.minimum(1, step / _WARM_UP) * (1 + np.cos(np.pi * (step - 1) / n_iterations)) / 2
    return np.asarray(_RATE * shape * np.sqrt(1 - 0.998**step) / (1 - 0.9**step), np.float32)


def _batches(n: int, n_iterations: int, rng: np.random.Generator) -> Iterator[NDArray[np.int64]]:
    """Rows of path indices from shuffled passes through the sample, a few hundred rows at a time."""
    while n_iterations > 0:
        order = np.concatenate([rng.permutation(n) for _ in range(-(-500 * BATCH // n))])
        count = min(len(order) // BATCH, n_iterations)
        yield order[: count * BATCH].reshape(count, BATCH)
        n_iterations -= count
