"""Tree models inside pipelines, under every objective whose prediction is their sum."""

import importlib
import sys

import lightgbm
import numpy as np
import pandas as pd
import pytest
import xgboost
from lightgbm import LGBMRegressor
from scipy.special import ndtr
from sklearn import preprocessing as pre
from sklearn._loss import loss
from sklearn.base import clone
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.decomposition import PCA
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeRegressor
from xgboost import XGBRegressor

from valuelab.drivers import Gaussian
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.value import TreeValue
from valuelab.value.readers import import_library

DRIVER = Gaussian(2, 2)
X, PATHS = (DRIVER.sample(300, rng=seed).reshape(300, 4) for seed in (0, 1))
Y = 2 + np.maximum(X @ [1.0, 0.2, 0.7, -0.4], 0)
TREE = DecisionTreeRegressor(max_depth=5, random_state=0)
XGB, LGB = {"n_estimators": 4, "n_jobs": 1}, {"n_estimators": 4, "n_jobs": 1, "verbose": -1}

WRAPPED = {
    "standard": make_pipeline(pre.StandardScaler(), TREE),
    "min max": make_pipeline(pre.MinMaxScaler((3, 9), clip=True), XGBRegressor(**XGB)),
    "robust": make_pipeline(pre.RobustScaler(), "passthrough", LGBMRegressor(**LGB)),
    "nested": make_pipeline(
        make_pipeline("passthrough", SimpleImputer(), pre.MaxAbsScaler()),
        make_pipeline(pre.StandardScaler(), TREE),
    ),
    "frames": make_pipeline(pre.StandardScaler(), XGBRegressor(**XGB)).set_output(
        transform="pandas"
    ),
    "alone": make_pipeline(TREE),
    "quantile": make_pipeline(pre.QuantileTransformer(n_quantiles=20), TREE),
    "power": make_pipeline(pre.PowerTransformer(), TREE),
    "columns": make_pipeline(
        make_column_transformer(
            (pre.MinMaxScaler(), [2, 0]), ("drop", [1]), remainder="passthrough"
        ),
        TREE,
    ),
    "target": TransformedTargetRegressor(
        make_pipeline(pre.StandardScaler(), XGBRegressor(**XGB)), transformer=pre.MinMaxScaler()
    ),
}


@pytest.mark.parametrize("name", WRAPPED)
def test_a_wrapped_model_is_read(name):
    fitted = clone(WRAPPED[name]).fit(X, Y)
    V = TreeValue.from_fitted(fitted, DRIVER)
    np.testing.assert_allclose(V.predict(3 * PATHS), fitted.predict(3 * PATHS), atol=1e-5)
    V = TreeValue(WRAPPED[name], DRIVER).fit(X, Y)
    np.testing.assert_allclose(V.predict(PATHS), V.estimator_.predict(PATHS), atol=1e-5)
    np.testing.assert_allclose(V.predict(X), fitted.predict(X), atol=1e-5)


def test_a_split_is_carried_back_to_the_last_bit():
    x = np.array([[-1.0], [0.3], [0.9], [4.0]])
    fitted = make_pipeline(pre.StandardScaler(), TREE).fit(x, [0, 0, 1, 1])
    V = TreeValue.from_fitted(fitted, Gaussian(1, 1))
    assert V.value(x, 0)[0] == pytest.approx(ndtr(-0.6), abs=1e-6)
    (cut,) = V.ensemble_.cuts
    assert fitted.predict([[cut], [np.nextafter(cut, 9)]]).tolist() == [0, 1]


def test_a_pipeline_stops_early_in_any_unit():
    model = make_pipeline(pre.MinMaxScaler(), XGBRegressor(early_stopping_rounds=2, n_jobs=1))
    bare = TreeValue(model[-1], DRIVER).fit(X[:200], Y[:200], validation=(X[200:], Y[200:]))
    for wrapped in (model, TransformedTargetRegressor(model, transformer=pre.RobustScaler())):
        flows = 1e-40 * Y
        V = TreeValue(wrapped, DRIVER).fit(X[:200], flows[:200], validation=(X[200:], flows[200:]))
        np.testing.assert_allclose(1e40 * V.value(PATHS, 1), bare.value(PATHS, 1), atol=1e-4)


def test_a_pipeline_may_pick_columns_by_name():
    frame = pd.DataFrame(X, columns=["x1_1", "x1_2", "x2_1", "x2_2"]).iloc[:, [3, 0, 1, 2]]
    columns = make_column_transformer((pre.StandardScaler(), ["x2_1"]), remainder="passthrough")
    fitted = make_pipeline(columns, clone(TREE)).fit(frame, Y)
    np.testing.assert_allclose(
        TreeValue.from_fitted(fitted, DRIVER).predict(X), fitted.predict(frame)
    )
    with pytest.raises(InputError, match="Pick columns by number"):
        TreeValue(fitted, DRIVER).fit(frame, Y)


