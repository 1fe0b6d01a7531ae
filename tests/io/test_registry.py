import json
from dataclasses import dataclass, field, make_dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from tests.io import models
from valuelab import bermudan, value
from valuelab.drivers import Gaussian
from valuelab.errors import InputError
from valuelab.files import read_arrays, write_arrays
from valuelab.io import load, register, save, saved
from valuelab.io.saved import registry
from valuelab.io.saved.record import RecordType
from valuelab.payoffs import MaxCall

# The tags of format 1 and their stored fields, as the first release wrote them. Never edit that file.
FORMAT_1 = json.loads((models.FOLDER / "format_1.json").read_text())


@pytest.fixture(autouse=True)
def restart(monkeypatch):
    """Each test has a new registry. Calling this forgets its classes, as a new process would."""
    built_in = {tag: entry for tag, entry in registry._TYPES.items() if "." not in tag}

    def forget():
        monkeypatch.setattr(registry, "_TYPES", dict(built_in))

    forget()
    return forget


def header_of(path):
    return read_arrays(Path(path), saved.KIND, saved.VERSION)[0]


def stored_fields(path):
    found = {}
    for tag, state in header_of(path)["objects"]:
        found.setdefault(tag, set()).update(state["dict"])
    found.pop("law", None)
    return found


def saved_and_loaded(model):
    save(model, "model.vlab")
    return load("model.vlab")


@dataclass(frozen=True)
class Fee:
    rate: float


class MeanValue(value.ValueEstimator):
    def __init__(self, driver, lambda_=0.0):
        self.driver = driver
        self.lambda_ = lambda_

    def _fit(self, x, y):
        self.mean_ = y.mean() / (1 + self.lambda_)

    def _value(self, x, t):
        return np.full(len(x), self.mean_)


class Ledger:
    def __init__(self, *entries):
        self._entries = list(entries)


def test_a_dataclass_keeps_its_data_and_what_its_parts_share():
    class Limits(NamedTuple):
        low: float
        high: float

    @dataclass(frozen=True)
    class Desk:
        lambda_: float
        weights: np.ndarray
        limits: Limits
        drivers: dict
        notes: list = field(init=False, default_factory=list)

    register(Limits, "mybank.Limits")
    register(Desk, "mybank.Desk")
    driver = Gaussian(2, 1)
    desk = Desk(0.5, np.arange(3, dtype=np.int8), Limits(0.0, np.inf), {"a": driver, "b": driver})
    desk.notes.append(("checked", None))
    again = saved_and_loaded(desk)
    np.testing.assert_array_equal(again.weights, desk.weights, strict=True)
    assert (again.lambda_, again.limits.high, again.notes) == (0.5, np.inf, [("checked", None)])
    assert again.drivers["a"] == driver
    assert again.drivers["a"] is again.drivers["b"]


def test_an_estimator_is_saved_alone_and_inside_a_built_in_one():
    register(MeanValue, "mybank.MeanValue")
    V = models.fitted(MeanValue(models.NORMAL, lambda_=1.0))
    for model in (V, models.fitted(value.RegressNow(MeanValue(models.NORMAL)))):
        again = saved_and_loaded(model)
        assert type(again) is type(model)
        np.testing.assert_array_equal(models.answers(again), models.answers(model))
    assert saved_and_loaded(V).get_params() == V.get_params()


def test_a_plain_class_needs_its_hooks():
    with pytest.raises(InputError, match="give to_state"):
        register(Ledger, "mybank.Ledger")
    register(
        Ledger,
        "mybank.Ledger",
        to_state=lambda ledger: {"entries": ledger._entries},
        from_state=lambda cls, state: cls(*state["entries"]),
    )
    assert saved_and_loaded(Ledger(1, 2.5, "x"))._entries == [1, 2.5, "x"]


def test_a_registered_mapping_keeps_its_class():
    class Rates(dict):
        pass

    register(Rates, "mybank.Rates", to_state=dict)
    again = saved_and_loaded(Rates(eur=0.02))
    assert (type(again), again) == (Rates, {"eur": 0.02})


def test_a_file_names_no_code_and_survives_a_renamed_class(restart):
    register(Fee, "mybank.Charge")
    save(Fee(0.01), "fee.vlab")
    assert "Fee" not in json.dumps(header_of("fee.vlab"))
    restart()
    register(Commission := make_dataclass("Commission", ["rate"]), "mybank.Charge")
    assert load("fee.vlab") == Commission(0.01)


def test_a_renamed_field_keeps_its_stored_name():
    record_type = RecordType("Fee", Fee, renamed={"level": "rate"})
    assert record_type.state_of(Fee(0.01)) == {"level": 0.01}
    assert record_type.build({"level": 0.01}, 1) == Fee(0.01)


