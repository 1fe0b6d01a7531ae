"""Any table or number gives the right data or an `InputError`."""

import csv
import io
import math
import os
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from valuelab.errors import InputError
from valuelab.io import numbers
from valuelab.io.history import read_history
from valuelab.io.periods import read_periods
from valuelab.io.scenarios import Layout, read_paths
from valuelab.io.tables import Dialect

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("VALUELAB_EXAMPLES", "50")),
    suppress_health_check=list(HealthCheck),
)
PATH = Path("in.xlsx")
MARKS = st.sampled_from(".,")
WORDS = (
    "scenario step x1_1 x2_1 x0_1 cash_flow a Date t0 t1 0 1 2 3 0.5 -1 1,5 1e308 2027-01-04 202701"
)
CELLS = st.sampled_from([*WORDS.split(), "", "", "NA", "#REF!", "Total", '"', "²"]) | st.text(
    max_size=4
)


def scenarios(**options):
    return read_paths(PATH, Layout(), Dialect(), **options)


def written(rows, separator=","):
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    return text.getvalue()


@seeded
@given(
    st.floats(-1e15, 1e15),
    st.sampled_from(["{!r}", "{:,.3f}", "{:.6E}", " {:+.0f} ", "{:,.0f}"]),
    st.sampled_from([".,", ",.", ", ", ".'", ",\u202f"]),
    st.sampled_from(["{}", "$ {}", "{} €"]),
)
def test_a_number_in_any_style(value, style, marks, around):
    plain = style.format(value)
    text = around.format(plain.translate({ord("."): marks[0], ord(","): marks[1]}))
    expected = float(plain.replace(",", ""))
    assert numbers.parse(text, marks[0]) == numbers.parse_all([text], marks[0])[0] == expected


@seeded
@given(st.text("0123456789.,-+eE_ %()'\0\n٣²", max_size=8) | st.text(), MARKS)
def test_the_fast_reader_of_numbers_agrees_with_the_careful_one(text, mark):
    slow, fast = numbers.parse(text, mark), numbers.parse_all([text, "1"], mark)
    assert fast[1] == 1
    assert slow == fast[0] or not (math.isfinite(slow) or math.isfinite(fast[0]))


@seeded
@given(
    st.lists(st.dates(pd.Timestamp("1950").date(), pd.Timestamp("2049").date()), min_size=1),
    st.sampled_from(["%Y-%m-%d", "%Y%m%d", "%d.%m.%y", "%d-%b-%Y", "%B %d, %Y", "%Y/%m/%d 16:00"]),
)
def test_dates_in_any_style(dates, form):
    assert read_periods([date.strftime(form) for date in dates]) == dates


@st.composite
def tables(draw):
    """The rows of a table of scenarios in one of its forms, with its values and cash flows."""
    form = draw(st.sampled_from(["wide", "long", "matrix"]))
    n, steps = draw(st.integers(2, 6)), draw(st.integers(1, 3))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    x = rng.normal(size=(n, steps, 1 if form == "matrix" else draw(st.integers(1, 2)))).round(4)
    flows, first = rng.normal(0, 1000, n).round(2), draw(st.integers(0, 1))
    stem = draw(st.sampled_from(["", "s", "1000000000000000000"]))
    ids = [f"{stem}{k}" for k in range(n)]
    if form == "long":
        header = ["scenario", "step", *"ab"[: x.shape[2]], "cash_flow"]
        rows = [
            [ids[i], t + first, *x[i, t].tolist(), flows[i].item() * (t == 0)]
            for i, t in np.ndindex(n, steps)
        ]
    else:
        name = "x{}_{}" if form == "wide" else draw(st.sampled_from(["{}", "t{}", "Year {}"]))
        names = [name.format(t + first, j + 1) for t, j in np.ndindex(x.shape[1:])]
        header = ["id", *names, "cash_flow"]
        rows = [[ids[i], *x[i].ravel().tolist(), flows[i].item()] for i in range(n)]
    order = draw(st.permutations(range(len(header))))
    return [[row[j] for j in order] for row in [header, *rows]], ids, x, flows


