"""A Bermudan option in its model: what exercise pays, and the paths on which it is decided."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from valuelab import units
from valuelab.bermudan.states import BLOCK, States
from valuelab.checks import Array, check_finite
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models import MarkovModel
from valuelab.models.contract import require_ability
from valuelab.models.shares import ShareModel
from valuelab.payoffs import Payoff, Vanilla, far_strike
from valuelab.products import Product
from valuelab.subclasses import overridden

PriceFunction: TypeAlias = Callable[[Array], ArrayLike]
"""A function from one date's prices, (n, assets), to one number a path."""

_UNITS = "give rates and volatilities as yearly fractions, and steps in years"


@dataclass(frozen=True, eq=False)
class BermudanContract:
    """The right to a payoff's positive part, once, at the end of any of the model's steps."""

    model: MarkovModel
    payoff: Vanilla | PriceFunction
    spot: Array

    @classmethod
    def of(cls, model: MarkovModel, payoff: Vanilla | PriceFunction) -> "BermudanContract":
        """Build a contract, after checking that the methods can price this payoff in this model."""
        remedy = "use a BlackScholes, Merton or LocalVolatility model"
        require_ability(model, "transition", "a Bermudan method", remedy)
        if not isinstance(model, MarkovModel):
            raise UnsupportedModelError(
                f"model must have a spot and discount factors, which {type(model).__name__} lacks; "
                f"{remedy}"
            )
        # A model with no steps refuses this. From Python 3.12 on, the isinstance above does not ask it.
        _ = model.discount
        if isinstance(payoff, type) or not (isinstance(payoff, Vanilla) or callable(payoff)):
            found = type(payoff).__name__ if isinstance(payoff, Payoff | Product) else repr(payoff)
            raise UnsupportedModelError(
                "payoff must be a put or call such as MinPut(strike=100), or a function of one "
                f"date's prices, (n, assets); got {found}"
            )
        if isinstance(payoff, Vanilla) and (
            changed := overridden(payoff, Vanilla, ["amount", "cash_flow"])
        ):
            raise UnsupportedModelError(
                f"exercise pays a put's or call's `intrinsic` value, but {type(payoff).__name__} "
                f"overrides `{changed[0]}`; if it depends on one date's prices alone, override "
                "`intrinsic` instead"
            )
        _check_units(model)
        if doubt := far_strike(payoff, model.spot):
            units.remark(doubt)
        contract = cls(model, payoff, model.spot)
        contract.intrinsic(np.tile(model.spot, (len(model.spot) + 1, 1)))
        return contract

    @cached_property
    def discount(self) -> Array:
        return self.model.discount

    @property
    def n_steps(self) -> int:
        return len(self.discount) - 1

    @property
    def n_assets(self) -> int:
        return len(self.spot)

    @property
    def block(self) -> int:
        """How many paths are simulated at once."""
        size = len(self.discount) * self.n_assets
        if 2**20 // size >= 256:
            return min(2**20 // size, BLOCK)
        # With thousands of dates, small blocks would spend their time in Python's calls
        return int(np.clip(2**23 // size, 256, 2048))

    def intrinsic(self, prices: Array) -> Array:
        """The intrinsic value, negative out of the money: h in Cong's thesis."""
        if isinstance(self.payoff, Vanilla):
            return self.payoff.intrinsic(prices)
        return call_checked(prices, self.payoff, "payoff")

    def reward(self, states: States, t: int) -> Array:
        """What exercise at date t pays, discounted to date 0."""
        return np.asarray(self.discount[t] * np.maximum(self.intrinsic(states.prices), 0.0))

    def simulate(self, out: Array, seed: int, rows: slice) -> Array:
        """Fill `out`, (dates, n, assets), with the log-prices of that block of the seed's paths."""
        rng = np.random.default_rng([seed, rows.start])
        out[0] = np.log(self.spot)
        for t in range(self.n_steps):
            out[t + 1] = self.model.transition(out[t], t).sample(rng)
        if not (reach := max(out.max(), -out.min())) < 700:
            raise InputError(f"a simulated log-price reached {reach:.3g} in size; {_UNITS}")
        return out

    def paths(self, seed: int, rows: slice) -> States:
        """Simulate one block of the seed's paths."""
        shape = self.n_steps + 1, rows.stop - rows.start, self.n_assets
        return States.of(self.simulate(np.empty(shape), seed, rows))


def _check_units(model: MarkovModel) -> None:
    """Refuse a model whose value no sample of paths would show, as when percentages are given."""
    laws = [model.transition(np.log(model.spot)[None], t) for t in range(len(model.discount) - 1)]
    deviation = np.sqrt(sum(np.diag(law.covariance[0]) for law in laws)).max()
    if not deviation < 100:  # prices would overflow, however a user insists
        raise InputError(f"the log-prices' deviation at maturity is {deviation:.3g}; {_UNITS}")
    if deviation > 4 and not getattr(model, "_insisted", False):
        units.refuse(
            f"the log-prices' deviation at maturity must be at most 4, got {deviation:.3g}; {_UNITS}"
        )
    if not isinstance(model, ShareModel) and isinstance(
        rate := getattr(model, "rate", 0), float | int
    ):
        units.RATE.check("rate", rate)  # a user's own model has not checked it


def call_checked(prices: Array, function: PriceFunction, name: str) -> Array:
    """Call a user's function, which can neither change the prices nor return nonsense unseen."""
    values = check_finite(f"the {name}'s result", function(prices.copy()))
    if values.shape not in ((len(prices),), (len(prices), 1)):
        raise InputError(
            f"the {name} must return one number a path, shape ({len(prices)},), for prices of "
            f"shape {prices.shape}; got {values.shape}"
        )
    return values.reshape(-1)
