"""A pricer for a book of payoffs under moves of the spots."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, check_finite
from valuelab.errors import InputError
from valuelab.models import BlackScholes
from valuelab.payoffs import Payoff
from valuelab.shortfall.blocks import Indices

_BLOCK = 1024  # paths at a time, so that their prices stay in the cache


@dataclass(frozen=True, init=False, eq=False)
class SpotMovePricer:
    """The holder's loss on a path: its cash flow today, less that after the spots have jumped.

    `returns` has a row for each scenario and a column for each asset; -0.05 is a fall of 5%. The
    prices of date 0 stay as they were, and with them any strike or barrier that is set from them.
    """

    model: BlackScholes
    payoff: Payoff
    returns: Array

    def __init__(self, model: BlackScholes, payoff: Payoff, returns: ArrayLike) -> None:
        for name, value, kind in [("model", model, BlackScholes), ("payoff", payoff, Payoff)]:
            if not isinstance(value, kind):
                raise InputError(f"{name} must be a {kind.__name__}, got a {type(value).__name__}")
        moves = check_finite("returns", returns).copy()
        if moves.ndim != 2 or moves.shape[1] != len(model.spot) or not len(moves):
            raise InputError(
                f"returns must have shape (scenarios, {len(model.spot)}), got {moves.shape}"
            )
        if moves.min() < -1:
            raise InputError(f"returns must be fractions of at least -1, got {moves.min():g}")
        vars(self).update(model=model, payoff=payoff, returns=moves)

    def __call__(self, scenarios: Indices, n_paths: int, seed: int) -> Array:
        rng, losses = np.random.default_rng(seed), np.empty((len(scenarios), n_paths))
        factors = np.ones((len(scenarios), len(self.model.times), len(self.model.spot)))
        factors[:, 1:] += self.returns[scenarios, None]
        for start in range(0, n_paths, _BLOCK):
            prices = self.model.prices(self.model.driver.sample(min(_BLOCK, n_paths - start), rng))
            today = self.payoff.amount(prices)
            for row, factor in zip(losses, factors, strict=True):
                row[start : start + _BLOCK] = today - self.payoff.amount(prices * factor)
        return np.asarray(self.model.discount[-1] * losses.T)
