"""The investor with constant relative risk aversion, and her policy."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, Seed, check_count, check_finite, check_number, make_rng, new_seed
from valuelab.core.threads import run_blocks
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.memory import require_memory
from valuelab.models import VARMarket
from valuelab.portfolio.market_checks import check_dates
from valuelab.portfolio.outcome import Outcome
from valuelab.portfolio.policy import PATHS_PER_BLOCK
from valuelab.portfolio.utility.cos import COS
from valuelab.portfolio.utility.method import Method, Preference, UtilitySolution, log_gain
from valuelab.portfolio.utility.simulation import SGBM, VBB


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UtilityOutcome(Outcome):
    """What a wealth of 1 becomes, its certainty-equivalent rate, and that rate's standard error."""

    rate: float
    rate_error: float

    def __repr__(self) -> str:
        return f"UtilityOutcome(rate={self.rate:.6g}, mean={self.mean:.6g}, std={self.std:.6g})"


@dataclass(frozen=True, eq=False)
class UtilityPolicy:
    """The fraction of wealth in the risky asset, which depends on the predictors and not on wealth."""

    market: VARMarket = field(repr=False)
    preference: Preference
    buy_and_hold: bool
    solved: UtilitySolution = field(repr=False)

    @property
    def rate(self) -> float:
        """The certainty-equivalent rate (3.16), compounded yearly, by the method's own account.

        For a simulation method that is on its own paths, and so flatters it: see `evaluate`.
        """
        return _rate(self.market, self.solved.equivalent)

    def allocation(self, step: int, state: ArrayLike | None = None) -> Array:
        """The fraction from the start of that step, which counts from 0.

        `state` has the predictors along its last axis, which a single one may leave out. By default it
        is the market's. A simulation method has learned only where its paths went.
        """
        t, size = check_count("step", step, 0, len(self.solved.rules) - 1), len(self.market.state)
        states = self.market.state if state is None else check_finite("state", state)
        if size == 1 and state is not None and (states.ndim < 2 or states.shape[-1] != 1):
            states = states[..., None]
        if states.shape[-1:] != (size,):
            raise InputError(
                f"state must have {size} predictors on its last axis, got {states.shape}"
            )
        flat = np.array(states.reshape(-1, size))
        if (
            t == 0
            and self.solved.fractions is not None
            and not np.allclose(flat, self.market.state)
        ):
            raise InputError("at step 0 the state must be the market's; solve anew for another")
        return self.solved.rules[t](flat).reshape(states.shape[:-1])[()]

    def evaluate(
        self, market: VARMarket | None = None, n_paths: int = 200_000, rng: Seed = None
    ) -> UtilityOutcome:
        """Follow the policy on fresh paths, by default those of the market solved for."""
        given = self.market if market is None else _check_market(market)
        check_dates("market", given, self.market)
        if len(given.state) != len(self.market.state):
            raise InputError(
                f"market must have {len(self.market.state)} predictors, got {len(given.state)}"
            )
        self.allocation(0, given.state[None])
        law = given.held() if self.buy_and_hold else given
        n, seed = check_count("n_paths", n_paths, at_least=2), new_seed(make_rng(rng))
        require_memory(48 * n, f"an outcome of {n:,} paths", "lower n_paths")
        growth, sums = np.zeros(n), np.zeros((-(-n // PATHS_PER_BLOCK), law.n_steps, 1))

        def follow(rows: slice) -> None:
            rng = np.random.default_rng([seed, rows.start])
            states = np.tile(law.state, (rows.stop - rows.start, 1))
            for t, rule in enumerate(self.solved.rules):
                fractions, following = rule(states), law.transition(states).sample(rng)
                growth[rows] += log_gain(fractions, following[:, 0])
                sums[rows.start // PATHS_PER_BLOCK, t], states = (
                    fractions.sum(),
                    following[:, 1:].copy(),
                )

        run_blocks(follow, n, PATHS_PER_BLOCK)
        equivalent, error = self.preference.certainty_equivalent(growth)
        rate, wealth = _rate(law, equivalent), np.exp(growth + law.rate * law.horizon)
        error *= (1 + rate) / law.horizon
        return UtilityOutcome(wealth, sums.sum(axis=0) / n, rate=rate, rate_error=error)


@dataclass(frozen=True, kw_only=True)
class Utility:
    """The most expected utility of the final wealth, W^(1 - gamma) / (1 - gamma): equation (3.1).

    Parameters
    ----------
    risk_aversion : gamma, at most 100. At 1 the utility is the logarithm.
    bounds : on the fraction in the risky asset. They lie within 0 and 1, since any loan or short sale
        could end in ruin, where this utility is not defined.
    method : `COS`, `SGBM`, `BGSS` or `VBB`. By default it is the first, or where that does not
        apply the second, and for steps of over a year the last.
    buy_and_hold : whether she trades at date 0 alone: Section 3.5.2.

    >>> noise = [[0.0060, -0.0051], [-0.0051, 0.0049]]
    >>> market = VARMarket([0.227, -0.155], [0.06, 0.958], noise, np.log(1.06), horizon=2.5, n_steps=10)
    >>> policy = Utility(risk_aversion=5).solve(market)
    >>> round(float(policy.allocation(step=0)), 3), round(100 * policy.rate, 2)
    (0.415, 7.23)
    """

    risk_aversion: float
    bounds: tuple[float, float] = (0.0, 1.0)
    method: Method | None = None
    buy_and_hold: bool = False

    def __post_init__(self) -> None:
        self._preference()
        if not isinstance(self.method, Method | None):
            raise InputError(f"method must be COS(), SGBM(), BGSS() or VBB(), got {self.method!r}")

    def solve(self, market: VARMarket, rng: Seed = None) -> UtilityPolicy:
        law = _check_market(market).held() if self.buy_and_hold else _check_market(market)
        given = law, self._preference(), make_rng(rng)
        try:
            solution = (self.method or COS()).solve(*given)
        except UnsupportedModelError:
            if self.method:
                raise
            # Over one long step a Taylor series is far off
            solution = (VBB if law.step > 1 else SGBM)(n_paths=2**17).solve(*given)
        return UtilityPolicy(market, self._preference(), self.buy_and_hold, solution)

    def _preference(self) -> Preference:
        gamma = check_number("risk_aversion", self.risk_aversion, above=0, at_most=100)
        if np.shape(np.array(self.bounds, object)) != (2,):
            raise InputError(f"bounds must be a pair (lower, upper), got {self.bounds!r}")
        low = check_number("the lower bound", self.bounds[0], at_least=0, at_most=1)
        return Preference(
            gamma, low, check_number("the upper bound", self.bounds[1], at_least=low, at_most=1)
        )


def _rate(market: VARMarket, equivalent: float) -> float:
    return float(np.expm1(market.rate + equivalent / market.horizon))


def _check_market(market: object) -> VARMarket:
    if not isinstance(market, VARMarket):
        raise InputError(
            f"market must be a VARMarket, whose slopes may be 0, got {type(market).__name__}"
        )
    return market
