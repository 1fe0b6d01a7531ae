import numpy as np
import pytest
from scipy import stats
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from xgboost import XGBRegressor

from valuelab.drivers import Gaussian, Marginals, WithInputs
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models import BlackScholes
from valuelab.payoffs import MaxCall, MinPut
from valuelab.value import (
    AutoValue,
    FeatureValue,
    KernelValue,
    NetworkValue,
    PolynomialValue,
    RegressNow,
    TreeValue,
    hedge_gains,
    hedge_ratios,
    sensitivities,
)
from valuelab.value.hedging import call_deltas

MODEL = BlackScholes([90, 110], [0.2, 0.4], 0.05, [0.3, 0.5, 0.2], [0.0, 0.08], correlation=0.6)
DRIVER = MODEL.driver
HEDGED = {
    "tree": TreeValue(XGBRegressor(n_estimators=20, n_jobs=1), DRIVER),
    "kernel": KernelValue(DRIVER, alpha=0.05, beta=0.05, ridge=1e-6, gamma=0.1),
    "Lévy kernel": KernelValue(DRIVER, alpha=0.05, beta=0.02, ridge=1e-6, shape=1.0),
    "polynomial": PolynomialValue(DRIVER, degree=3),
    "network": NetworkValue(DRIVER, n_fits=2, n_iterations=600),
    "auto": AutoValue(DRIVER, estimators={"cubic": PolynomialValue(DRIVER, degree=3)}),
    "regress-now": RegressNow(PolynomialValue(DRIVER, degree=3), date=2),
}
SKEWED = Marginals(3, 2, [stats.norminvgauss(2, -1), stats.gamma(3, scale=0.4, loc=-1)])
SMOOTH = {name: HEDGED[name] for name in HEDGED if name != "tree"} | {
    "kernel on skewed shocks": KernelValue(SKEWED, alpha=0.05, ridge=1e-5),
    "polynomial in scores": PolynomialValue(Marginals(3, 2, stats.t(4))),
    "network in scores": NetworkValue(Marginals(3, 2, stats.t(4)), n_fits=1, n_iterations=300),
    "polynomial on wide shocks": PolynomialValue(Gaussian(3, 2, scale=2)),
}


def fit(estimator, model=MODEL, payoff=None, n=300):
    X = estimator.sampling_driver.sample(n, rng=0)
    return clone(estimator).fit(X, (payoff or MinPut(100)).cash_flow(model, X))


@pytest.mark.parametrize("t", [0, 1])
@pytest.mark.parametrize("name", HEDGED)
def test_ratios_equal_equation_6_by_quadrature(name, t):
    V, past = fit(HEDGED[name]), DRIVER.sample(1, rng=1)
    paths = np.repeat(past, 2**15, axis=0)
    paths[:, t] = stats.norm.ppf(stats.qmc.Sobol(2, rng=2).random(len(paths)))
    prices = MODEL.prices(paths) * MODEL.discount[:, None]
    gains = prices[:, t + 1] * np.exp(MODEL.dividend * MODEL.steps[t]) - prices[:, t]
    expected = np.linalg.lstsq(gains, V.value(paths, t + 1) - V.value(past, t))[0]
    np.testing.assert_allclose(hedge_ratios(V, MODEL, past, t)[0], expected, atol=1e-3)


@pytest.mark.parametrize(
    ("family", "options"), [(KernelValue, {"alpha": 0.1, "ridge": 1e-9}), (NetworkValue, {})]
)
def test_over_a_short_step_the_ratio_is_the_black_scholes_delta(family, options):
    model = BlackScholes([100], 0.2, 0.03, [0.25, 0.05, 0.7], dividend=0.02)
    V = fit(family(model.driver, **options), model, MaxCall(100), n=3000)
    X = np.array([-1.0, 0.0, 1.0]).reshape(3, 1, 1)
    spot = model.prices(X, 1)[:, 1, 0]
    d1 = (np.log(spot / 100) + (0.03 - 0.02 + 0.02) * 0.75) / (0.2 * 0.75**0.5)
    delta = np.exp(-0.02 * 0.75) * stats.norm.cdf(d1)
    np.testing.assert_allclose(hedge_ratios(V, model, X, 1)[:, 0], delta, atol=0.02)
    whole = np.pad(X, [(0, 0), (0, 2), (0, 0)])
    np.testing.assert_allclose(call_deltas(model, 100, whole)[:, 1, 0], delta, rtol=1e-12)


