"""Scenarios as generators, pandas, R and Excel write them."""

import datetime
import io
import re
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from valuelab.errors import InputError
from valuelab.io.scenarios import Layout, read_paths
from valuelab.io.tables import Dialect, open_table

N, PATH = 30, Path("in.xlsx")  # the content tells the format, and pandas needs this name
X = np.random.default_rng(0).normal(size=(N, 3, 2)).round(4)
FLOWS = np.random.default_rng(1).gamma(2, 5, N).round(2)
DATES = ["2027-01-04", "2027-07-05", "2029-01-04"]


def read(content=None, n_steps=None, **layout):
    if content is not None:
        PATH.write_text(content, "utf-8")
    return read_paths(
        PATH, Layout(**layout), Dialect(), with_cash_flow=n_steps is None, n_steps=n_steps
    )


def holds(paths, values=X):
    same = paths.values.tolist() == values.tolist()
    return same and paths.extras["cash_flow"].tolist() == FLOWS.tolist()


def noted(paths, text):
    return any(text in note for note in paths.notes)


def long(steps=(1, 2, 3), scenario="scenario", step="step"):
    rows = [
        (i + 1, label, *X[i, t], FLOWS[i] * (t == 2))
        for i in range(N)
        for t, label in enumerate(steps)
    ]
    return pd.DataFrame(rows, columns=[scenario, step, "a", "b", "cash_flow"])


def matrix(labels):
    today = np.full((N, len(labels) - 3), 100.0)
    return pd.DataFrame(np.hstack([today, X[:, :, 0]]), columns=labels).assign(cash_flow=FLOWS)


def wide():
    names = [f"x{t + 1}_{j + 1}" for t, j in np.ndindex(3, 2)]
    return pd.DataFrame(X.reshape(N, -1), columns=names).assign(cash_flow=FLOWS)


def savez(**arrays):
    with PATH.open("wb") as file:
        np.savez(file, **arrays)


WRITERS = ["to_csv", "to_excel", "to_parquet"]


@pytest.mark.parametrize("writer", WRITERS[:2])
@pytest.mark.parametrize(
    "labels",
    [
        [0, 1, 2, 3],
        [1, 2, 3],
        [0, 1, 2],
        ["t0", "t1", "t2", "t3"],
        ["t=0", "t=0.5", "t=1", "t=1.5"],
        ["Year 1", "Year 2", "Year 3"],
        ["V1", "V2", "V3", "V4"],
        ["X0", "X1", "X2", "X3"],
        ["1y", "2y", "3y"],
        [0.25, 0.5, 0.75],
        [0, 12, 24, 36],
        [2026, 2027, 2028, 2029],
        DATES,
        [datetime.datetime(2027, month, 1) for month in (1, 2, 3, 4)],
        ["X2027.01.04", "X2027.02.04", "X2027.03.04"],
    ],
    ids=str,
)
def test_a_matrix_with_a_column_a_date(labels, writer):
    getattr(matrix(labels).iloc[:, ::-1], writer)(PATH)
    paths = read()
    assert holds(paths, X[:, :, :1])
    assert paths.factors == ("1",)
    assert (paths.start is not None) == (len(labels) == 4)
    later = read(n_steps=2, first_step=paths.first_step)
    assert later.values.tolist() == X[:, :2, :1].tolist()


def test_matrices_that_need_an_option_or_are_none():
    frame = matrix(["x1", "x2", "x3"])
    with pytest.raises(InputError, match="--prefix"):
        read(frame.to_csv())
    assert holds(read(prefix="x"), X[:, :, :1])
    of_a_run = matrix(["t1", "t2", "t3"]).assign(date=DATES[0]).rename_axis("id")
    assert holds(read(of_a_run.to_csv()), X[:, :, :1])
    for text, message in [
        (matrix([0, 1, 2, 4]).to_csv(), "step 3 is missing"),
        (matrix([1, 2, 3]).assign(t1=0).to_csv(), "give --prefix"),
        (matrix([1, 2, 3]).rename_axis("step").to_csv(), "transpose"),
        (matrix([1, 2, 3]).set_index(pd.date_range("2027", periods=N)).to_csv(), "transpose"),
    ]:
        with pytest.raises(InputError, match=message):
            read(text)
    for text in ("1.0,1.05,1.15\n1.0,0.9,0.8\n", "100,105,110\n100,98,97\n"):
        with pytest.raises(InputError, match="needs a header"):
            read(text, n_steps=1)


