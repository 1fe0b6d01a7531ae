import numpy as np
import pytest
from scipy import stats
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from xgboost import XGBRegressor

from valuelab.drivers import Gaussian, WithInputs
from valuelab.errors import InputError
from valuelab.value import KernelValue, PolynomialValue, RegressNow, TreeValue, error_report

DRIVER = Gaussian(n_steps=2, dim=1)
LINEAR = PolynomialValue(DRIVER, degree=1)
VAR, ES = stats.norm.ppf(0.995), stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01
TRUTH = {
    "value": 1,
    "sample_mean": 1,
    "value_at_risk": VAR,
    "expected_shortfall": ES,
    "short_value_at_risk": VAR,
    "short_expected_shortfall": ES,
}


def cash_flow(X):
    """V_0 = 1 and V_1 = 1 + X_1."""
    return 1 + X[:, 0, 0] + np.sin(2 * X[:, 1, 0])


def report(estimator, seed=0, n=3000, flow=cash_flow, **options):
    X = estimator.sampling_driver.sample(n, rng=seed)
    V = clone(estimator).fit(X, flow(X))
    return error_report(V, X, flow(X), **{"rng": 1000 + seed, "n_states": 10_000} | options)


@pytest.mark.thorough
@pytest.mark.parametrize("ridge", [0, 0.5], ids=["sound fit", "fit that shrinks the tails"])
def test_intervals_cover_the_truth(ridge):
    reports = [report(PolynomialValue(DRIVER, 1, ridge), seed, n_folds=2) for seed in range(60)]
    for name, truth in TRUTH.items():
        intervals = [getattr(found, name) for found in reports]
        assert sum(truth in interval for interval in intervals) >= 52, name
        assert np.median([interval.high - interval.low for interval in intervals]) < 0.9
    flagged = np.mean(["expected_shortfall" in found.biased for found in reports])
    assert flagged == 1 if ridge else flagged < 0.15


def test_errors_equal_their_closed_forms():
    def flow(X):  # a linear fit misses X_1^2 - 1 and 2 (X_2^2 - 1), of variances 2 and 8
        return X[:, 0, 0] ** 2 + 2 * X[:, 1, 0] ** 2

    found = report(LINEAR, n=20_000, flow=flow, cash_flow=flow, n_states=100_000, confidence=0.999)
    assert 10**0.5 in found.maturity_error
    assert 2 in found.squared_value_error
    assert found.value_error.value == pytest.approx(2**0.5, rel=0.05)
    assert found.doob_bound == pytest.approx(2 * 10**0.5, rel=0.1)


def test_an_overfitted_tree_is_judged_on_paths_that_it_has_not_seen():
    estimator = TreeValue(XGBRegressor(max_depth=20, learning_rate=1, n_estimators=5), DRIVER)

    def noise(X):
        return np.random.default_rng(0).standard_normal(len(X))

    assert report(estimator, n=300, flow=noise).maturity_error.low > 1


def test_paths_of_a_sampling_measure_are_weighted():
    def flow(X):
        return (X**2).sum(axis=(1, 2))

    wide = KernelValue(DRIVER, alpha=0.1, ridge=1e-3, gamma=0.25)  # its paths have a mean of 4
    found = report(wide, n=600, flow=flow, confidence=0.999)
    assert 2 in found.sample_mean
    assert 2 in found.value
    assert found.sample_mean.high < 2.5


@pytest.mark.parametrize("weighted", [False, True])
def test_real_world_scenarios(weighted):
    shocks = DRIVER.sample(100_000, rng=5)[:, :1]
    given = {"scenarios": shocks - 0.3}
    if weighted:
        given = {"scenarios": shocks, "weights": np.exp(-0.3 * shocks[:, 0, 0])}
    found = report(PolynomialValue(DRIVER, 1, 0.5), n=20_000, confidence=0.99, **given)
    assert ES + 0.3 in found.expected_shortfall
    assert VAR - 0.3 in found.short_value_at_risk
    assert ES not in found.expected_shortfall


def test_a_model_that_cannot_be_refitted_is_judged_on_held_out_paths():
    X, other = DRIVER.sample(500, rng=0), DRIVER.sample(5000, rng=1)
    booster = XGBRegressor(n_estimators=3).fit(X.reshape(500, 2), cash_flow(X)).get_booster()
    V = TreeValue.from_fitted(booster, DRIVER)
    with pytest.raises(InputError, match="a Booster cannot be fitted again"):
        error_report(V, X, cash_flow(X))
    found = error_report(V, other, cash_flow(other), held_out=True, rng=0)
    error = np.sqrt(np.mean((V.predict(other) - cash_flow(other)) ** 2))
    assert found.maturity_error.value == pytest.approx(error)
    assert "too low" in next(line for line in str(found).splitlines() if "ES, long" in line)


def test_early_stopping_regress_now_and_inputs():
    X, other = DRIVER.sample(500, rng=0), DRIVER.sample(200, rng=1)
    validation = other, cash_flow(other)
    trees = TreeValue(XGBRegressor(early_stopping_rounds=2), DRIVER)
    V = RegressNow(trees).fit(X, cash_flow(X), validation)
    assert 1 in error_report(V, X, cash_flow(X), validation=validation, rng=0).value

    def flow(x):
        return x.sum(axis=1)

    driver = WithInputs(DRIVER, level=stats.norm(5))
    found = report(PolynomialValue(driver, 1), flow=flow, cash_flow=flow, confidence=0.999)
    assert VAR in found.value_at_risk
    assert 5 in found.value
    assert found.value.value in found.value
    assert found.value_error.high < 1e-9


@pytest.mark.parametrize("slope", [0, 1])
def test_a_perfect_fit_is_not_called_biased(slope):
    found = report(LINEAR, flow=lambda X: 7 + slope * X[:, 0, 0])
    assert found.biased == []
    assert found.maturity_error.high < 1e-12
    assert "nan" not in str(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 99}, "at least 100 paths, got 99"),
        ({"t": 0}, "t must be a whole number from 1 to 2"),
        ({"n_folds": 1}, "n_folds must be a whole number from 2"),
        ({"confidence": 95}, "confidence must be a finite number above 0 and below 1"),
        ({"weights": [1]}, "weights need the scenarios"),
        ({"scenarios": np.zeros((3, 1, 1))}, "scenarios must hold at least 100 paths"),
        ({"cash_flow": [1]}, "cash_flow must be a function"),
        ({"cash_flow": lambda X: X}, "the result of cash_flow must have shape"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        report(LINEAR, **options)


def test_unfitted():
    with pytest.raises(NotFittedError):
        error_report(LINEAR, DRIVER.sample(100), np.ones(100))


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_whose_squares_do_not_fit_in_a_double_are_refused(unit):
    X = DRIVER.sample(200, rng=0)
    with pytest.raises(InputError, match="change the units"):
        error_report(clone(LINEAR).fit(X, X[:, 0, 0]), X, unit * X[:, 0, 0])
