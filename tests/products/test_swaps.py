from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

from tests.models.catalogue import CURVE, RATES, errors
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models import Curve, HullWhite, simulate
from valuelab.products import Swap, Swaption

TODAY = ql.Date(15, 1, 2027)
SWAP = Swap(100, 0.03, start=1, end=6)
SIDES = {"payer": ql.Swap.Payer, "receiver": ql.Swap.Receiver}


@pytest.fixture(autouse=True)
def quantlib_today():
    before = ql.Settings.instance().evaluationDate
    ql.Settings.instance().evaluationDate = TODAY
    yield
    ql.IndexManager.instance().clearHistories()
    ql.Settings.instance().evaluationDate = before


def quantlib_curve(shift=0.0):
    dates = [TODAY + days for days in (0, 365, 1825, 7300)]
    rates = [rate + shift for rate in (0.02, 0.02, 0.03, 0.035)]
    return ql.YieldTermStructureHandle(ql.ZeroCurve(dates, rates, ql.Actual365Fixed()))


def quantlib_swap(curve, start, end, rate, side, calendar=None):
    calendar, tenor = calendar or ql.TARGET(), ql.Period("6M")
    rule = ql.ModifiedFollowing, ql.ModifiedFollowing, ql.DateGeneration.Backward, False
    schedule = ql.Schedule(start, end, tenor, calendar, *rule)
    count = ql.Thirty360(ql.Thirty360.BondBasis)
    index = ql.IborIndex("rate", tenor, 0, ql.EURCurrency(), calendar, rule[0], False, count, curve)
    swap = ql.VanillaSwap(SIDES[side], 100, schedule, rate, count, schedule, index, 0.0, count)
    swap.setPricingEngine(ql.DiscountingSwapEngine(curve))
    return swap, schedule, index


@pytest.mark.parametrize("side", SIDES)
def test_a_running_swap_on_calendar_dates_is_quantlibs(side):
    curve, start, end = quantlib_curve(), ql.Date(10, 3, 2025), ql.Date(31, 8, 2033)
    theirs, _, index = quantlib_swap(curve, start, end, 0.025, side, ql.NullCalendar())
    index.addFixing(ql.Date(31, 8, 2026), 0.041)
    ours = Swap(
        100, 0.025, start, end, 2, side.title(), day_count=theirs.fixedDayCount(), fixing=0.041
    )
    model = HullWhite(Curve.from_quantlib(curve), 0.05, 0.01)
    assert ours.closed_form_price(model) == pytest.approx(theirs.NPV(), abs=1e-9)
    assert ours.par_rate(model) == pytest.approx(theirs.fairRate(), abs=1e-11)
    paths = simulate(model, ours.under(model).times, n_paths=50_000, rng=0)
    assert errors(ours.present_value(paths), theirs.NPV()) < 3


@pytest.mark.parametrize(
    ("side", "rate", "shift", "notice"),
    [
        ("payer", 0.03, 0, 0),
        ("receiver", 0.025, 0, 2),
        ("payer", 0.05, 0, 30),
        ("payer", 0.002, -0.04, 0),
    ],
)
def test_european_swaptions_are_quantlibs(side, rate, shift, notice):
    curve = quantlib_curve(shift)
    swap, schedule, _ = quantlib_swap(curve, ql.Date(15, 1, 2030), ql.Date(15, 1, 2037), rate, side)
    expiry = schedule[0] - notice
    theirs = ql.Swaption(swap, ql.EuropeanExercise(expiry))
    theirs.setPricingEngine(ql.JamshidianSwaptionEngine(ql.HullWhite(curve, 0.05, 0.01)))
    model = HullWhite(Curve.from_quantlib(curve), 0.05, 0.01)
    ours = Swaption(Swap.from_schedule(100, rate, schedule, side, day_count="30/360"), expiry)
    assert ours.closed_form_price(model) == pytest.approx(theirs.NPV(), rel=1e-5)
    paths = simulate(model, ours.under(model).times, n_paths=100_000, rng=0)
    for settled in (ours, replace(ours, settlement="cash")):
        assert errors(settled.present_value(paths), theirs.NPV()) < 3


def test_day_counts_as_others_spell_them():
    spellings = ["ACT/360", ql.Actual360(), "Act/365F", ql.Actual365Fixed()]
    found = [Swap(1, 0.01, TODAY, TODAY + 90, day_count=name).day_count for name in spellings]
    assert found == ["actual/360"] * 2 + ["actual/365"] * 2
    with pytest.raises(InputError, match="day_count must be"):
        Swap(1, 0.01, TODAY, TODAY + 90, day_count=ql.Thirty360(ql.Thirty360.European))


def test_payer_less_receiver_is_the_swap_even_at_a_negative_strike():
    payer = replace(SWAP, fixed_rate=-0.004)
    model = HullWhite(-0.006, 0.05, 0.01)
    options = (Swaption(replace(payer, side=side)).closed_form_price(model) for side in SIDES)
    assert np.subtract(*options) == pytest.approx(payer.closed_form_price(model), abs=1e-12)