@pytest.mark.parametrize(
    ("steps", "first_step"),
    [
        ((0, 1, 2), 0),
        (DATES, 0),
        (["04/01/2027", "04/02/2027", "04/03/2027"], 0),
        (["Nov 2027", "Dec 2027", "Jan 2028"], 0),
        ((20271130, 20271231, 20280131), 0),
        ((2027, 2028, 2029), 0),
        ((46391, 46756, 47122), 0),
        ((0.0833, 0.1667, 0.25), 1),
        ((12, 24, 36), 1),
    ],
    ids=str,
)
def test_steps_from_0_and_as_dates(steps, first_step):
    frame = long(steps, "scen_id", "#Date").sample(frac=1, random_state=0)
    assert holds(paths := read(frame.to_csv(index=False)))
    assert (paths.start, paths.first_step) == (None, first_step)
    assert noted(paths, "first random step") == (first_step == 0)
    if first_step == 0:
        assert read(first_step=1).start.tolist() == X[:, 0].tolist()
        assert not noted(read(first_step=0), "first random step")


@pytest.mark.parametrize("steps", [(2, 4, 6), (2027, 2028, 2030), (0.25, 0.5, 1), ("a", "b", "c")])
def test_steps_that_may_lack_one(steps):
    with pytest.raises(InputError, match="missing"):
        read(long(steps).to_csv())


def test_later_files_for_a_model_whose_steps_start_at_0():
    first = X[:, :1].tolist()
    assert read(long().to_csv(), 1, first_step=0).values.tolist() == first
    assert read(long((0, 1, 2))[:1].to_csv(), 1, first_step=0).values.tolist() == first[:1]
    with_today = pd.concat([long(), long()[::3].assign(step=0, a=0, b=0)]).to_csv(index=False)
    with pytest.raises(InputError, match="--first-step 1"):
        read(with_today, 1, first_step=0)
    assert read(with_today, 1, first_step=1).values.tolist() == first


def test_a_start_without_values():
    start = long()[::3].assign(step=0, a=np.nan, b=np.nan, cash_flow=np.nan)
    assert holds(read(pd.concat([start, long()]).to_csv(index=False, na_rep="NA")))
    assert holds(read(wide().assign(x0_1=np.nan, x0_2=np.nan).to_csv()))
    with pytest.raises(InputError, match="row 2, column 'b': the cell is empty"):
        read(pd.concat([start.assign(a=0.0), long()]).to_csv(index=False))


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize(
    "shape",
    [
        lambda frame: frame.set_index(["scenario", "step"]),
        lambda frame: frame.set_index(["step", "scenario"]).sort_index(),
        lambda frame: frame.set_index(["scenario", "step"]).rename_axis([None, None]),
        lambda frame: frame.reset_index().reset_index(),
        lambda frame: frame.assign(**{"Unnamed: 0.1": 7, "...1": 1, "X.1": range(3 * N)}),
        lambda frame: frame.pivot(index="scenario", columns="step"),
        lambda frame: (
            frame.pivot(index="scenario", columns="step").swaplevel(axis=1).sort_index(axis=1)
        ),
        lambda frame: frame.pivot(index="scenario", columns="step").rename_axis(None),
    ],
)
def test_what_pandas_writes(shape, writer):
    getattr(shape(long()), writer)(PATH)
    assert holds(paths := read())
    assert (paths.factors, paths.ids) == (("a", "b"), [str(k + 1) for k in range(N)])


