import warnings

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from valuelab.errors import InputError, MemoryLimitError
from valuelab.regression.network.gauss_newton import hinges
from valuelab.value import StateValue
from valuelab.value.state.barriers import Barrier

T, RATE, VOLATILITY = 4, 0.02, 0.15  # for one step
DEFLATOR = np.exp(-RATE * np.arange(T + 1))
LAST = np.arange(T + 1) == T


def share(n, seed):
    shocks = np.random.default_rng(seed).standard_normal((n, T, 1))
    logs = np.cumsum(RATE - VOLATILITY**2 / 2 + VOLATILITY * shocks[:, :, 0], axis=1)
    return 100 * np.exp(np.column_stack([np.zeros(n), logs])), shocks


def black(prices, t):
    """A put's value and delta."""
    deviation, strike = VOLATILITY * (T - t) ** 0.5, 100 * np.exp(-RATE * (T - t))
    score = np.log(prices / strike) / deviation + deviation / 2
    return strike * norm.cdf(deviation - score) - prices * norm.cdf(-score), -norm.cdf(-score)


def put(prices):
    return np.maximum(100 - prices, 0) * LAST


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def fitted(states, flows, shocks, **more):
    return StateValue(max_weights=40).fit(states, flows, shocks=shocks, deflator=DEFLATOR, **more)


PRICES, SHOCKS = share(1500, 0)
FRESH, FRESH_SHOCKS = share(4000, 1)


@pytest.fixture(scope="module")
def V():
    return fitted(PRICES, put(PRICES), SHOCKS)


def test_the_smooth_hinge_is_bacheliers_formula():
    a = np.append(np.linspace(-12, 12, 9973), [0, 1e300, -1e300])[None]
    values, slopes = hinges(a)
    with np.errstate(over="ignore"):
        np.testing.assert_allclose(values, a * norm.cdf(a) + norm.pdf(a), atol=1e-10)
    np.testing.assert_allclose(slopes, norm.cdf(a), atol=1e-7)
    assert np.isnan(hinges(np.array([[np.nan]]))[0])


def test_a_put_has_blacks_value_and_delta_at_every_date(V):
    assert (V.method_, V.report_.notes) == ("shocks", ())
    for t in range(T):
        value, delta = black(FRESH[:, t], t)
        assert rms(V.value(FRESH[:, t], t) - value) < 0.03
        assert t == 0 or rms(V.gradient(FRESH[:, t], t)[:, 0] - delta) < 0.005
    assert np.isnan(V.gradient([100.0], 0))
    assert not V.value(FRESH[:, T], T).any()


def test_the_martingale_hedges_and_has_no_drift_even_from_a_poor_fit(V):
    gains = V.martingale(FRESH, shocks=FRESH_SHOCKS, deflator=DEFLATOR)
    payments = put(FRESH) @ DEFLATOR
    assert (payments - gains[:, -1]).std() < 0.02 * payments.std()
    noise = np.random.default_rng(2).standard_normal((100, T + 1))
    with pytest.warns(UserWarning, match="explain only"):
        poor = fitted(PRICES[:100], noise, SHOCKS[:100])
    # The exact mean over the first shock, by quadrature
    z = np.linspace(-9, 9, 20_001)
    shocks = np.tile(z[:, None, None], (1, T, 1))
    with pytest.warns(UserWarning, match="has a drift on these paths"):
        gains = poor.martingale(np.tile(PRICES[0], (len(z), 1)), shocks=shocks, deflator=DEFLATOR)
    moves = np.diff(gains, axis=1)
    assert moves.std(axis=0).min() > 1e-3
    np.testing.assert_allclose(norm.pdf(z) @ moves / norm.pdf(z).sum(), 0, atol=1e-6)


def test_the_report_bounds_the_true_error(V):
    fresh = V.error_report(FRESH, put(FRESH), shocks=FRESH_SHOCKS, deflator=DEFLATOR)
    errors = [rms(V.value(FRESH[:, t], t) - black(FRESH[:, t], t)[0]) for t in range(T)]
    assert (errors < fresh.bound).all()
    assert fresh.bound.max() < 0.3
    # A few far paths decide both, and another processor's rounding gives another fit there
    assert np.abs(np.log(fresh.bound / V.report_.bound)).max() < np.log(3)
    assert fresh.to_frame().loc[2, "n_paths"] == 4000
    # Flows that are 1 more than those learned, at the last date
    wrong = V.error_report(FRESH, put(FRESH) + LAST, shocks=FRESH_SHOCKS, deflator=DEFLATOR)
    assert wrong.martingale_p_value[-1] < 1e-9
    assert wrong.bound == pytest.approx(DEFLATOR[-1] / DEFLATOR[:-1], rel=0.05)


