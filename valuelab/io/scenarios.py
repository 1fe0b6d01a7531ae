"""Paths from a user's table, wide or long."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from valuelab.checks import Array
from valuelab.errors import InputError
from valuelab.io.tables import Dialect, Table, open_table
from valuelab.io.text import natural_order, plain_name

_IDS = ("scenario", "scenario_id", "id", "path", "path_id", "trial", "simulation", "sim", "name")
_STEPS = ("step", "time_step", "period", "t", "time", "month", "year")
_CASH_FLOWS = ("cash_flow", "cash_flows")


@dataclass(frozen=True)
class Layout:
    """The names of a file's columns, where they are not the usual ones."""

    scenario: str | None = None
    step: str | None = None
    factors: Sequence[str] | None = None
    cash_flow: str | None = None
    discount: str | None = None
    weight: str | None = None
    prefix: str | None = None
    first_step: int | None = None


@dataclass(frozen=True, eq=False)
class ScenarioSet:
    """`values` is (n, steps, factors), from step 1 on. `start` is step 0's, if the file has that.

    `extras` has, by name, a number for each path: "cash_flow", "weight", and inputs.
    """

    ids: list[str] | None
    id_name: str
    values: Array
    start: Array | None
    factors: tuple[str, ...]
    extras: dict[str, Array]
    notes: list[str]
    first_step: int = 1


def read_paths(
    path: Path,
    layout: Layout,
    dialect: Dialect,
    *,
    with_cash_flow: bool = False,
    n_steps: int | None = None,
    inputs: Sequence[str] = (),
) -> ScenarioSet:
    """A wide table has a row a path, and a column x<step>_<factor> for each shock. A long one has a
    row for each scenario and step, and a column a factor. With `n_steps`, later ones are left out."""
    prefix = "x|s|price" if layout.prefix is None else re.escape(plain_name(layout.prefix))
    pattern = re.compile(rf"(?:{prefix})_?(\d{{1,9}})_(\d{{1,9}})")
    named = [layout.scenario, layout.step, layout.cash_flow, *(layout.factors or ())]
    known = {
        plain_name(name).replace("_", "") for name in (*_IDS, *_STEPS, *_CASH_FLOWS, *named) if name
    }

    def is_known(name: str) -> bool:
        return name.replace("_", "") in known or bool(pattern.fullmatch(name))

    with open_table(path, is_known, dialect) as table:
        extras = {name: table.find(name) for name in inputs}
        extras["weight"] = table.find(layout.weight)
        extras["discount"] = table.find(layout.discount)
        flow = table.find(layout.cash_flow, *_CASH_FLOWS)
        places: dict[tuple[int, int], int] = {}
        for j, name in enumerate(table.keys):
            if found := pattern.fullmatch(name):
                first = places.setdefault((int(found[1]), int(found[2])), j)
                if first != j:
                    raise table.duplicated(first, j)
        label, step = table.find(layout.scenario, *_IDS), table.find(layout.step, *_STEPS)
        is_wide = bool(places) and layout.step is None
        if not is_wide and (label is None or step is None):
            raise InputError(
                f"{path} needs a header with the columns x1_1, x1_2, ... (x<step>_<factor>), or with "
                "scenario, step and a column a factor; options name others, and in npz X is (n, steps, "
                "factors). Found: "
                f"{[name[:30] for name in table.source.header[:8]]}"
            )
        if with_cash_flow:
            extras["cash_flow"] = table.find("cash_flow") if flow is None else flow
        wanted = {name: j for name, j in extras.items() if j is not None}
        if is_wide:
            return _read_wide(table, places, label, wanted, n_steps)
        assert label is not None and step is not None  # noqa: PT018
        if layout.factors is None:
            taken = {label, step, flow, *wanted.values()}
            taken |= {*table.index_columns, *table.text_columns()}
            taken |= {j for j, name in enumerate(table.keys) if name in _IDS + _STEPS}
            factors = [j for j, name in enumerate(table.keys) if name and j not in taken]
            factors.sort(key=lambda j: natural_order(table.keys[j]))
        else:
            factors = [table.find(name) or 0 for name in layout.factors]
        if not factors:
            raise InputError(f"{path} has no column for a factor")
        return _read_long(table, factors, label, step, wanted, n_steps)


