"""What the built-in products share: terms that may be calendar dates, and checks of their units."""

import copy
import datetime
import inspect
from abc import abstractmethod
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Self, cast

from valuelab import units
from valuelab.checks import check_number
from valuelab.dates import NoValuationDateError, Time, as_date, common_date, optional_date
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models import Paths, StateModel
from valuelab.products.contract import Flags, Product, on_paths
from valuelab.subclasses import library_class, overridden


@dataclass(frozen=True, eq=False, repr=False)
class DatedProduct(Product):
    """A product whose times are years or calendar dates.

    The valuation date may come later, from a `Book` or a model, and the dates are checked once it has.
    """

    valuation_date: Time | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        vars(self)["valuation_date"] = optional_date("valuation_date", self.valuation_date)
        self._check_terms()
        with suppress(NoValuationDateError):
            _ = self.times

    def __repr__(self) -> str:
        terms = sorted(fields(self), key=lambda term: term.name == "valuation_date")
        given = ((term, getattr(self, term.name)) for term in terms)
        listed = (
            f"{term.name}={_short(x)}" for term, x in given if not _is_default(x, term.default)
        )
        return f"{type(self).__name__}({', '.join(listed)})"

    @abstractmethod
    def _check_terms(self) -> None:
        """Check and convert all that needs no valuation date."""

    def as_of(self, valuation_date: Time) -> Self:
        today = as_date("valuation_date", valuation_date)
        common_date(**{"book or model": today, type(self).__name__: self._today})
        return self if self._today else self._with(valuation_date=today)

    def alive(self, paths: Paths) -> Flags:
        return Product.alive(self._on(paths), paths)

    def under(self, model: StateModel) -> Self:
        return cast(Self, super().under(model))

    @property
    def _today(self) -> datetime.date | None:
        return optional_date("valuation_date", self.valuation_date)

    def _with(self, **terms: Any) -> Self:
        """A copy with other terms. Unlike `dataclasses.replace`, it keeps all that a subclass adds."""
        twin = copy.copy(self)
        for name in list(vars(twin)):
            if isinstance(inspect.getattr_static(type(twin), name, None), cached_property):
                del vars(twin)[name]
        vars(twin).update(terms)
        with units.already_checked():
            DatedProduct.__post_init__(twin)
        return twin

    def _on(self, paths: Paths) -> Self:
        """The product under the model of these paths."""
        return cast(Self, on_paths(self, paths))

    def _require_plain(self, user: str) -> None:
        """Refuse a subclass with other flows, which `user` would take for its parent."""
        parent = library_class(self)
        if changed := overridden(self, parent, ["flows", "right", "times"]):
            raise UnsupportedModelError(
                f"{user} knows the flows of a plain {parent.__name__}, but {type(self).__name__} "
                f"overrides `{changed[0]}`"
            )


def check_rate(name: str, value: object, unit: units.Unit = units.RATE) -> float:
    """A yearly rate, which a percentage cannot be."""
    unit.check(name, rate := check_number(name, value))
    return rate


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    """One of the choices, in any letter case."""
    if not isinstance(value, str) or value.strip().lower() not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, got {value!r}")
    return value.strip().lower()


def _is_default(value: object, default: object) -> bool:
    return type(value) is type(default) and value == default


def _short(value: object) -> str:
    if isinstance(value, tuple):
        shown = [_short(item) for item in value]
        return f"[{', '.join(shown if len(shown) <= 6 else [*shown[:2], '...', shown[-1]])}]"
    if isinstance(value, float):
        return f"{value:.10g}"
    return repr(str(value) if isinstance(value, datetime.date) else value)
