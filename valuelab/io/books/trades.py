"""From a trade's fields to its product."""

import warnings
from collections.abc import Callable
from typing import Any

from valuelab import payoffs, units
from valuelab.errors import InputError
from valuelab.io.books.fields import Fields
from valuelab.io.text import plain_name
from valuelab.models import StateModel
from valuelab.products import (
    Autocallable,
    Option,
    Product,
    ReverseConvertible,
    Swap,
    Swaption,
    Trade,
)

VANILLAS = {
    f"{underlying}_{kind}".lstrip("_").lower(): getattr(payoffs, underlying + kind)
    for underlying in ("", "Min", "Max", "Basket", "Geometric")
    for kind in ("Put", "Call")
}
_PAYOFFS = VANILLAS | {"asian_call": payoffs.AsianCall, "min_digital": payoffs.MinDigital}
_READERS: dict[str, Callable[[Fields, str], Any]] = {
    **dict.fromkeys(
        ["notional", "fixed_rate", "frequency", "fixing", "coupon_rate"], Fields.number
    ),
    **dict.fromkeys(["strike", "barrier", "quantity"], Fields.number),
    **dict.fromkeys(["start", "end"], Fields.moment),
    **dict.fromkeys(
        ["exercise", "observe", "call_dates", "coupon_dates", "barrier_dates"], Fields.moments
    ),
    **dict.fromkeys(["side", "day_count", "settlement", "netting_set"], Fields.text),
    **dict.fromkeys(["initial", "trigger"], Fields.numbers),
    "underlyings": Fields.texts,
    "knocked_in": Fields.flag,
}
_COMMON = ("id", "type", "quantity", "netting_set")
# The fields that each type needs, and those that it may have
_SWAP = ("notional", "fixed_rate", "start", "end", "side"), ("frequency", "day_count", "fixing")
_NOTE = ("underlyings", "barrier", "strike", "initial", "start")
_TYPES = {
    "swap": _SWAP,
    "swaption": (_SWAP[0], (*_SWAP[1], "exercise", "settlement")),
    "option": (("payoff", "strike", "exercise"), ("underlyings", "observe")),
    "autocallable": (("notional", "coupon_rate", "call_dates"), (*_NOTE, "trigger")),
    "reverse_convertible": (
        ("notional", "coupon_rate", "coupon_dates"),
        (*_NOTE, "barrier_dates", "call_dates", "knocked_in"),
    ),
}
FIELDS = ("id", "type", "payoff", *_READERS)


def read_trades(rows: list[Fields], model: StateModel, taken: list[str]) -> dict[str, Trade]:
    """The trades by id, each checked against the model. No id may be among those `taken`."""
    trades: dict[str, Trade] = {}
    for fields in rows:
        fields.require(FIELDS, "id", "type")
        with fields.about("id"):
            if (name := fields.text("id")) in trades or name in taken:
                raise InputError("this id is there twice")
        kind = fields.choice("type", _TYPES)
        needed, optional = _TYPES[kind]
        fields.require((*_COMMON, *needed, *optional), *needed)
        with fields.about("underlyings"):
            for share in fields.texts("underlyings") if "underlyings" in fields else ():
                if share not in model.underlyings:
                    known = ", ".join(model.underlyings[:20]) or "none"
                    raise InputError(f"the market has no share {share!r}; it has {known}")
        with (
            fields.about(),
            units.from_file(fields.stated()),
            warnings.catch_warnings(record=True, action="always") as doubts,
        ):
            product = _product(kind, fields).under(model)
            trades[name] = Trade(product, **_read(fields, "quantity", "netting_set"))
        for doubt in doubts:
            warnings.warn(f"trade {name!r}: {doubt.message}", stacklevel=2)
    return trades


def _product(kind: str, fields: Fields) -> Product:
    today: dict[str, Any] = {"valuation_date": fields.calendar.today}
    if kind in ("swap", "swaption"):
        terms = _read(fields, *_SWAP[0], *_SWAP[1])
        if type(terms["start"]) is not type(terms["end"]) and terms["start"] == 0:
            terms["start"] = fields.calendar.today
        swap = Swap(**terms, **today)
        return swap if kind == "swap" else _swaption(swap, fields)
    if kind == "option":
        payoff = _PAYOFFS[fields.choice("payoff", _PAYOFFS)](fields.number("strike"))
        return Option(payoff, **_read(fields, "exercise", "underlyings", "observe"), **today)
    terms = _read(fields, *_TYPES[kind][0], *_TYPES[kind][1])
    if len(terms.get("trigger", ())) == 1:
        terms["trigger"] = terms["trigger"][0]
    return (Autocallable if kind == "autocallable" else ReverseConvertible)(**terms, **today)


def _swaption(swap: Swap, fields: Fields) -> Swaption:
    style = plain_name(fields.cells["exercise"][0]) if "exercise" in fields else "european"
    if style not in ("european", "bermudan"):
        return Swaption(swap, **_read(fields, "exercise", "settlement"))
    starts = [date for date in swap._dates[:-1] if fields.calendar.years(date) >= 0]
    return Swaption(swap, starts if style == "bermudan" else None, **_read(fields, "settlement"))


def _read(fields: Fields, *names: str) -> dict[str, Any]:
    return {name: _READERS[name](fields, name) for name in names if name in fields}
