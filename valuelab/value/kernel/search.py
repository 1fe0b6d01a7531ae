"""Hyperparameters by maximum marginal likelihood, as in Section 6.

A likelihood costs n^3 / 3 operations. So a global search runs on about 1,000 points only. Its
optimum is refined by Newton steps on twice as many, repeatedly, up to the size asked for. At each
size a better optimum is first looked for further off. On a few hundred centres a likelihood is
cheap, and the global search runs on the full size.
"""

import itertools
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import minimize

from valuelab.checks import Array
from valuelab.value.kernel.family import Kernel
from valuelab.value.kernel.system import System

ALPHAS = (2.8e-5, 83.0)  # the paper's range
NOISES = (1e-8, 1e3)  # wider than the paper's n * lambda, 2e-8 to 20
_BETA_UNIT = 0.01
_GLOBAL_SIZE, _GLOBAL_CENTERS = 1400, 300
_STEP = 0.15
_MAX_RISE = 0.05  # of the deviance, per point: beyond it, no larger alpha is tried

Objective = Callable[[Array], float]


def search(
    system: System,
    alpha: float | None,
    beta: float | None,
    noise: float | None,
    *,
    max_beta: float,
    shape: float | None,
    amplitude: float | None,
    centers: Array | None,
    size: int,
    seed: int,
) -> tuple[Kernel, float]:
    """The kernel and the noise, with the likeliest value for each one that is None."""
    given = [alpha, noise, beta if max_beta > 0 else beta or 0.0]
    free = np.array([value is None for value in given])
    bounds = np.array([np.log(ALPHAS), np.log(NOISES), (0, max_beta / _BETA_UNIT)])[free]

    def decode(point: Array) -> tuple[Kernel, float]:
        full = np.zeros(3)
        full[free] = point
        found = np.exp(full[0]), np.exp(full[1]), _BETA_UNIT * full[2]
        decoded_alpha, decoded_noise, decoded_beta = (
            float(new if old is None else old) for old, new in zip(given, found, strict=True)
        )
        return Kernel(decoded_alpha, decoded_beta, shape), decoded_noise

    def objective(size: int) -> Objective:
        part = system.subsample(size, seed)
        deviance = cache(lambda *point: part.deviance(*decode(np.array(point)), amplitude, centers))
        return lambda point: deviance(*point)

    if not free.any():
        return decode(np.empty(0))
    sizes = [min(size, len(system))]
    while sizes[0] > _GLOBAL_SIZE and (centers is None or len(centers) > _GLOBAL_CENTERS):
        sizes.insert(0, sizes[0] // 2)
    alphas = np.array([0.01, 0.1, 1.0]) / system.points.shape[1]
    axes = [np.log(alphas), np.log([1e-5, 1e-2, 10.0]), [0.0]]
    starts = [np.array(start) for start in itertools.product(*itertools.compress(axes, free))]
    point = _global_search(objective(sizes[0]), starts, bounds)
    for larger in sizes[1:]:
        deviance = objective(larger)
        point = _probe_further(deviance, point, bounds, _MAX_RISE * larger)
        point = _newton_steps(deviance, point, bounds)
    return decode(point)


def _global_search(objective: Objective, starts: list[Array], bounds: Array) -> Array:
    found = _nelder_mead(objective, min(np.clip(starts, *bounds.T), key=objective), bounds)
    # On noisy cash flows, alpha has one optimum for a linear fit, one for a quadratic, and so on
    low, high = bounds[0]
    scan = [np.array([first, *found[1:]]) for first in np.linspace(low, high, 25)]
    best = min([found, *scan], key=objective)
    return found if best is found else _nelder_mead(objective, best, bounds)


def _nelder_mead(objective: Objective, start: Array, bounds: Array) -> Array:
    low, high = bounds.T
    inward = np.where(start < (low + high) / 2, 1, -1) * np.minimum(1, (high - low) / 2)
    options = {"initial_simplex": [start, *(start + np.diag(inward))], "xatol": 0.02, "fatol": 0.05}
    with np.errstate(invalid="ignore"):  # a singular matrix gives infinity
        found = minimize(objective, start, method="Nelder-Mead", bounds=bounds, options=options)
    return np.asarray(found.x)


def _probe_further(objective: Objective, point: Array, bounds: Array, max_rise: float) -> Array:
    """The best of the point, steps inward from its bounds, and larger alphas.

    More points can show structure that fewer hid, and Newton steps never leave a bound.
    """
    low, high = bounds.T
    snapped = np.where(point < low + _STEP, low, np.where(point > high - _STEP, high, point))
    axes = np.eye(len(point))
    inward = [*axes[snapped == low], *-axes[snapped == high]]
    tried = [snapped, *(np.clip(snapped + 4 * _STEP * axis, low, high) for axis in inward)]
    for size in (1.2, 2.4, 3.6):
        tried.append(np.clip(snapped + size * axes[0], low, high))
        if objective(tried[-1]) > objective(snapped) + max_rise:
            break
    return min(tried, key=objective)


def _newton_steps(objective: Objective, point: Array, bounds: Array) -> Array:
    """Newton steps on the coordinates that are not at a bound, until a step is short."""
    for _ in range(6):
        inside = (bounds[:, 0] + _STEP < point) & (point < bounds[:, 1] - _STEP)
        if not inside.any():
            break
        axes = _STEP * np.eye(len(point))[inside]
        gradient, hessian = _derivatives(objective, point, axes)
        if not np.isfinite(hessian).all():
            break
        curvature, vectors = np.linalg.eigh(hessian)
        step = -vectors @ (vectors.T @ gradient / np.maximum(np.abs(curvature), 1e-3))
        longest = np.abs(step).max()
        point = np.clip(point + step @ axes / max(1, longest / 5), *bounds.T)
        if longest < 2.5:
            break
    return point


def _derivatives(objective: Objective, point: Array, axes: Array) -> tuple[Array, Array]:
    """Differences along `axes`, in their units, from the fewest points that fix a quadratic."""
    middle = objective(point)
    up, down = (np.array([objective(point + sign * axis) for axis in axes]) for sign in (1, -1))
    with np.errstate(invalid="ignore"):
        hessian = np.diag(up + down - 2 * middle)
        for i, j in itertools.combinations(range(len(axes)), 2):
            corner = objective(point + axes[i] + axes[j])
            hessian[i, j] = hessian[j, i] = corner - up[i] - up[j] + middle
        return (up - down) / 2, hessian
