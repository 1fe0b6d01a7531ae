import numpy as np
import pytest
from scipy import stats
from xgboost import XGBRegressor

from valuelab.drivers import Gaussian, Marginals
from valuelab.errors import InputError
from valuelab.value import (
    AutoValue,
    KernelValue,
    NetworkValue,
    PolynomialValue,
    RegressNow,
    TreeValue,
)

DRIVER = Gaussian(2, 2)
X = DRIVER.sample(600, rng=0)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("flows", "winner"),
    [
        (X[:, 0, 0] * X[:, 1, 1] ** 2, "polynomial"),
        (np.abs(X.sum(axis=(1, 2))), "network"),
        (1e-9 * (np.floor(2 * X[:, 0, 0]) % 2), "trees"),
    ],
)
def test_each_family_wins_on_its_own_ground(flows, winner):
    V = AutoValue(DRIVER).fit(X, flows)
    assert V.name_ == winner
    assert list(V.errors_) == ["network", "trees", "kernel", "polynomial"]


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("flow", "winner", "dropped"),
    [
        (lambda x: np.abs(x.sum(axis=(1, 2))), "network", {"trees", "kernel"}),
        (lambda x: np.sin(x[:, 0, 0]) * np.cos(x[:, 1, 1] / 2), "kernel", {"trees"}),
    ],
)
def test_only_hopeless_families_are_dropped_early(flow, winner, dropped):
    paths = DRIVER.sample(1600, rng=0)
    V = AutoValue(DRIVER).fit(paths, flow(paths))
    assert (V.name_, V.skipped_.keys()) == (winner, dropped)
    assert all("a quarter of the paths" in reason for reason in V.skipped_.values())
    assert list(V.errors_) == ["network", "trees", "kernel", "polynomial"]


def test_an_overfit_loses_and_the_winner_gets_all_paths():
    flows = X[:, 0, 0] + np.random.default_rng(1).standard_normal(len(X))
    deep, linear = TreeValue(XGBRegressor(max_depth=20), None), PolynomialValue(DRIVER, 1)
    V = AutoValue(DRIVER, estimators={"deep": deep, "linear": linear}).fit(X, flows)
    assert V.errors_["linear"] == pytest.approx(1, abs=0.15)
    assert np.array_equal(V.value(X, 1), linear.fit(X, flows).value(X, 1))


def test_families_that_do_not_suit_the_driver_are_skipped():
    driver = Marginals(2, 1, stats.poisson(2))
    paths = driver.sample(200, rng=0)
    V = AutoValue(driver).fit(paths, paths.sum(axis=(1, 2)))
    assert V.skipped_.keys() == {"network", "polynomial"}
    assert V.value([[[1.0]]], 1) == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize(
    ("estimators", "message"),
    [
        ([PolynomialValue(DRIVER)], "must be a dict"),
        ({"a": XGBRegressor()}, "goes inside a TreeValue"),
        ({"a": RegressNow(PolynomialValue(DRIVER))}, "must be a regress-later"),
        ({"a": KernelValue(DRIVER, gamma=0.1)}, "must train on the driver's own paths"),
        ({"a": PolynomialValue(DRIVER, 12)}, r"estimators\['a'\]: with ridge=0"),
        ({"a": PolynomialValue(DRIVER), "b": NetworkValue(DRIVER, rank=-1)}, "'b'.: rank must be"),
        ({"a": TreeValue(XGBRegressor(early_stopping_rounds=5), DRIVER)}, "stops early, and so"),
        ({"a": NetworkValue}, "got <class"),
    ],
)
def test_bad_estimators(estimators, message):
    with pytest.raises(InputError, match=message):
        AutoValue(DRIVER, estimators=estimators).fit(X, X[:, 0, 0])


def test_no_estimator_suits_the_driver():
    driver = Marginals(2, 2, stats.poisson(2))
    V = AutoValue(driver, estimators={"a": PolynomialValue(driver)})
    with pytest.raises(InputError, match=r"no estimator could be fitted \(a: feature 0"):
        V.fit(driver.sample(600, rng=0), X[:, 0, 0])


def test_too_few_paths():
    with pytest.raises(InputError, match="at least 50 paths, got 49"):
        AutoValue(DRIVER).fit(X[:49], X[:49, 0, 0])
