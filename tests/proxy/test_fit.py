from itertools import product

import numpy as np
import pandas as pd
import pytest

from valuelab.errors import InputError
from valuelab.proxy import Proxy
from valuelab.proxy.families.polynomial import fit_polynomial
from valuelab.proxy.families.rows import Rows
from valuelab.proxy.noise import learned_weights
from valuelab.regression.network.training import _one_pass


def sample(n=600, seed=0):
    rng = np.random.default_rng(seed)
    x = pd.DataFrame(rng.uniform(-1, 1, (n, 2)), columns=["a", "b"])
    return x, 10 + 3 * x["a"] - x["a"] * x["b"] ** 2 + rng.normal(0, 0.2, n)


def obvious_selection(z, y, weights, max_terms):
    """Each step refits with each candidate."""

    def criterion(terms):
        design = np.prod(z[:, None] ** np.array(terms), axis=2) * weights[:, None] ** 0.5
        squares, (n, k) = np.linalg.lstsq(design, y * weights**0.5)[1][0], design.shape
        return n * np.log(squares) + 2 * n * (k + 1) / (n - k - 2)

    chosen, steps = [(0,) * z.shape[1]], np.eye(z.shape[1], dtype=int)
    while len(chosen) < max_terms:
        candidates = [
            term
            for term in product(range(9), repeat=z.shape[1])
            if term not in chosen
            and sum(term) <= 8
            and all(tuple(term - step) in chosen for step in steps[np.array(term) > 0])
        ]
        best = min(candidates, key=lambda term: criterion([*chosen, term]))
        if criterion([*chosen, best]) >= criterion(chosen):
            break
        chosen.append(best)
    return chosen


@pytest.mark.parametrize(("seed", "max_terms"), [(0, 50), (1, 50), (2, 6)])
def test_the_polynomial_is_that_of_plain_forward_selection(seed, max_terms):
    rng = np.random.default_rng(seed)
    z, weights = rng.uniform(-1.7, 1.7, (300, 3)), rng.uniform(0.2, 2, 300)
    y = np.exp(z @ [0.6, -0.4, 0.2]) + rng.normal(0, 0.1, 300)
    found = fit_polynomial(Rows(z, y, weights, np.zeros(300, int)), max_terms)
    assert list(map(tuple, found.exponents)) == obvious_selection(z, y, weights, max_terms)


def test_a_polynomial_with_no_noise_is_found_and_needs_no_blend():
    x, _ = sample()
    proxy = Proxy().fit(x, 1 + x["a"] + x["b"] + x["a"] * x["b"])
    assert proxy.summary_.shares == {"polynomial": 1.0}
    with pytest.warns(UserWarning, match="1 of 1 scenarios lie outside"):
        assert proxy.predict({"b": 3, "a": 2}) == pytest.approx([12])


@pytest.mark.parametrize("seed", range(3))
def test_terms_whose_derivatives_gain_nothing_are_found(seed):
    x = np.random.default_rng(seed).uniform(-1, 1, (500, 6))
    x = np.vstack([x, -x])
    proxy = Proxy("polynomial").fit(x, x[:, 0] ** 2 + x[:, 1] * x[:, 2] + x[:, 3] ** 4)
    assert proxy.predict(np.full(6, 0.5)) == pytest.approx([0.5625])


@pytest.mark.parametrize("family", ["network", "kernel"])
def test_a_family_removes_most_of_the_noise(family):
    (x, y), (fresh, _) = sample(), sample(seed=1)
    fresh *= 0.95
    errors = Proxy(family).fit(x, y).predict(fresh) - (10 + 3 * fresh.a - fresh.a * fresh.b**2)
    assert np.sqrt(np.mean(errors**2)) < 0.07


def test_the_columns_add_up_and_each_is_right(blend, truth):
    x = pd.DataFrame(
        {"lapse": [0, 0.4], "equity": [-0.5, 0.3], "rate": [0, 0.015], "id": ["p", "q"]}
    )
    parts = blend.predict(x, by_column=True)
    np.testing.assert_allclose(parts, truth(x), atol=2.5)
    np.testing.assert_allclose(parts.sum(axis=1), blend.predict(x), rtol=1e-12)
    assert sum(blend.summary_.shares.values()) == pytest.approx(1)


def test_scenarios_off_the_box_or_off_the_slab_are_marked(blend):
    x = [[0.0, 0.0, 0.0], [0.9, 0.0, 0.0], [0.0, 0.02, -0.5], [0.0, 0.02, 0.5]]
    assert blend.outside(x).tolist() == [False, True, True, False]


def test_far_outside_a_blend_stays_near_a_straight_line(blend, truth):
    x = pd.DataFrame({"equity": [-3.0, 3.0], "rate": 0.0, "lapse": 0.0})
    with pytest.warns(UserWarning, match="extrapolated"):
        np.testing.assert_allclose(blend.predict(x), truth(x).sum(axis=1), atol=150)


def test_weights_follow_the_noise_and_never_see_their_own_row():
    rng = np.random.default_rng(0)
    z = rng.uniform(-1.7, 1.7, (4000, 2))
    deviation = np.exp(0.6 * z[:, 0])
    y, ones = deviation * rng.standard_normal(4000), np.ones(4000)
    weights = learned_weights(Rows(z, y, ones, np.arange(4000) % 5), z[:, 1] * 1e-3, ones)
    assert np.polyfit(np.log(deviation), np.log(weights), 1)[0] == pytest.approx(-1.8, abs=0.2)
    y[0] *= 5
    again = learned_weights(Rows(z, y, ones, np.arange(4000) % 5), z[:, 1] * 1e-3, ones)
    assert again[0] / again[5] == pytest.approx(weights[0] / weights[5], rel=0.005)


