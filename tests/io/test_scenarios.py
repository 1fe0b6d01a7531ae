import re
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

from valuelab.errors import InputError
from valuelab.io import numbers
from valuelab.io.scenarios import Layout, read_paths
from valuelab.io.tables import Dialect

X = np.random.default_rng(0).normal(size=(3, 10, 2)).round(4)
FLOWS, IDS = [1234.5, -20.25, 1_000_000.0], ["007", "Müller", "c d"]
HEADER = ["id", *(f"x{t + 1}_{j + 1}" for t, j in np.ndindex(10, 2)), "cash_flow"]
ROWS = [[label, *x.ravel().tolist(), f] for label, x, f in zip(IDS, X, FLOWS, strict=True)]
CLEAN = "".join(",".join(map(str, row)) + "\n" for row in [HEADER, *ROWS])
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
LONG = "scenario,step,f10,f2,cash_flow\n" + "".join(
    f"{IDS[i]},{t + 1},{X[i, t, 1]},{X[i, t, 0]},{FLOWS[i] / 2 * (t in (3, 9))}\n"
    for t, i in np.ndindex(10, 3)
)


def read(content, layout=None, **dialect):
    path = Path("in.csv")
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_paths(path, layout or Layout(), Dialect(**dialect), with_cash_flow=True)


def is_clean(paths):
    return (paths.ids, paths.values.tolist(), paths.extras["cash_flow"].tolist()) == (
        IDS,
        X.tolist(),
        FLOWS,
    )


def by_line(text, change):
    return "".join(change(k, line) + "\n" for k, line in enumerate(text.splitlines()))


SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "german": "sep=;\n" + GERMAN.replace("1234,5", "1.234,5").replace("1000000,0", "1.000.000"),
    "french": GERMAN.replace("1234,5", "1\u202f234,50 €").replace("-", "\u2212"),
    "swiss": CLEAN.replace("1234.5", "1'234.5"),
    "accounting": CLEAN.replace("1234.5", '"$1,234.50"').replace("-20.25", "(20.25)"),
    "quoted commas": by_line(GERMAN, lambda _, x: ",".join(f'"{cell}"' for cell in x.split(";"))),
    "case and padding": CLEAN.replace(",", " , ")
    .replace("x", "X")
    .replace("cash_flow", "Cash Flow"),
    "reversed": by_line(CLEAN, lambda _, x: ",".join(x.split(",")[::-1])),
    "title": 'Scenarios; "run 7, final\nCash flow\n,,,\n' + CLEAN,
    "blank rows": by_line(CLEAN, lambda _, x: f"{x}\n\n,,,\n  "),
    "index": by_line(CLEAN, lambda k, x: f"{k or ''},{x}"),
    "trailing separators": by_line(CLEAN, lambda k, x: x + "," * k),
    "numpy's header": "# " + CLEAN,
    "a title of known words": "Scenario file by simulation and time step\n" + LONG,
    "R's table": by_line(
        CLEAN.replace("c d", '"c d"'), lambda k, x: f'"{k}" ' * bool(k) + x.replace(",", " ")
    ),
    "R's second index": by_line(LONG, lambda k, x: f"{k or 'X'},{x}"),
    "a factor called Index": LONG.replace("f10", "Index"),
    "long": LONG,
    "long with an index": by_line(LONG, lambda k, x: f"{k or 'Unnamed: 0'},{x}"),
    "long with remarks and times": by_line(
        LONG, lambda k, x: x + (f",ok,{k}" if k else ",Remark,Time")
    ),
    "long from step 0": LONG + "".join(f"{label},0,0,0,0\n" for label in IDS),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_text_as_people_save_it(content):
    assert is_clean(read(content))


def test_another_code_page():
    names = ["Москва север", "Петербург", "Новосибирск"]
    text = by_line(CLEAN, lambda k, x: f"{['id', *names][k]},{x.partition(',')[2]}")
    assert read(text.encode("cp1251")).ids == names