def test_a_forward_is_replicated_with_dividends_and_interest():
    X, fresh = DRIVER.sample(3000, rng=0), DRIVER.sample(500, rng=1)

    def forward(X):
        return MODEL.discount[-1] * MODEL.prices(X)[:, -1] @ [2.0, -1.0]

    V = PolynomialValue(DRIVER, degree=5).fit(X, forward(X))
    profit = forward(fresh) - V.value(fresh, 0) - hedge_gains(V, MODEL, fresh).sum(axis=1)
    assert profit.std() < 1e-3 * forward(fresh).std()
    expected = [2, -np.exp(-0.08 * 0.7)]
    np.testing.assert_allclose(hedge_ratios(V, MODEL, fresh, 1).mean(axis=0), expected, atol=1e-3)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"volatility": 0.2, "correlation": 1.0}, [0.5, 0.5]),
        ({"volatility": [0.2, 0.0]}, [1.0, 0.0]),
        ({"volatility": [0.2, 1e-7]}, [1.0, 0.0]),
    ],
)
def test_assets_that_are_alike_or_still(changes, expected):
    model = BlackScholes([1, 1], rate=0, steps=[0.5], **changes)
    X = model.driver.sample(500, rng=0)
    V = PolynomialValue(model.driver, degree=9).fit(X, model.prices(X)[:, -1, 0])
    np.testing.assert_allclose(hedge_ratios(V, model, X[:1], 0), [expected], atol=1e-3)


def test_inputs_known_at_date_0():
    model = BlackScholes([1.0], 0.2, 0.0, [0.5, 0.5])
    driver = WithInputs(model.driver, size=stats.norm(5, 1))
    X = driver.sample(1000, rng=0)
    inputs, shocks = driver.split(X)
    V = PolynomialValue(driver, degree=5).fit(X, inputs["size"] * model.prices(shocks)[:, -1, 0])
    today = driver.join(size=[4.0, 6.0])
    np.testing.assert_allclose(hedge_ratios(V, model, today, 0), [[4], [6]], atol=1e-3)
    np.testing.assert_allclose(sensitivities(V, today, 0), [[1], [1]], atol=1e-3)
    assert hedge_gains(V, model, X[:3]).shape == (3, 2)


@pytest.mark.parametrize("name", SMOOTH)
def test_sensitivities_equal_finite_differences(name):
    V = fit(SMOOTH[name])
    X = V.driver.sample(70, rng=1)[:, :2]
    steps = 1e-5 * np.eye(4).reshape(4, 2, 2)
    expected = np.column_stack([(V.value(X + h, 2) - V.value(X - h, 2)) / 2e-5 for h in steps])
    np.testing.assert_allclose(sensitivities(V, X, 2), expected.reshape(70, 2, 2), atol=1e-4)
    assert sensitivities(V, X, 0).shape == (70, 0, 2)


def test_no_paths():
    V, X = fit(HEDGED["polynomial"]), np.empty((0, 3, 2))
    assert hedge_ratios(V, MODEL, X, 1).shape == (0, 2)
    assert hedge_gains(V, MODEL, X).shape == (0, 3)
    assert sensitivities(V, X, 1).shape == (0, 1, 2)


def test_what_has_no_closed_form_is_refused():
    V, X = fit(HEDGED["tree"]), DRIVER.sample(5, rng=0)
    with pytest.raises(UnsupportedModelError, match="TreeValue gives no derivatives"):
        sensitivities(V, X, 1)
    with pytest.raises(InputError, match="t must be a whole number from 0 to 2"):
        hedge_ratios(V, MODEL, X, 3)
    with pytest.raises(UnsupportedModelError, match="model must be a BlackScholes"):
        hedge_ratios(V, DRIVER, X, 0)
    with pytest.raises(InputError, match="V must be fitted on the model's driver"):
        hedge_ratios(fit(SMOOTH["polynomial in scores"]), MODEL, X, 0)
    with pytest.raises(InputError, match=r"t \+ 1 must be at most 2, the date of this regress-now"):
        hedge_ratios(fit(HEDGED["regress-now"]), MODEL, X, 2)
    with pytest.raises(UnsupportedModelError, match="FeatureValue has no closed form"):
        hedge_gains(fit(FeatureValue(DRIVER, lambda X, t: np.ones((len(X), 1)))), MODEL, X)
    with pytest.raises(NotFittedError):
        hedge_ratios(HEDGED["tree"], MODEL, X, 0)
