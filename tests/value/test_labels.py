"""Labelled paths, cash flows and weights are matched by label."""

import warnings

import lightgbm
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xgboost
from scipy import stats
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor

from valuelab.drivers import Gaussian, WithInputs
from valuelab.errors import InputError
from valuelab.io import load, save
from valuelab.models import BlackScholes
from valuelab.payoffs import MinPut
from valuelab.risk import expected_shortfall, value_at_risk
from valuelab.value import (
    AutoValue,
    PolynomialValue,
    RegressNow,
    TreeValue,
    exact_value,
    hedge_gains,
    hedge_ratios,
    horizon_risk,
    sensitivities,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

MODEL = BlackScholes([1.0, 1.0], [0.1, 0.4], 0.0, [1 / 12, 11 / 12])
DRIVER = MODEL.driver
X = DRIVER.sample(200, rng=0).reshape(200, 4)
SLOPES = np.array([1.0, 2.0, 4.0, 8.0])
Y, V_1 = X @ SLOPES, X[:, :2] @ SLOPES[:2]
STANDARD, OWN = ["x1_1", "x1_2", "x2_1", "x2_2"], ["eq jan", "fx jan", "eq dec", "fx dec"]
MOVED = [2, 0, 3, 1]
LINE = PolynomialValue(DRIVER, degree=1)
XGB = xgboost.XGBRegressor(n_estimators=5, n_jobs=1)


def frame(names=STANDARD, order=range(4)):
    return pd.DataFrame(X, columns=names).iloc[:, list(order)]


@pytest.mark.parametrize(
    "names", [STANDARD, ["x0_1", "x0_2", "x1_1", "x1_2"], ["X1_0", "X1_1", "X2_0", "X2_1"], None]
)
def test_standard_names_are_put_in_order(names):
    V = clone(LINE).fit(frame(names, MOVED), Y)
    for paths in (X, frame(names), frame(names, [3, 2, 1, 0]), frame(names, [1, 0])):
        np.testing.assert_allclose(V.value(paths, 1), V_1, atol=1e-9)
    np.testing.assert_array_equal(DRIVER.features(frame(names, MOVED)), X)


@pytest.mark.parametrize("names", [STANDARD, OWN])
def test_moving_columns_changes_no_result(names):
    V, moved = clone(LINE).fit(frame(names), Y), frame(names, MOVED)
    for result in [
        V.predict,
        lambda paths: horizon_risk(V, paths).loss,
        lambda paths: hedge_ratios(V, MODEL, paths, 1),
        lambda paths: hedge_gains(V, MODEL, paths),
        lambda paths: sensitivities(V, paths, 1),
    ]:
        np.testing.assert_array_equal(result(moved), result(X))
    np.testing.assert_array_equal(V.predict(pa.Table.from_pandas(moved)), V.predict(X))
    curved = PolynomialValue(DRIVER).fit(frame(names), X[:, 0] * X[:, 2])
    for given in (moved.iloc[7], moved.iloc[[7]], moved.iloc[7].to_dict()):
        loss = horizon_risk(curved, moved, 1, 2, given=given).loss
        np.testing.assert_allclose(loss, -X[7, 0] * X[:, 2], atol=1e-9)


def test_a_model_reads_named_columns():
    expected = exact_value(MODEL, MinPut(1.0), X, 1)
    np.testing.assert_array_equal(exact_value(MODEL, MinPut(1.0), frame(order=MOVED), 1), expected)


@pytest.mark.parametrize("names", [STANDARD, OWN])
@pytest.mark.parametrize("wrap", [lambda V: V, RegressNow])
def test_a_validation_sample_is_matched(names, wrap):
    V = wrap(TreeValue(xgboost.XGBRegressor(early_stopping_rounds=2, n_jobs=1), DRIVER))
    expected = V.fit(X[:150], V_1[:150], validation=(X[150:], V_1[150:])).value(X, 1)
    second = frame(names, MOVED)[150:], pd.Series(V_1)[150:][::-1]
    V.fit(frame(names)[:150], V_1[:150], validation=second)
    np.testing.assert_array_equal(V.value(frame(names, MOVED), 1), expected)


@pytest.mark.parametrize(
    "V", [LINE, RegressNow(LINE, 2), AutoValue(DRIVER, estimators={"a": LINE})]
)
def test_other_names_are_remembered_and_saved(V, tmp_path):
    save(V := clone(V).fit(frame(OWN), Y), tmp_path / "V.vlab")
    loaded = load(tmp_path / "V.vlab")
    assert loaded.feature_names_in_ == tuple(OWN)
    np.testing.assert_allclose(loaded.value(frame(OWN, [1, 0]), 1), V_1, atol=1e-9)
    with pytest.raises(InputError, match="lacks the column eq jan"):
        loaded.value(frame(OWN, [1, 2]), 1)
    with pytest.raises(InputError, match="unknown column 'x1_1'"):
        loaded.predict(frame())
    assert not hasattr(V.fit(X, Y), "feature_names_in_")


@pytest.mark.parametrize(
    ("paths", "message"),
    [
        (frame(["x1_1", "x1_2", "x2_1", "x2_3"]), "unknown column 'x2_3'"),
        (frame(["x1_1", "x1_2", "x2_1", "x2_1"]), "unknown column 'x2_1.1'"),
        (frame().assign(cash_flow=Y), "unknown column 'cash_flow'"),
        (frame(order=[0, 2, 3]), "lacks the column x1_2"),
        (frame(OWN).assign(cash_flow=Y), r"must have shape .* got \(200, 5\)"),
    ],
)
def test_missing_and_unknown_columns_are_refused(paths, message):
    with pytest.raises(InputError, match=message):
        clone(LINE).fit(paths, Y)


def test_an_order_that_is_guessed_is_said():
    with pytest.warns(UserWarning, match="taken by position") as caught:
        clone(LINE).fit(X, Y).value(frame(OWN), 1)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(UserWarning, match="taken by position"):
        clone(LINE).fit(frame(["eq1", "eq2", "fx1", "fx2"]), Y)
    clone(LINE).fit(frame(["eq1", "fx1", "eq2", "fx2"]), Y)


@pytest.mark.parametrize("names", [["x1_1", "x2_1"], ["early", "late"]])
def test_inputs_are_matched_by_name(names):
    driver = WithInputs(Gaussian(2, 1), strike=stats.uniform(), cap=stats.uniform())
    x = driver.sample(100, rng=0)
    table = pd.DataFrame(x, columns=["strike", "cap", *names])
    V = PolynomialValue(driver, degree=1).fit(table.iloc[:, [2, 1, 3, 0]], x @ SLOPES)
    np.testing.assert_allclose(V.value(table[["cap", "strike"]], 0), x[:, :2] @ [1, 2], atol=1e-9)
    if names[0] == "x1_1":
        cap = table["cap"][::-1]
        joined = driver.join(table[names[::-1]], strike=table["strike"], cap=cap)
        np.testing.assert_array_equal(joined, x)


FITS = {
    "xgboost": lambda paths: clone(XGB).fit(paths, Y),
    "xgboost booster": lambda paths: clone(XGB).fit(paths, Y).get_booster(),
    "lightgbm": lambda paths: lightgbm.LGBMRegressor(n_estimators=5, verbose=-1).fit(paths, Y),
    "lightgbm booster": lambda paths: lightgbm.train(
        {"verbose": -1}, lightgbm.Dataset(paths, Y), 5
    ),
    "tree": lambda paths: DecisionTreeRegressor(max_depth=3).fit(paths, Y),
    "pipeline": lambda paths: make_pipeline(StandardScaler(), clone(XGB)).fit(paths, Y),
}


@pytest.mark.parametrize("name", FITS)
def test_a_fitted_models_features_are_matched(name):
    fitted = FITS[name](moved := frame(order=MOVED))
    expected = fitted.predict(xgboost.DMatrix(moved) if name == "xgboost booster" else moved)
    np.testing.assert_allclose(
        TreeValue.from_fitted(fitted, DRIVER).predict(X), expected, atol=1e-4
    )
    fitted = FITS[name](frame(OWN, MOVED))
    V = TreeValue.from_fitted(fitted, DRIVER, features=OWN)
    for paths in (X, frame(OWN, [3, 2, 1, 0])):
        np.testing.assert_allclose(V.predict(paths), expected, atol=1e-4)
    with pytest.warns(UserWarning, match=r"features=\[...\]"):
        TreeValue.from_fitted(fitted, DRIVER)
    with pytest.raises(InputError, match="unknown column"):
        TreeValue.from_fitted(fitted, DRIVER, features=STANDARD)
    with pytest.raises(InputError, match="without feature names"):
        TreeValue.from_fitted(FITS[name](X), DRIVER, features=OWN)


def test_rows_are_matched_by_index():
    paths, flows = frame().set_axis(range(1000, 1200)), pd.Series(Y, range(1000, 1200))
    for y in (flows.sample(frac=1, random_state=0), flows[::-1].to_frame(), pd.Series(Y)):
        np.testing.assert_allclose(clone(LINE).fit(paths, y).value(X, 1), V_1, atol=1e-9)
    with pytest.warns(UserWarning, match="matched by index"):
        V = clone(LINE).fit(frame()[::-1], pd.Series(Y))
    np.testing.assert_allclose(V.value(X, 1), V_1, atol=1e-9)
    with pytest.raises(InputError, match=r"index of y.* does not match"):
        clone(LINE).fit(paths, flows.set_axis(range(1001, 1201)))
    weights = np.exp(flows / 5)
    for measure in (value_at_risk, expected_shortfall):
        assert measure(flows, 0.5, weights[::-1]) == measure(Y, 0.5, np.exp(Y / 5))
    found = horizon_risk(V, paths, weights=weights[::-1], es_level=0.5).expected_shortfall
    assert found == pytest.approx(expected_shortfall(-V_1, 0.5, np.exp(Y / 5)))


@pytest.mark.parametrize(
    "V",
    [
        LINE,
        TreeValue(XGB, DRIVER),
        RegressNow(TreeValue(XGB, DRIVER)),
        AutoValue(DRIVER, estimators={"line": LINE, "trees": TreeValue(XGB, DRIVER)}),
    ],
)
def test_a_fit_on_prices_warns_once_and_keeps_the_caveat(V, tmp_path):
    prices = MODEL.prices(X)[:, 1:]
    with warnings.catch_warnings(record=True, action="always") as caught:
        V = clone(V).fit(prices, Y)
    assert [str(warning.message) for warning in caught] == list(V.caveats_)
    assert len(V.caveats_) == 1
    assert "prices" in V.caveats_[0]
    save(V, tmp_path / "V.vlab")
    with pytest.warns(UserWarning, match="prices"):
        assert load(tmp_path / "V.vlab").caveats_ == V.caveats_
    assert V.fit(X, Y).caveats_ == V._fit_unchecked(prices, Y).caveats_ == ()


def test_repeated_paths_and_returns_as_scenarios_bring_a_warning():
    with pytest.warns(UserWarning, match="repeat"):
        V = clone(LINE).fit(np.tile(X, (2, 1)), np.tile(Y, 2))
    with pytest.warns(UserWarning, match="returns"):
        horizon_risk(V, 0.03 * X)
    with pytest.warns(UserWarning, match="returns"):
        horizon_risk(V, 0.03 * X, 1, 2, given=X[0])
    horizon_risk(V, X * [0.03, 0.03, 1, 1], 1, 2, given=X[0])