def test_a_simple_policy_nears_quantlibs_bermudan_from_below():
    curve = quantlib_curve()
    swap, schedule, _ = quantlib_swap(curve, TODAY + 367, TODAY + 2194, 0.033, "payer")
    dates = list(schedule)[:-1]
    theirs = ql.Swaption(swap, ql.BermudanExercise(dates))
    theirs.setPricingEngine(ql.FdHullWhiteSwaptionEngine(ql.HullWhite(curve, 0.05, 0.01), 200, 200))
    model = HullWhite(Curve.from_quantlib(curve), 0.05, 0.01)
    ours = Swaption(Swap.from_schedule(100, 0.033, schedule, day_count="30/360"), dates)
    paths = simulate(model, ours.under(model).times, n_paths=100_000, rng=0)
    right = ours.right(paths)
    # Longstaff and Schwartz's regression, on the rate factor
    stop, later = np.full(len(paths), np.inf), np.zeros(len(paths))
    for time, value in zip(right.times[::-1], right.value.T[::-1], strict=True):
        (date,), money = paths.index(time), value > 0
        factor, deflator = paths.states[money, date, 0], paths.deflator[money, date]
        held = np.polynomial.Polynomial.fit(factor, later[money] / deflator, 4)(factor)
        rows = np.flatnonzero(money)[value[money] > held]
        stop[rows], later[rows] = time, (value * paths.deflator[:, date])[rows]
    cash = replace(ours, settlement="cash")
    np.testing.assert_allclose(cash.present_value(paths, stop), later)
    assert errors(later, theirs.NPV()) < 3
    assert errors(ours.present_value(paths, stop) - later, 0) < 3


def test_a_swaps_value_is_that_of_its_later_flows():
    times = [0.5, 1, 2, 2.4, 3, 4, 5, 6, 7]
    paths = simulate(RATES, times, n_paths=50_000, rng=0)
    deflated = SWAP.flows(paths) * paths.deflator
    for date, time in enumerate(paths.times):
        residual = (
            deflated[:, date + 1 :].sum(axis=1) - SWAP.value(paths, time) * paths.deflator[:, date]
        )
        rising = paths.states[:, date, 0] > paths.states[:, max(date - 1, 0), 0]
        assert errors(np.c_[residual, residual * rising], 0).max() < 3.5
    np.testing.assert_array_equal(SWAP.state(paths)[:, 4, 0], SWAP.flows(paths)[:, 5])


def test_flows_by_hand_with_an_odd_first_period():
    swap = Swap(1000, 0.02, start=0.8, end=2, frequency=2, side="receiver")
    paths = simulate(HullWhite(CURVE, 0.1, 0), swap.times, n_paths=1)
    assert swap.times == pytest.approx([0.8, 1, 1.5, 2])
    growth = CURVE.discount(swap.times[:-1]) / CURVE.discount(swap.times[1:])
    wanted = 1000 * (0.02 * np.array([0.2, 0.5, 0.5]) - (growth - 1))
    assert swap.flows(paths)[0] == pytest.approx([0, 0, *wanted])


def test_a_physical_swaption_becomes_the_swap_where_it_is_exercised():
    swaption = Swaption(SWAP, exercise=2.5)
    paths = simulate(RATES, swaption.times, n_paths=500, rng=0)
    rest = replace(SWAP, start=3)
    exercised = rest.value(paths, 2.5) > 0
    assert 0.1 < exercised.mean() < 0.9
    np.testing.assert_array_equal(swaption.flows(paths), rest.flows(paths) * exercised[:, None])
    np.testing.assert_array_equal(swaption.alive(paths)[:, paths.index(4)[0]], exercised)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: replace(SWAP, fixed_rate=3), "0.03 for 3%"),
        (lambda: replace(SWAP, notional=-100), "notional"),
        (lambda: replace(SWAP, side="pay"), "'payer' or 'receiver'"),
        (lambda: replace(SWAP, frequency=0.5), "frequency"),
        (lambda: replace(SWAP, frequency=5), "frequency must be one of"),
        (lambda: replace(SWAP, start=7), "must rise, but 6.0 follows 7.0"),
        (lambda: replace(SWAP, start=-1), "start is in the past.*fixing"),
        (lambda: replace(SWAP, start=-3, end=-1, fixing=0.01), "end is in the past"),
        (lambda: replace(SWAP, fixing=0.01), "has begun"),
        (lambda: replace(SWAP, end="2033-01-01"), "all years or all calendar dates"),
        (lambda: replace(SWAP, start="2027-02-30"), "calendar date such as"),
        (lambda: replace(SWAP, day_count="30/360"), "needs calendar dates"),
        (lambda: replace(SWAP, schedule=[1, 2]), "from start to end"),
        (lambda: Swap.from_schedule(1, 0.01, [1]), "a start and an end"),
        (lambda: Swap(1, 0.01, "2027-01-01", "2028-01-01").times, "give a valuation_date"),
        (lambda: Swaption(SWAP, -0.5), "in the past"),
        (lambda: Swaption(SWAP, [1, 5.5]), "after the swap's last period begins"),
        (lambda: Swaption(SWAP, 2.005), "would skip it"),
        (lambda: Swaption(SWAP, settlement="net"), "'physical' or 'cash'"),
        (lambda: Swaption("swap"), "must be a Swap"),
    ],
)
def test_bad_terms(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_subclass_with_other_flows_does_not_get_its_parents_closed_form():
    class Capped(Swap):
        def flows(self, paths):
            return np.minimum(super().flows(paths), 1.0)

    capped = Capped(100, 0.03, 1, 6)
    for call in (lambda: capped.closed_form_price(RATES), lambda: Swaption(capped)):
        with pytest.raises(UnsupportedModelError, match="Capped overrides `flows`"):
            call()
