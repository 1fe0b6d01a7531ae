import json
import subprocess
import sys

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

from tests import lab
from tests.io import models
from valuelab import bermudan, value
from valuelab.errors import InputError
from valuelab.files import read_arrays, write_arrays
from valuelab.io import load, save, saved
from valuelab.io.saved.built_in import BUILT_IN
from valuelab.payoffs import MaxCall

STORED = json.loads((models.FOLDER / "answers.json").read_text())
KERNEL = models.FOLDER / "kernel.1.vlab"


@pytest.mark.parametrize("name", models.MAKERS)
def test_a_model_answers_the_same_after_loading_and_saving_again(name):
    model = again = models.MAKERS[name]()
    for _ in range(2):
        save(again, "model.vlab")
        again = saved.read("model.vlab", models.LEFT_OUT.get(name, {}))
    assert type(again) is type(model)
    np.testing.assert_allclose(models.answers(again), models.answers(model), rtol=1e-13)
    assert name in {file.split(".")[0] for file in STORED}


@pytest.mark.parametrize("file", STORED)
def test_the_files_of_every_release_open(file):
    model = saved.read(models.FOLDER / file, models.LEFT_OUT.get(file.split(".")[0], {}))
    np.testing.assert_allclose(models.answers(model), STORED[file], rtol=1e-9, atol=1e-12)


def test_the_stored_files_hold_every_kind_but_the_plain_payoffs():
    headers = (read_arrays(models.FOLDER / file, saved.KIND, saved.VERSION)[0] for file in STORED)
    held = {kind for header in headers for kind, _ in header["objects"]}
    assert {x.cls.__module__ for x in BUILT_IN if x.tag not in held} == {"valuelab.payoffs"}
    assert all(x.matches(x.cls) for x in BUILT_IN)


def test_loaded_policies_can_be_followed():
    policy = models.MAKERS["sgbm"]()
    save(policy, "policy.vlab")
    assert load("policy.vlab").price(1000, rng=1).lower == policy.price(1000, rng=1).lower
    plan = models.MAKERS["hybrid"]()
    save(plan, "plan.vlab")
    assert load("plan.vlab").evaluate(None, 100, rng=1).mean == plan.evaluate(None, 100, rng=1).mean


@pytest.mark.thorough
def test_trees_load_without_their_library():
    code = (
        "import sys; sys.modules['xgboost'] = None; from valuelab.io import load;"
        "print(load(sys.argv[1]).value([[0.0, 0.0]], 0)[0], {'mlflow', 'hydra'} & set(sys.modules))"
    )
    words = [sys.executable, "-c", code, models.FOLDER / "xgboost.1.vlab"]
    found, loaded = subprocess.check_output(words, cwd=lab.ROOT, text=True).split()
    assert (float(found), loaded) == (pytest.approx(STORED["xgboost.1.vlab"][0]), "set()")


def test_damage_never_changes_an_answer(tmp_path):
    whole, path, rng = KERNEL.read_bytes(), tmp_path / "damaged.vlab", np.random.default_rng(0)
    for size in rng.integers(len(whole), size=30):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="damaged"):
            load(path)
    for position in rng.integers(len(whole), size=200):
        path.write_bytes(whole[:position] + bytes([whole[position] ^ 16]) + whole[position + 1 :])
        try:
            model = load(path)
        except InputError:
            continue
        np.testing.assert_allclose(models.answers(model), STORED[KERNEL.name])


@pytest.mark.parametrize(
    ("kind", "version", "objects", "message"),
    [
        (saved.KIND, saved.VERSION + 1, [], f"format version {saved.VERSION + 1}.*upgrade"),
        ("shortfall checkpoint", 1, [], "holds no saved model"),
        (saved.KIND, 1, [["os.system", {"dict": {}}]], "damaged"),
        (saved.KIND, 1, [["law", {"dict": {"name": "test", "args": [], "kwds": {}}}]], "damaged"),
    ],
)
def test_newer_and_foreign_files(tmp_path, kind, version, objects, message):
    write_arrays(path := tmp_path / "x.vlab", kind, version, {"objects": objects, "root": None}, {})
    with pytest.raises(InputError, match=message):
        load(path)


def test_what_cannot_be_saved_leaves_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "old.vlab").write_bytes(b"old")
    linear = bermudan.RegressNow(LinearRegression(), n_paths=100).fit(
        models.SHARES, MaxCall(100), 0
    )
    for model, message in [
        (value.PolynomialValue(models.NORMAL), "not fitted"),
        (object(), "value estimator or a policy.*valuelab.io.register"),
        (linear, "LinearRegression"),
    ]:
        with pytest.raises(InputError, match=message):
            save(model, path)

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        save(load(KERNEL), path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_load_names_what_was_left_out():
    with pytest.raises(InputError, match=r"load\(path, model=..., payoff=...\)"):
        load(models.FOLDER / "sgbm_own.1.vlab")