def test_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["Notes on the scenario"])
    sheet = book.create_sheet("Run")
    for row in [["Title"], [], HEADER, ROWS[0], [], [*ROWS[1][:-1], "-20,25"], ROWS[2]]:
        sheet.append([None, *row])
    book.save("in.csv")
    assert is_clean(read(None))
    book.copy_worksheet(sheet)["W7"] = "#DIV/0!"
    book.save("in.csv")
    with pytest.raises(InputError, match="give --sheet"):
        read(None)
    assert is_clean(read(None, sheet="Run"))
    with pytest.raises(InputError, match="row 7, column 'cash_flow': '#DIV/0!'"):
        read(None, sheet="Run Copy")


def test_parquet_and_npz():
    columns = dict(zip(HEADER, map(list, zip(*ROWS, strict=True)), strict=True))
    exact = [Decimal(str(flow)) for flow in FLOWS]
    parquet.write_table(pa.table(columns | {"cash_flow": exact}), "in.csv", row_group_size=2)
    assert is_clean(read(None))
    parquet.write_table(pa.table(columns | {"x2_1": [1.0, None, 2.0]}), "in.csv")
    with pytest.raises(InputError, match="row 2, column 'x2_1': the cell is empty"):
        read(None)
    for arrays in (columns, {"X": X, "f": FLOWS, "id": IDS}):
        with Path("in.csv").open("wb") as file:
            np.savez(file, **arrays)
        assert is_clean(read(None))


def test_options_name_other_columns():
    text = "Run,Q,Equity,Other,Paid,Deflator\na,1,0.5,x,10,0.9\na,2,0.25,x,20,0.8\n"
    paths = read(text, Layout("run", "q", ["equity"], "paid", "deflator"))
    assert (paths.values.tolist(), paths.extras["cash_flow"].tolist()) == ([[[0.5], [0.25]]], [25])
    assert paths.notes == ["in.csv: not used: 'Other'"]


