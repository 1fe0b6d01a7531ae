"""Families of functions of one variable that are not linear in their parameters."""

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array
from valuelab.regression import Nonlinear


def exponential(start: ArrayLike) -> Nonlinear:
    """a exp(b x)."""
    return Nonlinear(_exponential, _exponential_gradient, start)


def hyperbola(start: ArrayLike) -> Nonlinear:
    """sqrt(a^2 + b^2 x^2)."""
    return Nonlinear(_hyperbola, _hyperbola_gradient, start)


def step(start: ArrayLike) -> Nonlinear:
    """a tanh(b log(x / c))."""
    return Nonlinear(_step, _step_gradient, start)


def _exponential(theta: Array, x: Array) -> Array:
    return np.asarray(theta[0] * np.exp(theta[1] * x[:, 0]))


def _exponential_gradient(theta: Array, x: Array) -> Array:
    growth = np.exp(theta[1] * x)
    return np.hstack([growth, theta[0] * x * growth])


def _hyperbola(theta: Array, x: Array) -> Array:
    return np.asarray(np.sqrt(theta[0] ** 2 + (theta[1] * x[:, 0]) ** 2))


def _hyperbola_gradient(theta: Array, x: Array) -> Array:
    inverse = 1 / _hyperbola(theta, x)[:, None]
    return np.hstack([theta[0] * inverse, theta[1] * x**2 * inverse])


def _step(theta: Array, x: Array) -> Array:
    return np.asarray(theta[0] * np.tanh(theta[1] * np.log(x[:, 0] / theta[2])))


def _step_gradient(theta: Array, x: Array) -> Array:
    (a, b, c), distance = theta, np.log(x / theta[2])
    level = np.tanh(b * distance)
    slope = a * (1 - level**2)
    return np.hstack([level, slope * distance, -slope * b / c])
