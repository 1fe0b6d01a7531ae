import json
import os
import shutil
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from valuelab.errors import InputError
from valuelab.proxy import Proxy

POINTS = np.array([[0, 0, 0], [-0.5, 0.01, 0.3], [1.5, -0.05, -1.2], [0.2, 0.02, -0.6]])
NAMES = ["=1+1", 'a"\'\'\'"""\\n{0}#', "Zinsänderung\n@x", "+SUM(A1)"]


@pytest.fixture(scope="module")
def awkward():
    """Names that look like code, a factor that never varies, and a point at which one is exactly 0."""
    x = np.column_stack([np.repeat([-1.0, 0, 1], 40), np.tile(np.arange(40.0), 3), np.full(120, 7)])
    frame = pd.DataFrame(x, columns=NAMES[:3])
    with pytest.warns(UserWarning, match="never moved"):
        return Proxy("polynomial").fit(
            frame, pd.Series(x[:, 0] * (1 + x[:, 1]) + x[:, 1], name=NAMES[3])
        )


@pytest.fixture(params=["blend", "awkward"])
def case(request):
    proxy = request.getfixturevalue(request.param)
    x = POINTS if request.param == "blend" else np.array([[0, 3, 7], [0.5, 50, 7], [1, 1, 8.0]])
    return proxy, x, proxy.fitted_.by_column(x)


def test_the_python_file_needs_only_numpy(case):
    proxy, x, expected = case
    proxy.export("exported.py")
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['valuelab', 'scipy', 'pandas']));"
        f"import exported, json; x = dict(zip(exported.FACTORS[::-1], {x.T[::-1].tolist()}));"
        "print(json.dumps([exported.predict(x, True).tolist(), exported.outside(x).tolist(), "
        "exported.FACTORS]))"
    )
    values, outside, factors = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    np.testing.assert_allclose(values, expected, rtol=1e-8, atol=1e-8)
    assert (outside, factors) == (proxy.outside(x).tolist(), list(proxy.factors_))


def test_the_table_gives_the_values_by_the_formula_in_the_docs(blend):
    blend.export("table.csv")
    table, factors, columns = pd.read_csv("table.csv"), sorted(blend.factors_), list(blend.columns_)
    points = pd.DataFrame(POINTS, columns=blend.factors_)[factors].to_numpy()
    centre, scale, low, high = table[factors].to_numpy()[:4]
    values = np.zeros((len(POINTS), 2))
    axes = {k: rows[factors].to_numpy() for k, rows in table[table.kind == "axis"].groupby("group")}
    terms = table[table.kind.isin(["monomial", "relu", "gaussian"])]
    for row, a, coefficients in zip(
        terms.itertuples(), terms[factors].to_numpy(), terms[columns].to_numpy(), strict=True
    ):
        z = ((points.clip(low, high) if row.clipped else points) - centre) / scale
        if row.kind == "monomial":
            term = np.prod(z**a, axis=1)
        elif row.kind == "relu":
            term = np.maximum(z @ a + row.offset, 0)
        else:
            term = np.exp(-np.sum((z @ axes[row.group].T - a) ** 2, axis=1) / 2)
        values += np.outer(term, coefficients)
    np.testing.assert_allclose(values, blend.fitted_.by_column(POINTS), rtol=1e-8)


def test_names_stay_text(awkward, tmp_path):
    awkward.export("book.xlsx")
    header = openpyxl.load_workbook("book.xlsx")["Proxy"][1]
    assert {cell.data_type for cell in header} == {"s"}
    assert [cell.value for cell in header[:2]] == NAMES[:2]
    awkward.export("table.csv")
    assert pd.read_csv("table.csv").columns[[4, 6]].tolist() == ["'=1+1", "'+SUM(A1)"]


@pytest.mark.thorough
@pytest.mark.skipif(
    not (shutil.which("soffice") or os.environ.get("CI")), reason="needs LibreOffice"
)
def test_libreoffice_recalculates_the_workbook(case, tmp_path):
    proxy, x, expected = case
    proxy.export("book.xlsx", np.vstack([x[::-1], x[:1]]))
    book = openpyxl.load_workbook("book.xlsx")
    for i, j in np.ndindex(x.shape):  # other scenarios are typed over those exported
        book["Proxy"].cell(i + 2, j + 1).value = x[i, j]
    book["Proxy"].cell(len(x) + 2, 1).value = None
    book.save("typed.xlsx")
    words = ["soffice", f"-env:UserInstallation={(tmp_path / 'office').as_uri()}", "--headless"]
    subprocess.run(
        [*words, "--convert-to", "xlsx", "--outdir", "out", "typed.xlsx"], check=True, timeout=300
    )
    header, *rows, emptied = openpyxl.load_workbook("out/typed.xlsx", data_only=True)[
        "Proxy"
    ].values
    found = pd.DataFrame(rows, columns=header)
    np.testing.assert_allclose(found["total"], expected.sum(axis=1), rtol=1e-9, atol=1e-9)
    if len(proxy.columns_) > 1:
        np.testing.assert_allclose(found[list(proxy.columns_)], expected, rtol=1e-9, atol=1e-8)
    assert (found["outside"] == "outside").tolist() == proxy.outside(x).tolist()
    assert emptied[3] == "#N/A"


def test_refusals_write_nothing(blend, tmp_path):
    with pytest.raises(InputError, match=r"must end in \.csv"):
        blend.export("proxy.xls")
    with pytest.raises(InputError, match="at most 2,000"):
        blend.export("proxy.xlsx", np.zeros((2001, 3)))
    assert not list(tmp_path.iterdir())
