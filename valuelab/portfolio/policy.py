"""A solved mean-variance policy, which answers for any date and wealth."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, Seed, check_count, check_finite, check_number, make_rng, new_seed
from valuelab.core.efficient_set import advance_wealth
from valuelab.core.threads import run_blocks
from valuelab.errors import InputError
from valuelab.memory import require_memory
from valuelab.models import Market
from valuelab.portfolio.account import RisklessAccount
from valuelab.portfolio.market_checks import check_alike
from valuelab.portfolio.objectives import Objective
from valuelab.portfolio.outcome import Outcome
from valuelab.portfolio.stages import Stage

PATHS_PER_BLOCK = 12_800  # each block has its own random stream, so threads change no result


@dataclass(frozen=True, eq=False)
class Policy:
    """How much to hold in each risky asset, given the step and the wealth.

    Attributes
    ----------
    market : the one solved for; under uncertainty, the worst case.
    wealth, contribution : those solved for.
    target, risk_aversion : the objective's parameters, as far as it has them.
    mean, std : of the final wealth, by the solver's own account.
    in_sample : from `Bundling`, the outcomes on its own paths: at its start, and after each pass.
    """

    objective: Objective = field(repr=False)
    stages: tuple[Stage, ...] = field(repr=False)
    market: Market = field(repr=False)
    wealth: float
    contribution: ArrayLike = field(repr=False)
    target: float | None
    risk_aversion: float | None
    mean: float
    std: float
    in_sample: tuple[Outcome, ...] = field(repr=False)

    @property
    def riskless(self) -> float:
        """The final wealth that takes no risk."""
        return self.objective.account.final_wealth(0, self.wealth)

    def amount(self, step: int, wealth: ArrayLike) -> Array:
        """The money in the risky assets from the start of that step, which counts from 0.

        It has the shape of `wealth`, and one more axis if there are several assets.
        """
        given = check_finite("wealth", wealth)
        return self._shaped(self._amounts(step, given), given)

    def allocation(self, step: int, wealth: ArrayLike) -> Array:
        """`amount` as fractions of wealth."""
        given = check_finite("wealth", wealth)
        amounts, column = self._amounts(step, given), given.reshape(-1, 1)
        if amounts[column[:, 0] == 0].any():
            raise InputError(
                "at a wealth of 0 this policy borrows to invest, which is no fraction of wealth; use "
                "amount(step, wealth)"
            )
        return self._shaped(amounts / np.where(column == 0, 1.0, column) + 0.0, given)

    def implied_target(self, step: int, wealth: ArrayLike) -> Array:
        """The target for which the multi-stage strategy, with no constraints, would expect this
        policy's gain: equation (5.9) of Cong's thesis."""
        given, account = check_finite("wealth", wealth), self.objective.account
        gain, mean = self._amounts(step, given) @ self.market.mean, self.market.mean
        if not (squared_sharpe := mean @ np.linalg.solve(self.market.covariance, mean)) > 1e-24:
            raise InputError("no target is implied in a market whose excess returns have mean 0")
        intermediate = account.next_wealth(int(step), given.ravel()) + gain * (
            1 + 1 / squared_sharpe
        )
        final = intermediate * account.growth[int(step) + 1] + account.outstanding[int(step) + 1]
        return np.asarray(final).reshape(given.shape)[()]

    def evaluate(
        self,
        market: Market | None = None,
        n_paths: int = 200_000,
        rng: Seed = None,
        *,
        wealth: float | None = None,
        contribution: ArrayLike | None = None,
    ) -> Outcome:
        """Follow the policy on fresh paths. One seed gives all policies the same ones.

        The market, the first wealth and the contributions are by default those solved for. The policy
        does not know of a change in them.
        """
        market = self.market if market is None else check_alike("market", market, self.market)
        n, seed = check_count("n_paths", n_paths, at_least=2), new_seed(make_rng(rng))
        require_memory(32 * n, f"an outcome of {n:,} paths", "lower n_paths")
        final = np.full(n, self.wealth if wealth is None else check_number("wealth", wealth))
        actual = RisklessAccount.of(
            market, self.contribution if contribution is None else contribution
        )
        sums: dict[int, Array] = {}

        def follow(rows: slice) -> None:
            rng, current = np.random.default_rng([seed, rows.start]), final[rows]
            sums[rows.start] = totals = np.zeros((market.n_steps, market.n_assets + 1))
            for t, stage in enumerate(self.stages):
                amounts = stage.amounts(
                    self.objective, t, current, self.objective.account.next_wealth(t, current)
                )
                inverse = 1 / np.where(current > 0, current, np.inf)
                totals[t] = *np.einsum("i,ij->j", inverse, amounts), np.count_nonzero(inverse)
                advance_wealth(
                    actual.next_wealth(t, current),
                    amounts,
                    market.sample(len(current), rng),
                    current,
                )

        run_blocks(follow, n, PATHS_PER_BLOCK)
        total = np.sum([sums[start] for start in sorted(sums)], axis=0)
        return Outcome(final, total[:, :-1] / np.maximum(total[:, -1:], 1))

    def _amounts(self, step: int, wealth: Array) -> Array:
        t, flat = check_count("step", step, 0, len(self.stages) - 1), np.array(wealth).ravel()
        return self.stages[t].amounts(
            self.objective, t, flat, self.objective.account.next_wealth(t, flat)
        )

    def _shaped(self, table: Array, wealth: Array) -> Array:
        assets = table.shape[1:] if table.shape[1] > 1 else ()
        return table.reshape(wealth.shape + assets)[()]
