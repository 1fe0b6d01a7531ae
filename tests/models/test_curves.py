import datetime

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from valuelab.dates import add_months, year_fraction
from valuelab.errors import InputError
from valuelab.models import Curve

TODAY = ql.Date(15, 1, 2027)
NODES = [TODAY + days for days in (0, 180, 730, 1800, 3700)]
FACTORS = [1.0, 1.003, 0.99, 0.9, 0.75]


def test_interpolation_and_extrapolation_are_quantlibs():
    theirs = ql.DiscountCurve(NODES, FACTORS, ql.Actual365Fixed())
    theirs.enableExtrapolation()
    ours = Curve.from_discount_factors(NODES, FACTORS, TODAY)
    times = np.linspace(0, 30, 77)
    assert ours.discount(times) == pytest.approx([theirs.discount(t) for t in times], rel=1e-13)
    assert ours.zero_rate(7.0) == pytest.approx(theirs.zeroRate(7.0, ql.Continuous).rate())
    assert ours.forward_rate(1, 8) == pytest.approx(theirs.forwardRate(1, 8, ql.Continuous).rate())
    assert ours.forward_rate(3.0) == pytest.approx(theirs.forwardRate(3, 3, ql.Continuous).rate())
    assert ours.zero_rate(0.0) == pytest.approx(-np.log(1.003) * 365 / 180)
    assert len(Curve.from_quantlib(theirs).times) == 4


@pytest.mark.parametrize(
    "theirs",
    [
        ql.FlatForward(TODAY, 0.03, ql.Actual360(), ql.Compounded, ql.Annual),
        ql.CubicZeroCurve(NODES, [-0.004, -0.004, 0.01, 0.02, 0.03], ql.Actual360()),
        ql.DiscountCurve(NODES, FACTORS, ql.Thirty360(ql.Thirty360.BondBasis)),
    ],
)
def test_a_copy_of_any_quantlib_curve_has_its_factors_on_every_date(theirs):
    dates = [TODAY + days for days in range(0, 3700, 13)]
    ours = Curve.from_quantlib(ql.YieldTermStructureHandle(theirs))
    assert ours.valuation_date == datetime.date(2027, 1, 15)
    assert ours.discount(dates) == pytest.approx([theirs.discount(d) for d in dates], rel=1e-10)
    sparse = Curve.from_quantlib(theirs, NODES[1:])
    assert sparse.discount(NODES) == pytest.approx([theirs.discount(d) for d in NODES])


def test_labelled_rates_are_matched_to_their_dates():
    table = pd.DataFrame({"time": [5.0, 1.0], "rate": [0.04, 0.01]}, index=["5Y", "1Y"])
    ordered = table.sort_values("time")
    for times, rates in [
        ([1, 5], {5: 0.04, 1: 0.01}),
        ([1, 5], table.set_index("time")["rate"]),
        (ordered["time"], ordered["rate"]),
        (ordered["time"], table["rate"]),
    ]:
        assert Curve(times, rates).zero_rates.tolist() == [0.01, 0.04]


def test_zero_rates_by_hand():
    annual = Curve.from_zero_rates([1, 3], [0.02, -0.01], compounding="annual")
    assert annual.discount([0, 1, 3]) == pytest.approx([1, 1 / 1.02, 0.99**-3])
    assert annual.to_frame().loc[3.0, "discount"] == pytest.approx(0.99**-3)
    assert Curve.flat(-0.01).discount(50) == pytest.approx(np.exp(0.5))
    assert Curve([0, 2], [0.5, 0.03]).zero_rate([0, 1]) == pytest.approx([0.03, 0.03])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Curve.flat(3), "0.03 for 3%"),
        (lambda: Curve.flat("3%"), "finite number"),
        (lambda: Curve([2, 1], [0.01, 0.02]), "must rise"),
        (lambda: Curve([1, 2], [0.01]), r"shape \(2,\)"),
        (lambda: Curve([1, 2], [0.01, np.nan]), "finite"),
        (lambda: Curve([1, 2], [[1], [1, 2]]), "real numbers"),
        (lambda: Curve([1, 2], pd.Series({"1Y": 0.01, "2Y": 0.02})), "not its dates"),
        (lambda: Curve.flat(0.01).forward_rate([1, 2]), "a number of years"),
        (lambda: Curve([0], [0.01]), "after today"),
        (lambda: Curve(["2026-01-01"], [0.01], "2027-01-01"), "in the past"),
        (lambda: Curve(["2028-01-01"], [0.01]), "give a valuation_date"),
        (lambda: Curve.from_discount_factors([1, 2], [97, 94]), "got 97 at year 1"),
        (lambda: Curve.from_discount_factors([0, 1], [0.99, 0.97]), "1 for today"),
        (lambda: Curve.from_discount_factors([1], [0.0]), "got 0 at year 1"),
        (lambda: Curve.from_zero_rates([1], [0.01], compounding="simple"), "compounding"),
        (lambda: Curve.from_quantlib(0.03), "QuantLib yield curve"),
        (lambda: Curve.from_quantlib(ql.YieldTermStructureHandle()), "could not read"),
        (lambda: Curve.flat(0.01).discount(-1), "from today"),
    ],
)
def test_bad_curves(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_months_and_day_counts_are_quantlibs():
    counts = {"actual/365": ql.Actual365Fixed(), "actual/360": ql.Actual360()}
    counts["30/360"] = ql.Thirty360(ql.Thirty360.BondBasis)
    for first, length, months in np.random.default_rng(0).integers(800, size=(2000, 3)).tolist():
        start, end = TODAY + first, TODAY + first + length
        moved = start + ql.Period(months - 400, ql.Months)
        assert add_months(start.to_date(), months - 400) == moved.to_date()
        for name, count in counts.items():
            ours = year_fraction(start.to_date(), end.to_date(), name)
            assert ours == pytest.approx(count.yearFraction(start, end), abs=1e-12)
