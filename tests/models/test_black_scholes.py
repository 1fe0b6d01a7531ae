import numpy as np
import pytest

from valuelab.errors import InputError
from valuelab.models import BlackScholes

BASE = {"spot": [1.0, 2.0, 3.0], "volatility": [0.1, 0.2, 0.4], "rate": 0.03, "steps": [0.1, 0.9]}


def test_prices_follow_equation_2():
    model = BlackScholes(**BASE, dividend=[0.0, 0.02, 0.05])
    X = model.driver.sample(50, rng=0)
    prices = [np.tile(model.spot, (50, 1))]
    for t, dt in enumerate(BASE["steps"]):
        drift = (0.03 - model.dividend - model.volatility**2 / 2) * dt
        prices.append(prices[-1] * np.exp(drift + model.volatility * np.sqrt(dt) * X[:, t]))
    np.testing.assert_allclose(model.prices(X), np.stack(prices, axis=1), rtol=1e-14)
    np.testing.assert_allclose(model.discount, np.exp(-0.03 * np.array([0, 0.1, 1])))


@pytest.mark.parametrize(
    "correlation", [0.6, 1.0, -0.5, [[1, 0.2, -0.3], [0.2, 1, 0], [-0.3, 0, 1]]]
)
def test_log_returns_have_the_given_covariance(correlation):
    model = BlackScholes(**BASE | {"steps": [1.0]}, correlation=correlation)
    logs = np.log(model.prices(np.vstack([np.zeros(3), np.eye(3)]))[:, 1])
    loadings = logs[1:] - logs[0]
    wanted = model.correlation * np.outer(model.volatility, model.volatility)
    np.testing.assert_allclose(loadings.T @ loadings, wanted, atol=1e-13)


def test_the_model_keeps_its_own_copy():
    spot = np.ones(3)
    model = BlackScholes(**BASE | {"spot": spot})
    spot[0] = 5
    assert model.spot.tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"spot": [1, 0, 1]}, "spot must be one or more positive"),
        ({"volatility": [0.1, 0.2]}, "volatility must be one number, or 3"),
        ({"volatility": -0.2}, "at least 0"),
        ({"steps": []}, "steps"),
        ({"rate": "3%"}, "rate .* got '3%'"),
        ({"correlation": -0.6}, "semi-definite.*-0.2"),
        ({"correlation": 30}, r"\[-1, 1\], got 30"),
        ({"correlation": np.tri(3)}, "symmetric"),
    ],
)
def test_bad_parameters(change, message):
    with pytest.raises(InputError, match=message):
        BlackScholes(**BASE | change)