def _read_wide(
    table: Table,
    places: dict[tuple[int, int], int],
    label: int | None,
    extras: dict[str, int],
    n_steps: int | None,
) -> ScenarioSet:
    steps, factors = zip(*places, strict=True)
    last = max(steps) if n_steps is None else max(n_steps, 1)
    numbers = range(min(*factors, 1), max(factors) + 1)
    chosen = []
    for t in range(min(*steps, 1), last + 1):
        for j in numbers:
            if (t, j) not in places:
                raise InputError(f"{table.path}, header: step {t} is missing its column x{t}_{j}")
            chosen.append(places[t, j])
    if label is None and 0 in table.index_columns:
        label = 0
    read = table.read([*chosen, *extras.values()], label)
    if "cash_flow" in extras and label is not None and label not in table.index_columns:
        seen: dict[str, int] = {}
        for row, scenario in zip(read.rows.tolist(), read.ids or (), strict=True):
            if seen.setdefault(scenario, row) != row:
                raise table.error(
                    row, label, f"scenario {scenario!r} is also in row {seen[scenario]}"
                )
    values = read.values[:, : len(chosen)].reshape(len(read.values), -1, len(numbers))
    by_path = dict(zip(extras, read.values[:, len(chosen) :].T.copy(), strict=True))
    if "discount" in by_path:
        by_path["cash_flow"] = by_path["cash_flow"] * by_path.pop("discount")
    start = values[:, 0] if min(steps) == 0 else None
    name = "" if label is None or label in table.index_columns else table.source.header[label]
    later = values[:, int(start is not None) :]
    return ScenarioSet(
        read.ids, name or "id", later, start, tuple(map(str, numbers)), by_path, table.notes
    )


def _read_long(
    table: Table,
    factors: list[int],
    label: int,
    step: int,
    extras: dict[str, int],
    n_steps: int | None,
) -> ScenarioSet:
    read = table.read([step, *factors, *extras.values()], label)
    steps, size = read.values[:, 0], len(factors)
    if (misnumbered := (steps != steps.round()) | (steps < 0) | (steps > len(steps))).any():
        found = steps[misnumbered][0]
        fault = f"steps must be numbered 1, 2, 3 and so on, with none missing; got {found:g}"
        raise table.error(read.rows[misnumbered][0], step, fault)
    ids = list(dict.fromkeys(read.ids or ()))
    if all(text.isdecimal() and len(text) < 19 for text in ids):
        ids.sort(key=int)  # so that the order of rows does not matter
    number = {text: k for k, text in enumerate(ids)}
    scenario = np.array([number[text] for text in read.ids or ()])
    first, last = int(min(steps.min(), 1)), int(steps.max())
    count = last - first + 1
    order = np.argsort(position := scenario * count + steps.astype(np.int64) - first, kind="stable")
    wrong = np.flatnonzero(np.append(position[order], -1) != np.arange(len(order) + 1))[0]
    if wrong < len(order) and position[order[wrong]] < wrong:
        row, earlier = order[wrong], read.rows[order[wrong - 1]]
        fault = (
            f"scenario {ids[scenario[row]]!r} has step {steps[row]:g} twice, also in row {earlier}"
        )
        raise table.error(read.rows[row], step, fault)
    if wrong < len(ids) * count:
        near = read.rows[np.argmax(scenario == wrong // count)]
        raise table.error(
            near, step, f"scenario {ids[wrong // count]!r} is missing step {wrong % count + first}"
        )
    by_path_and_step = read.values[order].reshape(len(ids), count, -1)
    values = by_path_and_step[:, :, 1 : 1 + size]
    by_step = dict(zip(extras, by_path_and_step[:, :, 1 + size :].T, strict=True))
    by_path = {
        name: steps_by_path[-1].copy()
        for name, steps_by_path in by_step.items()
        if name != "discount"
    }
    for name in by_path.keys() - {"cash_flow"}:
        if (varying := np.ptp(by_step[name], axis=0) > 0).any():
            row = read.rows[np.argmax(scenario == varying.argmax())]
            raise table.error(row, extras[name], "it must be the same in all rows of a scenario")
    if "cash_flow" in by_path:
        by_path["cash_flow"] = np.sum(by_step["cash_flow"] * by_step.get("discount", 1.0), axis=0)
    if n_steps is not None and last < n_steps:
        raise InputError(
            f"{table.path}, column {table.source.header[step]!r}: step {last + 1} is missing"
        )
    if n_steps is not None and last > max(n_steps, 1):
        table.notes.append(f"{table.path}: the steps after {n_steps} are not used")
    start, names = values[:, 0] if first == 0 else None, tuple(table.keys[j] for j in factors)
    later = values[:, 1 - first :][:, :n_steps]
    return ScenarioSet(ids, table.source.header[label], later, start, names, by_path, table.notes)
