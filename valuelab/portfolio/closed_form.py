"""Efficient frontiers that are known exactly."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from valuelab.checks import Array, check_finite, check_number
from valuelab.errors import InputError
from valuelab.models import LognormalMarket, Market
from valuelab.portfolio.account import RisklessAccount
from valuelab.portfolio.market_checks import check_market


def squared_sharpe(market: Market) -> float:
    """u' Sigma^-1 u for one step's excess returns: the square of the best Sharpe ratio."""
    return float(market.mean @ np.linalg.solve(market.covariance, market.mean))


@dataclass(frozen=True)
class Unconstrained:
    """The mean and standard deviation of the final wealth with no constraints.

    >>> market = LognormalMarket(rate=0.0, drift=0.1, volatility=0.2, horizon=1, n_steps=1)
    >>> exact = Unconstrained.of(market, wealth=1.0)
    >>> [round(x, 4) for x in exact.time_consistent(risk_aversion=2.0)]
    [1.0555, 0.1178]
    """

    riskless: float  # the final wealth that takes no risk
    squared_sharpe: float
    n_steps: int

    @classmethod
    def of(cls, market: Market, wealth: float, contribution: ArrayLike = 0.0) -> "Unconstrained":
        account = RisklessAccount.of(check_market(market), contribution)
        riskless = account.final_wealth(0, check_number("wealth", wealth))
        return cls(riskless, squared_sharpe(market), market.n_steps)

    @property
    def gap_share(self) -> float:
        """L_0 of Lemma 4.3.4 of Cong's thesis: the share of the way to a target not made on average."""
        return float((1 + self.squared_sharpe) ** -self.n_steps)

    missed = gap_share  # its name in the first release

    def pre_commitment(self, target: float) -> tuple[float, float]:
        """For the allocations (4.12)."""
        gap, gap_share = check_number("target", target) - self.riskless, self.gap_share
        return self.riskless + gap * (1 - gap_share), abs(gap) * (
            gap_share * (1 - gap_share)
        ) ** 0.5

    def time_consistent(self, risk_aversion: float) -> tuple[float, float]:
        """For the allocations (5.3)."""
        tolerance = 0.5 / check_number("risk_aversion", risk_aversion, above=0)
        total = self.n_steps * self.squared_sharpe
        return self.riskless + tolerance * total, tolerance * total**0.5


def solvent_frontier(
    market: LognormalMarket, wealth: float, targets: ArrayLike
) -> tuple[Array, Array]:
    """The means and deviations of pre-commitment with continuous trading and no bankruptcy.

    The final wealth is (target - c xi)+, for the state-price density xi and the c that `wealth` pays
    for. This is the analytic curve of the thesis's Figure 4.2.
    """
    if type(market) is not LognormalMarket:
        raise InputError(f"market must be a LognormalMarket, got {type(market).__name__}")
    forward = check_number("wealth", wealth, above=0) * np.exp(market.rate * market.horizon)
    targets = check_finite("targets", targets)
    check_market(market)
    sharpe = (market.drift - market.rate) / market.volatility
    log_std = float(np.sqrt(sharpe @ np.linalg.solve(market.correlation, sharpe) * market.horizon))
    if not log_std > 0 or (targets <= forward).any():
        raise InputError(
            f"targets must be above {forward:g}, and some drift must differ from the rate"
        )

    def moment(power: int, cut: Array) -> Array:
        """E[(xi / k)^power; xi < k] for xi of mean 1, where log k = cut * log_std - log_std^2 / 2."""
        shift = power * log_std
        return np.asarray(np.exp(shift**2 / 2 - shift * cut) * ndtr(cut - shift))

    low, high = np.full(targets.shape, -30.0), np.full(targets.shape, 30.0 / min(log_std, 1.0))
    for _ in range(100):
        cut = (low + high) / 2
        cost = targets * np.exp(cut * log_std - log_std**2 / 2) * (moment(1, cut) - moment(2, cut))
        low, high = np.where(cost < forward, cut, low), np.where(cost < forward, high, cut)
    first = moment(0, cut) - moment(1, cut)
    second = first - moment(1, cut) + moment(2, cut)
    return targets * first, targets * np.sqrt(np.maximum(second - first**2, 0.0))
