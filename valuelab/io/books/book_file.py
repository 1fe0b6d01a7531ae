"""All that a book's YAML file asks for."""

import datetime
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from valuelab import units
from valuelab.checks import Array, check_count, check_number
from valuelab.dates import DAYS_A_YEAR, future_years, merge_times
from valuelab.errors import InputError, unknown_name
from valuelab.io.books.fields import Fields, fields_of_table, fields_of_yaml
from valuelab.io.books.market import MARKET_KEYS, read_model
from valuelab.io.books.moves import read_moves
from valuelab.io.books.trades import FIELDS, read_trades
from valuelab.io.curves import curve_file, read_curve
from valuelab.io.settings import Settings, has_unit
from valuelab.io.tables import Dialect, Table, open_table
from valuelab.io.text import plain_name
from valuelab.io.times import Calendar
from valuelab.models import StateModel
from valuelab.products import Book, Trade
from valuelab.valuation import Collateral
from valuelab.valuation.book import MAX_REPORTING_DATES, MAX_TRADES
from valuelab.valuation.exposure import integrated_hazard
from valuelab.valuation.greeks import MAX_NODES
from valuelab.valuation.real_world import Drifts, Scenarios

_KEYS: tuple[str, ...] = (
    "valuation_date",
    "market",
    "trades",
    "what_if",
    "netting_sets",
    "own_credit",
)
_KEYS += ("exposure", "risk", "history", "greeks", "n_paths", "n_learning_paths", "check_units")
_CREDIT, _COLLATERAL = (
    ("hazard_rate", "recovery"),
    ("threshold", "minimum_transfer", "margin_period"),
)
_LABELS = ("date", "day", "scenario", "id", "label")
_MOST_DEFAULT_DATES, _MOST_MATURITIES = 120, 40


@dataclass(eq=False)
class BookFile:
    """`credit`, `own_credit`, `risk`, `history` and `sizes` hold keyword arguments of the library's."""

    model: StateModel
    book: Book
    what_if: dict[str, Trade]
    inputs: list[Path]
    notes: list[str]
    dates: Array = field(default_factory=lambda: np.zeros(1))
    quantile: float = 0.975
    credit: dict[str, dict[str, Any]] = field(default_factory=dict)
    own_credit: dict[str, Any] | None = None
    collateral: dict[str, Collateral] = field(default_factory=dict)
    risk: dict[str, Any] | None = None
    history: dict[str, Any] | None = None
    greeks: bool = True
    sizes: dict[str, int] = field(default_factory=dict)


def read_book(path: Path, dialect: Dialect) -> BookFile:
    """Read and check the file and its tables, before any work."""
    settings = Settings.read(path, _KEYS)
    with settings.units():
        return _Reader(settings, dialect).read()


def valuation_date(settings: Settings) -> datetime.date | None:
    if "valuation_date" not in settings:
        return None
    text = settings.text("valuation_date")
    with settings.about("valuation_date"):
        today = Calendar(datetime.date(2050, 1, 1)).moment(text) if len(text) > 7 else None
        if not isinstance(today, datetime.date):
            raise InputError(f"it must be a calendar date, such as 2027-06-30; got {text[:40]!r}")
    return today


