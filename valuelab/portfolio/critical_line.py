"""The efficient frontier of one step under linear constraints, as a piecewise-linear curve.

The thesis solves a constrained problem for each path and date. All their solutions lie on this one
curve, which is Markowitz's critical line.
"""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from valuelab.checks import Array


def critical_line(
    mean: Array, covariance: Array, rows: Array, limits: Array
) -> tuple[Array, Array, bool, bool]:
    """The x(tau) that minimise x' covariance x - 2 tau mean' x where rows @ x >= limits.

    Returns two or more values of tau, x at each, and whether x goes on for ever below the first and
    above the last. Beyond a closed end, x stays as it is.

    >>> one = np.ones((1, 1))
    >>> critical_line(np.array([0.5]), one, np.array([[1.0], [-1.0]]), np.array([0.0, -1.0]))
    (array([0., 2.]), array([[0.],
           [1.]]), False, False)
    """
    # In the variables y = L' x the objective is the distance from tau times `sharpe`
    root = np.linalg.cholesky(covariance)
    to_positions = solve_triangular(root, np.eye(len(mean)), lower=True).T
    sharpe, normals = to_positions.T @ mean, rows @ to_positions
    lengths = np.linalg.norm(normals, axis=1)
    constraints = normals / lengths[:, None], limits / lengths
    size = max(float(np.linalg.norm(sharpe)), 1e-300)
    direction = sharpe / size if size > 1e-12 else 0 * sharpe
    (down, open_down), (up, open_up) = (_trace(sign * direction, *constraints) for sign in (-1, 1))
    taus = np.array([-t for t, _ in down[:0:-1]] + [t for t, _ in up]) / max(size, 1e-12)
    points = np.array([y for _, y in down[:0:-1] + up])
    moves = np.linalg.norm(np.diff(points, axis=0), axis=1) > 1e-11 * np.abs(points).max()
    if not moves.any():
        return np.array([0.0, 1.0]), points[[0, 0]] @ to_positions.T, False, False
    kept = slice(moves.argmax(), len(moves) - moves[::-1].argmax() + 1)
    return taus[kept], points[kept] @ to_positions.T, open_down, open_up


def _trace(
    direction: Array, normals: Array, limits: Array
) -> tuple[list[tuple[float, Array]], bool]:
    """The knots of the allowed point nearest to t * direction, from t = 0 up; and if it never stops."""
    unit = float(np.abs(limits).max(initial=0.0)) or 1.0
    t, lead = 0.0, 1e-7
    knots: list[tuple[float, Array]] = []
    while t < 1e9 * unit:
        probe = t + lead * (t + unit)
        base, slope, end = _segment(direction, normals, limits, probe)
        if not knots:
            knots.append((0.0, base))
        if end == np.inf:
            if np.linalg.norm(slope) < 1e-9:
                return knots, False
            return [*knots, (2 * t + unit, base + (2 * t + unit) * slope)], True
        if end < probe:  # rounding picked the wrong active constraints
            t, lead = probe, 2 * lead
        else:
            t, lead = end, 1e-7
            knots.append((t, base + t * slope))
    return knots, False


def _segment(
    direction: Array, normals: Array, limits: Array, t: float
) -> tuple[Array, Array, float]:
    """The nearest point as base + t * slope around this t, and the t at which that ends."""
    violations = limits - t * normals @ direction
    active = np.zeros(len(limits), bool)
    if (
        violations.max(initial=0.0) > 0
    ):  # Lawson and Hanson's reduction to non-negative least squares
        system = np.vstack([normals.T, violations / violations.max()])
        active = nnls(system, np.eye(len(system))[-1], maxiter=50 * len(limits))[0] > 0
    inverse = np.linalg.pinv(normals[active])
    base, slope = inverse @ limits[active], direction - inverse @ (normals[active] @ direction)
    # A segment ends when a slack constraint binds, or an active one's multiplier reaches 0
    levels = np.concatenate([normals[~active] @ base - limits[~active], inverse.T @ base])
    rates = np.concatenate([normals[~active] @ slope, -inverse.T @ direction])
    falling = rates < -1e-10
    return base, slope, float((-levels[falling] / rates[falling]).min(initial=np.inf))