def test_units_and_useless_variables_do_not_matter(V):
    def states(prices):
        rng = np.random.default_rng(len(prices))
        useless = (
            np.full(prices.shape, 7.0),
            rng.random(prices.shape) < 0.5,
            rng.random(prices.shape),
        )
        return np.dstack([1e-9 * prices, 5 - 3 * prices, *useless])

    plain = V.value(FRESH[:, 2], 2)
    scaled = fitted(1024 * PRICES, put(PRICES) * 2.0**-40, SHOCKS)
    np.testing.assert_allclose(scaled.value(1024 * FRESH[:, 2], 2) * 2.0**40, plain, atol=1e-9)
    cluttered = fitted(states(PRICES), 1e9 * put(PRICES), SHOCKS)
    assert rms(cluttered.value(states(FRESH)[:, 2], 2) / 1e9 - plain) < 0.15


def test_trades_add_up_mature_and_keep_their_sign():
    forward = (PRICES - 100) * (np.arange(T + 1) == 2)
    flows = np.dstack([forward, put(PRICES) - LAST, forward + put(PRICES) - LAST, -put(PRICES)])
    V = fitted(PRICES, np.dstack([flows, np.zeros(PRICES.shape)]), SHOCKS)
    for t in range(T):
        values = V.value(FRESH[:, t], t)
        np.testing.assert_allclose(values[:, 0] + values[:, 1], values[:, 2], atol=1e-7)
        assert rms(values[:, 3] + black(FRESH[:, t], t)[0]) < 0.05
        assert values[:, 3].max() <= 0
        assert values[:, 0].any() == (t < 2)
        assert not values[:, 4].any()
    assert V.gradient(FRESH[:5, 1], 1)[:, 0, 0] == pytest.approx(1, abs=0.01)


def test_dead_paths_are_left_out():
    alive = np.cumprod(PRICES < 115, axis=1).astype(bool) & ~LAST
    flows = LAST * alive[:, -2:-1] * PRICES
    V = fitted(np.where(alive, PRICES, 0), flows, SHOCKS, alive=alive)
    prices = np.linspace(70, 114, 20)
    assert V.value(prices, T - 1) == pytest.approx(prices, rel=2e-3)
    score = (np.log(115 / prices) - RATE - VOLATILITY**2 / 2) / VOLATILITY
    assert rms(V.value(prices, T - 2) - prices * norm.cdf(score)) < 1


def test_like_shares_are_ranked():
    both = [
        np.dstack([share(n, seed + k)[part] for k in range(4)])
        for n, seed in ((3000, 0),)
        for part in (0, 1)
    ]
    V = fitted(np.log(both[0]), put(both[0].min(axis=2)), both[1])
    assert V.coordinates_.groups.tolist() == [[0, 1, 2, 3]]
    today = both[0][:200, T - 1]
    levels = np.linspace(0.5, 99.5, 100)[:, None, None]
    above = norm.cdf((np.log(today / levels) + RATE - VOLATILITY**2 / 2) / VOLATILITY).prod(axis=2)
    assert rms(V.value(np.log(today), T - 1) - np.exp(-RATE) * (1 - above).sum(axis=0)) < 0.6


def two_shares(n, seed):
    prices, shocks = zip(share(n, seed), share(n, seed + 1), strict=True)
    return np.log(np.dstack(prices)), np.dstack(shocks)


def stay_above(logs, levels):
    """The chance that two independent shares end one step above their levels."""
    return norm.cdf((logs - np.log(levels) + RATE - VOLATILITY**2 / 2) / VOLATILITY).prod(axis=1)


@pytest.mark.parametrize("told_by", ["flag", "alive", "payment"])
def test_a_barrier_is_found_and_its_jump_is_learned(told_by):
    (logs, shocks), levels = two_shares(3000, 0), [80, 90]
    above = (logs > np.log(levels)).all(axis=2)
    untouched = above if told_by == "payment" else np.cumprod(above, axis=1)
    states = np.dstack([logs, 1 - untouched]) if told_by == "flag" else logs
    alive = untouched if told_by == "alive" else None
    V = fitted(states, 100.0 * untouched * LAST, shocks, alive=alive)
    barrier = V.steps_[-1].barriers[0]
    found = V.coordinates_.origin[:2] - barrier.levels * V.coordinates_.scale[:2]
    assert np.exp(found) == pytest.approx(levels, rel=2e-3)
    today = states[untouched[:, T - 1] == 1, T - 1]
    true = 100 * np.exp(-RATE) * stay_above(today[:, :2], levels)
    assert rms(V.value(today, T - 1) - true) < 0.5


