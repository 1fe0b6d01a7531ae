"""No value depends on the cash flow's unit, or on a constant added to it."""

import numpy as np
import pytest
from lightgbm import LGBMRegressor
from sklearn import ensemble
from sklearn.base import clone
from sklearn.tree import DecisionTreeRegressor
from xgboost import XGBRegressor, XGBRFRegressor

from valuelab.drivers import Gaussian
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
X, PATHS = DRIVER.sample(200, rng=0), DRIVER.sample(100, rng=1)
FLAT = X.reshape(len(X), -1)
Y = np.maximum(1 - np.exp(0.2 * X.sum(axis=1)).min(axis=1), 0)

XGB = {"n_estimators": 10, "n_jobs": 1}
LGB = {"n_estimators": 10, "n_jobs": 1, "verbose": -1}
TREES = {
    "xgboost": XGBRegressor(**XGB),
    "xgboost dart": XGBRegressor(**XGB, booster="dart", rate_drop=0.3, random_state=0),
    "xgboost forest": XGBRFRegressor(**XGB),
    "xgboost absolute": XGBRegressor(**XGB, objective="reg:absoluteerror"),
    "lightgbm": LGBMRegressor(**LGB),
    "lightgbm forest": LGBMRegressor(**LGB, boosting_type="rf", subsample=0.6, subsample_freq=1),
    "tree": DecisionTreeRegressor(random_state=0),
    "forest": ensemble.RandomForestRegressor(3, random_state=0),
    "extra trees": ensemble.ExtraTreesRegressor(3, random_state=0),
    "boosting": ensemble.GradientBoostingRegressor(n_estimators=10, random_state=0),
    "histogram": ensemble.HistGradientBoostingRegressor(
        max_iter=10, early_stopping=True, random_state=0
    ),
}
ESTIMATORS = {name: TreeValue(model, DRIVER) for name, model in TREES.items()} | {
    "kernel": KernelValue(DRIVER, n_search=50),
    "nystrom": KernelValue(DRIVER, n_search=50, n_centers=30),
    "network": NetworkValue(DRIVER, rank=2, width=32, penalty=1e-3, n_fits=1, n_iterations=60),
    "polynomial": PolynomialValue(DRIVER, degree=3, ridge=0.01),
    "regress now": RegressNow(TreeValue(TREES["xgboost"], DRIVER)),
    "auto": AutoValue(
        DRIVER,
        estimators={
            "trees": TreeValue(TREES["xgboost"], DRIVER),
            "line": PolynomialValue(DRIVER, 1),
        },
    ),
}


@pytest.mark.parametrize("name", ESTIMATORS)
def test_values_follow_the_unit_and_the_origin(name):
    expected = clone(ESTIMATORS[name]).fit(X, Y).value(PATHS, 1)
    assert expected.std() > 0.005
    for unit in (1e-50, 3e-5, 1e50):
        found = clone(ESTIMATORS[name]).fit(X, unit * Y).value(PATHS, 1)
        np.testing.assert_allclose(found / unit, expected, atol=1e-6, rtol=0)
    # On this grid the constant is added without rounding
    flows = np.round(Y * 2**20) / 2**20
    expected = clone(ESTIMATORS[name]).fit(X, flows).value(PATHS, 1)
    found = clone(ESTIMATORS[name]).fit(X, flows + 1e9).value(PATHS, 1)
    np.testing.assert_allclose(found - 1e9, expected, atol=1e-4, rtol=0)


@pytest.mark.parametrize("name", TREES)
@pytest.mark.parametrize(("origin", "unit"), [(3, 1), (1e55, 1e50)])
def test_the_regressor_predicts_in_the_users_unit(name, origin, unit):
    V = TreeValue(TREES[name], DRIVER).fit(X, origin + unit * Y)
    predicted = (V.estimator_.predict(FLAT) - origin) / unit
    np.testing.assert_allclose(predicted, (V.predict(X) - origin) / unit, atol=1e-5)
    assert np.mean((predicted - Y) ** 2) < 0.7 * Y.var()


