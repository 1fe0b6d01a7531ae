"""Steering the pricing model's paths to real-world drifts, or to given scenarios, up to a horizon."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from valuelab import units
from valuelab.checks import Array, as_array, check_number, check_vector
from valuelab.dates import SAME_TIME
from valuelab.errors import InputError, UnsupportedModelError, unknown_name
from valuelab.labels import by_row, check_names, labels_of
from valuelab.models import Heston, StateModel
from valuelab.models.moves import short_rate_model
from valuelab.models.shares import ShareModel

SHORT_RATE = "short rate"


def columns_of(name: str, table: Any, gaps: bool = False) -> dict[str, Array]:
    """A DataFrame's or a dict's columns by label, all of one length. With `gaps` they may hold NaN.

    The Series of a dict are matched by index, in the order of the first.
    """
    if not (labels := labels_of(table)) or not hasattr(table, "items"):
        raise InputError(f"{name} must be a DataFrame or a dict with named columns")
    check_names(f"the columns of {name}", labels)
    columns, first = {}, indexed_column(table)
    for key, given in table.items():
        column = by_row(where := f"{name}[{key!r}]", given, "the first column", first)
        if hasattr(column, "iloc") and column.isna().to_numpy().any():
            column = column.to_numpy(dtype=object, na_value=np.nan)
        numbers = as_array(where, column)
        checked = check_vector(where, np.where(gaps & np.isnan(numbers), 0.0, numbers))
        columns[str(key)] = numbers.reshape(checked.shape)
    if len({len(column) for column in columns.values()}) > 1:
        raise InputError(f"the columns of {name} must have one length")
    return columns


def indexed_column(table: Any) -> Any:
    """The first column that pandas indexes, or None."""
    return next((column for _, column in table.items() if hasattr(column, "iloc")), None)


def _positions(model: StateModel) -> dict[str, int]:
    """Where each share's log-price and the short rate's factor stand in the state."""
    if not isinstance(model, ShareModel) and short_rate_model(model) is None:
        raise UnsupportedModelError(
            f"drifts need one of valuelab's models, got {type(model).__name__}; give scenarios"
        )
    positions = {name: k for k, name in enumerate(model.underlyings)}
    return positions | ({SHORT_RATE: -2} if short_rate_model(model) else {})


@dataclass(frozen=True, eq=False)
class Drifts:
    """Each named share earns its drift in place of the interest rate, and that rate may get one."""

    model: StateModel
    horizon: float
    drifts: dict[int, float]

    @classmethod
    def of(cls, model: StateModel, horizon: float, drifts: Mapping[str, float]) -> "Drifts":
        if not hasattr(drifts, "items"):
            raise InputError(f"drifts must be a dict by share, as in {{'A': 0.07}}; got {drifts!r}")
        positions, checked = _positions(model), {}
        for name, drift in drifts.items():
            if name not in positions:
                raise InputError(f"drifts: {unknown_name('name', str(name), positions)}")
            checked[positions[name]] = check_number(f"drifts[{name!r}]", drift)
            unit = units.RATE if name == SHORT_RATE else units.DRIFT
            unit.check(f"drifts[{name!r}]", drift, "drifts")
        return cls(model, horizon, checked)

    def __call__(self, state: Array, following: Array, start: float, end: float, _: slice) -> Array:
        if end > self.horizon + SAME_TIME:
            return following
        if (rates := short_rate_model(self.model)) and -2 in self.drifts:
            added = self.drifts[-2] * rates._duration(end - start)
            _raise_short_rate(following, added, end - start, len(self.model.underlyings))
        interest = np.log(self.model.deflator(state, start) / self.model.deflator(following, end))
        for position, drift in self.drifts.items():
            if position >= 0:
                following[:, position] += drift * (end - start) - interest
        return following


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Each path is drawn towards its scenario, as a Brownian bridge is, and meets it at the horizon."""

    model: StateModel
    horizon: float
    targets: dict[int, Array]

    @classmethod
    def of(cls, model: StateModel, horizon: float, scenarios: Any) -> "Scenarios":
        columns, rates = columns_of("scenarios", scenarios), short_rate_model(model)
        positions = {name: k for k, name in enumerate(model.state_names)}
        if isinstance(model, ShareModel) or rates:
            others = list(positions.items())[len(model.underlyings) : -2 if rates else None]
            positions = _positions(model) | dict(others)
        for name in columns.keys() - positions.keys():
            raise InputError(f"scenarios: {unknown_name('column', name, positions)}")
        if missing := [name for name in positions if name not in columns]:
            raise InputError(
                f"scenarios must have a column for each of {list(positions)}; {missing[0]!r} is missing"
            )
        for name, column in columns.items():
            if isinstance(model, ShareModel) and name in model.underlyings:
                spot = model.spot[positions[name]]
                fault = (
                    f"scenarios[{name!r}] must hold prices at the horizon; today's is {spot:g}, "
                    f"and they run from {column.min():g} to {column.max():g}"
                )
                if column.min() <= 0:
                    raise InputError(fault)
                if not 0.2 < np.median(column) / spot < 5:
                    units.refuse(fault)
                columns[name] = np.log(column)
            elif rates and name == SHORT_RATE:
                units.SIMULATED_RATE.check(f"scenarios[{name!r}]", column)
                columns[name] = column - rates.short_rate(np.zeros((1, 2)), horizon)
            elif isinstance(model, Heston) and not 0 <= column.min() <= column.max() < 4:
                fault = f"scenarios[{name!r}] must hold variances, such as 0.04"
                if column.min() < 0:
                    raise InputError(fault)
                units.refuse(fault)
        return cls(model, horizon, {positions[name]: column for name, column in columns.items()})

    def __len__(self) -> int:
        return len(next(iter(self.targets.values())))

    def __call__(self, _: Array, following: Array, start: float, end: float, rows: slice) -> Array:
        if end > self.horizon + SAME_TIME:
            return following
        share = min((end - start) / (self.horizon - start), 1.0)
        for position, targets in self.targets.items():
            added = share * (targets[rows] - following[:, position])
            if position == -2:
                _raise_short_rate(following, added, end - start, 0)
            else:
                following[:, position] += added
        return following


def _raise_short_rate(state: Array, added: Array | float, length: float, n_shares: int) -> None:
    """Add to the factor gradually over a step. Its integral, and the shares that earn it, follow."""
    state[:, -2] += added
    for position in [-1, *range(n_shares)]:
        state[:, position] += added * length / 2
