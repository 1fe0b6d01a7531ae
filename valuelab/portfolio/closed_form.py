"""Efficient frontiers that are known exactly."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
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
    """Closed forms for the final wealth's mean and standard deviation when nothing is constrained.

    Make one with `Unconstrained.of`.

    Attributes
    ----------
    riskless : float
        The final wealth that comes of holding no risky asset.
    squared_sharpe : float
        The square of one step's best Sharpe ratio: u' Sigma^-1 u, for excess returns with the mean u
        and the covariance Sigma.
    n_steps : int
        The number of steps.

    References
    ----------
    .. [1] F. Cong, "Stochastic Optimal Control Based on Monte Carlo Simulation and Least-Squares
       Regression", PhD thesis, TU Delft, 2016, Sections 4.3.1 and 5.3.1.

    Examples
    --------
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
        """The closed forms for an investor in a market.

        Parameters
        ----------
        market : Market
            A market with independent steps: `LognormalMarket`, `MertonMarket` or `HistoricalMarket`.
        wealth : float
            The wealth at date 0.
        contribution : float or array-like of shape (n_steps,), default=0.0
            The money paid in per year, at the end of each step.

        Returns
        -------
        Unconstrained
            The three numbers that the closed forms need.
        """
        account = RisklessAccount.of(check_market(market), contribution)
        riskless = account.final_wealth(0, check_number("wealth", wealth))
        return cls(riskless, squared_sharpe(market), market.n_steps)

    @property
    def gap_share(self) -> float:
        """The share of the way from `riskless` to a target by which pre-commitment's mean falls short.

        It is L_0 of Lemma 4.3.4 of Cong's thesis.
        """
        return float((1 + self.squared_sharpe) ** -self.n_steps)

    missed = gap_share  # its name in the first release

    def pre_commitment(self, target: float) -> tuple[float, float]:
        """The moments of final wealth under the pre-commitment allocations, equation (4.12).

        Parameters
        ----------
        target : float
            The final wealth to steer to.

        Returns
        -------
        mean, std : float
            The final wealth's mean and standard deviation.
        """
        gap, gap_share = check_number("target", target) - self.riskless, self.gap_share
        return self.riskless + gap * (1 - gap_share), abs(gap) * (
            gap_share * (1 - gap_share)
        ) ** 0.5

    def time_consistent(self, risk_aversion: float) -> tuple[float, float]:
        """The moments of final wealth under the time-consistent allocations, equation (5.3).

        Parameters
        ----------
        risk_aversion : float
            The lambda of E[W_T] - lambda Var[W_T], above 0.

        Returns
        -------
        mean, std : float
            The final wealth's mean and standard deviation.
        """
        tolerance = 0.5 / check_number("risk_aversion", risk_aversion, above=0)
        total = self.n_steps * self.squared_sharpe
        return self.riskless + tolerance * total, tolerance * total**0.5


def solvent_frontier(
    market: LognormalMarket, wealth: float, targets: ArrayLike
) -> tuple[Array, Array]:
    """The pre-commitment frontier in closed form, with continuous trading and no bankruptcy.

    The final wealth is max(target - c xi, 0), for the state-price density xi and the c that `wealth`
    pays for. This is the analytic curve of Figure 4.2 of [1]_.

    Parameters
    ----------
    market : LognormalMarket
        The market. Its number of steps plays no part.
    wealth : float
        The wealth at date 0, above 0.
    targets : array-like
        The final wealths to steer to, each above the riskless final wealth.

    Returns
    -------
    means, stds : ndarray
        The final wealth's mean and standard deviation for each target.

    Raises
    ------
    InputError
        If the market is of another kind, every drift equals the rate, or a target is too low.

    References
    ----------
    .. [1] F. Cong, "Stochastic Optimal Control Based on Monte Carlo Simulation and Least-Squares
       Regression", PhD thesis, TU Delft, 2016, Chapter 4.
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


def withdrawal_moments(
    market: LognormalMarket, wealth: float, target: float, contribution: ArrayLike = 0.0
) -> tuple[float, float, float]:
    """What ``PreCommitment(target=target, withdraw_surplus=True)`` gives with no constraints.

    Let the gap be the target less what cash alone would give. The best position is k times the gap,
    discounted, and a step with the excess return R multiplies the gap by 1 - k R. A negative gap is
    withdrawn, so k minimises E[max(1 - k R, 0)^2]. Only the last step keeps the k of (4.12) in [1]_.

    Parameters
    ----------
    market : LognormalMarket
        A market with one risky asset, whose drift is above the rate.
    wealth : float
        The wealth at date 0.
    target : float
        The final wealth to steer to, at least the riskless final wealth.
    contribution : float or array-like of shape (n_steps,), default=0.0
        The money paid in per year, at the end of each step.

    Returns
    -------
    mean, std : float
        The final wealth's mean and standard deviation, without the cash withdrawn.
    withdrawn : float
        The mean of that cash, with riskless interest up to the horizon.

    Raises
    ------
    InputError
        If the market is of another kind, or the target is too low.

    References
    ----------
    .. [1] F. Cong, "Stochastic Optimal Control Based on Monte Carlo Simulation and Least-Squares
       Regression", PhD thesis, TU Delft, 2016, Remark 4.3.7.
    """
    if type(market) is not LognormalMarket or market.n_assets != 1 or not market.mean[0] > 0:
        raise InputError(
            "market must be a LognormalMarket with one asset, whose drift is above the rate, "
            f"got {market!r}"
        )
    exact = Unconstrained.of(market, wealth, contribution)
    gap = check_number("target", target, at_least=exact.riskless) - exact.riskless
    riskless, excess = market.riskless, float(market.mean[0])
    log_std = float(np.sqrt(np.log1p(market.covariance[0, 0] / (riskless + excess) ** 2)))

    def short(k: float) -> tuple[float, float]:
        """The first two moments of max(1 - k R, 0), a put on the gross return."""
        strike, forward, powers = riskless + 1 / k, riskless + excess, np.arange(3)
        below = ndtr(np.log(strike / forward) / log_std + (0.5 - powers) * log_std)
        m0, m1, m2 = forward**powers * np.exp(powers * (powers - 1) * log_std**2 / 2) * below
        return k * (strike * m0 - m1), k**2 * (strike**2 * m0 - 2 * strike * m1 + m2)

    # At the best k, E[R max(1 - k R, 0)] = 0, and so the two moments are equal
    last = 1 / (1 + exact.squared_sharpe)
    low = high = (1 - last) / excess / 2
    while np.subtract(*short(high)) > 0:
        high *= 2
    k = brentq(lambda k: np.subtract(*short(k)), low, high) if high > low else low
    shares = short(k)[0] ** np.arange(market.n_steps)  # of the gap, at each trading date
    left, overshoot = float(shares[-1]) * last, max(short(k)[0] - (1 - k * excess), 0.0)
    return (
        exact.riskless + gap * (1 - left),
        gap * (left * (1 - left)) ** 0.5,
        float(gap * overshoot * shares[:-1].sum()),
    )
