"""A pricer for `valuelab shortfall`, as a function and as a program: a short put under 253 moves."""

import json
import sys

import numpy as np

MOVES = 0.02 * np.random.default_rng(0).standard_t(4, 253)


def losses(scenarios, n_paths, seed):
    """One row for each path, and one column for each scenario. All share the path's random number."""
    growth = np.exp(0.2 * np.random.default_rng(seed).standard_normal((n_paths, 1)) - 0.02)
    moved = np.maximum(100 - 100 * (1 + MOVES[scenarios]) * growth, 0)
    return moved - np.maximum(100 - 100 * growth, 0)


if __name__ == "__main__":
    np.savetxt(sys.stdout, losses(**json.load(sys.stdin)), "%.17g", ",")