class _Reader:
    def __init__(self, settings: Settings, dialect: Dialect) -> None:
        settings.require("market", "trades")
        self.settings, self.dialect, self.calendar = (
            settings,
            dialect,
            Calendar(valuation_date(settings)),
        )
        self.inputs, self.notes = [settings.path], list[str]()

    def read(self) -> BookFile:
        settings, market = self.settings, self.settings.section("market", MARKET_KEYS)
        market.require("curve")
        self.inputs += filter(None, [curve_file(market, "curve")])
        curve = read_curve(market, "curve", self.calendar, self.dialect, self.notes)
        model = read_model(market, curve)
        trades = read_trades(self._trades("trades"), model, [])
        new = (
            read_trades(self._trades("what_if"), model, list(trades))
            if "what_if" in settings
            else {}
        )
        found = BookFile(model, Book(trades, self.calendar.today), new, self.inputs, self.notes)
        for name, size in settings.numbers("n_paths", "n_learning_paths").items():
            with settings.about(name):
                found.sizes[name] = check_count("it", size, 100)
        found.greeks = "greeks" not in settings or bool(settings.flag_or_number("greeks"))
        if found.greeks and len(curve.times) > MAX_NODES:
            with market.about("curve"):
                raise InputError(
                    f"Greeks take at most {MAX_NODES} nodes; give fewer, or greeks: false"
                )
        self._exposure(found)
        self._netting_sets(found)
        if "own_credit" in settings:
            found.own_credit = self._credit(settings.section("own_credit", _CREDIT))
        if "risk" in settings:
            found.risk = self._risk(model)
        if "history" in settings:
            found.history = self._history(model)
        return found

    def _trades(self, key: str) -> list[Fields]:
        if isinstance(self.settings.nodes[key], yaml.ScalarNode):
            self.inputs.append(path := self.settings.file(key))
            return fields_of_table(
                path, FIELDS, self.calendar, self.dialect, MAX_TRADES, self.notes
            )
        return fields_of_yaml(self.settings.entries(key), self.calendar)

    def _exposure(self, found: BookFile) -> None:
        section = self.settings.section("exposure", ("dates", "quantile"))
        found.quantile = _levels(section, "quantile").get("quantile", found.quantile)
        if "dates" in section:
            texts = section.texts("dates")
            with section.about("dates"):
                found.dates = future_years(
                    "dates", self.calendar.moments(texts), self.calendar.today
                )
                check_count("their number", len(found.dates), 1, MAX_REPORTING_DATES)
            return
        trades = [*found.book.trades.values(), *found.what_if.values()]
        if end := max(float(np.max(trade.product.times)) for trade in trades):
            months = 1 if end <= 3 else 3 * math.ceil(4 * end / _MOST_DEFAULT_DATES)
            dates = self.calendar.moments(
                f"{k * months}m" for k in range(math.ceil(12 * end / months))
            )
            years = np.array([self.calendar.years(date) for date in dates])
            # A trade's last payment is at stake until the day before
            ends = np.unique([trade.product.times[-1] for trade in trades])
            ends = ends[np.linspace(0, len(ends) - 1, _MOST_MATURITIES).round().astype(int)]
            found.dates = merge_times(
                years[years < end], ends, (ends - 1 / DAYS_A_YEAR).clip(min=0)
            )

    def _netting_sets(self, found: BookFile) -> None:
        listed = self.settings.free_section("netting_sets")
        known = {
            trade.netting_set for trade in [*found.book.trades.values(), *found.what_if.values()]
        }
        for name in listed.nodes:
            with listed.about(name):
                if name not in known:
                    raise InputError(
                        f"no trade is in it: {unknown_name('netting set', name, known)}"
                    )
            section = listed.section(name, (*_CREDIT, "collateral"))
            if "hazard_rate" in section or "recovery" in section:
                found.credit[name] = self._credit(section)
            if "collateral" in section:
                terms = section.section("collateral", _COLLATERAL)
                agreed = terms.numbers("threshold", "minimum_transfer")
                if "margin_period" in terms:
                    agreed["margin_period"] = _years(terms, "margin_period", Calendar())
                with section.about("collateral"):
                    found.collateral[name] = Collateral(**agreed)
        if listed.nodes and (others := sorted(known - found.credit.keys())):
            self.notes.append(f"no hazard_rate, and so no CVA, for: {', '.join(others[:20])}")

    def _credit(self, section: Settings) -> dict[str, Any]:
        section.require("hazard_rate")
        if isinstance(section.nodes["hazard_rate"], yaml.MappingNode):
            nodes = section.free_section("hazard_rate")
            rates = nodes.numbers(*nodes.nodes)
            with section.about("hazard_rate"):
                hazard: Any = {self.calendar.moment(text): rate for text, rate in rates.items()}
        else:
            hazard = section.numbers("hazard_rate")["hazard_rate"]
        recovery = section.numbers("recovery").get("recovery", 0.4)
        with section.about("hazard_rate"):
            integrated_hazard(hazard, np.zeros(1), self.calendar.today)
        if "recovery" in section:
            with section.about("recovery"):
                check_number("a fraction, such as 0.4,", recovery, at_least=0, at_most=1)
        return {"hazard_rate": hazard, "recovery": recovery}

    def _risk(self, model: StateModel) -> dict[str, Any]:
        section = self.settings.section(
            "risk", ("horizon", "var_level", "es_level", "drifts", "scenarios")
        )
        section.require("horizon")
        horizon = _years(section, "horizon", self.calendar)
        with section.about("horizon"):
            check_number("it", horizon, above=0)
            if not has_unit(section.text("horizon")):
                units.RISK_HORIZON.check("it", horizon)
        risk: dict[str, Any] = {"horizon": horizon} | _levels(section, "var_level", "es_level")
        if "drifts" in section:
            section.refuse("scenarios", "cannot go with drifts")
            listed = section.free_section("drifts")
            risk["drifts"] = {
                _ours(name, model): x for name, x in listed.numbers(*listed.nodes).items()
            }
            with section.about("drifts"):
                Drifts.of(model, horizon, risk["drifts"])
        if "scenarios" in section:
            risk["scenarios"] = self._frame(section.file("scenarios"), model)
            with section.about("scenarios"):
                Scenarios.of(model, horizon, risk["scenarios"])
        return risk

    def _history(self, model: StateModel) -> dict[str, Any]:
        keys = ("moves", "level", "fractional", "budget", "missing")
        section = self.settings.section("history", keys)
        section.require("moves")
        missing = section.texts("missing") if "missing" in section else None
        path = section.file("moves")
        with self._table(path, model) as (table, columns, label), section.about("moves"):
            moves = read_moves(table, columns, label, model, missing)
        fractional = bool(section.flag_or_number("fractional"))
        return (
            {"moves": moves, "fractional": fractional}
            | _levels(section, "level")
            | section.numbers("budget")
        )

    def _frame(self, path: Path, model: StateModel) -> Any:
        """A table of numbers, whose rows may have labels."""
        import pandas as pd

        with self._table(path, model) as (table, columns, label):
            read = table.read(list(columns), label)
        labels = read.ids or [f"row {row}" for row in read.rows]
        index = [label.removesuffix(" 00:00:00") for label in labels]
        return pd.DataFrame(read.values, index, list(columns.values()))

    @contextmanager
    def _table(
        self, path: Path, model: StateModel
    ) -> Iterator[tuple[Table, dict[int, str], int | None]]:
        """An open table, the names of its columns of numbers by position, and its column of labels."""
        self.inputs.append(path)
        words = (*map(plain_name, model.underlyings), "rate", "short_rate", "variance", *_LABELS)
        with open_table(path, lambda name: name.startswith(words), self.dialect) as table:
            label = table.find(None, *_LABELS)
            remarks = [j for j in table.text_columns() if not table.keys[j].startswith(words)]
            passed = {label, *table.index_columns, *remarks}
            header = enumerate(table.source.header)
            yield table, {j: _ours(name, model) for j, name in header if j not in passed}, label
            self.notes += table.notes


def _ours(name: str, model: StateModel) -> str:
    """A column's name as the library spells it, whatever its letter case and separators."""
    known = ["short rate", "rates", "rates volatility", *model.underlyings]
    known += [
        x for share in model.underlyings for x in (f"{share} volatility", f"variance {share}")
    ]
    if name in known:
        return name
    spelled = " ".join(name.replace("_", " ").lower().split())
    return {plain_name(x): x for x in known}.get(
        plain_name(name), spelled if spelled[:6] == "rates " else name
    )


def _years(section: Settings, name: str, calendar: Calendar) -> float:
    text = section.text(name)
    with section.about(name):
        return calendar.years(calendar.moment(text))


def _levels(section: Settings, *names: str) -> dict[str, float]:
    found = section.numbers(*names)
    for name, level in found.items():
        with section.about(name):
            check_number("a level, such as 0.99,", level, at_least=0.5, below=1)
    return found
