"""European puts and calls under Black-Scholes, whose value is Black's formula at every date."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from valuelab.checks import Array
from valuelab.dates import SAME_TIME
from valuelab.models import BlackScholes, Paths, StateModel
from valuelab.payoffs import Vanilla
from valuelab.products import Option, Product
from valuelab.valuation.learned import closed_form
from valuelab.valuation.price import TradePrice, exact


@dataclass(frozen=True, eq=False)
class BlackTrade:
    """One unit of such an option, on the model's share number `share`."""

    payoff: Vanilla
    share: int
    maturity: float
    model: BlackScholes
    price: TradePrice

    report = None
    exercise_probability = None

    @classmethod
    def of(cls, product: Product, model: StateModel) -> "BlackTrade | None":
        """The trade, if the product and the model are of that kind."""
        if type(model) is not BlackScholes or type(product) is not Option:
            return None
        if (price := closed_form(product, model)) is None:
            return None
        assert isinstance(product.payoff, Vanilla)
        share = model.underlyings.index((product.underlyings or model.underlyings)[0])
        return cls(product.payoff, share, float(product.times[-1]), model, exact(price))

    def times_for(self, dates: Array) -> Array:
        """The times that paths must hold, besides `dates`, for `along`."""
        return np.array([self.maturity] if self.maturity < dates[-1] + SAME_TIME else [])

    def along(self, paths: Paths, dates: Array, with_flows: bool) -> tuple[Array, Array]:
        """The values just after `dates`, and the deflated flows up to each, (dates, n) both."""
        values, paid = (
            np.zeros((len(dates), len(paths))),
            np.zeros((len(dates), len(paths) * with_flows)),
        )
        n_before = int(np.searchsorted(dates, self.maturity - SAME_TIME))
        for k, date in enumerate(paths.index(dates[:n_before])):
            values[k] = self._value(paths, date)
        if with_flows and n_before < len(dates):
            payment = self._value(paths, paths.index(self.maturity)[0])
            paid[n_before:] = self.model._discount(self.maturity) * payment
        return values, paid

    def _value(self, paths: Paths, date: int) -> Array:
        model, time, sign, strike = (
            self.model,
            paths.times[date],
            self.payoff.sign,
            self.payoff.strike,
        )
        bond = model._discount(self.maturity) / model._discount(time)
        kept = (model.reinvested(time) / model.reinvested(self.maturity))[self.share]
        forward = np.exp(paths.states[:, date, self.share]) * kept / bond
        deviation = model.volatility[self.share] * max(self.maturity - time, 0.0) ** 0.5
        if deviation < 1e-9 or strike <= 0:
            return np.asarray(bond * np.maximum(sign * (forward - strike), 0.0))
        score = np.log(forward / strike) / deviation + deviation / 2
        worth = forward * ndtr(sign * score) - strike * ndtr(sign * (score - deviation))
        return np.asarray(bond * np.maximum(sign * worth, 0.0))
