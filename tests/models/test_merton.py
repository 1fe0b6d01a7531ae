from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.bermudan.markets import SET_II, SET_IV
from valuelab.bermudan import cos_price
from valuelab.errors import InputError
from valuelab.models import BlackScholes, Merton, fourier_price
from valuelab.payoffs import Put
from valuelab.value import NetworkValue

N = 50_000


def test_discounted_prices_with_dividends_are_martingales():
    model = replace(SET_II, dividend=[0.0, 0.1], steps=[0.3, 1.2], jump_rate=2)
    prices = model.prices(model.driver.sample(N, rng=0))
    gains = prices * model.discount[:, None] * np.exp(np.outer(model.times, model.dividend))
    assert np.all(np.abs(gains.mean(axis=0) - 100) <= 4 * gains.std(axis=0) / N**0.5 + 1e-9)


def test_a_step_has_the_law_of_jumps_drawn_one_by_one():
    model, rng = replace(SET_II, steps=[1.0], jump_rate=2), np.random.default_rng(0)
    s, j = model.volatility, model.jump_volatility
    drift = 0.05 - s**2 / 2 - 2 * np.expm1(model.jump_mean + j**2 / 2)
    slow = rng.multivariate_normal(drift, np.outer(s, s) * model.correlation, N)
    owners = np.repeat(np.arange(N), rng.poisson(2, N))
    sizes = np.outer(j, j) * model.jump_correlation
    np.add.at(slow, owners, rng.multivariate_normal(model.jump_mean, sizes, len(owners)))
    by_driver = np.log(model.prices(model.driver.sample(N, rng=1))[:, 1] / 100)
    for fast in (model.transition(np.zeros((N, 2)), 0).sample(rng), by_driver):
        for direction in ([1, 0], [0, 1], [1, 1], [1, -1]):
            assert stats.ks_2samp(fast @ direction, slow @ direction).pvalue > 1e-3


@pytest.mark.parametrize("rate", [1e-9, 0.2, 3.0])
def test_a_draw_that_jumps_has_a_truncated_poisson_count(rate):
    law = Merton(1, 0, 0, [1.0], jump_rate=rate, jump_mean=1).transition(np.zeros((N, 1)), 0)
    counts = np.rint(law.sample_jumped(np.random.default_rng(0)) - law.drift).astype(int)[:, 0]
    expected = stats.poisson.pmf([1, 2, 3], rate) / -np.expm1(-rate)
    assert np.bincount(counts, minlength=4)[:4] / N == pytest.approx([0, *expected], abs=0.007)


def test_the_geometric_average_has_the_moments_of_the_basket():
    powers = np.array([[-1.0], [1.0], [2.0], [3.5]])
    one = SET_IV.geometric_average().transition(np.zeros((1, 1)), 0).growth(powers)
    many = SET_IV.transition(np.zeros((1, 5)), 0).growth(powers * np.full(5, 0.2))
    assert one == pytest.approx(many, rel=1e-12)


def test_no_jumps_is_black_scholes():
    plain = BlackScholes([1, 2], [0.2, 0.3], 0.03, [0.5, 1.0], 0.01, 0.4)
    X = Merton.of(plain).driver.sample(5, rng=0)
    assert Merton.of(plain).prices(X) == pytest.approx(plain.prices(X[:, :, :2]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"correlation": -0.5}, "correlation must be positive semi-definite"),
        ({"jump_correlation": -0.5}, "jump_correlation must be positive semi-definite"),
        ({"jump_mean": [0.1, 0.2]}, "jump_mean"),
        ({"volatility": -0.1}, "volatility"),
        ({"jump_volatility": -0.1}, "jump_volatility"),
        ({"jump_rate": -1}, "jump_rate"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        replace(SET_IV, **change)


def test_the_gaussian_driver_gives_the_same_paths_for_the_same_counts():
    counting = replace(SET_II, steps=[0.3, 1.2], jump_rate=4)
    X = replace(counting, gaussian=True).driver.sample(2000, rng=0)
    counts = X.copy()
    counts[:, :, 2] = stats.poisson.ppf(stats.norm.cdf(X[:, :, 2]), 4 * counting.steps)
    assert counts[:, :, 2].max() > 10
    np.testing.assert_allclose(replace(counting, gaussian=True).prices(X), counting.prices(counts))


def test_a_network_learns_under_jumps():
    model = Merton(40, 0.2, 0.06, [0.5, 0.5], 0, 0, 1.0, -0.2, 0.2, gaussian=True)
    X = model.driver.sample(4000, rng=0)
    network = NetworkValue(model.driver, rank=6, width=32, penalty=0, n_fits=1, n_iterations=1500)
    V = network.fit(X, Put(40).cash_flow(model, X))
    assert V.value(X[:1], 0) == pytest.approx(cos_price(model, Put(40), european=True), rel=0.03)
    assert fourier_price(model, 40, 1, "put") == pytest.approx(
        cos_price(model, Put(40), european=True)
    )