def test_allowing_for_unequal_noise_beats_plain_least_squares():
    ours, plain = [], []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        x = rng.uniform(-1, 1, 1000)
        y = x + 0.1 * np.exp(2 * x) * rng.standard_normal(1000)
        ours.append(Proxy("polynomial", max_terms=2).fit(x, y).predict([0.9])[0] - 0.9)
        plain.append(np.polyval(np.polyfit(x, y, 1), 0.9) - 0.9)
    assert np.mean(np.square(ours)) < 0.5 * np.mean(np.square(plain))


def test_stated_errors_let_a_few_accurate_rows_count():
    rng, errors = np.random.default_rng(0), np.where(np.arange(200) < 120, 0.01, 3.0)
    x = rng.uniform(-1, 1, 200)
    proxy = Proxy("polynomial", max_terms=2).fit(
        x, x + errors * rng.standard_normal(200), std_error=errors
    )
    assert proxy.predict([0.9]) == pytest.approx([0.9], abs=0.03)


def test_a_weighted_pass_takes_each_row_as_often_as_its_share():
    weights = np.random.default_rng(0).uniform(0.1, 3, 500)
    counts = np.bincount(_one_pass(500, np.random.default_rng(1), weights), minlength=500)
    assert np.abs(counts - weights / weights.mean()).max() < 1


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_units_and_the_order_of_rows_change_nothing(unit):
    x, y = sample()
    expected = Proxy("polynomial").fit(x, y).predict(x[:5])
    moved = (x * [unit, 100] + [0, 5]).sample(frac=1, random_state=0)
    with pytest.warns(UserWarning, match="matched by index"):
        found = (
            Proxy("polynomial").fit(moved, y * unit).predict(moved.loc[:, ["b", "a"]].loc[range(5)])
        )
    np.testing.assert_allclose(found / unit, expected, rtol=1e-8)


@pytest.mark.thorough
def test_the_order_of_named_columns_changes_nothing():
    x, y = sample(200)
    first, second = (
        Proxy("network").fit(x[order], y).predict(x) for order in (["a", "b"], ["b", "a"])
    )
    np.testing.assert_allclose(first, second, rtol=1e-10)


def test_inner_draws_are_averaged_and_advised_on():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 2000)
    draws = (x + x**2)[:, None] + rng.normal(0, 2, (2000, 16))
    proxy = Proxy("polynomial", max_terms=2).fit(x, draws, inner_draws=True)
    repeated = Proxy("polynomial", max_terms=2).fit(np.tile(x, 16), draws.T.ravel())
    assert repeated.predict([0.3]) == pytest.approx(proxy.predict([0.3]))
    plan = proxy.inner_plan(cost_ratio=0.1)
    misfit = 4 / 45  # the variance of x^2, which a line cannot follow
    assert (plan.noise, plan.approximation) == pytest.approx((4, misfit), rel=0.25)
    assert plan.n_inner == round((4 / (misfit + 4 / 16) / 0.1) ** 0.5)
    with pytest.warns(UserWarning, match="look like draws"):
        Proxy("polynomial").fit(x, draws[:, :4])
    mirrored = x[:, None] + np.outer(rng.normal(0, 2, 2000), [1, -0.9])
    with pytest.raises(InputError, match="antithetic"):
        Proxy("polynomial").fit(x, mirrored, inner_draws=True).inner_plan(0.1)
    with pytest.raises(InputError, match="several each"):
        Proxy("polynomial").fit(x, draws[:, 0]).inner_plan(0.1)


def test_copies_count_once():
    x, y = sample()
    twice = Proxy("polynomial").fit(pd.concat([x, x]), pd.concat([y, y]))
    assert (twice.summary_.n_scenarios, twice.summary_.n_copies) == (600, 600)
    assert twice.predict(x) == pytest.approx(Proxy("polynomial").fit(x, y).predict(x))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x, y: (x.assign(c=0.5), y), "ignores 'c'"),
        (lambda x, y: (x[:60], y[:60]), "few for 2 factors"),
        (lambda x, y: (x, y.mask(y.index == 7, -99999)), "-99999 lies far"),
        (lambda x, y: (x, y.to_numpy()[::-1]), "belong together"),
    ],
)
def test_caveats(change, message):
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        proxy = Proxy("polynomial").fit(*change(*sample()))
    assert any(message in str(warning.message) for warning in caught)
    assert message in repr(proxy.summary_)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x, y: (x[:40], y[:40]), "at least 50 different scenarios, got 40"),
        (lambda x, y: (x, y[:-1]), "a row for each of the 600 scenarios, got 599"),
        (lambda x, y: (x, y.mask(y.index == 3)), r"values\[3\] is nan"),
        (lambda x, y: (x, {"p": y, "q": y**2, "all": y + y**2}), "'all' of values is the sum"),
        (lambda x, y: (x.assign(v=y), y.rename("v")), "both a factor and a result"),
        (lambda x, y: (np.ones((600, 101)), y), "factors must be a whole number from 1 to 100"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(InputError, match=message):
        Proxy("polynomial").fit(*change(*sample()))


def test_a_missing_factor_an_unknown_family_and_no_fit_are_named(blend):
    with pytest.raises(InputError, match="lacks the factor 'lapse'; is it 'lapses'"):
        blend.predict({"equity": 0, "rate": 0, "lapses": 0})
    with pytest.raises(InputError, match="did you mean 'kernel'"):
        Proxy("kernels").fit(*sample())
    with pytest.raises(InputError, match="not fitted"):
        Proxy().predict([[0.0]])
