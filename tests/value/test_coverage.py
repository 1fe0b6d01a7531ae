"""Intervals against Black and Scholes's formula, and the marks on those that cannot be trusted."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.ensemble import ExtraTreesRegressor

from valuelab.drivers import Gaussian
from valuelab.errors import InputError
from valuelab.value import PolynomialValue, StateValue, TreeValue, error_report
from valuelab.value.figures import ESTIMATES

DRIVER, STEP_DEVIATIONS = Gaussian(2, 1), np.array([0.1, 0.2])
TREES = TreeValue(ExtraTreesRegressor(10, min_samples_leaf=5, random_state=0), DRIVER)


def prices(X):
    logs = np.cumsum(STEP_DEVIATIONS * X[:, :, 0] - STEP_DEVIATIONS**2 / 2, axis=1)
    return np.exp(np.pad(logs, [(0, 0), (1, 0)]))


def put(X, strike=1.0):
    return np.maximum(strike - prices(X)[:, -1], 0)


def black(spot, deviation):
    d = -np.log(spot) / deviation + deviation / 2
    return stats.norm.cdf(d) - spot * stats.norm.cdf(d - deviation)


def true_figures(scale=1.0):
    today = black(1.0, np.hypot(*STEP_DEVIATIONS))

    def loss(levels):
        return today - black(np.exp(0.1 * scale * stats.norm.ppf(levels) - 0.005), 0.2)

    tail = (np.arange(10_000) + 0.5) / 1e6
    risks = loss(0.995), loss(1 - tail).mean(), -loss(0.005), -loss(tail).mean()
    return dict(zip(ESTIMATES, (today, *risks), strict=True))


def reports(estimator, n_samples, n=1000, flow=put, antithetic=False, **options):
    for seed in range(n_samples):
        X = DRIVER.sample(n, rng=seed)
        X = np.vstack([X[: n // 2], -X[: n // 2]]) if antithetic else X
        V = estimator.fit(X, flow(X))
        yield error_report(V, X, flow(X), n_folds=3, n_states=5000, rng=seed, **options)


def held_and_marked(found, truth):
    rows = [(truth[x] in getattr(one, x), x in one.unreliable) for one in found for x in truth]
    return np.transpose(rows)


@pytest.mark.thorough
@pytest.mark.parametrize("antithetic", [False, True])
def test_trees_cover_though_they_are_flat_in_the_tails(antithetic):
    held, marked = held_and_marked(reports(TREES, 20, antithetic=antithetic), true_figures())
    assert held.mean() >= 0.9
    assert not marked.any()


def test_antithetic_twins_count_once_where_the_cash_flow_is_even():
    def even(X):
        return np.abs(X).sum(axis=(1, 2))

    linear = PolynomialValue(DRIVER, degree=1)
    widths = [
        np.mean(
            [x.sample_mean.high - x.sample_mean.low for x in reports(linear, 3, 1000, even, pairs)]
        )
        for pairs in (False, True)
    ]
    assert widths[1] / widths[0] == pytest.approx(2**0.5, rel=0.1)


def test_copies_do_not_narrow_the_intervals():
    X, linear = DRIVER.sample(500, rng=0), PolynomialValue(DRIVER, degree=1)
    once = error_report(linear.fit(X, put(X)), X, put(X), n_states=1000, rng=0)
    X = np.tile(X, (4, 1, 1))
    with pytest.warns(UserWarning, match="1,500 of the 2,000 paths repeat others"):
        again = error_report(linear.fit(X, put(X)), X, put(X), n_states=1000, rng=0)
    assert again.sample_mean.high == pytest.approx(once.sample_mean.high, rel=1e-6)
    assert "repeat others" in str(again).splitlines()[0]


def test_scenarios_beyond_the_paths_are_marked():
    wider = 1.5 * DRIVER.sample(5000, rng=99)
    found = list(reports(TREES, 8, scenarios=wider))
    held, marked = held_and_marked(found, true_figures(1.5))
    assert (held | marked).mean() >= 0.9 > held.mean() - 0.1
    assert "lies beyond the 1,000 paths" in found[0].unreliable["short_expected_shortfall"]
    assert "value" not in found[0].unreliable
    assert "under the real-world measure" in str(found[0])


@pytest.mark.parametrize(
    ("strike", "reason"), [(0.55, "comes from about"), (0.1, "the same on all")]
)
def test_a_rare_payment_is_marked(strike, reason):
    (found,) = reports(TREES, 1, flow=lambda X: put(X, strike))
    assert all(reason in found.unreliable[name] for name in ESTIMATES)
    assert found.rows["VaR, short"][1] == "unreliable"


@pytest.mark.parametrize(("n_scenarios", "n_marked"), [(250, 4), (600, 0)])
def test_a_year_of_scenarios_is_too_few(n_scenarios, n_marked):
    scenarios = DRIVER.sample(n_scenarios, rng=9)
    (found,) = reports(PolynomialValue(DRIVER), 1, n=4000, scenarios=scenarios)
    assert sum("too few for so high a level" in x for x in found.unreliable.values()) == n_marked


def test_a_heavy_tail_is_marked_on_its_own_side():
    def call(X):
        return np.exp(1.1 * X[:, 0, 0]) + 0.1 * X[:, 1, 0]

    (found,) = reports(PolynomialValue(DRIVER), 1, flow=call)
    assert set(found.unreliable) == {"short_value_at_risk", "short_expected_shortfall"}


def test_a_contradiction_heads_the_report():
    X = DRIVER.sample(2000, rng=0)
    X[:, 1] = np.abs(X[:, 1]) * np.sign(X[:, 0])
    y = (X[:, 0] * X[:, 1])[:, 0]  # its mean is 2 / pi here, and 0 under the driver
    V = PolynomialValue(DRIVER, degree=2)._fit_unchecked(X, y)
    found = error_report(V, X, y, n_states=1000, rng=0)
    assert "contradicts the mean cash flow, 0.6" in str(found).splitlines()[0]
    assert set(found.unreliable) == set(ESTIMATES)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_no_interval_depends_on_the_unit(unit):
    plain, scaled = (
        next(reports(PolynomialValue(DRIVER), 1, flow=lambda X, c=c: c * put(X))) for c in (1, unit)
    )
    for name in ESTIMATES:
        ends = np.array([[x.low, x.high] for x in (getattr(plain, name), getattr(scaled, name))])
        np.testing.assert_allclose(ends[1], unit * ends[0], rtol=1e-6)


def dated(X):
    """The put, paid at date 2 in money that has grown by a quarter, and a fixed 1 at date 1."""
    flows = np.column_stack([0 * X[:, 0], np.ones(len(X)), 1.25 * put(X)])
    return {"states": prices(X), "flows": flows, "deflator": np.array([1, 0.9, 0.8])}


@pytest.mark.thorough
@pytest.mark.parametrize("with_shocks", [True, False])
def test_values_on_the_state_cover(with_shocks):
    found, scenarios = [], dated(1.1 * DRIVER.sample(20_000, rng=99))
    for seed in range(6):
        X = DRIVER.sample(2000, rng=seed)
        paths = dated(X) | {"shocks": X if with_shocks else None}
        V = StateValue(max_weights=30).fit(**paths)
        found.append(V.risk_report(**paths, scenarios=scenarios, rng=seed))
    truth = true_figures(1.1) | {"value": true_figures()["value"] + 0.9}
    held, marked = held_and_marked(found, truth)
    assert held.mean() >= 0.9 > 5 * marked.mean()
    if with_shocks:
        assert all(x.value_at_risk.high < 1.25 * x.value_at_risk.low for x in found)
    assert V.risk_report(**paths, held_out=True).measure == "pricing"
    with pytest.raises(InputError, match=r"keys \['deflator', 'flows', 'states'\]"):
        V.risk_report(**paths, scenarios={"states": paths["states"]})
    with pytest.raises(InputError, match="must start at date 0"):
        V.risk_report(**paths, scenarios=scenarios | {"states": scenarios["states"][:, ::-1]})


@pytest.mark.parametrize(
    ("deflator", "cause"), [([1, 1.1, 1.2], "bank account"), ([0.03] * 3, "rate")]
)
def test_a_deflator_that_is_something_else_is_noted(deflator, cause):
    X = DRIVER.sample(200, rng=0)
    with pytest.warns(UserWarning, match=f"may be wrong, .*{cause}"):
        StateValue(max_weights=10).fit(**dated(X) | {"deflator": deflator}, shocks=X)


def test_named_states_are_matched_by_label():
    X = Gaussian(2, 2).sample(300, rng=0)
    levels = np.pad(X.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)])
    index = [f"path {k}" for k in range(300)]
    states = {name: pd.DataFrame(levels[:, :, j], index) for j, name in enumerate("ab")}
    flows = ((states["a"] + 10 * states["b"]) * [0, 0, 1]).iloc[::-1, ::-1]
    V = StateValue(max_weights=10).fit(states, flows, shocks=X)
    for given in (pd.DataFrame({"b": [1.0], "a": [0.5]}), {"b": 1, "a": 0.5}, [[0.5, 1.0]]):
        assert V.value(given, t=1) == pytest.approx(10.5, abs=1e-3)
    with pytest.raises(InputError, match="unknown column 'c'"):
        V.value(pd.DataFrame({"a": [1.0], "c": [1.0]}), t=1)


@pytest.mark.parametrize("with_shocks", [True, False])
def test_copied_paths_of_states_are_noted(with_shocks):
    X = np.tile(DRIVER.sample(200, rng=0), (2, 1, 1))
    with pytest.warns(UserWarning, match="200 of the 400 paths repeat others"):
        V = StateValue(max_weights=10).fit(**dated(X), shocks=X if with_shocks else None)
    assert "repeat others" in V.report_.notes[0]
