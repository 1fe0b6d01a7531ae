import lightgbm
import numpy as np
import pytest
import xgboost
from lightgbm import LGBMRegressor
from sklearn import ensemble
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.tree import DecisionTreeRegressor, ExtraTreeRegressor
from xgboost import XGBRegressor

from tests import naive
from valuelab.drivers import Gaussian
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.value import TreeValue
from valuelab.value.readers import reader_for

DRIVER = Gaussian(n_steps=3, dim=2)
X = DRIVER.sample(400, rng=0)
FLAT = X.reshape(400, -1)
Y = 3 + np.maximum(X.sum(axis=1).max(axis=1), 0) + X[:, 0, 0] * X[:, 2, 1] / 4
PATHS = DRIVER.sample(600, rng=1)  # more than two blocks of the kernel

XGB = {"n_estimators": 8, "n_jobs": 1}
LGB = {"n_estimators": 8, "n_jobs": 1, "verbose": -1}
MODELS = {
    "tree": DecisionTreeRegressor(),
    "extra tree": ExtraTreeRegressor(max_leaf_nodes=50),
    "forest": ensemble.RandomForestRegressor(4),
    "extra trees": ensemble.ExtraTreesRegressor(3, min_samples_leaf=2),
    "boosting": ensemble.GradientBoostingRegressor(n_estimators=8),
    "boosting from zero": ensemble.GradientBoostingRegressor(n_estimators=8, init="zero"),
    "boosting huber": ensemble.GradientBoostingRegressor(n_estimators=8, loss="huber"),
    "histogram": ensemble.HistGradientBoostingRegressor(max_iter=8),
    "xgboost": XGBRegressor(**XGB),
    "xgboost pruned": XGBRegressor(**XGB, tree_method="exact", gamma=2.0),
    "xgboost dart": XGBRegressor(**XGB, booster="dart", rate_drop=0.5),
    "xgboost forest": xgboost.XGBRFRegressor(**XGB),
    "xgboost absolute": XGBRegressor(**XGB, objective="reg:absoluteerror"),
    "lightgbm": LGBMRegressor(**LGB),
    "lightgbm dart": LGBMRegressor(**LGB, boosting_type="dart"),
    "lightgbm forest": LGBMRegressor(**LGB, boosting_type="rf", subsample=0.6, subsample_freq=1),
    "lightgbm stump": LGBMRegressor(**LGB, min_child_samples=1000),
}


def rounding(model):
    return 1e-5 if isinstance(model, xgboost.XGBModel | xgboost.Booster) else 1e-12


@pytest.fixture(params=MODELS, scope="module")
def fitted(request):
    return TreeValue(clone(MODELS[request.param]).set_params(random_state=0), DRIVER).fit(X, Y)


def test_equals_algorithm_1_at_every_date(fitted):
    source = reader_for(fitted.estimator_).read(fitted.estimator_)
    for t in range(4):
        expected = naive.algorithm_1(source, PATHS, t)
        np.testing.assert_allclose(fitted.value(PATHS, t), expected, atol=1e-12, rtol=0)
    assert fitted.n_leaves_ == len(list(naive.leaves(source)))


def test_equals_predict_on_and_around_every_threshold(fitted):
    """The points are built on each leaf's faces, so that they do reach the split."""
    model = fitted.estimator_
    points = [PATHS.reshape(len(PATHS), -1), np.zeros((1, 6))]
    for lower, upper, _ in naive.leaves(reader_for(model).read(model)):
        for corner in (np.clip(upper, -9, 9), np.clip(lower, -9, 9)):
            single = corner.astype(np.float32)
            points += [corner, np.nextafter(corner, 99), np.nextafter(corner, -99), single]
            points += [np.nextafter(single, np.float32(99)), np.nextafter(single, np.float32(-99))]
    x = np.vstack(points)
    np.testing.assert_allclose(fitted.predict(x), model.predict(x), atol=rounding(model), rtol=0)


@pytest.mark.parametrize(
    "model",
    [
        XGBRegressor(n_estimators=300, early_stopping_rounds=5, n_jobs=1),
        XGBRegressor(n_estimators=300, early_stopping_rounds=5, n_jobs=1, num_parallel_tree=2),
        LGBMRegressor(**LGB | {"n_estimators": 300}, learning_rate=0.5, early_stopping_round=5),
        ensemble.HistGradientBoostingRegressor(max_iter=300, early_stopping=True),
        ensemble.GradientBoostingRegressor(n_estimators=300, learning_rate=1, n_iter_no_change=2),
    ],
    ids=lambda model: type(model).__name__,
)
def test_equals_predict_after_early_stopping(model):
    V = TreeValue(model, DRIVER).fit(X[:300], Y[:300], validation=(X[300:], Y[300:] / 2 + 2))
    assert len(reader_for(model).read(V.estimator_).trees) < 300
    predicted = V.estimator_.predict(FLAT)
    np.testing.assert_allclose(V.predict(X), predicted, atol=rounding(model), rtol=0)


