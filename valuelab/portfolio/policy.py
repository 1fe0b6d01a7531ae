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
from valuelab.portfolio.objectives import Objective, WithdrawalObjective
from valuelab.portfolio.outcome import Outcome
from valuelab.portfolio.stages import Stage

PATHS_PER_BLOCK = 12_800  # each block has its own random stream, so threads change no result


@dataclass(frozen=True, eq=False)
class Policy:
    """A solved mean-variance strategy: what to hold in each risky asset, by step and wealth.

    `Strategy.solve` returns one.

    Attributes
    ----------
    objective : Objective
        What the solver minimised, with the constraints. It is internal.
    stages : tuple of Stage
        The rule for each step. They are internal: ask `allocation` or `amount`.
    market : Market
        The market solved for. Under uncertainty, it is the worst case.
    wealth : float
        The wealth at date 0.
    contribution : float or list of float
        The money paid in per year.
    target : float or None
        The target for the final wealth. None for `TimeConsistent`.
    risk_aversion : float or None
        The risk aversion. None for a `PreCommitment` with another goal.
    mean, std : float
        The solver's estimates of the final wealth's mean and standard deviation. `evaluate` measures
        them on fresh paths.
    in_sample : tuple of Outcome
        From `Bundling`, the outcomes on its training paths: at its start, and after each pass. Empty
        from `Grid`.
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
        """The final wealth that comes of holding no risky asset."""
        return self.objective.account.final_wealth(0, self.wealth)

    def amount(self, step: int, wealth: ArrayLike) -> Array:
        """The money to hold in the risky assets.

        Parameters
        ----------
        step : int
            The step at whose start the position is taken, from 0 to n_steps - 1.
        wealth : float or array-like
            The wealth at that time.

        Returns
        -------
        ndarray or float
            Of the shape of `wealth`, with a last axis for the assets if there are several.
        """
        given = check_finite("wealth", wealth)
        return self._shaped(self._amounts(step, given), given)

    def allocation(self, step: int, wealth: ArrayLike) -> Array:
        """The fractions of wealth to hold in the risky assets.

        Parameters
        ----------
        step : int
            The step at whose start the position is taken, from 0 to n_steps - 1.
        wealth : float or array-like
            The wealth at that time.

        Returns
        -------
        ndarray or float
            Of the shape of `wealth`, with a last axis for the assets if there are several.

        Raises
        ------
        InputError
            If the policy borrows to invest at a wealth of 0. `amount` answers there.
        """
        given = check_finite("wealth", wealth)
        amounts, column = self._amounts(step, given), given.reshape(-1, 1)
        if amounts[column[:, 0] == 0].any():
            raise InputError(
                "at a wealth of 0 this policy borrows to invest, which is no fraction of wealth; use "
                "amount(step, wealth)"
            )
        return self._shaped(amounts / np.where(column == 0, 1.0, column) + 0.0, given)

    def withdrawal(self, step: int, wealth: ArrayLike) -> Array:
        """The free cash to take out before trading. It is 0 unless `withdraw_surplus` was asked for.

        Parameters
        ----------
        step : int
            The step at whose start the cash is taken, from 0 to n_steps - 1.
        wealth : float or array-like
            The wealth at that time, before the withdrawal.

        Returns
        -------
        ndarray or float
            The money, of the shape of `wealth`.
        """
        given, t = (
            check_finite("wealth", wealth),
            check_count("step", step, 0, len(self.stages) - 1),
        )
        return np.asarray(given - self.objective.invested(t, given))[()]

    def implied_target(self, step: int, wealth: ArrayLike) -> Array:
        """The final-wealth target that this policy's position implies.

        An unconstrained pre-commitment investor with that target would take a position of the same
        expected gain. This is equation (5.9) of Cong's thesis.

        Parameters
        ----------
        step : int
            The step at whose start the position is taken, from 0 to n_steps - 1.
        wealth : float or array-like
            The wealth at that time.

        Returns
        -------
        ndarray or float
            The target in money, of the shape of `wealth`.

        Raises
        ------
        InputError
            If no risky asset has an expected excess return.
        """
        given, account = check_finite("wealth", wealth), self.objective.account
        gain, mean = self._amounts(step, given) @ self.market.mean, self.market.mean
        if not (squared_sharpe := mean @ np.linalg.solve(self.market.covariance, mean)) > 1e-24:
            raise InputError("no target is implied in a market whose excess returns have mean 0")
        invested = self.objective.invested(int(step), given.ravel())
        intermediate = account.next_wealth(int(step), invested) + gain * (1 + 1 / squared_sharpe)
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
        """Simulate the policy on fresh paths.

        The policy is not told of another market or other contributions, so this also measures what
        a wrong assumption costs.

        Parameters
        ----------
        market : Market, optional
            A market with the same dates and number of assets. By default, the one solved for.
        n_paths : int, default=200_000
            The number of paths.
        rng : int or numpy.random.Generator, optional
            The source of the paths. One seed gives all policies the same ones.
        wealth : float, optional
            The wealth at date 0. By default, the one solved for.
        contribution : float or array-like of shape (n_steps,), optional
            The money paid in per year. By default, the one solved for.

        Returns
        -------
        Outcome
            The final wealth on each path, the mean allocation at each step, and any cash withdrawn.
        """
        market = self.market if market is None else check_alike("market", market, self.market)
        n, seed = check_count("n_paths", n_paths, at_least=2), new_seed(make_rng(rng))
        require_memory(32 * n, f"an outcome of {n:,} paths", "lower n_paths")
        final = np.full(n, self.wealth if wealth is None else check_number("wealth", wealth))
        actual = RisklessAccount.of(
            market, self.contribution if contribution is None else contribution
        )
        sums: dict[int, Array] = {}
        withdrawn = np.zeros(n) if isinstance(self.objective, WithdrawalObjective) else None

        def follow(rows: slice) -> None:
            rng, current = np.random.default_rng([seed, rows.start]), final[rows]
            sums[rows.start] = totals = np.zeros((market.n_steps, market.n_assets + 1))
            for t, stage in enumerate(self.stages):
                if withdrawn is not None:
                    invested = self.objective.invested(t, current)
                    withdrawn[rows] += (current - invested) * actual.growth[t]
                    current[:] = invested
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
        return Outcome(final, total[:, :-1] / np.maximum(total[:, -1:], 1), withdrawn=withdrawn)

    def _amounts(self, step: int, wealth: Array) -> Array:
        t = check_count("step", step, 0, len(self.stages) - 1)
        flat = self.objective.invested(t, np.array(wealth).ravel())
        return self.stages[t].amounts(
            self.objective, t, flat, self.objective.account.next_wealth(t, flat)
        )

    def _shaped(self, table: Array, wealth: Array) -> Array:
        assets = table.shape[1:] if table.shape[1] > 1 else ()
        return table.reshape(wealth.shape + assets)[()]
