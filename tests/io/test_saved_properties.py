"""Whatever happens to a saved model, it gives the right numbers or an `InputError`."""

import io
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from xgboost import XGBRegressor

from tests.io import edits, models
from valuelab import value
from valuelab.drivers import Clayton, Gaussian, Marginals, WithInputs
from valuelab.errors import InputError
from valuelab.files import read_arrays, write_arrays
from valuelab.io import save, saved

pytestmark = pytest.mark.filterwarnings("ignore")

SEEDED = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
STORED = [path for path in edits.FILES if path.name.split(".")[0] not in models.LEFT_OUT]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@cache
def sound(path, is_saved_anew):
    """A stored file's bytes, as they are or as this release writes them, and its answers."""
    model = saved.read(path, {})
    if is_saved_anew:
        save(model, path := Path("sound.vlab"))
    return path.read_bytes(), models.answers(model)


def assert_right_or_refused(path, expected):
    try:
        model = saved.read(path, {})
    except InputError:
        return
    np.testing.assert_array_equal(models.answers(model), expected)


@settings(SEEDED, max_examples=200)
@given(st.sampled_from(STORED), st.booleans(), st.data())
def test_damaged_bytes(stored, is_saved_anew, data):
    content, expected = sound(stored, is_saved_anew)
    # The zip's directory is at the end, and no checksum guards it
    ends = st.integers(max(len(content) - 400, 0), len(content) - 1)
    at = data.draw(st.integers(0, len(content) - 1) | ends)
    n, noise = data.draw(st.integers(1, 600)), data.draw(st.binary(min_size=1, max_size=16))
    middles = {
        "flipped": bytes([content[at] ^ 1 << n % 8]) + content[at + 1 :],
        "overwritten": noise + content[at + len(noise) :],
        "zeroed": bytes(n) + content[at + n :],
        "inserted": noise + content[at:],
        "cut out": content[at + n :],
        "truncated": b"",
        "line ends": content[at:].replace(b"\n", b"\r\n"),
    }
    rest = middles[data.draw(st.sampled_from(sorted(middles)))]
    Path("damaged.vlab").write_bytes(content[:at] + rest)
    assert_right_or_refused("damaged.vlab", expected)


@settings(SEEDED, max_examples=100)
@given(st.sampled_from(STORED), st.integers(0, 2**32), st.data())
def test_an_edit_that_leaves_a_well_formed_file(stored, seed, data):
    content, expected = sound(stored, True)
    (path := Path("edited.vlab")).write_bytes(content)
    header, arrays = read_arrays(path, saved.KIND, saved.VERSION)
    rng = np.random.default_rng(seed)
    if arrays and data.draw(st.booleans()):
        name = data.draw(st.sampled_from(sorted(arrays)))
        arrays[name] = data.draw(st.sampled_from(list(edits.array_edits(arrays[name], rng))))[1]
    else:
        place, item = data.draw(st.sampled_from(list(edits.places(header))))
        others = list(edits.value_edits(item, len(header["objects"]), list(arrays), rng))
        header = edits.replaced(header, place, data.draw(st.sampled_from(others))[1])
    write_arrays(path, saved.KIND, saved.VERSION, header, arrays)
    assert_right_or_refused(path, expected)


@settings(SEEDED, max_examples=100)
@given(st.sampled_from(STORED), st.data())
def test_an_archive_whose_members_were_changed(stored, data):
    content, expected = sound(stored, True)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name, other = (data.draw(st.sampled_from(sorted(members))) for _ in range(2))
    at, noise = data.draw(st.integers(0, len(members[name]))), data.draw(st.binary(max_size=8))
    changes = [
        {name: None},
        {name: members[other], other: members[name]},
        {name: members[name][:at]},
        {name: members[name][:at] + noise + members[name][at + len(noise) :]},
        {"notes.txt": noise},
        {},
    ]
    with zipfile.ZipFile("repacked.vlab", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for key, member in (members | data.draw(st.sampled_from(changes))).items():
            if member is not None:
                archive.writestr(key, member)
    assert_right_or_refused("repacked.vlab", expected)


def test_a_changed_coefficient_is_refused():
    save(models.MAKERS["polynomial"](), path := Path("V.vlab"))
    header, arrays = read_arrays(path, saved.KIND, saved.VERSION)
    name = header["objects"][-1][1]["dict"]["coef_"]["array"]
    write_arrays(path, saved.KIND, saved.VERSION, header, arrays | {name: 2 * arrays[name]})
    with pytest.raises(InputError, match="changed since it was saved"):
        saved.read(path, {})


@st.composite
def estimators(draw):
    sizes = draw(st.integers(1, 3)), draw(st.integers(1, 2))
    driver = draw(st.sampled_from([Gaussian(*sizes, 2.0), Marginals(*sizes, stats.uniform(-1, 3))]))
    if draw(st.booleans()):
        driver = WithInputs(driver, strike=stats.uniform(1, 2))
    trees = XGBRegressor(n_estimators=2, max_depth=draw(st.integers(1, 4)), n_jobs=1)
    forest = make_pipeline(StandardScaler(), ExtraTreesRegressor(2, random_state=0))
    line = value.PolynomialValue(driver, draw(st.integers(0, 2)), ridge=0.1)
    choices = [
        value.TreeValue(trees, driver),
        value.TreeValue(forest, Marginals(sizes[0], 2, stats.norm(), Clayton(2))),
        value.KernelValue(driver, alpha=0.1, ridge=1e-3, n_centers=draw(st.integers(1, 70))),
        value.NetworkValue(driver, rank=1, width=2, penalty=0, n_fits=1, n_iterations=3),
        value.RegressNow(value.TreeValue(trees, driver)),
        value.AutoValue(driver, estimators={"line": line, "trees": value.TreeValue(trees, driver)}),
        line,
    ]
    return choices[draw(st.integers(0, len(choices) - 1))]


@settings(SEEDED, max_examples=20)
@given(estimators(), st.integers(0, 2**32), st.sampled_from([0, 1e-50, 1, 1e50]), st.data())
def test_a_small_estimator_comes_back(V, seed, unit, data):
    x = V.driver.features(V.driver.sample(60, rng=seed))
    x[-1] = x[data.draw(st.sampled_from([0, -1]))]  # a repeated path brings a caveat
    labels = st.lists(st.text(), min_size=x.shape[1], max_size=x.shape[1], unique=True)
    paths = (
        x if (names := data.draw(st.none() | labels)) is None else pd.DataFrame(x, columns=names)
    )
    save(V.fit(paths, unit * np.sin(x).sum(axis=1)), "V.vlab")
    loaded = saved.load("V.vlab")
    assert (type(loaded), loaded.caveats_) == (type(V), V.caveats_)
    moved = x if names is None else paths.iloc[:, ::-1]
    for t in (0, 1):
        np.testing.assert_array_equal(loaded.value(moved, t), V.value(x, t))
    np.testing.assert_array_equal(loaded.predict(moved), V.predict(x))