@seeded
@given(
    tables(),
    st.sampled_from([",.", ";,", ";.", "\t,", "|."]),
    st.sampled_from(["", "Run 7\n", "Made on,2027-01-04\n\n"]),
    st.sampled_from(["", "\n", "\nSource: our own generator\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.booleans(),
)
def test_a_table_as_anyone_saves_it(table, marks, above, below, encoding, with_index):
    rows, ids, x, flows = table
    cells = [[str(cell).replace(".", marks[1]) for cell in row] for row in rows]
    if with_index:
        cells = [[k - 1 if k else "", *row] for k, row in enumerate(cells)]
    PATH.write_bytes((above + written(cells, marks[0]) + below).encode(encoding))
    paths = scenarios(with_cash_flow=True)
    assert (paths.ids, paths.values.tolist()) == (ids, x.tolist())
    assert paths.extras["cash_flow"].tolist() == flows.tolist()


@seeded
@given(tables(), st.data(), st.sampled_from(["", "NA", "#DIV/0!", "#WERT!", "abc", "1.2.3", "inf"]))
def test_a_spoiled_cell_never_gives_other_data(table, data, spoiled):
    rows, _, x, flows = table
    row = rows[data.draw(st.integers(1, len(rows) - 1))]
    row[data.draw(st.integers(0, len(row) - 1))] = spoiled
    PATH.write_text(written(rows))
    with suppress(InputError):
        paths = scenarios(with_cash_flow=True)
        assert paths.values.tolist() == x.tolist()
        assert paths.extras["cash_flow"].tolist() == flows.tolist()


@seeded
@given(tables(), st.data(), st.sampled_from([None, 0, 1, 2]))
def test_any_cells_give_finite_paths_or_an_input_error(table, data, n_steps):
    rows = table[0]
    for _ in range(data.draw(st.integers(1, 4))):
        k = data.draw(st.integers(0, len(rows) - 1))
        if data.draw(st.booleans()):
            rows.insert(k, data.draw(st.lists(CELLS, min_size=1, max_size=6)))
        else:
            rows[k][data.draw(st.integers(0, len(rows[k]) - 1))] = data.draw(CELLS)
    PATH.write_text(written(rows), "utf-8")
    with suppress(InputError):
        paths = scenarios(with_cash_flow=n_steps is None, n_steps=n_steps)
        assert np.isfinite(paths.values).all()
        assert n_steps in (None, paths.values.shape[1])


@seeded
@given(
    st.lists(st.tuples(st.integers(0, 30), st.integers(0, 2), CELLS), max_size=4),
    st.sampled_from([None, "prices", "percent", "log_returns"]),
    st.sampled_from([None, ["-1"]]),
    st.booleans(),
)
def test_any_history_gives_returns_or_an_input_error(changes, holds, missing, with_dates):
    returns = np.random.default_rng(0).normal(0.005, 0.04, (30, 2)).round(4)
    held = {"prices": np.cumprod(1 + returns, axis=0), "percent": 100 * returns}.get(holds, returns)
    dates = pd.period_range("2020-01", periods=30, freq="M")
    rows = [
        ["Date", "a", "b"],
        *([date, *row] for date, row in zip(dates, held.tolist(), strict=True)),
    ]
    for i, j, cell in changes:
        rows[i][j] = cell
    PATH.write_text(written(row[1 - with_dates :] for row in rows), "utf-8")
    with suppress(InputError):
        found = read_history(PATH, ["a", "b"], Dialect(), 12, holds, missing).returns.values
        assert found.min() >= -1
        assert np.isfinite(found).all()
        assert len(found) >= 29 - 2 * len(changes)


@seeded
@given(st.sampled_from(["csv", "excel", "parquet", "npz"]), st.data())
def test_a_damaged_file_gives_paths_or_an_input_error(kind, data):
    frame = pd.DataFrame({"x1_1": [0.5, -1.5], "cash_flow": [2.0, 3.0]})
    if kind == "npz":
        with PATH.open("wb") as file:
            np.savez(file, **frame)
    else:
        getattr(frame, f"to_{kind}")(PATH)
    content = PATH.read_bytes()
    start = data.draw(st.integers(0, 999)) * len(content) // 1000
    rest = content[start + data.draw(st.sampled_from([0, 1, 8, 10**6])) :]
    PATH.write_bytes(content[:start] + data.draw(st.binary(max_size=8)) + rest)
    with suppress(InputError):
        assert np.isfinite(scenarios(with_cash_flow=True).values).all()
