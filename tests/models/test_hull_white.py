from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

from tests.models.catalogue import CURVE, MODELS, RATES, errors
from valuelab.errors import InputError
from valuelab.models import BlackScholesHullWhite, Curve, HullWhite, simulate
from valuelab.units import already_checked


@pytest.mark.parametrize("reversion", [-0.02, 0.0, 1e-7, 0.05, 3.0])
@pytest.mark.parametrize("times", [[30.0], [0.1, 1.0, 7.0, 30.0]])
def test_deflators_give_the_curves_bonds_at_any_step(reversion, times):
    with already_checked():
        model = HullWhite(CURVE, reversion, 0.006)
    paths = simulate(model, times, n_paths=50_000, rng=0)
    assert errors(paths.deflator, CURVE.discount(paths.times)).max() < 3


@pytest.mark.parametrize("reversion", [0.0, 0.004, 0.0061, 0.3, 4.0])
def test_one_step_has_the_covariance_of_many_small_ones(reversion):
    with already_checked():
        rates = HullWhite(0.03, reversion, 0.01)
    model = BlackScholesHullWhite([1, 1], [0.1, 0.2], rates, [0.5, -0.3], correlation=0.2)
    moved = simulate(model, [5.0], np.vstack([np.zeros(4), np.eye(4)])).states[:, 1]
    loadings = moved[1:] - moved[0]
    # What each of the Brownian motions, at each time before the end, adds to each variable
    left = (np.arange(20_000) + 0.5) / 4000
    duration = -np.expm1(-reversion * left) / reversion if reversion else left
    weights = np.zeros((len(left), 4, 3))
    weights[:, :, 2] = 0.01 * np.c_[duration, duration, np.exp(-reversion * left), duration]
    weights[:, 0, 0], weights[:, 1, 1] = 0.1, 0.2
    correlation = np.array([[1, 0.2, 0.5], [0.2, 1, -0.3], [0.5, -0.3, 1]])
    slow = np.einsum("tia,ab,tjb->ij", weights, correlation, weights) / 4000
    np.testing.assert_allclose(loadings.T @ loadings, slow, rtol=1e-6)


def test_bonds_and_their_options_are_quantlibs():
    today = ql.Date(15, 1, 2027)
    dates = [today + days for days in (0, 365, 1825, 7300)]
    curve = ql.DiscountCurve(dates, [1.0, 1.004, 0.9, 0.5], ql.Actual365Fixed())
    theirs = ql.HullWhite(ql.YieldTermStructureHandle(curve), 0.08, 0.012)
    ours = HullWhite(Curve.from_quantlib(curve), 0.08, 0.012)
    state = np.array([[-0.02, 0.3], [0.03, -0.1]])
    wanted = [theirs.discountBond(2.5, 11.0, rate) for rate in ours.short_rate(state, 2.5)]
    assert ours.bond(state, 2.5, 11.0) == pytest.approx(wanted, rel=1e-9)
    for kind, sign in ((ql.Option.Call, 1), (ql.Option.Put, -1)):
        price = theirs.discountBondOption(kind, 0.75, 2.5, 11.0)
        assert ours.bond_option(2.5, [2.5, 11], [-0.75 * sign, sign]) == pytest.approx(price)


def test_an_option_with_two_exercise_boundaries_and_one_with_none():
    maturities, boundaries = [3, 8, 20], np.array([[-0.02, 0], [0.03, 0]])
    bonds = np.column_stack([RATES.bond(boundaries, 3, time) for time in maturities[1:]])
    amounts = np.append(1, np.linalg.solve(bonds, [-1, -1]))
    paths = simulate(RATES, [3], n_paths=200_000, rng=0)
    payments = np.column_stack([paths.bond(3, time) for time in maturities]) @ amounts
    order = np.argsort(paths.states[:, 1, 0])
    assert np.diff(payments[order] > 0).sum() == 2
    sample = np.maximum(payments, 0) * paths.deflator[:, 1]
    assert errors(sample, RATES.bond_option(3, maturities, amounts)) < 3
    assert RATES.bond_option(3, [5], [2.0]) == pytest.approx(2 * CURVE.discount(5))
    assert replace(RATES, volatility=0).bond_option(3, [5], [-2.0]) == 0


def test_the_shares_valuation_date_serves_options_on_bonds():
    model = BlackScholesHullWhite(100, 0.2, RATES, valuation_date="2026-01-01")
    found = model.bond_option("2027-01-01", ["2027-01-01", "2028-01-01"], [-0.98, 1])
    assert found == RATES.bond_option(1, [1, 2], [-0.98, 1]) > 0


def test_shares_that_move_with_the_rate_alone():
    model = BlackScholesHullWhite(100, 0.2, RATES, rate_correlation=1.0)
    paths = simulate(model, [3], n_paths=50_000, rng=0)
    assert errors(paths.prices[:, 1, 0] * paths.deflator[:, 1], 100) < 3


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("hull_white", {"volatility": 1}, "0.01 for 1%"),
        ("hull_white", {"volatility": -0.01}, "volatility"),
        ("hull_white", {"mean_reversion": -1}, "mean_reversion"),
        ("hull_white", {"curve": [0.01, 0.02]}, "or a Curve"),
        ("shares_and_rates", {"rates": 0.03}, "must be a HullWhite"),
        ("shares_and_rates", {"volatility": 18}, "volatility must be at most"),
        ("shares_and_rates", {"rate_correlation": [0.9, -0.9]}, "together with rate_correlation"),
    ],
)
def test_bad_parameters(name, change, message):
    with pytest.raises(InputError, match=message):
        replace(MODELS[name], **change)
