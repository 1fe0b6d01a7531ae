"""A model's step in the form of equation (15) of Boudabsa and Filipović, "Ensemble learning for
portfolio valuation and risk management": a mean, plus loadings times normal shocks.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array
from valuelab.models import Paths

_NEGLIGIBLE = 1e-7  # of a variable's loadings: what is left below it is rounding


@dataclass(frozen=True, eq=False)
class LinearStep:
    """On each path, variables that are `mean` + `loadings` @ shocks.

    `mean` has the shape (n, variables), and `loadings` (n, variables, shocks).
    """

    mean: Array
    loadings: Array

    @classmethod
    def of(cls, paths: Paths, t: int, rows: NDArray[np.intp], variables: list[int]) -> "LinearStep":
        """The part of the next state that is linear in the shocks, on some paths at date t.

        It comes from stepping with each of d shocks in turn at plus and minus sqrt(d). That is exact
        for a linear step, and gives the exact mean and loadings of a quadratic one.
        """
        state, (start, end) = paths.states[rows, t], paths.times[t : t + 2].tolist()
        reach = paths.model.n_shocks**0.5

        def moved(shock: Array) -> Array:
            shocks = np.tile(shock, (len(state), 1))
            return np.asarray(paths.model.step(state.copy(), start, end, shocks))[:, variables]

        probes = reach * np.eye(paths.model.n_shocks)
        up, down = (np.stack([moved(sign * x) for x in probes], axis=2) for sign in (1, -1))
        return cls((up + down).mean(axis=2) / 2, (up - down) / (2 * reach))

    def decorrelation(self) -> Array:
        """The matrix that takes from each variable what those before it explain, over all paths."""
        stacked = self.loadings.swapaxes(0, 1).reshape(1, self.mean.shape[1], -1)
        residuals, matrix = _orthogonal(stacked)[0], np.eye(self.mean.shape[1])
        for j in range(len(matrix)):
            for i in range(j):
                if size := residuals[i] @ residuals[i]:
                    matrix[j] -= (stacked[0, j] @ residuals[i]) / size * matrix[i]
        return matrix

    def independent(self, decorrelation: Array) -> "LinearStep":
        """Those combinations of the variables, less any correlation that is left on a path."""
        return LinearStep(self.mean @ decorrelation.T, _orthogonal(self.loadings))

    def driven(self, shocks: Array) -> Array:
        """The variables after these shocks."""
        return np.asarray(self.mean + np.einsum("nij,nj->ni", self.loadings, shocks))


def _orthogonal(loadings: Array) -> Array:
    """Gram and Schmidt's residuals of the rows of each matrix, in their order."""
    residuals = loadings.copy()
    for j in range(loadings.shape[1]):
        row = residuals[:, j]
        row[(row**2).sum(axis=1) <= _NEGLIGIBLE**2 * (loadings[:, j] ** 2).sum(axis=1)] = 0.0
        size = (row**2).sum(axis=1, keepdims=True)
        later = residuals[:, j + 1 :]
        overlap = np.einsum("nij,nj->ni", later, row) / np.where(size > 0, size, 1.0)
        later -= overlap[:, :, None] * row[:, None]
    return residuals