def test_an_index_without_names_that_may_be_either_way_round():
    text = long().set_index(["step", "scenario"]).rename_axis([None, None]).to_csv()
    with pytest.raises(InputError, match="--scenario-column 'column 1'"):
        read(text)
    assert holds(read(scenario="column 2", step="column 1"))


def test_a_merged_cash_flow_is_not_paid_at_each_step():
    frame = long().assign(cash_flow=FLOWS.repeat(3))
    frame.set_index(["scenario", "cash_flow", "step"]).to_excel(PATH)
    with pytest.raises(InputError, match="merged cell"):
        read()
    assert noted(read(frame.to_csv()), "is paid at each")


@pytest.mark.parametrize("separator", " \t,")
@pytest.mark.parametrize("name", ['"s{}"', '"1{}"', "path{}", "{}"])
def test_the_row_names_of_r(name, separator):
    frame = wide().set_axis([name.format(k + 1) for k in range(N)])
    assert holds(read(frame.to_csv(sep=separator, index_label=False, quoting=3)))


def test_a_comma_in_each_cash_flow_is_no_row_name():
    with pytest.raises(InputError, match="header has only 3"):
        read("id,x1_1,cash_flow\n1,0.5,1,234.5\n2,0.25,2,000\n")


def test_a_row_of_units_under_the_header():
    header, rows = wide().rename_axis("id").to_csv().split("\n", 1)
    assert holds(read(f"{header}\n,,,,,,,EUR\n{rows}"))


@pytest.mark.parametrize(
    ("between", "note"),
    [("\n", "second one starts at row 33"), ("Stressed\n", "second one starts at row 32")],
)
@pytest.mark.parametrize("frame", [wide(), matrix([0, 1, 2, 3])], ids=["wide", "matrix"])
def test_a_second_table(frame, between, note):
    paths = read(frame.to_csv() + between + (2 * frame).to_csv())
    assert paths.extras["cash_flow"].tolist() == FLOWS.tolist()
    assert noted(paths, note)
    # A reader that takes the rows itself cannot lose them unawares
    with open_table(PATH, {"cash_flow"}.__contains__, Dialect()) as table:  # noqa: SIM117
        with pytest.raises(InputError, match="a second table starts"):
            list(table.source.blocks)


def test_other_things_below_a_table():
    first, second = wide()[:20].to_csv(), wide()[20:].to_csv()
    assert holds(paths := read(first + second))
    assert noted(paths, "row 22 repeats the header")
    assert holds(paths := read(wide().to_csv() + "\nSource: our generator, version two\n"))
    assert noted(paths, "text below the table")
    with pytest.raises(InputError, match="row 23: the text 'Stressed'"):
        read(first + "\nStressed\n" + second.partition("\n")[2])


@pytest.mark.parametrize("kind", ["text", "uint64", "decimal", "npz", "xlsx"])
def test_long_ids(kind):
    ids = [10**19 + k for k in range(N)]
    frame = long().assign(scenario=np.repeat(np.array(ids, np.uint64), 3))
    if kind == "text":
        frame.to_csv(PATH)
    elif kind == "xlsx":
        frame.to_excel(PATH)
        with pytest.raises(InputError, match="lost their last digits"):
            read()
        frame.astype({"scenario": str}).to_excel(PATH)
    elif kind == "npz":
        savez(**{name: frame[name].to_numpy() for name in frame})
    else:
        exact = [Decimal(x) for x in frame.scenario.tolist()]
        frame.assign(scenario=exact if kind == "decimal" else frame.scenario).to_parquet(PATH)
    assert holds(paths := read())
    assert paths.ids == list(map(str, ids))


