"""The final wealth that a policy gives."""

from dataclasses import dataclass, field

import numpy as np

from valuelab.checks import Array, check_number
from valuelab.errors import InputError
from valuelab.risk import partial_variances


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """A sample of the final wealth under a policy, as `Policy.evaluate` returns it.

    Attributes
    ----------
    wealth : ndarray of shape (n_paths,)
        The final wealth on each path.
    allocation : ndarray of shape (n_steps, n_assets) or None
        The mean fraction of wealth in each risky asset at each step, over the paths with positive
        wealth. None in `Policy.in_sample`.
    withdrawn : ndarray of shape (n_paths,) or None
        The free cash that `withdraw_surplus` took out on each path, with riskless interest up to the
        horizon. It is no part of `wealth`. None for a policy that withdraws no surplus.
    """

    wealth: Array
    allocation: Array | None = None
    withdrawn: Array | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not np.abs(self.wealth).max() < 1e70:
            raise InputError(
                "wealth left the range of numbers; bound the allocations, or check the market's units"
            )

    def __repr__(self) -> str:
        cash = "" if self.withdrawn is None else f", mean withdrawn={self.withdrawn.mean():.6g}"
        return f"{type(self).__name__}(mean={self.mean:.6g}, std={self.std:.6g}{cash})"

    @property
    def mean(self) -> float:
        """The sample mean of the final wealth."""
        return float(self.wealth.mean())

    @property
    def std(self) -> float:
        """The sample standard deviation of the final wealth."""
        return float(self.wealth.std())

    @property
    def mean_error(self) -> float:
        """The standard error of `mean`."""
        return float(self.std / np.sqrt(len(self.wealth) - 1))

    @property
    def std_error(self) -> float:
        """The standard error of `std`."""
        variance_error = np.std((self.wealth - self.mean) ** 2) / np.sqrt(len(self.wealth) - 1)
        return float(variance_error / (2 * self.std)) if variance_error else 0.0

    @property
    def lower_partial_variance(self) -> float:
        """The part of the variance that comes from below the mean."""
        return partial_variances(self.wealth)[0]

    @property
    def upper_partial_variance(self) -> float:
        """The part of the variance that comes from above the mean."""
        return partial_variances(self.wealth)[1]

    def shortfall_probability(self, level: float) -> float:
        """The probability of ending below a given wealth.

        Parameters
        ----------
        level : float
            That wealth, in money.

        Returns
        -------
        float
            The share of the paths that end below it.
        """
        return float(np.mean(self.wealth < check_number("level", level)))