def test_smooth_payments_have_no_barrier(V):
    assert not any(step.barriers for step in V.steps_)


@pytest.mark.parametrize(("delay", "blur"), [(0, 0.0), (0, 0.3), (3, 0.2)])
def test_a_barriers_terms_have_the_means_that_it_gives(delay, blur):
    rng, n = np.random.default_rng(0), 400_000
    barrier = Barrier(
        np.arange(3), np.array([-1.0, 1, -1]), np.array([0.4, 1, 0.1]), -1, delay, blur
    )
    mean, loadings = rng.normal(0, 0.3, (3, 1)), rng.normal(0, 0.7, (3, 3, 1))
    exact = barrier.chances(mean, mean, loadings)[:, 0]
    law = np.tile(mean, n), np.tile(mean, n), np.tile(loadings, n)
    drawn = barrier.chances(*law, rng.standard_normal((3, n)))[: 4 if blur else 2]
    assert (np.abs(drawn.mean(axis=1) - exact[: len(drawn)]) < 4 * drawn.std(axis=1) / n**0.5).all()


def test_two_faces_have_the_bivariate_normal_law():
    barrier = Barrier(np.arange(2), np.ones(2), np.array([0.0, -0.7]), -1)
    for rho in (-0.95, 0.0, 0.6, 0.999):
        loadings = np.array([[1, rho], [0, (1 - rho**2) ** 0.5]])[:, :, None]
        either = barrier.chances(np.zeros((2, 1)), np.zeros((2, 1)), loadings)[0, 0]
        neither = multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf([0, -0.7])
        assert either == pytest.approx(1 - neither, abs=1e-5)


def test_a_notional_serves_as_a_numeraire_where_it_is_large():
    notionals = np.exp(np.random.default_rng(3).standard_normal((1500, 1)))

    def error(shift):
        states = np.dstack([np.log(PRICES), np.tile(notionals + shift, T + 1)])
        V = StateValue().fit(states, notionals * put(PRICES), shocks=SHOCKS, deflator=DEFLATOR)
        large = np.column_stack([np.log(FRESH[:, 2]), np.full(4000, 30.0 + shift)])
        return rms(V.value(large, 2) / 30 - black(FRESH[:, 2], 2)[0])

    assert error(0) < error(-1) / 2  # a variable of both signs is no numeraire


def test_a_looser_tolerance_takes_smaller_networks_and_keeps_within_it():
    loose, tight = (
        StateValue(tolerance=x).fit(np.log(PRICES), put(PRICES), shocks=SHOCKS, deflator=DEFLATOR)
        for x in (0.05, 1e-4)
    )
    units = [sum(len(x.hidden) for s in W.steps_ for x in s.networks) for W in (loose, tight)]
    assert units[0] < units[1] / 2
    true = black(FRESH[:, 2], 2)[0]
    assert rms(loose.value(np.log(FRESH[:, 2]), 2) - true) < 0.05 * true.std()


def test_without_shocks_it_beats_a_plain_regression():
    V = fitted(PRICES, put(PRICES), None)
    assert (V.method_, V.moves_.n_pinned) == ("states", 1)
    for t in range(1, T):
        plain = np.polynomial.Polynomial.fit(PRICES[:, t], put(PRICES) @ DEFLATOR / DEFLATOR[t], 3)
        true = black(FRESH[:, t], t)[0]
        assert rms(V.value(FRESH[:, t], t) - true) < 0.5 * rms(plain(FRESH[:, t]) - true)


def test_without_shocks_a_reverting_rate_is_not_taken_for_a_martingale():
    rates = np.full((4000, T + 1), 0.08)
    for t in range(T):
        rates[:, t + 1] = 0.05 + 0.5 * (rates[:, t] - 0.05) + 0.005 * FRESH_SHOCKS[:, t, 0]
    V = StateValue(max_weights=20).fit(rates, rates * LAST)
    assert V.value([0.06, 0.07], 1) == pytest.approx([0.05125, 0.0525], abs=3e-4)


@pytest.mark.parametrize("shocks", [SHOCKS, None])
def test_it_says_when_the_state_is_too_poor(shocks):
    total = PRICES.cumsum(axis=1)
    flows = np.maximum(total / (T + 1) - 100, 0) * LAST
    with pytest.warns(UserWarning, match="too poor|explain only") as caught:
        fitted(PRICES, flows, shocks)
    assert "The state seems too poor" in str(caught[0].message)
    assert fitted(np.dstack([PRICES, total]), flows, shocks).report_.notes == ()


