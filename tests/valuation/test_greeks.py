"""Each Greek against the same central difference of an independent pricer."""

from dataclasses import dataclass

import numpy as np
import pytest
import QuantLib as ql

from benchmarks.rate_grid import RateGrid
from tests.models.catalogue import MODELS
from valuelab.errors import UnsupportedModelError
from valuelab.models import BlackScholes, Curve, Heston, HullWhite, LocalVolatility, StateModel
from valuelab.payoffs import Put
from valuelab.products import Autocallable, Book, Option, Swap, Swaption, Trade
from valuelab.valuation import value_book

DAYS = [73, 146, 219, 292, 365]


def quantlib_put(days, heston, spot=100.0, added=0.0, rate=0.05):
    today = ql.Settings.instance().evaluationDate = ql.Date(4, 1, 2027)
    rates, dividends = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, x, ql.Actual365Fixed()))
        for x in (rate, 0.01)
    )
    quote = ql.QuoteHandle(ql.SimpleQuote(spot))
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Put, 100), ql.BermudanExercise([today + x for x in days])
    )
    if heston:
        process = ql.HestonProcess(
            rates, dividends, quote, (0.25 + added) ** 2, 2, (0.3 + added) ** 2, 0.4, -0.6
        )
        option.setPricingEngine(ql.FdHestonVanillaEngine(ql.HestonModel(process), 100, 200, 50))
    else:
        surface = ql.BlackConstantVol(today, ql.NullCalendar(), 0.25 + added, ql.Actual365Fixed())
        process = ql.BlackScholesMertonProcess(
            quote, dividends, rates, ql.BlackVolTermStructureHandle(surface)
        )
        option.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, 500, 1000))
    return np.array([option.NPV(), option.delta(), option.gamma()])


def agree(found, true, tolerance=0.01):
    assert found == pytest.approx(true, rel=tolerance)
    assert found.std_error < tolerance * abs(true)


@pytest.mark.parametrize("heston", [False, pytest.param(True, marks=pytest.mark.thorough)])
def test_puts_have_quantlibs_greeks(heston):
    model = (
        Heston(100, 0.0625, 2, 0.09, 0.4, -0.6, 0.05, 0.01)
        if heston
        else BlackScholes(100, 0.25, 0.05, dividend=0.01)
    )
    schedules = {"european": DAYS[-1:], "bermudan": DAYS}
    book = Book({name: Option(Put(100), np.array(days) / 365) for name, days in schedules.items()})
    greeks = value_book(book, model, rng=0).greeks()
    for name, days in schedules.items():
        found, (_, delta, gamma) = greeks.of(name), quantlib_put(days, heston)
        vega = quantlib_put(days, heston, added=0.005) - quantlib_put(days, heston, added=-0.005)
        rho = quantlib_put(days, heston, rate=0.051) - quantlib_put(days, heston, rate=0.049)
        agree(found.delta["S1"], delta)
        agree(found.gamma["S1"], gamma, 0.05)
        agree(found.vega["S1"], vega[0] / 0.01)
        agree(found.rate[1.0], rho[0] / 0.002)
    assert greeks.of("european").delta["S1"].std_error == 0
    assert greeks.delta["S1"] == pytest.approx(sum(greeks.of(x).delta["S1"] for x in schedules))


@pytest.mark.thorough
@pytest.mark.parametrize("learned", [None, 4000])
def test_swaptions_have_the_greeks_of_a_fine_grid(learned):
    swap, schedules = Swap(100, 0.03, 1, 6), {"european": [1], "bermudan": [1, 2, 3, 4, 5]}
    book = Book({name: Swaption(swap, dates) for name, dates in schedules.items()})
    greeks = value_book(
        book, HullWhite(Curve([1, 3, 6], [0.03] * 3), 0.05, 0.01), rng=0, n_learning_paths=learned
    ).greeks()
    for name, dates in schedules.items():

        def price(rate=0.03, volatility=0.01, dates=dates):
            return (
                100
                * RateGrid(rate, 0.05, volatility, tuple(range(7))).bermudan_profile(0.03, dates)[0]
            )

        found, up, down = greeks.of(name), price(0.031), price(0.029)
        agree(found.delta["rates"], (up - down) / 0.002)
        agree(found.gamma["rates"], (up - 2 * price() + down) / 1e-6, 0.05)
        agree(found.vega["rates"], (price(volatility=0.0102) - price(volatility=0.0098)) / 0.0004)
        assert sum(found.rate.values()) == pytest.approx(
            found.delta["rates"], rel=0.01 if learned else 1e-3
        )


