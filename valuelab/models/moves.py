"""Copies of a model after a move of the market, for Greeks and historical scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from valuelab import units
from valuelab.checks import Array
from valuelab.dates import MAX_YEARS, merge_times
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.labels import in_order
from valuelab.models.contract import StateModel
from valuelab.models.curves import Curve, as_curve
from valuelab.models.equity.black_scholes import BlackScholes
from valuelab.models.equity.heston import Heston
from valuelab.models.equity.local_volatility import LocalVolatility, Surface
from valuelab.models.equity.merton import Merton
from valuelab.models.rates.black_scholes_hull_white import BlackScholesHullWhite
from valuelab.models.rates.hull_white import HullWhite


@dataclass(frozen=True, eq=False)
class MarketMove:
    """A change of today's market. A model of your own takes one in a method ``moved(move)``.

    Parameters
    ----------
    returns : dict, optional
        From a share's name to the relative change of its price, such as -0.05.
    volatilities : dict, optional
        From a share's name to what is added to its volatility. Under `Heston`, that is added to the
        roots of both today's variance and the long-run one.
    zero_rates : dict, optional
        From a maturity in years to what is added to the continuously compounded zero rate. The change
        is interpolated between them, and flat outside, so that one entry moves the whole curve.
    rate_volatility : float, default=0.0
        What is added to the short rate's volatility under `HullWhite`.
    """

    returns: Mapping[str, float] = field(default_factory=dict)
    volatilities: Mapping[str, float] = field(default_factory=dict)
    zero_rates: Mapping[float, float] = field(default_factory=dict)
    rate_volatility: float = 0.0


@units.already_checked()
def moved(model: StateModel, move: MarketMove) -> StateModel:
    """The model after the move."""
    given: Any = model
    if hasattr(model, "moved"):
        own: StateModel = given.moved(move)
        return own
    if move.rate_volatility and short_rate_model(model) is None:
        raise InputError(f"the rates of {type(model).__name__} have no volatility to move")
    returns, added = (
        np.array(in_order(name, dict(values), model.underlyings, missing=0.0))
        for name, values in (("returns", move.returns), ("volatilities", move.volatilities))
    )
    if type(model) is HullWhite:
        curve = _moved_curve(model.curve, move.zero_rates)
        return HullWhite(curve, model.mean_reversion, model.volatility + move.rate_volatility)
    if type(model) is BlackScholesHullWhite:
        rates = moved(model.rates, replace(move, returns={}, volatilities={}))
        changes: dict[str, Any] = {"rates": rates, "volatility": model.volatility + added}
        return replace(model, spot=model.spot * (1 + returns), **changes)
    surface = model._surface if type(model) is LocalVolatility else None
    if type(model) not in (BlackScholes, Merton, Heston) and surface is None:
        raise UnsupportedModelError(
            f"Greeks and historical scenarios need copies of a model after a move of the market (the "
            f"method `moved`), which {type(model).__name__} lacks"
        )
    changes = {"spot": given.spot * (1 + returns)}
    if move.zero_rates:
        changes["rate"] = _moved_curve(as_curve("rate", given.rate), move.zero_rates)
    if surface is not None:
        market = replace(surface.market, **changes)
        shifted = replace(surface, market=market, volatility=_Shifted(surface.given, added))
        terms = market.spot, shifted.alpha, shifted.beta, market.rate, market.steps
        return LocalVolatility(*terms, names=market.names)
    if type(model) is Heston:
        for name in ("variance", "long_variance"):
            if (root := np.sqrt(getattr(model, name)) + added).min() < 0:
                raise InputError(f"a move of {added.min():g} makes a volatility negative")
            changes[name] = np.where(added, root**2, getattr(model, name))
    else:
        changes["volatility"] = given.volatility + added
    result: StateModel = replace(given, **changes)
    return result


def short_rate_model(model: StateModel) -> HullWhite | None:
    """The model of the interest rates, if they are Hull-White's."""
    rates = getattr(model, "rates", model)
    return rates if isinstance(rates, HullWhite) else None


def curve_nodes(model: StateModel) -> Array:
    """The maturities at which today's curve is given. A model with no curve has one."""
    rates = short_rate_model(model)
    curve = rates.curve if rates else getattr(model, "rate", getattr(model, "curve", None))
    return curve.times if isinstance(curve, Curve) else np.ones(1)


def _moved_curve(curve: Curve, changes: Mapping[float, float]) -> Curve:
    if not changes:
        return curve
    maturities, nodes = np.array(sorted(changes)), curve.times
    if len(maturities) > 1 and not np.array_equal(maturities, nodes):
        # Without a far node, the last forward rate would tilt the rest of the curve
        nodes = merge_times(nodes, maturities, np.array([MAX_YEARS]))
    added = np.interp(nodes, maturities, [changes[maturity] for maturity in maturities])
    return Curve(nodes, curve.zero_rate(nodes) + added, curve.valuation_date)


@dataclass(frozen=True, eq=False)
class _Shifted:
    surface: Surface
    added: Array

    def __call__(self, time: float, prices: Array) -> Array:
        return np.asarray(np.add(self.surface(time, prices), self.added))