def test_a_mark_that_shows_late_holds_for_all_rows(monkeypatch):
    monkeypatch.setattr("valuelab.io.sources.rows.CELLS_AT_ONCE", 2)
    assert read("x1_1;cash_flow\n1;1.234\n2;3\n0,5;4\n").extras["cash_flow"].tolist() == [
        1234,
        3,
        4,
    ]
    assert read("x1_1;cash_flow\n1;1.234\n", decimal=".").extras["cash_flow"].tolist() == [1.234]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\n" + CLEAN.replace("-20.25", ""), "row 5, column 'cash_flow': the cell is empty"),
        (CLEAN.replace(",-20.25", ""), "row 3, column 'cash_flow': the cell is empty"),
        (CLEAN.replace("-20.25", "NaN"), "row 3, column 'cash_flow': 'NaN' is not a finite"),
        (CLEAN.replace("-20.25", "1e999"), "row 3, column 'cash_flow'"),
        (CLEAN.replace("-20.25", "1_0"), "row 3, column 'cash_flow'"),
        (CLEAN.replace("-20.25", '"-20,25"'), "row 3, .* which have a decimal point"),
        (GERMAN.replace("-20,25", "-20.25"), "row 3, .* which have a decimal comma"),
        (CLEAN.replace("1234.5", "1,234.5"), "row 2, column 23: the header has only 22"),
        ("x1_1;cash_flow\n1;1.234\n", "row 2, column 'cash_flow': .*--decimal"),
        ('x1_1,cash_flow\n1,"1,234"\n', "row 2, column 'cash_flow': .*--decimal"),
        (CLEAN.replace("x2_1", "X1_1"), "'X1_1' is duplicated, as columns 2 and 4"),
        (CLEAN.replace("x2_1", "x01_1"), "duplicated"),
        (CLEAN.replace("x2_", "y2_"), "step 2 is missing"),
        (CLEAN.replace("cash_flow", "cash_flwo"), "did you mean 'cash_flwo'"),
        (CLEAN.replace("c d", "Total"), "row 4, column 'id': 'Total' marks a summary row"),
        ("note,x1_1,cash_flow\na,1,2\nSum:,1,2", "row 3, column 'note'"),
        ("scenario,step,a,b,cash_flow\n1,1,0.5,NaN,2", "row 2, column 'b'"),
        (CLEAN.replace("c d", "007"), "row 4, column 'id': scenario '007' is also in row 2"),
        ("x1_1 x1_2 cash_flow\n1 2 3\n1 3", "row 3: a cell is missing"),
        ('x1_1\tcash_flow\tnote\n1\t2\t"\n3\t4\t"\n', "row 2: .*quote left open"),
        ("id,x1_1,cash_flow\n" + "".join(f"{k},1,2\n" for k in [*range(20), "Summe"]), "row 22"),
        (CLEAN.splitlines()[0], "no rows"),
        (CLEAN.partition("\n")[2], "needs a header"),
        (LONG.replace("Müller,4,", "Müller,3,"), "row 12, .* has step 3 twice, also in row 9"),
        (re.sub("Müller,4,.*\n", "", LONG), "'Müller' is missing step 4"),
        (LONG.rsplit("\n", 2)[0], "'c d' is missing step 10"),
        (LONG.replace("007,2,", "007,1.5,"), "row 5, column 'step'"),
        ("x1_1,x999999999_999999999,cash_flow\n1,2,3", "missing its column x1_2"),
        ("cash_flow," + ",".join(f"x1_{k}" for k in range(20_001)), "the limits are"),
        ("", "is empty"),
        ("\n \n", "needs a header"),
        (b"PK\x03\x04 cut short", "cannot read"),
        (b"\xd0\xcf\x11\xe0 an old workbook", "not CSV"),
        (bytes(range(256)) * 9, "in.csv"),
    ],
    ids=lambda text: repr(text[-25:]),
)
def test_faults_are_named(content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(content)
    assert "in.csv" in str(caught.value)


def test_any_number_in_any_style():
    rng = np.random.default_rng(0)
    for value in rng.normal(size=300) * 10.0 ** rng.integers(-4, 12, 300):
        for style in ("{!r}", "{:,.3f}", "{:.6E}", " {:+.0f} "):
            text = style.format(float(value))
            expected, swapped = float(text.replace(",", "")), text.translate({44: ".", 46: ","})
            assert numbers.parse(text, ".") == numbers.parse(swapped, ",") == expected
            assert numbers.parse_all([swapped], ",")[0] == expected


def test_numpy_s_own_text():
    np.savetxt("in.csv", [[0.5, 1.5, 2.5]], header="x1_1 x2_1 cash_flow")
    assert read(None).values.tolist() == [[[0.5], [1.5]]]


def test_a_very_wide_file():
    names = [f"x{t + 1}_{j + 1}" for t, j in np.ndindex(600, 12)]
    text = ",".join(["id", *names, "cash_flow"]) + "\nRun 1" + ",0.12345678901234567890" * 7201
    assert read(text).values.shape == (1, 600, 12)


@pytest.mark.parametrize("ids", [["a", "b", "c"], range(101, 104)])
def test_the_index_of_a_data_frame(ids):
    pandas = pytest.importorskip("pandas")
    pandas.DataFrame([row[1:] for row in ROWS], ids, HEADER[1:]).to_parquet("in.csv")
    assert read(None).ids == list(map(str, ids))


def test_arrays_as_a_generator_holds_them():
    with Path("in.csv").open("wb") as file:
        today, halves = np.ones((3, 1, 2)), np.outer(FLOWS, [0.5, 0.5])
        ids = np.char.encode(IDS, "utf-8")
        np.savez(file, S=np.hstack([today, X]), cash_flow=halves, id=ids, times=np.arange(11))
    assert is_clean(paths := read(None))
    assert "times" in paths.notes[0]
