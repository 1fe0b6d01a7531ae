"""The shocks behind lognormal price paths."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from valuelab.checks import Array
from valuelab.errors import InputError


@dataclass(frozen=True, eq=False)
class LognormalPrices:
    """A lognormal law of price paths, as estimated from `n_paths` of them.

    Step t's log-returns are `mean[t]` + `roots[t]` @ shocks. The first step's are taken from a price
    of 1, so that no spot is needed.
    """

    mean: Array
    roots: Array
    n_paths: int

    @classmethod
    def of(cls, prices: Array, names: Sequence[str] = ()) -> "LognormalPrices":
        """Estimate the law from positive prices at the dates 1 to T, (n, T, assets)."""
        returns = _log_returns(prices)
        mean = returns.mean(axis=0)
        returns -= mean
        roots = []
        for t, step_returns in enumerate(returns.swapaxes(0, 1), 1):
            covariance = step_returns.T @ step_returns / len(step_returns)
            scale = np.sqrt(np.diag(covariance))
            if scale.min() < 1e-10:
                name = names[scale.argmin()] if names else scale.argmin() + 1
                raise InputError(
                    f"at step {t} a price does not move, that of the factor {name}; leave it out"
                )
            if np.linalg.eigvalsh(covariance / np.outer(scale, scale))[0] < 1e-7:
                raise InputError(f"at step {t} a price moves as the others do; leave it out")
            roots.append(np.linalg.cholesky(covariance))
        return cls(mean, np.array(roots), len(prices))

    def shocks(self, prices: Array) -> Array:
        """The shocks behind price paths, (n, steps, assets), which may end before the last step."""
        returns = _log_returns(prices) - self.mean[: prices.shape[1]]
        for t, step_returns in enumerate(returns.swapaxes(0, 1)):
            step_returns[:] = np.linalg.solve(self.roots[t], step_returns.T).T
        return np.asarray(returns)


def _log_returns(prices: Array) -> Array:
    return np.diff(np.log(prices), axis=1, prepend=0.0)