def test_old_files_migrate_one_version_at_a_time(restart):
    def migrate(state, version):
        if version == 1:
            return {"percent": state["basis_points"] / 100}
        return {"rate": state["percent"] / 100}

    history = [
        make_dataclass("Fee", ["basis_points"])(250),
        make_dataclass("Fee", ["percent"])(2.5),
        Fee(0.025),
    ]
    for version, fee in enumerate(history, 1):
        restart()
        register(type(fee), "mybank.Fee", version=version, migrate=migrate)
        save(fee, f"{version}.vlab")
    assert [load(f"{version}.vlab") for version in (1, 2, 3)] == [Fee(0.025)] * 3


def test_a_newer_version_and_an_unknown_tag_are_refused_with_the_remedy(restart):
    register(Fee, "mybank.Fee", version=2, migrate=lambda state, _: state)
    save(Fee(0.01), "fee.vlab")
    restart()
    with pytest.raises(InputError, match=r"'mybank.Fee'; register its class with valuelab.io.reg"):
        load("fee.vlab")
    register(Fee, "mybank.Fee")
    with pytest.raises(InputError, match=r"version 2 of 'mybank.Fee'.* up to 1; upgrade"):
        load("fee.vlab")
    header = {"objects": [["NotYetWritten", {"dict": {}}]], "root": {"object": 0}}
    write_arrays(Path("later.vlab"), saved.KIND, saved.VERSION, header, {})
    with pytest.raises(InputError, match="'NotYetWritten'; upgrade valuelab"):
        load("later.vlab")


def test_a_failed_check_names_the_record():
    def check(fee):
        if fee.rate < 0:
            raise ValueError("rate must be at least 0")

    register(Fee, "mybank.Fee", check=check)
    assert saved_and_loaded(Fee(0.0)) == Fee(0.0)
    with pytest.raises(InputError, match=r"record 0 \(mybank.Fee\): rate must be at least 0"):
        saved_and_loaded(Fee(-1.0))


@pytest.mark.parametrize(
    ("cls", "tag", "options", "message"),
    [
        (MeanValue, "mybank.Fee", {}, "is taken by .*Fee"),
        (Fee, "mybank.Other", {}, "already has the tag 'mybank.Fee'"),
        (Gaussian, "mybank.Gaussian", {}, "already has the tag 'Gaussian'"),
        (MeanValue, "Gaussian", {}, "dotted name"),
        (MeanValue, "law", {}, "dotted name"),
        (MeanValue, "mybank.Mean", {"version": 2}, "needs migrate"),
        (MeanValue, "mybank.Mean", {"version": 0}, "version must be"),
        (Fee(0.01), "mybank.Other", {}, "must be a class"),
    ],
)
def test_a_refused_registration_changes_nothing(cls, tag, options, message):
    register(Fee, "mybank.Fee")
    before = dict(registry._TYPES)
    with pytest.raises(InputError, match=message):
        register(cls, tag, **options)
    assert before == registry._TYPES


def test_a_class_that_is_defined_anew_takes_over_its_tag():
    for _ in range(2):
        register(cls := make_dataclass("Fee", ["rate"]), "mybank.Fee")
    assert type(saved_and_loaded(cls(0.01))) is cls


@pytest.mark.parametrize("prefix", ["My", ""], ids=["another name", "the same name"])
def test_a_subclass_is_never_saved_as_its_parent(prefix):
    def subclass(parent):
        return type(prefix + parent.__name__, (parent,), {})

    V = models.fitted(subclass(value.PolynomialValue)(models.NORMAL))
    method = bermudan.LongstaffSchwartz(n_paths=100)
    for model in (
        V,
        models.fitted(value.PolynomialValue(subclass(Gaussian)(2, 2))),
        method.fit(models.SHARES, subclass(MaxCall)(100), rng=0),
    ):
        with pytest.raises(InputError, match=r"subclass of your own needs valuelab\.io\.register"):
            save(model, "model.vlab")
    register(type(V), "mybank.Polynomial")
    assert type(saved_and_loaded(V)) is type(V)


def test_the_files_of_format_1_hold_its_fields():
    found = {}
    for path in models.FOLDER.glob("*.1.vlab"):
        for tag, names in stored_fields(path).items():
            found.setdefault(tag, set()).update(names)
    assert found == {tag: set(FORMAT_1[tag]) for tag in found}
    # Those files are read in test_saved.py. They lack only some payoffs.
    for tag in FORMAT_1.keys() - found.keys():
        assert FORMAT_1[tag] == ["strike"]
        assert registry.type_tagged(tag, 1).build({"strike": 90.0}, 1).strike == 90.0


@pytest.mark.parametrize("path", sorted(models.FOLDER.glob("*.1.vlab")), ids=lambda path: path.name)
def test_a_stored_field_keeps_its_name_until_its_version_rises(path):
    save(saved.read(path, models.LEFT_OUT.get(path.name.split(".")[0], {})), "again.vlab")
    written = stored_fields("again.vlab")
    for tag, names in stored_fields(path).items():
        if registry.type_tagged(tag, 1).version == 1:
            assert names <= written[tag], tag
