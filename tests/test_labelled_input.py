"""Regression, shortfall and portfolios match labelled input by label."""

import numpy as np
import pandas as pd
import pytest

from valuelab.errors import InputError
from valuelab.models import BlackScholes, HistoricalMarket, LognormalMarket
from valuelab.payoffs import MinPut
from valuelab.portfolio import Box, Ellipsoid, Grid, TimeConsistent
from valuelab.regression import Pilot, Polynomial, fit_conditional_expectation, regress
from valuelab.shortfall import GapBounds, Moments, NormalInverseWishart, ProxyPricer, SpotMovePricer

RNG = np.random.default_rng(0)
POINTS = pd.DataFrame(RNG.normal(size=(60, 2)), columns=["a", "b"], index=range(100, 160))
TARGET = POINTS["a"] + 5 * POINTS["b"]
HISTORY = pd.DataFrame(RNG.normal([0.06, 0.1], [0.1, 0.2], (60, 2)), columns=["bonds", "shares"])


def test_a_regression_matches_columns_and_rows():
    fit = regress(Polynomial(1), POINTS, TARGET[::-1])
    np.testing.assert_allclose(fit(POINTS[["b", "a"]]), TARGET)
    np.testing.assert_allclose(fit.refit(POINTS[["b", "a"]], 2 * TARGET[::-1])(POINTS), 2 * TARGET)
    weights = np.exp(TARGET / 5)
    mean = regress(Polynomial(0), POINTS, TARGET, weights[::-1])(POINTS)[0]
    assert mean == pytest.approx(np.average(TARGET, weights=weights))
    with pytest.raises(InputError, match="unknown column 'c'"):
        fit(POINTS.set_axis(["a", "c"], axis=1))
    with pytest.warns(UserWarning, match="read by position"):
        regress(Polynomial(1), POINTS.to_numpy(), TARGET)(POINTS)


def test_the_inner_count_keeps_the_labels():
    pilot = Pilot.of(Polynomial(1), POINTS, pd.concat([TARGET + 1, TARGET - 1], axis=1)[::-1])
    fit = fit_conditional_expectation(
        lambda n, rng: pd.DataFrame(rng.normal(size=(n, 2)), columns=["a", "b"]),
        lambda x, k, rng: np.tile(x @ [[1], [5]], k),
        Polynomial(1),
        budget=2000,
        cost_ratio=1,
        rng=0,
    )
    for function in (pilot.fit, fit):
        np.testing.assert_allclose(function(POINTS[["b", "a"]]), TARGET)


@pytest.mark.parametrize("labels", [["x", "y", "z"], [0, 1, 2], [2008, 2001, 2020]])
def test_a_covariance_follows_the_means_labels(labels):
    matrix = np.array([[1, 0.1, 0.2], [0.1, 4, 0.3], [0.2, 0.3, 9]])
    mean, table = pd.Series([1.0, 2, 3], labels), pd.DataFrame(matrix, labels, labels)
    moved = table.iloc[[2, 0, 1], [1, 2, 0]]
    np.testing.assert_array_equal(Moments(mean, moved).covariance, matrix)
    np.testing.assert_array_equal(Moments([1, 2, 3], table.iloc[::-1]).covariance, matrix)
    np.testing.assert_array_equal(NormalInverseWishart(mean, moved, 5).covariance, matrix)
    np.testing.assert_allclose(ProxyPricer.of(mean, moved).root, np.linalg.cholesky(matrix))
    assert GapBounds(mean, (mean + 1)[::-1], 1).upper.tolist() == [2, 3, 4]
    with pytest.raises(InputError, match="unknown column"):
        Moments(mean.set_axis(list("pqr")), table.set_axis(list("pqs"), axis=1))


def test_spot_moves_are_matched_to_the_shares():
    model = BlackScholes({"bonds": 1.0, "shares": 2.0}, 0.2, 0.0, [1.0])
    pricer = SpotMovePricer(model, MinPut(1.0), HISTORY[["shares", "bonds"]])
    np.testing.assert_array_equal(pricer.returns, HISTORY)


def test_bounds_are_matched_to_the_assets():
    def solve(upper, market):
        strategy = TimeConsistent(risk_aversion=0.01, bounds=(0, upper), solver=Grid(n_nodes=100))
        return strategy.solve(market, 1.0, rng=0)

    market, upper = HistoricalMarket(HISTORY, 0.01, 2, 2), {"shares": 0.1, "bonds": 0.6}
    for given in (upper, pd.Series(upper)):
        policy = solve(given, market)
        np.testing.assert_allclose(policy.allocation(0, 1.0), [0.6, 0.1])
    with pytest.raises(InputError, match="unknown asset"):
        solve({"gold": 0.1, "bonds": 0.6}, market)
    moved = HistoricalMarket(HISTORY[["shares", "bonds"]], 0.01, 2, 2)
    assert policy.evaluate(moved, 100, rng=0).mean == policy.evaluate(market, 100, rng=0).mean
    with pytest.warns(UserWarning, match="read by position"):
        solve(pd.Series(upper), LognormalMarket(0.01, [0.05, 0.08], [0.1, 0.2], 2, 2))


def test_uncertainty_is_matched_to_the_assets():
    market = HistoricalMarket(HISTORY, 0.01, 2, 2)
    box = Box(drift=({"shares": 0.07, "bonds": 0.04}, pd.Series({"bonds": 0.04, "shares": 0.07})))
    np.testing.assert_allclose(box.worst_case(market).drift, [0.04, 0.07])
    shape = HISTORY.cov()
    expected = Ellipsoid(0.1, shape.to_numpy()).worst_case(market).drift
    np.testing.assert_allclose(
        Ellipsoid(0.1, shape.iloc[::-1, ::-1]).worst_case(market).drift, expected
    )