def test_boosters_and_models_from_a_file(tmp_path):
    stopped = XGBRegressor(early_stopping_rounds=3, n_jobs=1)
    stopped.fit(FLAT[:300], Y[:300], eval_set=[(FLAT[300:], Y[300:])], verbose=False)
    stopped.save_model(tmp_path / "model.json")
    loaded = XGBRegressor()
    loaded.load_model(tmp_path / "model.json")
    booster = stopped.get_booster()
    light = lightgbm.train({"verbose": -1, "num_threads": 1}, lightgbm.Dataset(FLAT, Y), 5)
    for model, predicted in [
        (loaded, stopped.predict(FLAT)),
        (booster, booster.predict(xgboost.DMatrix(FLAT))),
        (lightgbm.Booster(model_str=light.model_to_string()), light.predict(FLAT)),
    ]:
        found = TreeValue.from_fitted(model, DRIVER).predict(X)
        np.testing.assert_allclose(found, predicted, atol=rounding(model), rtol=0)


def test_a_chain_of_a_thousand_splits():
    driver = Gaussian(2, 1)
    x = np.column_stack([np.linspace(-3, 3, 1000), np.zeros(1000)])
    tree = DecisionTreeRegressor().fit(x, np.arange(1000) % 2)
    assert tree.get_depth() > 900
    np.testing.assert_allclose(TreeValue.from_fitted(tree, driver).value(x, 1), tree.predict(x))


class Clipped(DecisionTreeRegressor):
    def predict(self, X, check_input=True):
        return np.minimum(super().predict(X), 3.5)


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (XGBRegressor(**XGB, objective="count:poisson"), "non-identity link"),
        (XGBRegressor(**XGB, objective="reg:gamma"), "non-identity link"),
        (XGBRegressor(**XGB, booster="gblinear"), "linear"),
        (XGBRegressor(**XGB, missing=0.0), "missing"),
        (LGBMRegressor(**LGB, objective="poisson"), "non-identity link"),
        (LGBMRegressor(**LGB, reg_sqrt=True), "non-identity link"),
        (LGBMRegressor(**LGB, linear_tree=True), "linear leaves"),
        (LGBMRegressor(**LGB, zero_as_missing=True), "missing"),
        (ensemble.HistGradientBoostingRegressor(max_iter=2, loss="gamma"), "non-identity link"),
        (ensemble.GradientBoostingRegressor(init=LinearRegression()), "no constant"),
        (ensemble.RandomForestClassifier(), "classifier"),
        (LinearRegression(), "got LinearRegression"),
        (XGBRegressor, r"write XGBRegressor\(\)"),
        (Clipped(), "differ from the sum of its trees"),
    ],
)
def test_a_model_that_cannot_be_read_is_refused(model, reason):
    with pytest.raises(UnsupportedModelError, match=reason):
        TreeValue(model, DRIVER).fit(X, Y)


def test_categorical_splits_are_refused():
    x = FLAT.copy()
    x[:, 0] = np.arange(400) % 6
    y = np.isin(x[:, 0], [1, 4]) + 0.0
    for model in [
        XGBRegressor(**XGB, enable_categorical=True, feature_types=list("cqqqqq")).fit(x, y),
        LGBMRegressor(**LGB, min_data_per_group=5).fit(x, y, categorical_feature=[0]),
        ensemble.HistGradientBoostingRegressor(max_iter=2, categorical_features=[0]).fit(x, y),
    ]:
        with pytest.raises(UnsupportedModelError, match="categorical"):
            TreeValue.from_fitted(model, DRIVER)


@pytest.mark.parametrize("model", [XGBRegressor(**XGB), DecisionTreeRegressor()])
def test_from_fitted_checks_the_model(model):
    with pytest.raises(InputError, match="unfitted"):
        TreeValue.from_fitted(clone(model), DRIVER)
    with pytest.raises(InputError, match=r"6 features.*2 steps x 2 factors"):
        TreeValue.from_fitted(clone(model).fit(FLAT, Y), Gaussian(2, 2))
    with pytest.raises(UnsupportedModelError, match="2 outputs"):
        TreeValue.from_fitted(clone(model).fit(FLAT, np.c_[Y, Y]), DRIVER)


@pytest.mark.parametrize("seed", range(5))
def test_a_cash_flow_that_is_rarely_paid(seed):
    paths = DRIVER.sample(3000, rng=seed + 1)
    flows = 0.97 * np.maximum(np.exp(0.2 * paths.sum(axis=1)).max(axis=1) - 2.6, 0)
    V = TreeValue(DecisionTreeRegressor(random_state=0), DRIVER).fit(paths, flows)
    assert V.predict(paths) == pytest.approx(flows, abs=1e-12)
