"""Arguments that could give another result must give another key, or be refused."""

import collections
import copy
import enum
import functools
import random
import threading
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from lightgbm import LGBMRegressor
from omegaconf import OmegaConf
from scipy import sparse, stats
from sklearn.base import clone
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from xgboost import XGBRegressor

from experiments.harness import ConfigError, Task
from experiments.harness.execution.keys import key
from experiments.harness.execution.runner import compute
from experiments.harness.execution.store import Store
from tests import lab
from valuelab.models import BlackScholes
from valuelab.value import PolynomialValue, TreeValue

X = np.random.default_rng(0).standard_normal((60, 2))
DRIVER = BlackScholes(1.0, 0.2, 0.0, [0.5, 0.5]).driver
DATES = pd.date_range("2020-01-01", periods=2)


@dataclass
class Point:
    x: int = 0
    note: int = field(default=0, compare=False, repr=False)

    @functools.cached_property
    def double(self):
        return 2 * self.x


class Slotted:
    __slots__ = ("__dict__", "x")


class Secretive:
    def __getstate__(self):
        return {}


class Spot(NamedTuple):
    x: int


class Strike(NamedTuple):
    x: int


class Side(enum.IntFlag):
    LONG = 1


class Scaled(float):
    pass


class Tagged(np.ndarray):
    pass


class Ledger(collections.defaultdict):
    pass


class Names(set):
    pass


def having(item, **attributes):
    for name, value in attributes.items():
        setattr(item, name, value)
    return item


def identity(value):
    return value


def first_prediction(estimator):
    return float(estimator.predict(X)[0])


def key_of(value):
    return key(Task(identity, {"value": value}))


def fitted(estimator):
    return lambda k: clone(estimator).fit(X, X[:, k])


def looped(k):
    point = Point(k)
    return having(point, itself=point)


def scaled(function, factor):
    return functools.wraps(function)(lambda value: factor * function(value))


FOREST = RandomForestRegressor(2, random_state=0)
# Each makes two values, for k = 0 and 1, that differ in one respect
PAIRS = {
    "ridge": fitted(Ridge()),
    "fitted or not": lambda k: fitted(Ridge())(0) if k else Ridge(),
    "forest": fitted(FOREST),
    "pipeline": fitted(make_pipeline(StandardScaler(), Ridge())),
    "xgboost": fitted(XGBRegressor(n_estimators=2, n_jobs=1)),
    "lightgbm": fitted(LGBMRegressor(n_estimators=2, n_jobs=1, verbose=-1)),
    "polynomial value": fitted(PolynomialValue(DRIVER)),
    "tree value": fitted(TreeValue(FOREST, DRIVER)),
    "bound method": lambda k: fitted(Ridge())(k).predict,
    "partial": lambda k: functools.partial(first_prediction, fitted(Ridge())(k)),
    "output setting": lambda k: StandardScaler().set_output(transform=["default", "pandas"][k]),
    "field": lambda k: Point(note=k),
    "beyond the fields": lambda k: having(Point(), extra=k),
    "slot": lambda k: having(Slotted(), x=k),
    "hidden from pickle": lambda k: having(Secretive(), x=k),
    "cycle": looped,
    "named tuple": lambda k: (Spot, Strike)[k](1),
    "sequence": lambda k: (list, tuple)[k]([1]),
    "flag": lambda k: Side(2 + 2 * k),
    "float subclass": lambda k: having(Scaled(1.0), unit=k),
    "set": lambda k: {"put", "call", "swap", k},
    "set subclass": lambda k: having(Names("abc"), x=k),
    "mapping order": lambda k: dict.fromkeys(["ab", "ba"][k]),
    "mapping view": lambda k: MappingProxyType({"x": k}),
    "mapping default": lambda k: having(Point(), x=collections.defaultdict((int, list)[k])),
    "mapping subclass": lambda k: having(Point(), x=having(Ledger(), currency=k)),
    "config": lambda k: OmegaConf.create({"x": k, "y": ["${x}"]}).y,
    "bytes": lambda k: bytes([k]),
    "ufunc": lambda k: (np.exp, np.log)[k],
    "strided": lambda k: np.arange(6)[k::2],
    "transposed": lambda k: np.arange(4).reshape(2, 2).T if k else np.arange(4).reshape(2, 2),
    "mask": lambda k: np.ma.array([1.0, 1e20], mask=[0, k]),
    "under the mask": lambda k: np.ma.array([1, k], mask=[0, 1]),
    "record names": lambda k: np.zeros(2, [("ab"[k], float)]),
    "objects": lambda k: np.array([Point(k), None]),
    "long strings": lambda k: np.array(["ab"[k] * 40], np.dtypes.StringDType()),
    "array subclass": lambda k: having(np.ones(2).view(Tagged), unit=k),
    "sparse": lambda k: sparse.csr_array(np.eye(2, k=k)),
    "frame values": lambda k: pd.DataFrame({"x": [1.0, k], "y": ["p", "q"]}, DATES),
    "frame columns": lambda k: pd.DataFrame({"ab"[k]: [1.0]}),
    "frame index": lambda k: pd.DataFrame({"x": [1.0]}, index=["ab"[k]]),
    "index name": lambda k: pd.Series([1.0]).rename_axis("ab"[k]),
    "index levels": lambda k: pd.Series([1.0], pd.MultiIndex.from_tuples([("a", k)])),
    "series name": lambda k: pd.Series([1.0], name=k),
    "time zone": lambda k: DATES.tz_localize("UTC") if k else DATES,
    "categories": lambda k: pd.Series(pd.Categorical(["a"], ["a", "bc"[k]])),
    "missing": lambda k: pd.Series([1, [None, 0][k]], dtype="Int64"),
    "distribution": lambda k: stats.t(3 + k),
    "histogram law": lambda k: stats.rv_histogram(([1, 1 + k], [0, 1, 2]))(),
    "discrete law": lambda k: stats.rv_discrete(values=([0, 1 + k], [0.5, 0.5]))(),
}


