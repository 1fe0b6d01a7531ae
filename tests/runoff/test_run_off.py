import numpy as np
import pytest
from scipy.stats import norm

from valuelab.errors import InputError
from valuelab.runoff import run_off

RATE, PREMIUM, VOLATILITY = 0.03, 0.04, 0.2
Z = np.random.default_rng(0).standard_normal((1000, 3))
EVEN = norm.ppf((np.arange(20_000) + 0.5) / 20_000)
DEFLATOR = np.exp(-RATE * np.arange(4))


def growth(z, premium=0.0):
    return np.exp(RATE + premium - VOLATILITY**2 / 2 + VOLATILITY * z)


SHARE = 100 * np.column_stack([np.ones(len(Z)), growth(Z).cumprod(axis=1)])
YEAR_1 = 100 * growth(EVEN, PREMIUM)


def shares(**changes):
    """One share is paid at each of the years 1 and 3, and 10 at year 2."""
    arguments = {
        "states": {"share": SHARE},
        "flows": {"shares": SHARE * [0, 1, 0, 1], "cash": 0 * SHARE + [0, 0, 10, 0]},
        "deflator": DEFLATOR,
        "assets": ["share"],
        "shocks": Z,
        "real_world": {"states": {"share": YEAR_1}, "flows": {"shares": YEAR_1}},
        "n_folds": 2,
    }
    return run_off(**(arguments | changes))


@pytest.mark.parametrize(("liability", "discount_loss"), [(True, False), (False, True)])
def test_shares_have_their_closed_forms(liability, discount_loss):
    found = shares(
        liability=liability, discount_loss=discount_loss, cost_of_capital=0.05, taper=0.6
    )
    sign, discount = (1 if liability else -1), (np.exp(-RATE) if discount_loss else 1)
    move = sign * (discount * growth(sign * norm.ppf(0.995), PREMIUM) - 1)
    interest = sign * (discount * np.exp(RATE) - 1) * 10 * np.array([DEFLATOR[2], DEFLATOR[1], 0])
    capital = 100 * move * np.array([2, 1, 1]) / DEFLATOR[:3] + interest
    assert found.value.value == pytest.approx(200 + 10 * DEFLATOR[2], rel=1e-3)
    np.testing.assert_allclose(found.values[:, 1, 0], SHARE[:, 1], rtol=0.01)
    assert [x.value for x in found.capital] == pytest.approx(capital, rel=0.015)
    assert all(x in interval for x, interval in zip(capital, found.capital, strict=True))
    np.testing.assert_allclose(found.capital_by_path[:, 2], SHARE[:, 2] * move, rtol=0.08)
    margin = 0.05 * np.sum([1, 0.6, 0.5] * capital * DEFLATOR[1:])
    assert found.risk_margin.value == pytest.approx(margin, rel=0.01)
    assert found.by_portfolio["cash"].stand_alone_var == pytest.approx(interest[0], abs=0.01)
    assert not found.unreliable
    assert len(found.to_frame()) == 3
    assert found.plot(capital=True).axes[0].get_ylabel() == "Capital"


def test_with_no_real_world_the_capital_is_under_the_pricing_measure():
    found = shares(real_world=None, level=0.95, es_level=0.95)
    assert found.measure == "pricing"
    assert found.capital[2].value == pytest.approx(
        100 / DEFLATOR[2] * (1 - growth(norm.ppf(0.05))), rel=0.02
    )


def test_a_bond_under_a_random_rate_has_its_closed_form():
    """The rate is a random walk from -1%, and 100 is paid at year 3."""
    rate = -0.01 + 0.01 * np.pad(Z, ((0, 0), (1, 0))).cumsum(axis=1)
    deflator = np.exp(-np.pad(rate[:, :3], ((0, 0), (1, 0))).cumsum(axis=1))
    real_world = {"states": {"rate": -0.01 + 0.01 * EVEN}}
    found = run_off(
        {"rate": rate},
        0 * rate + [0, 0, 0, 100],
        deflator=deflator,
        shocks=Z,
        real_world=real_world,
        liability=True,
        n_folds=2,
    )
    assert found.value.value == pytest.approx(100 * np.exp(0.03 + 5e-4 / 2), rel=1e-4)
    now, stressed = (
        100 * np.exp(-2 * rate[:, 1] + 1e-4 / 2),
        100 * np.exp(-rate[:, 1] + 0.01 * norm.ppf(0.995)),
    )
    np.testing.assert_allclose(found.capital_by_path[:, 1], stressed - now, atol=0.06)
    np.testing.assert_allclose(
        found.capital_by_path[:, 2], 100 - 100 * np.exp(-rate[:, 2]), atol=0.03
    )


def test_a_forgotten_rate_is_a_caveat():
    rate = 0.03 + 0.01 * np.pad(Z[::-1], ((0, 0), (1, 0))).cumsum(axis=1)
    deflator = np.exp(-np.pad(rate[:, :3], ((0, 0), (1, 0))).cumsum(axis=1))
    with pytest.warns(UserWarning, match="add the short rate"):
        shares(deflator=deflator, assets=[], real_world=None, level=0.99)


def test_under_jumps_the_later_capital_is_marked_as_rough():
    rng = np.random.default_rng(1)
    moves = np.exp(0.1 * rng.standard_normal((4000, 3)) - 0.005) * np.where(
        rng.random((4000, 3)) < 0.1, 0.55, 1.05
    )
    share = np.column_stack([np.ones(4000), moves.cumprod(axis=1)])
    with pytest.warns(UserWarning, match="is rough"):
        found = run_off(
            {"s": share}, share * [0, 0, 0, 1], deflator=np.ones(4), assets=["s"], n_folds=2
        )
    assert (found.method, found.rough_years) == ("levels", (1, 2))
    true = 1 - 0.55 * np.exp(0.1 * norm.ppf(0.05) - 0.005)
    assert [x.value for x in found.capital] == pytest.approx([true] * 3, rel=0.05)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("other", "real", "message"),
    [
        (0 * SHARE + 1, 1 + 0.1 * EVEN, "real-world moves are ignored"),
        (SHARE**2, YEAR_1[::-1] ** 2, "move apart"),
        (SHARE**2, YEAR_1**2 / 100, "same unit"),
    ],
)
def test_real_world_states_that_the_fit_never_saw_are_a_caveat(other, real, message):
    real_world = {"states": {"share": YEAR_1, "other": real}, "flows": {"shares": YEAR_1}}
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        shares(states={"share": SHARE, "other": other}, real_world=real_world)
    assert any(message in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"deflator": np.ones(4)}, "martingale test fails"),
        ({"deflator": np.exp(0.05 * np.arange(4)), "assets": []}, "invert a bank account"),
        ({"states": {"share": SHARE[:, ::-1]}}, "year 0 is today"),
        ({"deflator": 1 / DEFLATOR}, "a numeraire was taken for one"),
        ({"states": SHARE}, "must be a dict"),
        ({"assets": ["shares"]}, "did you mean 'share'"),
        ({"flows": 0 * SHARE}, "no cash flow"),
        ({"real_world": {"states": {"share": YEAR_1}}}, "lack year 1's cash flow 'shares'"),
        ({"cost_of_capital": 6}, "cost_of_capital must be"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        shares(**changes)
