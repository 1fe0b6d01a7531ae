import numpy as np
import pytest
from lightgbm import LGBMRegressor
from scipy import stats
from sklearn.ensemble import RandomForestRegressor
from sklearn.tree import DecisionTreeRegressor
from xgboost import XGBRegressor

from tests.bermudan.markets import SET_II, SET_IV
from valuelab.bermudan.boxes import Boxes
from valuelab.drivers import Gaussian
from valuelab.models import BlackScholes, LocalVolatility
from valuelab.value import TreeValue

UNEVEN = [[1, 0.8, -0.3], [0.8, 1, 0.1], [-0.3, 0.1, 1]]
MODELS = [
    BlackScholes(1.0, 0.3, 0.02, [1.0]),
    BlackScholes([1, 2, 3], [0.2, 0.0, 0.3], 0.02, [1.0], correlation=UNEVEN),
    BlackScholes([1, 2, 3], 0.3, 0.02, [1.0], correlation=UNEVEN),
    BlackScholes([1, 2], 0.3, 0.02, [1.0], correlation=-1.0),
    LocalVolatility.from_surface([1, 2], lambda _, s: 0.1 + 0.2 / s, 0.0, [1.0], correlation=0.5),
    SET_II,
    SET_IV,
]


def fit_boxes(estimator, z, y):
    trees = TreeValue(estimator, Gaussian(1, z.shape[1])).fit(z, y)
    return trees, Boxes.of(trees.ensemble_)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "estimator",
    [
        XGBRegressor(n_estimators=5, max_depth=4),
        LGBMRegressor(n_estimators=5, verbose=-1),
        RandomForestRegressor(2, max_depth=5, random_state=0),
    ],
)
def test_the_mean_equals_simulation(model, estimator):
    rng, n, origin = np.random.default_rng(0), 20_000, np.log(model.spot)
    z = origin + 0.3 * rng.standard_normal((500, len(origin)))
    trees, boxes = fit_boxes(
        estimator, z, np.abs(z - origin).max(axis=1) + np.prod(z - origin, axis=1)
    )
    for start, mean in zip(z[:2], boxes.expectation(model.transition(z[:2], 0)), strict=True):
        drawn = trees.predict(model.transition(np.tile(start, (n, 1)), 0).sample(rng))
        assert mean == pytest.approx(drawn.mean(), abs=4 * drawn.std() / n**0.5 + 1e-6)


@pytest.mark.parametrize("correlation", [-0.6, 0.3, 0.95])
def test_a_quadrant_has_the_bivariate_normal_probability(correlation):
    corners = np.array([[-1.0, -1.0], [-1.0, 1.5], [1.0, -1.0], [1.0, 1.5]])
    _, boxes = fit_boxes(DecisionTreeRegressor(), corners, np.array([1.0, 0, 0, 0]))
    law = BlackScholes([1, 1], [0.2, 0.4], 0.0, [1.0], correlation=correlation).transition(
        np.zeros((1, 2)), 0
    )
    expected = stats.multivariate_normal(law.mean[0], law.covariance[0], abseps=1e-8).cdf([0, 0.25])
    assert boxes.expectation(law)[0] == pytest.approx(expected, abs=2e-6)
