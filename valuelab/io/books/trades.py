"""From a trade's fields to its product."""

import datetime
import warnings
from collections.abc import Callable
from typing import Any

from valuelab import payoffs, units
from valuelab.errors import InputError
from valuelab.io.books.fields import Fields
from valuelab.io.text import plain_name
from valuelab.models import StateModel
from valuelab.models.paths import spot_prices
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
    "notional": Fields.amount,
    "fixed_rate": Fields.number,
    "frequency": Fields.frequency,
    **dict.fromkeys(["fixing", "coupon_rate"], Fields.number),
    **dict.fromkeys(["strike", "barrier", "quantity"], Fields.number),
    **dict.fromkeys(["start", "end"], Fields.moment),
    **dict.fromkeys(
        ["exercise", "observe", "call_dates", "coupon_dates", "barrier_dates"], Fields.moments
    ),
    **dict.fromkeys(["side", "day_count", "settlement", "netting_set"], Fields.text),
    "initial": Fields.amounts,
    "trigger": Fields.numbers,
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
            for key in (key for key in ("end", "call_dates", "coupon_dates") if key in fields):
                fields.check_years(key)
            product = _product(kind, fields).under(model)
            if isinstance(product, Option):
                _check_strike(product, model)
            trades[name] = Trade(product, **_read(fields, "quantity", "netting_set"))
        for doubt in doubts:
            warnings.warn(f"trade {name!r}: {doubt.message}", stacklevel=2)
    return trades


def _product(kind: str, fields: Fields) -> Product:
    today: dict[str, Any] = {"valuation_date": fields.calendar.today}
    if kind in ("swap", "swaption"):
        terms = _read(fields, *_SWAP[0], *_SWAP[1])
        if type(terms["start"]) is not type(terms["end"]):
            terms["start"] = _start_like_end(fields)
        swap = Swap(**terms, **today)
        return swap if kind == "swap" else _swaption(swap, fields)
    if kind == "option":
        payoff = _PAYOFFS[fields.choice("payoff", _PAYOFFS)](fields.amount("strike"))
        return Option(payoff, **_read(fields, "exercise", "underlyings", "observe"), **today)
    terms = _read(fields, *_TYPES[kind][0], *_TYPES[kind][1])
    if len(terms.get("trigger", ())) == 1:
        terms["trigger"] = terms["trigger"][0]
    return (Autocallable if kind == "autocallable" else ReverseConvertible)(**terms, **today)


def _check_strike(option: Option, model: StateModel) -> None:
    if doubt := payoffs.far_strike(option.payoff, spot_prices(model, option.underlyings)):
        units.refuse(doubt)


def _start_like_end(fields: Fields) -> float | datetime.date | None:
    """Of a swap with one date in years and one in the calendar. Only today is the same in both."""
    start, today = fields.moment("start"), fields.calendar.today
    if start in (0, today):
        return today if start == 0 else 0.0
    bare, other = ("start", "end") if isinstance(start, float) else ("end", "start")
    number = fields.moment(bare)
    raise InputError(
        f"{bare} is the bare number {number:g} and {other} is not, but a swap's dates must be all "
        f"years or all calendar dates and tenors; give {bare} its unit, as in 5y or 60m"
    )


def _swaption(swap: Swap, fields: Fields) -> Swaption:
    style = plain_name(fields.cells["exercise"][0]) if "exercise" in fields else "european"
    if style not in ("european", "bermudan"):
        return Swaption(swap, **_read(fields, "exercise", "settlement"))
    starts = [date for date in swap._dates[:-1] if fields.calendar.years(date) >= 0]
    return Swaption(swap, starts if style == "bermudan" else None, **_read(fields, "settlement"))


def _read(fields: Fields, *names: str) -> dict[str, Any]:
    return {name: _READERS[name](fields, name) for name in names if name in fields}
