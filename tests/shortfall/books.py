"""Small books whose shortfall is known."""

import numpy as np

from valuelab.shortfall import NormalInverseWishart

MEAN = np.array([3.0, 9.0, 1.0, 8.0, 5.0, 7.5, 0.0, 6.0, 2.0, 4.0])
WORST, SHORTFALL = [1, 3], 8.5
COVARIANCE = 25 * (0.5 + 0.5 * np.eye(10))
PRIOR = NormalInverseWishart(MEAN, COVARIANCE, weight=20)


class Pricer:
    """Returns paths, keeps its calls, and raises at call number `fails_at`."""

    def __init__(self, mean=MEAN, covariance=COVARIANCE, fails_at=None):
        self.mean, self.root, self.fails_at = mean, np.linalg.cholesky(covariance), fails_at
        self.calls = []

    def __call__(self, scenarios, n_paths, seed):
        if len(self.calls) + 1 == self.fails_at:
            raise RuntimeError("the grid is down")
        shocks = np.random.default_rng(seed).standard_normal((n_paths, len(self.mean)))
        losses = (self.mean + shocks @ self.root.T)[:, scenarios]
        self.calls.append((scenarios, losses, seed))
        return losses

    @property
    def cost(self):
        return sum(losses.size for _, losses, _ in self.calls)
