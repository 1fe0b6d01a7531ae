"""The market of a book's file, as a model."""

from typing import Any

from valuelab.checks import check_count
from valuelab.io.settings import Settings
from valuelab.models import (
    BlackScholes,
    BlackScholesHullWhite,
    Curve,
    Heston,
    HullWhite,
    StateModel,
)
from valuelab.models.contract import check_model

MARKET_KEYS = ("curve", "hull_white", "shares", "share_correlation")
HESTON_KEYS = (
    "variance",
    "mean_reversion",
    "long_variance",
    "volatility_of_variance",
    "correlation",
)
MAX_SHARES = 200


def read_model(market: Settings, curve: Curve) -> StateModel:
    """Hull-White if there are no shares. Shares with a variance are Heston's, and others lognormal."""
    rates = None
    if "hull_white" in market:
        terms = market.section("hull_white", ("mean_reversion", "volatility"))
        terms.require("mean_reversion", "volatility")
        numbers = terms.numbers("mean_reversion", "volatility")
        with market.about("hull_white"):
            rates = HullWhite(curve, **numbers)
    if "shares" not in market:
        market.refuse("share_correlation", "needs shares")
        return rates or HullWhite(curve, 0.0, 0.0)
    listed = market.free_section("shares")
    with market.about("shares"):
        check_count("the number of shares", len(listed.nodes), 1, MAX_SHARES)
    keys = ("spot", "dividend", "volatility", "rate_correlation", *HESTON_KEYS)
    shares = {name: listed.section(name, keys) for name in listed.nodes}
    heston = any("variance" in share for share in shares.values())
    needed = ("spot", *HESTON_KEYS) if heston else ("spot", "volatility")
    optional = ("dividend", "rate_correlation") if rates else ("dividend",)
    if heston:
        market.refuse("hull_white", "cannot go with Heston shares")
    for share in shares.values():
        share.require(*needed)
        for key in (key for key in keys if key not in (*needed, *optional)):
            share.refuse(key, "does not fit this market: " + _kinds(rates))
    values: dict[str, Any] = {
        key: {name: share.numbers(key).get(key, 0.0) for name, share in shares.items()}
        for key in (*needed, *optional)
    }
    between = market.numbers("share_correlation").get("share_correlation", 0.0)
    if len(shares) > 1:
        market.require("share_correlation")
    with market.about("shares"):
        if heston:
            return Heston(**values, rate=curve, share_correlation=between)
        if rates:
            return BlackScholesHullWhite(**values, rates=rates, correlation=between)
        return check_model(BlackScholes(**values, rate=curve, correlation=between))


def _kinds(rates: HullWhite | None) -> str:
    mixed = "" if rates else ", and a rate_correlation needs hull_white"
    return f"all shares have a volatility, or else all have Heston's five keys{mixed}"