def test_a_node_moves_only_its_own_bond():
    model = HullWhite(Curve([1, 2, 5], [0.02, 0.03, 0.04]), 0.05, 0.01)
    greeks = value_book(Book({"swap": Trade(Swap(100, 0.0, 1, 5), -3)}), model).greeks()
    assert greeks.rate == pytest.approx(
        {1: 300 * np.exp(-0.02), 2: 0, 5: -1500 * np.exp(-0.2)}, abs=1e-5
    )


def test_a_note_that_is_struck_today_keeps_its_strikes():
    model, terms = BlackScholes({"A": 50, "B": 80}, 0.3, 0.02), (100, 0.08, [0.5, 1.0])
    struck = Autocallable(*terms, barrier=0.7, initial={"A": 50}, start=0.0)
    greeks = value_book(
        Book({"note": Autocallable(*terms, barrier=0.7, underlyings="A")}), model, rng=0
    ).greeks()
    up, down = (
        value_book(Book({"note": struck}), BlackScholes({"A": x}, 0.3, 0.02), rng=0).value
        for x in (51, 49)
    )
    agree(greeks.delta["A"], (up - down) / 2, 0.03)
    assert greeks.delta["B"] == greeks.vega["B"] == 0


def test_a_model_of_ones_own_gives_its_moved_copies():
    @dataclass
    class Bachelier(StateModel):
        spot: float
        deviation: float
        n_shocks, underlyings = 1, ("A",)
        initial_state = property(lambda self: np.array([self.spot]))

        def step(self, state, start, end, shocks):
            return state + self.deviation * (end - start) ** 0.5 * shocks

        def asset_prices(self, state, time):
            return state

        def deflator(self, state, time):
            return np.ones(len(state))

        def bond(self, state, time, maturity):
            return np.ones(len(state))

        def moved(self, move):
            spot = self.spot * (1 + move.returns.get("A", 0))
            return Bachelier(spot, self.deviation + move.volatilities.get("A", 0))

    book = Book({"put": Option(Put(100), [0.5, 1])})  # with no interest, it is European
    greeks = value_book(book, Bachelier(100, 10), rng=0).greeks()
    agree(greeks.delta["A"], -0.5)
    agree(greeks.gamma["A"], 0.1 / (2 * np.pi) ** 0.5, 0.05)
    agree(greeks.vega["A"], 1 / (2 * np.pi) ** 0.5)


def test_a_put_that_is_exercised_today_has_its_payoffs_greeks():
    book = Book({"put": Option(Put(100), [0, 0.5, 1])})
    greeks = value_book(book, BlackScholes(50, 0.2, 0.06), rng=0).greeks(n_paths=500)
    assert (greeks.delta["S1"], greeks.gamma["S1"], greeks.vega["S1"]) == pytest.approx(
        (-1, 0, 0), abs=1e-9
    )


@pytest.mark.parametrize("name", MODELS)
def test_every_model_gives_a_bonds_sensitivity_or_says_why_not(name):
    model, swap = MODELS[name], Swap(100, 0.0, 0.25, 1)
    valuation = value_book(Book({"swap": swap}), model)
    try:
        found = valuation.greeks().delta["rates"]
    except UnsupportedModelError as error:
        assert "the method `moved`" in str(error)  # noqa: PT017
        assert (
            not type(model).__module__.startswith("valuelab") or type(model) is LocalVolatility
        ), StateModel
    else:
        bonds = [model.bond(np.array([model.initial_state]), 0.0, t)[0] for t in (0.25, 1.0)]
        assert found == pytest.approx(100 * (bonds[1] - 0.25 * bonds[0]), rel=1e-6)
