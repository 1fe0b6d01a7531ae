from dataclasses import replace

import numpy as np
import pytest

from tests.models.catalogue import MODELS, errors
from tests.products.catalogue import PRODUCTS, QUARTERS
from valuelab.bermudan import cos_price
from valuelab.errors import InputError
from valuelab.models import BlackScholes, Curve, Heston, HullWhite, fourier_price, simulate
from valuelab.payoffs import Put
from valuelab.products import (
    Autocallable,
    Book,
    ExerciseRight,
    Option,
    Product,
    Swap,
    Swaption,
    Trade,
)
from valuelab.valuation import value_book

SHARE = BlackScholes(36, 0.2, 0.06, [0.25] * 4)
RATES = HullWhite(Curve.flat(0.04875825), 0.048696, 0.0058904)
SWAP = Swap(1000, 0.05, 1, 6)


def holds(price, truth, widest):
    low, high = price.interval(0.999)
    return low < truth < high < low + widest


@pytest.fixture(scope="module", params=[None, 3000], ids=["quadrature", "learned"])
def rates_book(request):
    bermudan = Swaption(SWAP, [1, 2, 3, 4, 5])
    trades = {
        "swap": SWAP,
        "bermudan": bermudan,
        "cash": Trade(replace(bermudan, settlement="cash"), -2),
    }
    return value_book(
        Book(trades | {"european": Swaption(SWAP, 2)}),
        RATES,
        [0, 0.5, 2, 3.5, 6],
        0,
        n_paths=6000,
        n_learning_paths=request.param,
    )


def test_a_bermudan_swaption_is_bracketed_and_a_sale_swaps_the_bounds(rates_book):
    finite_differences = 12.8629  # QuantLib's
    assert holds(rates_book.price("bermudan"), finite_differences, 0.03)
    assert holds(rates_book.price("cash"), -2 * finite_differences, 0.06)
    sold = rates_book.price("cash")
    assert sold.lower < sold.value <= sold.upper
    assert (sold.upper == sold.value) == (
        sold.std_error > 0
    )  # a learned policy is one of the bounds
    assert rates_book.value == pytest.approx(rates_book.to_frame()["price"].sum())


def test_closed_forms_have_no_error(rates_book):
    for name in ("swap", "european"):
        exact = rates_book.book.trades[name].product.closed_form_price(RATES)
        assert rates_book.price(name).interval() == pytest.approx((exact, exact), rel=1e-12)
    assert rates_book.error_report("swap") is None
    assert rates_book.values[:, 0, 3] == pytest.approx(exact, rel=3e-3)


def test_after_a_physical_exercise_the_path_holds_the_swap(rates_book):
    swap, physical, cash, _ = rates_book.values[:, 3].T
    probabilities = rates_book.exercise_probability("bermudan")
    exercised = rates_book.exercise_times("bermudan") <= 3
    assert exercised.mean() == pytest.approx(sum(probabilities[x] for x in (1, 2, 3)), abs=0.01)
    assert 0.2 < exercised.mean() < 0.8
    np.testing.assert_allclose(physical[exercised], swap[exercised])
    assert physical[exercised].min() < 0 <= physical[~exercised].min()
    assert np.mean(cash[exercised] == 0) > 0.99
    assert not rates_book.values[:, -1].any()


def test_later_values_and_the_flows_paid_keep_todays_price(rates_book):
    paths, product = rates_book.paths, rates_book.book.trades["bermudan"].product
    paid = product.exercised_flows(paths, rates_book.exercise_times("bermudan")) * paths.deflator
    dates = paths.index(rates_book.dates)
    gains = paid.cumsum(axis=1)[:, dates] + rates_book.values[:, :, 1] * paths.deflator[:, dates]
    assert errors(gains[:, 1:], 12.8629).max() < 3.5


def test_bermudan_puts_hold_their_references():
    put = value_book(Book({"put": Option(Put(40), QUARTERS)}), SHARE, rng=0, n_paths=6000)
    assert holds(put.price(), cos_price(SHARE, Put(40)), 0.005)
    heston = Heston(10, 0.0625, 5, 0.16, 0.9, 0.1, 0.1)
    book = Book({"put": Option(Put(10), np.arange(1, 11) / 40)})
    assert holds(value_book(book, heston, rng=0, n_paths=6000).price(), 0.51715, 0.004)


class ShortPut(Product):
    """The other side of a Bermudan put, whose right is then the issuer's."""

    times = QUARTERS  # and it does not name its underlyings

    def flows(self, paths):
        return paths.place(1.0, 0.0)

    def right(self, paths):
        prices = paths.prices[:, paths.index(QUARTERS), 0]
        return ExerciseRight("issuer", QUARTERS, -np.maximum(40 - prices, 0))


def test_an_issuers_right_is_bracketed_from_the_other_side():
    price = value_book(Book({"short": ShortPut()}), SHARE, rng=0, n_paths=6000).price()
    assert price.lower < price.upper == price.value
    assert holds(price, -cos_price(SHARE, Put(40)), 0.01)


def test_a_note_that_is_almost_surely_called_gets_its_price_and_a_note():
    note = Autocallable(100, 0.08, QUARTERS, barrier=0.6, initial=[27], start=-0.5)
    with pytest.warns(UserWarning, match="trade 'note'") as caught:
        price = value_book(Book({"note": note}), SHARE, rng=0, n_paths=6000).price()
    assert "paths are alive from year 0.25 on" in str(caught[-1].message)
    plain = note.present_value(simulate(SHARE, QUARTERS, n_paths=400_000, rng=1))
    assert holds(price, plain.mean(), 0.1)


def test_exercise_today():
    book = Book({"now": Option(Put(60), [0, 0.5, 1]), "european": Option(Put(40), 0)})
    valuation = value_book(book, SHARE, rng=0, n_paths=500)
    assert valuation.to_frame()["price"].tolist() == pytest.approx([24, 4])
    assert valuation.exercise_probability("now")[0] == 1
    assert value_book(Book({"a": Option(Put(40), 0)}), SHARE, n_paths=100).value == pytest.approx(4)


@pytest.mark.parametrize(("learned", "tolerance"), [(None, 1e-6), (6000, 0.05)])
def test_later_values_are_those_of_the_closed_form(learned, tolerance):
    model = MODELS["black_scholes_curve"]
    valuation = value_book(
        Book({"put": PRODUCTS["put"]}), model, [0.9], rng=0, n_paths=100, n_learning_paths=learned
    )
    prices = valuation.paths.prices_of("B")[:30, valuation.paths.index(0.9)[0], 0]
    rate = model.rate.forward_rate(0.9, 1)
    true = [
        fourier_price(BlackScholes(x, 0.3, rate, dividend=0.03), 100, 0.1, "put") for x in prices
    ]
    assert valuation.values[:30, 0, 0] == pytest.approx(true, abs=tolerance)


def test_bad_requests(rates_book):
    book = Book({"put": Option(Put(40), 1.0)})
    for call, message in [
        (lambda: value_book(SWAP, RATES), "must be a Book"),
        (lambda: value_book(book, RATES), "trade 'put': .* has none"),
        (lambda: value_book(book, SHARE, dates=[-1]), "in the past"),
        (lambda: value_book(book, SHARE, n_paths=10), "n_paths"),
        (lambda: value_book(book, SHARE, n_paths=10**12), "memory"),
        (lambda: rates_book.price("bermuda"), "did you mean 'bermudan'"),
        (lambda: rates_book.exercise_probability("swap"), "no right"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
