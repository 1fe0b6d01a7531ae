"""The default policy, which is in no paper and needs no prior."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from valuelab.checks import Array, check_number
from valuelab.shortfall.policy import Policy, Run, Step
from valuelab.shortfall.regret import Regrets

_FEWEST_PATHS = 16
_SHARES = np.geomspace(0.02, 0.4, 16)[:, None]  # of what is left, for one stage
_GROWTH = 4  # the paths that two stages add for a close rival, over those that the first adds


@dataclass(frozen=True)
class Screening(Policy):
    """The default policy: at most four stages, each sized by what the earlier ones have shown.

    It needs no prior, and is in no paper. The first stage prices all scenarios, and the last spends
    what is left on the n_worst highest. Each of the two between takes the scenarios and the paths that
    give the least predicted mean square error: the last stage's noise plus the cost of a wrong choice.
    A scenario that trails far but is very noisy can so outlast a closer one. If no scenario outside
    the n_worst highest is worth its price, these stages are left out.

    Parameters
    ----------
    first_share : float, default=0.1
        The share of the budget for the first stage, at most 0.5. That stage has at least 16 paths.
    """

    first_share: float = 0.1

    def __post_init__(self) -> None:
        check_number("first_share", self.first_share, above=0, at_most=0.5)

    def steps(self, run: Run) -> Iterator[Step]:
        even_paths = run.budget // run.n_scenarios
        if run.n_worst == run.n_scenarios or even_paths < 2 * _FEWEST_PATHS:
            yield Step(run.scenarios, even_paths, last=True)
            return
        yield Step(run.scenarios, max(int(self.first_share * even_paths), _FEWEST_PATHS))
        for stages_left in (2, 1):
            if (step := _best_step(run, stages_left)) is None:
                break
            yield step
        yield Step(run.top(run.n_worst), run.left // run.n_worst, last=True)


def _best_step(run: Run, stages_left: int) -> Step | None:
    """The next step with the least predicted mean square error, or None if no rival is worth keeping.

    Arrays have a row for each share of the budget, and a column for each number of rivals kept.
    """
    regrets, n = Regrets.of(run.total, run.n_worst), run.total.n_paths
    tied = run.total.mean >= run.total.mean[regrets.leaders[-1]]
    if tied.sum() > run.n_worst and not regrets.std_error.any():  # nothing has happened yet
        n_paths = int(_SHARES.max() * run.left / tied.sum())
        return Step(run.scenarios[tied], n_paths) if n_paths else None
    paths = np.floor(_SHARES * run.left / np.arange(run.n_worst, len(run.scenarios) + 1))
    final_paths = run.left * (1 - _SHARES * stages_left) / run.n_worst
    leaders = run.total.take(regrets.leaders)
    if run.independent_final:
        noise = leaders.separate_variance / ((n + paths) / leaders.inflation + final_paths)
    else:
        noise = leaders.covariance.mean() / (n + paths + final_paths)
    # Only a rival near a tie is still misjudged. The constants are the integrals over the line of
    # |g| Phi(-|g|) and g^2 Phi(-|g|).
    shrink = np.sqrt(n / (n + paths * _GROWTH ** (stages_left - 1)))
    first = _summed_regret(regrets.first_moment, regrets.density * regrets.std_error, shrink**2 / 2)
    second = _summed_regret(
        regrets.second_moment, regrets.density * regrets.std_error**2, shrink**3 * 0.532
    )
    error = np.where(paths >= 1, noise + first**2 + second, np.inf)
    share, count = np.unravel_index(np.argmin(error), error.shape)
    if count == 0:
        return None
    kept = np.append(regrets.leaders, regrets.rivals[:count])
    return Step(run.scenarios[kept], int(paths[share, count]))


def _summed_regret(if_dropped: Array, if_kept: Array, factor: Array) -> Array:
    """The regrets' sum, for each number of rivals kept."""
    now, later = (np.append(0.0, np.cumsum(x)) for x in (if_dropped, if_kept))
    return np.asarray(now[-1] - now + np.minimum(now, later * factor))