def test_it_says_when_a_state_is_unseen(V):
    assert V.unseen([100.0, 1000.0], 2).tolist() == [False, True]
    for states, t in (([1000.0], 2), ([101.0], 0)):
        with pytest.warns(UserWarning, match="1 of 1 states lie far beyond"):
            V.value(states, t)


def test_the_number_of_threads_changes_no_bit(V, monkeypatch):
    for threads in ("1", "3"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        again = fitted(PRICES, put(PRICES), SHOCKS).value(FRESH[:, 1], 1)
        np.testing.assert_array_equal(again, V.value(FRESH[:, 1], 1))


def test_flows_that_are_certain_or_absent():
    with warnings.catch_warnings(action="error"):
        bond = fitted(np.ones(PRICES.shape), np.tile(100.0 * LAST, (len(PRICES), 1)), SHOCKS)
        nothing = fitted(PRICES, 0 * PRICES, None)
    assert bond.value([1.0], 1) == pytest.approx(100 * np.exp(-3 * RATE))
    assert nothing.value([100.0], 1) == 0


def with_entry(array, entry):
    changed = array.copy()
    changed[3, 1] = entry
    return changed


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"states": with_entry(PRICES, np.nan)}, r"states\[3, 1\] is nan"),
        ({"flows": with_entry(PRICES, np.inf)}, r"flows\[3, 1\] is inf"),
        ({"flows": PRICES[:, 1:]}, r"flows must have shape \(1500, 5, trades\)"),
        ({"shocks": PRICES}, r"shocks must have shape \(1500, 4, d\)"),
        ({"deflator": DEFLATOR[1:]}, "deflator must have shape"),
        ({"deflator": DEFLATOR - 1}, "deflator must be positive"),
        ({"shocks": VOLATILITY * SHOCKS}, "not the spread of a standard normal"),
        ({"shocks": 1.2 * SHOCKS}, "of a standard normal"),
        ({"shocks": norm.cdf(SHOCKS)}, "not centred on 0"),
        ({"shocks": np.sign(SHOCKS)}, "of a standard normal"),
        ({"shocks": np.roll(SHOCKS, 1, axis=1)}, "must be the draw that moves date 1"),
        (
            {"shocks": np.dstack([SHOCKS, 0.6 * SHOCKS + 0.8 * SHOCKS[::-1]])},
            "0 and 1 are correlated",
        ),
        ({"alive": PRICES > 90}, "is true again"),
        ({"alive": np.cumprod(PRICES > 90, axis=1)}, "has a flow"),
        ({"alive": PRICES}, "true or false, got"),
        ({"alive": np.tile(PRICES[:, -1:] < 100, T + 1)}, "where all are alike"),
        ({"alive": (PRICES[:, -1:] < 100) | (np.arange(T + 1) == 0)}, "date 1 foretells"),
        ({"states": PRICES[:40], "flows": PRICES[:40], "shocks": None}, "at least 50"),
        (
            {
                "alive": np.arange(1500)[:, None] < [1500, 1500, 20, 20, 0],
                "flows": LAST * (np.arange(1500) < 20)[:, None],
            },
            "date 3 has flows to come and only 20 live paths",
        ),
    ],
)
def test_bad_samples(change, message):
    given = {"states": PRICES, "flows": put(PRICES), "shocks": SHOCKS} | change
    with pytest.raises(InputError, match=message):
        StateValue(max_weights=10).fit(**given)


def test_bad_questions(V, monkeypatch):
    for call, message in [
        (lambda: StateValue().value([1.0], 0), "not fitted"),
        (lambda: V.value(FRESH, 1), r"shape \(m, 1\), one date's"),
        (lambda: V.value([100.0], 5), "t must be a whole number from 0 to 4"),
        (lambda: V.martingale(FRESH), "1 shocks a step, so these paths need theirs"),
        (lambda: V.martingale(FRESH, shocks=FRESH_SHOCKS), "had a deflator"),
        (lambda: V.martingale(FRESH[:, 1:], shocks=FRESH_SHOCKS[:, 1:]), r"shape \(n, 5, 1\)"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    monkeypatch.setattr("valuelab.memory.available_memory", lambda: 10**8)
    with pytest.raises(MemoryLimitError):
        StateValue().fit(np.ones((50_000, 3)), np.ones((50_000, 3)))