def all_keys():
    return [key_of(make(0)) for make in PAIRS.values()]


@pytest.mark.parametrize("make", PAIRS.values(), ids=list(PAIRS))
def test_the_key_follows_the_whole_state(make):
    assert key_of(make(0)) == key_of(make(0)) != key_of(make(1))


@pytest.mark.thorough
def test_keys_are_the_same_in_another_process(tmp_path):
    (tmp_path / "print_keys.py").write_text(f"import {__name__} as m; print(*m.all_keys())")
    printed = lab.shell(module="print_keys", PYTHONHASHSEED="1").stdout.split()
    assert dict(zip(PAIRS, printed, strict=True)) == dict(zip(PAIRS, all_keys(), strict=True))


def test_the_cache_keeps_two_fits_apart():
    for estimator in map(fitted(Ridge()), (0, 1)):
        task = Task(first_prediction, {"estimator": estimator})
        assert compute([task], Store("cache", None)) == {key(task): first_prediction(estimator)}


@pytest.mark.parametrize(
    ("make", "use"),
    [
        (lambda: Point(1), lambda point: point.double),
        (lambda: BlackScholes(1.0, 0.2, 0.0, [1.0]), lambda model: model.prices(X[:, :1, None])),
        (lambda: stats.t(3), lambda law: law.rvs()),
        (lambda: PAIRS["frame values"](0), lambda frame: frame.index.is_unique and repr(frame)),
        (lambda: PAIRS["mask"](1), repr),
        *((functools.partial(PAIRS[name], 0), first_prediction) for name in ("forest", "xgboost")),
    ],
)
def test_using_or_copying_an_object_leaves_its_key(make, use):
    used = make()
    use(used)
    assert key_of(used) == key_of(copy.deepcopy(make())) == key_of(make())


@pytest.mark.parametrize(
    ("value", "advice"),
    [
        (np.random.default_rng(0), "pass a seed"),
        (random.Random(0), "pass a seed"),
        (Ridge(random_state=np.random.RandomState(0)), "pass a seed"),
        (having(stats.t(3), random_state=1), "pass a seed"),
        (iter([1]), "pass a list"),
        (Path("prices.csv"), "pass its contents"),
        (having(Point(), lock=threading.Lock()), "pass plain data"),
        (np, "pass plain data"),
        (scaled(identity, 2), "define it at the top of a module"),
        (collections.namedtuple("Spot", "y")(1), "define it at the top of a module"),
    ],
)
def test_what_cannot_be_seen_whole_is_refused(value, advice):
    with pytest.raises(ConfigError, match=f"identity, argument 'value': .*{advice}"):
        key_of(value)
