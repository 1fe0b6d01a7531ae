"""An edited file is refused, or gives a model that is safe to use."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from sklearn.tree import DecisionTreeRegressor
from xgboost import XGBRegressor

from tests.io import edits, models
from valuelab import value
from valuelab.errors import InputError
from valuelab.files import read_arrays, write_arrays
from valuelab.io import load, save, saved
from valuelab.models import BlackScholes

ROOT = Path(__file__).parents[2]
N_EDITS = 3000  # of all files together


def edited_file(name, tag, field, edit):
    """A copy of a stored file, in which `edit` has changed a field of the last record with that tag."""
    header, arrays = read_arrays(models.FOLDER / f"{name}.1.vlab", saved.KIND, saved.VERSION)
    state = next(state["dict"] for found, state in header["objects"][::-1] if found == tag)
    if edit is edits.REMOVED:
        del state[field]
    elif callable(edit):
        arrays[state[field]["array"]] = edit(arrays[state[field]["array"]])
    else:
        state[field] = edit
    write_arrays(path := Path("edited.vlab"), saved.KIND, 1, header, arrays)
    return path


def first_is(entry):
    def edit(array):
        array.flat[0] = entry
        return array

    return edit


@pytest.mark.parametrize(
    ("name", "tag", "field", "edit", "fault"),
    [
        ("xgboost", "Ensemble", "left", first_is(21), "left must lie from 0 to 20, got 21"),
        ("xgboost", "Ensemble", "right", first_is(-1), "right must lie from 0 to 20, got -1"),
        ("xgboost", "Ensemble", "left", first_is(0), "reached twice or in a cycle"),
        ("xgboost", "Ensemble", "feature", first_is(4), "feature must lie from -1 to 3, got 4"),
        ("xgboost", "Ensemble", "cut", first_is(9), "cut must point to a threshold"),
        ("xgboost", "Ensemble", "left", lambda x: x * 1.0, "of int32 .* got an array of float64"),
        ("xgboost", "TreeValue", "shares_", edits.REMOVED, r"lacks .*\['shares_'\]"),
        ("xgboost", "TreeValue", "extra_", 1, r"unknown attributes \['extra_'\]"),
        ("xgboost", "TreeValue", "ensemble_", {"object": 0}, "type Ensemble, got a Gaussian"),
        ("xgboost", "TreeValue", "ensemble_", {"object": -1}, "-1, which is no earlier record"),
        ("xgboost", "TreeValue", "ensemble_", {"object": 2}, "2, which is no earlier record"),
        ("xgboost", "TreeValue", "shares_", {"array": "none"}, "array 'none', which is missing"),
        ("polynomial", "PolynomialValue", "coef_", lambda x: x[:-1], r"shape \(15\), got"),
        ("kernel", "KernelValue", "date_weights_", first_is(np.nan), "date_weights_ holds NaN"),
        ("kernel", "Gaussian", "n_steps", 10**12, "number of features"),
        ("forest", "Marginals", "dim", 10**12, "a law for each factor"),
        ("exercise_later", "Boxes", "sides", first_is(99), "sides must point to"),
        ("sgbm", "BundleRule", "t", 3, "t must be an int from 0 to 2"),
        ("sgbm", "BundleRule", "origin", lambda x: x[:1], r"origin .* shape \(2\)"),
        ("adaptive", "ValueNetwork", "bias", lambda x: x[1:], r"bias .* shape \(256\)"),
        ("hybrid", "Interpolated", "fits", lambda x: x[:9], r"fits .* shape \(99, any\)"),
        ("utility_vbb", "Monomials", "terms", first_is(1), "terms must lie from -1 to 0"),
        ("book", "Book", "factors", {"tuple": ["a"]}, "factors must be 2 to fit the driver"),
    ],
)
def test_the_error_names_the_record_and_the_fault(name, tag, field, edit, fault):
    with pytest.raises(
        InputError, match=rf"edited.vlab is damaged: record \d+ \({tag}\): .*{fault}"
    ):
        load(edited_file(name, tag, field, edit))


@pytest.mark.parametrize(
    ("name", "tag", "field", "edit", "fault"),
    [
        ("xgboost", "Gaussian", "dim", 3, r"\(TreeValue\): .*features must be 6 to fit the driver"),
        (
            "sgbm",
            "LogPolynomial",
            "degree",
            3,
            r"\(BundleRule\): .*\(4, 10\) to fit the bundles and",
        ),
        ("sgbm_basket", "Asset", "index", 2, r"\(BundleRule\): the asset's index"),
        ("sgbm", "BundleRule", "t", 0, r"\(Rules\): by_date\[2\] is the rule of another date"),
        ("time_consistent", "Stage", "fits", lambda x: x[:, :5], r"\(Policy\): .* must be 7"),
        ("utility_cos", "VARMarket", "n_steps", 3, r"\(UtilityPolicy\): the number of rules"),
    ],
)
def test_sound_parts_must_fit_together(name, tag, field, edit, fault):
    with pytest.raises(InputError, match=fault):
        load(edited_file(name, tag, field, edit))


@pytest.mark.parametrize(("spot", "n_steps"), [([100] * 3, 3), ([100] * 2, 2), ([100] * 2, 4)])
def test_what_was_left_out_must_fit_too(spot, n_steps):
    model = BlackScholes(spot, 0.2, 0.05, [0.5] * n_steps)
    with pytest.raises(InputError, match="does not fit the given model and payoff"):
        load(models.FOLDER / "sgbm_own.1.vlab", model=model, payoff=models.spread)


def test_sizes_that_the_file_does_not_hold_are_refused():
    with pytest.raises(InputError, match="damaged") as error:
        load(edited_file("sgbm", "Merton", "spot", lambda _: np.empty((10**8, 0))))
    assert "an empty array" in str(error.value.__cause__)
    with zipfile.ZipFile(path := edited_file("kernel", "Kernel", "beta", 0.0), "a") as archive:
        archive.writestr("zeros.npy", bytes(11 * 10**7), zipfile.ZIP_DEFLATED, 1)
    with pytest.raises(InputError, match="damaged") as error:
        load(path)
    assert "unpacks to" in str(error.value.__cause__)


def test_either_byte_order_is_read():
    path = edited_file("xgboost", "Ensemble", "left", lambda x: x.astype(x.dtype.newbyteorder()))
    expected = models.answers(load(models.FOLDER / "xgboost.1.vlab"))
    np.testing.assert_array_equal(models.answers(load(path)), expected)


def test_pruned_nodes_and_infinite_thresholds_are_sound():
    pruned = XGBRegressor(n_estimators=8, tree_method="exact", gamma=2, max_depth=8, n_jobs=1)
    pruned = models.fitted(value.TreeValue(pruned, models.NORMAL))
    assert pruned.n_leaves_ < np.sum(pruned.ensemble_.feature < 0)
    x = models.NORMAL.sample(50, rng=0).reshape(50, 4)
    x[missing := x[:, 0] > 0, 0] = np.nan
    on_missing = value.TreeValue.from_fitted(DecisionTreeRegressor().fit(x, missing), models.NORMAL)
    assert on_missing.ensemble_.cuts.max() > 1e38
    for V in (pruned, on_missing):
        save(V, "trees.vlab")
        np.testing.assert_array_equal(models.answers(load("trees.vlab")), models.answers(V))


@pytest.mark.thorough
def test_a_file_imports_only_the_checks_that_it_needs():
    code = (
        "import sys; from valuelab.io import load; load(sys.argv[1]);"
        "print({'sklearn', 'xgboost', 'valuelab.value', 'valuelab.bermudan'} & set(sys.modules))"
    )
    words = [sys.executable, "-c", code, models.FOLDER / "hybrid.1.vlab"]
    assert subprocess.check_output(words, cwd=ROOT, text=True).strip() == "set()"


@pytest.mark.thorough
@pytest.mark.parametrize("path", edits.FILES, ids=lambda path: path.name)
def test_a_sample_of_edits_is_refused_or_usable(path):
    every = list(edits.edits(path))
    chosen = np.random.default_rng(0).permutation(len(every))[: N_EDITS // len(edits.FILES)]
    counts, faults = edits.sweep(path, [every[k] for k in chosen])
    assert not faults, "\n".join(faults)
    assert counts["refused"] > counts["usable"]


@pytest.mark.slow
def test_no_edit_leads_a_kernel_out_of_bounds(tmp_path):
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    words = [sys.executable, "-m", "tests.io.edits", "--sample"]
    done = subprocess.run(words, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
