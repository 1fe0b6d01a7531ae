"""Slow and obviously right versions of the fast code."""

import numpy as np
from scipy.stats import norm


def leaves(source):
    """Each leaf of a reader's `Trees` as (lower corner, upper corner, value)."""
    for tree in source.trees:
        waiting = [(0, np.full(source.n_features, -np.inf), np.full(source.n_features, np.inf))]
        while waiting:
            node, lower, upper = waiting.pop()
            if tree.left[node] < 0:
                yield lower, upper, tree.value[node]
                continue
            j, below, above = tree.feature[node], upper.copy(), lower.copy()
            below[j] = min(upper[j], tree.threshold[node])
            above[j] = max(lower[j], tree.threshold[node])
            waiting += [(tree.left[node], lower, below), (tree.right[node], above, upper)]


def normal_box(lower, upper):
    """The probability of a box under independent standard normals."""
    return np.prod(np.maximum(norm.cdf(upper) - norm.cdf(lower), 0))


def algorithm_1(source, X, t, box=normal_box):
    """Algorithm 1 of the ensembles paper."""
    x = X[:, :t].reshape(len(X), -1)
    known = x.shape[1]
    total = np.full(len(X), source.intercept)
    for lower, upper, value in leaves(source):
        inside = ((lower[:known] < x) & (x <= upper[:known])).all(axis=1)
        total += inside * value * box(lower[known:], upper[known:])
    return total


def gram(x, y, alpha, beta):
    """The Gaussian-exponentiated kernel, (31) of the kernel paper."""
    return np.exp(-alpha * ((x[:, None] - y[None]) ** 2).sum(axis=2) + beta * x @ y.T)


def gauss_hermite_mean(function, known, n_future, order=40):
    """The mean of function(known, Z) over `n_future` standard normals Z, by a product rule."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(order)
    index = np.indices([order] * n_future).reshape(n_future, -1).T
    points = np.hstack([np.tile(np.ravel(known), (len(index), 1)), nodes[index]])
    return function(points) @ (weights / weights.sum())[index].prod(axis=1)


def black_scholes_put(spot, strike, rate, dividend, volatility, horizon):
    forward, deviation = spot * np.exp((rate - dividend) * horizon), volatility * np.sqrt(horizon)
    d = np.log(forward / strike) / deviation + deviation / 2
    return np.exp(-rate * horizon) * (strike * norm.cdf(deviation - d) - forward * norm.cdf(-d))