SETTINGS = {
    "gamma": lambda c: XGBRegressor(**XGB, gamma=0.05 * c**2),
    "alpha": lambda c: XGBRegressor(**XGB, reg_alpha=0.5 * c, max_delta_step=0.1 * c),
    "base score": lambda c: XGBRegressor(**XGB, base_score=0.5 * c),
    "slope": lambda c: XGBRegressor(
        **XGB, objective="reg:pseudohubererror", huber_slope=0.3 * c, base_score=0.1 * c
    ),
    "absolute": lambda c: XGBRegressor(**XGB, objective="reg:absoluteerror", gamma=3, max_depth=2),
    "lightgbm": lambda c: LGBMRegressor(**LGB, reg_alpha=0.5 * c, min_split_gain=0.1 * c**2),
    "lightgbm huber": lambda c: LGBMRegressor(**LGB, objective="huber", alpha=0.1 * c),
    "lightgbm fair": lambda c: LGBMRegressor(**LGB, objective="fair", fair_c=0.3 * c),
    "pruned": lambda c: DecisionTreeRegressor(ccp_alpha=3e-4 * c**2, random_state=0),
    "boosting": lambda c: ensemble.GradientBoostingRegressor(
        n_estimators=10, min_impurity_decrease=1e-3 * c**2, random_state=0
    ),
}


@pytest.mark.parametrize("name", SETTINGS)
def test_settings_stay_in_the_users_unit(name):
    flows = Y + 0.05 * X[:, 0, 0]  # with no ties
    expected = SETTINGS[name](1).fit(FLAT, flows).predict(FLAT)
    for unit in (1, 1e-8, 1e30):
        V = TreeValue(model := SETTINGS[name](unit), DRIVER).fit(X, unit * flows)
        np.testing.assert_allclose(V.predict(X) / unit, expected, atol=1e-5)
        if unit == 1:
            assert repr(V.estimator_) == repr(model)


@pytest.mark.parametrize(
    "V",
    [
        TreeValue(XGBRegressor(**XGB, objective="reg:squaredlogerror"), DRIVER),
        TreeValue(LGBMRegressor(**LGB, objective="mape"), DRIVER),
        TreeValue(LGBMRegressor(**LGB, boost_from_average=False), DRIVER),
        TreeValue(TREES["forest"], DRIVER, standardize=False),
    ],
)
def test_some_models_get_the_cash_flow_as_it_is(V):
    x = PATHS.reshape(len(PATHS), -1)
    expected = clone(V.estimator).fit(FLAT, 5 * Y).predict(x)
    np.testing.assert_array_equal(V.fit(X, 5 * Y).estimator_.predict(x), expected)


def test_early_stopping_does_not_depend_on_the_unit():
    V = TreeValue(XGBRegressor(early_stopping_rounds=3, n_jobs=1), DRIVER)
    rounds = {
        len(V.fit(X[:150], c * Y[:150], validation=(X[150:], c * Y[150:])).ensemble_.roots)
        for c in (1e-9, 1, 1e40)
    }
    assert len(rounds) == 1
    assert 3 < rounds.pop() < 100


def test_a_start_that_swamps_the_cash_flow_is_refused():
    with pytest.raises(InputError, match="leave base_score unset"):
        TreeValue(XGBRegressor(**XGB, base_score=0.5), DRIVER).fit(X, 1e-12 * Y)


def test_a_unit_that_cannot_be_changed_is_not_passed_in_silence():
    V = TreeValue(XGBRegressor(**XGB, objective="reg:squaredlogerror"), DRIVER)
    with pytest.warns(UserWarning, match="may miss how the cash flow varies"):
        assert len(V.fit(X, 1e-5 * Y).caveats_) == 1
    with (
        pytest.warns(UserWarning, match="may miss"),
        pytest.raises(InputError, match="larger unit"),
    ):
        V.fit(X, 1e49 * Y)
    with pytest.warns(UserWarning, match="XGBoost drops splits"):
        assert TreeValue.from_fitted(XGBRegressor(**XGB).fit(FLAT, 1e-5 * Y), DRIVER).caveats_


def test_a_kernel_without_an_intercept_warns_of_a_large_constant():
    with pytest.warns(UserWarning, match="fit_intercept=True"):
        KernelValue(DRIVER, alpha=0.1, ridge=1e-4).fit(X, 1e6 + Y)