@pytest.mark.parametrize(
    ("model", "remedy"),
    [
        (make_pipeline(PCA(), TREE), "PCA .* leave it out"),
        (make_pipeline(make_pipeline(pre.Normalizer()), TREE), "Normalizer .* leave it out"),
        (make_pipeline(pre.FunctionTransformer(np.abs), TREE), "leave it out"),
        (make_pipeline(make_column_transformer((PCA(), [0, 1])), TREE), "leave it out"),
        (make_pipeline(pre.StandardScaler(), LinearRegression()), "fit one of those"),
        (TransformedTargetRegressor(TREE, func=np.log, inverse_func=np.exp), "cash flow itself"),
        (TransformedTargetRegressor(TREE, transformer=pre.PowerTransformer()), "cash flow itself"),
    ],
)
def test_other_wrappers_are_refused_with_a_remedy(model, remedy):
    with pytest.raises(UnsupportedModelError, match=remedy):
        TreeValue(model, DRIVER).fit(X, Y)
    with pytest.raises(UnsupportedModelError, match=remedy):
        TreeValue.from_fitted(clone(model).fit(X, Y), DRIVER)


def squared(y, predicted):
    return predicted - y, np.ones(len(y))


@pytest.mark.filterwarnings("ignore:.*reg.linear")
@pytest.mark.parametrize(
    "model",
    [
        XGBRegressor(**XGB, objective="reg:linear"),
        XGBRegressor(**XGB, objective=squared),
        XGBRegressor(**XGB, objective="reg:quantileerror", quantile_alpha=0.7),
        XGBRegressor(**XGB, objective="binary:logitraw"),
        *(LGBMRegressor(**LGB, objective=name) for name in ("l2_root", "mae", "fair", squared)),
        LGBMRegressor(**LGB, objective="quantile", alpha=0.7),
        HistGradientBoostingRegressor(max_iter=3, loss=loss.HuberLoss(delta=0.2)),
        HistGradientBoostingRegressor(max_iter=3, loss=loss.PinballLoss(quantile=0.7)),
    ],
)
def test_identity_links_are_read(model):
    fitted = clone(model).fit(X, Y / Y.max())
    expected = fitted.predict(PATHS)
    np.testing.assert_allclose(
        TreeValue.from_fitted(fitted, DRIVER).predict(PATHS), expected, atol=1e-5
    )
    V = TreeValue(model, DRIVER).fit(X, Y / Y.max())
    np.testing.assert_allclose(V.predict(PATHS), V.estimator_.predict(PATHS), atol=1e-5)


@pytest.mark.parametrize(
    "model",
    [
        *(
            xgboost.XGBRanker(**XGB, objective=f"rank:{name}")
            for name in ("pairwise", "ndcg", "map")
        ),
        *(lightgbm.LGBMRanker(**LGB, objective=name) for name in ("lambdarank", "rank_xendcg")),
    ],
)
def test_a_ranker_predicts_the_plain_sum(model):
    fitted = model.fit(X, (Y > 2.5).astype(int), group=[30] * 10)
    found = TreeValue.from_fitted(fitted, DRIVER).predict(PATHS)
    np.testing.assert_allclose(found, fitted.predict(PATHS), atol=1e-5)


@pytest.mark.parametrize(
    "model",
    [
        XGBRegressor(**XGB, objective="reg:logistic"),
        XGBRegressor(**XGB, objective="reg:tweedie"),
        LGBMRegressor(**LGB, objective="l1", reg_sqrt=True),
        LGBMRegressor(**LGB, objective="cross_entropy"),
        HistGradientBoostingRegressor(max_iter=2, loss=loss.HalfPoissonLoss()),
    ],
)
def test_other_links_are_refused(model):
    with pytest.raises(UnsupportedModelError, match="non-identity link"):
        TreeValue(model, DRIVER).fit(X, Y / Y.max())


@pytest.mark.parametrize(
    "error",
    [
        OSError("dlopen(lib_lightgbm.dylib): Library not loaded: @rpath/libomp.dylib"),
        xgboost.core.XGBoostError("XGBoost Library could not be loaded.\n OpenMP runtime is not"),
    ],
)
def test_a_missing_openmp_is_named(error, monkeypatch):
    def fail(name):
        raise error

    assert import_library("xgboost") is xgboost
    with monkeypatch.context() as patch:
        patch.setattr(importlib, "import_module", fail)
        patch.setattr(sys, "platform", "darwin")
        with pytest.raises(InputError, match="brew install libomp"):
            import_library("xgboost")
