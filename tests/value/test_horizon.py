import numpy as np
import pytest
from scipy.stats import norm

from valuelab.drivers import Gaussian
from valuelab.errors import InputError
from valuelab.value import PolynomialValue, horizon_risk

DRIVER = Gaussian(3, 1)
PATHS = DRIVER.sample(400_000, rng=0)
VAR, ES = norm.ppf(0.995), norm.pdf(norm.ppf(0.99)) / 0.01


def fitted(cash_flow):
    return PolynomialValue(DRIVER).fit(PATHS[:50], cash_flow(*PATHS[:50, :, 0].T))


def measures(risk):
    long = risk.value_at_risk, risk.expected_shortfall
    return [*long, risk.short_value_at_risk, risk.short_expected_shortfall]


def test_a_real_world_drift_by_scenarios_or_by_weights():
    V = fitted(lambda a, b, c: 9 * a + 3 * b + 4 * c)
    expected = [5 * VAR - 1.4, 5 * ES - 1.4, 5 * VAR + 1.4, 5 * ES + 1.4]
    density = np.exp(0.2 * PATHS.sum(axis=(1, 2)))
    assert measures(horizon_risk(V, PATHS + 0.2, 1, 3)) == pytest.approx(expected, rel=0.01)
    assert measures(horizon_risk(V, PATHS, 1, 3, weights=density)) == pytest.approx(
        expected, rel=0.01
    )


def test_risk_given_the_past():
    risk = horizon_risk(fitted(lambda a, b, c: a * b + c), PATHS[:, :2], 1, 2, given=[[3.0]])
    assert measures(risk) == pytest.approx([3 * VAR, 3 * ES] * 2, rel=0.01)


def test_bad_input():
    V = fitted(lambda a, b, c: a)
    with pytest.raises(InputError, match="end must be a whole number from 3 to 3"):
        horizon_risk(V, PATHS, 2, 1)
    with pytest.raises(InputError, match="scenarios must have shape"):
        horizon_risk(V, PATHS[:, :1], 0, 2)
    with pytest.raises(InputError, match="given must be one path"):
        horizon_risk(V, PATHS, 1, 2, given=PATHS[:2, :1])


@pytest.mark.parametrize("shape", [(2, 3), (2, 4), (2, 2, 2)])
def test_given_is_neither_transposed_nor_several_paths(shape):
    driver = Gaussian(4, 2)
    X = driver.sample(200, rng=0)
    V = PolynomialValue(driver, degree=1).fit(X, X.sum(axis=(1, 2)))
    for given in (X[0], X[:1], X[0].ravel(), X[0, :2]):
        assert horizon_risk(V, X, 2, 3, given=given).loss == pytest.approx(-X[:, 2].sum(axis=1))
    with pytest.raises(InputError, match="given must be one path"):
        horizon_risk(V, X, 2, 3, given=np.ones(shape))