@pytest.mark.parametrize("frame", [wide(), long()], ids=["wide", "long"])
def test_columns_that_are_not_used_may_hold_anything(frame):
    n, table = len(frame), pa.Table.from_pandas(frame)
    odd = [pa.array([[1, 2]] * n), pa.array([b"\xff\x00"] * n), pa.array([{"k": 1}] * n)]
    odd += [pa.array([2**31 - 1] * n, pa.date32()), pa.array(["a"] * n)]
    for name, column in zip(["list", "blob", "record", "note", "note"], odd, strict=True):
        table = table.append_column(name, column)
    parquet.write_table(table, PATH)
    assert holds(read())
    columns = {name: frame[name].to_numpy() for name in frame}
    savez(
        **columns, tags=np.full(n, None), meta={"a": 1}, cube=np.ones((n, 2, 2, 2)), cov=np.eye(99)
    )
    assert holds(read())
    savez(**columns | {"cash_flow": frame.cash_flow.to_numpy(object)})
    with pytest.raises(InputError, match="Python objects"):
        read()


def test_a_matrix_in_an_npz():
    savez(X=np.hstack([np.ones((N, 1)), X[:, :, 0]]), cash_flow=FLOWS, cov=np.eye(200))
    assert holds(read(), X[:, :, :1])
    savez(shocks=X, levels=X + 1, f=FLOWS)
    with pytest.raises(InputError, match="--prefix"):
        read()
    assert holds(read(prefix="shocks"))
    savez(X=X[:, :, 0].T, cash_flow=FLOWS)
    with pytest.raises(InputError, match="transposed"):
        read()


def test_an_npz_is_sized_from_its_headers():
    header = io.BytesIO()
    stated = {"descr": "<f8", "fortran_order": False, "shape": (10**8, 10, 2)}
    np.lib.format.write_array_header_1_0(header, stated)
    with zipfile.ZipFile(PATH, "w") as archive:
        archive.writestr("X.npy", header.getvalue())  # with no data, which loading would miss
    with pytest.raises(InputError, match="the limits are"):
        read()


@pytest.mark.parametrize(
    "code",
    [
        *("#NUM!", "#NAME?", "#NULL!", "#SPILL!", "#CALC!", "#GETTING_DATA", "####", "Err:502"),
        *("#WERT!", "#NV", "#¡DIV/0!", "#ЗНАЧ!", "#\u041d/\u0414"),
    ],
)
def test_a_column_of_error_codes(code):
    with pytest.raises(InputError, match="column 'b'"):
        read(long().assign(b=code).to_csv())
    assert holds(read(factors=["a"]), X[:, :, :1])
    with pytest.raises(InputError, match="column 'scenario'"):
        read(long().assign(scenario=code).to_csv())


def with_formulas(column, result, asks_for_calculation):
    """Column D is the factor b. `result` is the stored value of the formula in each row."""
    long().to_excel(PATH, index=False)
    book = openpyxl.load_workbook(PATH)
    book.active["F1"] = "check"
    for row in range(2, 3 * N + 2):
        book.active[f"{column}{row}"] = f"=C{row}"
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(PATH, "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            if result:
                xml = re.sub(
                    r"<f>C(\d+)</f>(<v ?/>|<v></v>)",
                    lambda x: f"<f>C{x[1]}</f><v>{result(int(x[1]))}</v>",
                    xml,
                )
            target.writestr(
                name, xml if asks_for_calculation else xml.replace('fullCalcOnLoad="1"', "")
            )


def test_formulas_that_were_never_calculated():
    for result in (None, lambda row: 0):
        with_formulas("D", result, asks_for_calculation=True)
        with pytest.raises(InputError, match=r"row 2, column 'b': .*never calculated"):
            read()
        with_formulas("F", result, asks_for_calculation=True)
        assert holds(read(factors=["a", "b"]))
    with_formulas("D", lambda row: 0, asks_for_calculation=False)
    assert not read(factors=["a", "b"]).values[:, :, 1].any()
    with_formulas("D", lambda row: row % 2, asks_for_calculation=True)
    assert read(factors=["a", "b"]).values[:, :, 1].ravel().tolist() == [0, 1] * 45
