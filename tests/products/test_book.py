import datetime
import pickle

import numpy as np
import pytest

from tests.models.catalogue import MODELS
from tests.products.catalogue import PRODUCTS, WITH_A_RIGHT
from valuelab.errors import InputError
from valuelab.models import BlackScholes, Curve, HullWhite
from valuelab.payoffs import AsianCall, Put
from valuelab.products import Book, Option, Swap, Swaption, Trade

MODEL = MODELS["shares_and_rates"]
DATED = Swap(100, 0.03, "2028-01-01", datetime.date(2030, 1, 1))


def test_a_book_is_its_trades_times_their_quantities():
    quantities = dict(zip(PRODUCTS, np.linspace(-3, 4, len(PRODUCTS)), strict=True))
    book = Book({name: Trade(PRODUCTS[name], quantities[name], name[0]) for name in PRODUCTS})
    paths = book.simulate(MODEL, 50, rng=0, dates=[0.1])
    assert paths.times == pytest.approx([0, 0.1, 0.25, 0.5, 0.75, 1])
    assert list(book.rights(paths)) == WITH_A_RIGHT
    exercise = dict.fromkeys(WITH_A_RIGHT, 0.5)
    flows, values = book.flows(paths), book.present_values(paths, exercise)
    for k, (name, product) in enumerate(PRODUCTS.items()):
        np.testing.assert_array_equal(flows[:, :, k], quantities[name] * product.flows(paths))
        alone = product.present_value(paths, exercise.get(name))
        np.testing.assert_array_equal(values[:, k], quantities[name] * alone)
    assert book.netting_sets["b"] == ["bermudan", "bermudan_swaption"]
    assert book.to_frame().loc["put"].tolist() == ["Option", -3, "p"]


def test_the_valuation_date_comes_from_the_book_a_trade_or_the_model():
    plain, dated = (HullWhite(Curve.flat(0.03, day), 0.05, 0.01) for day in (None, "2027-01-01"))
    trades = {"swap": DATED, "swaption": Swaption(DATED, ["2028-01-01", "2029-01-01"])}
    for book, model in [
        (Book(trades, valuation_date="2027-01-01"), plain),
        (Book(trades | {"swap": DATED.as_of("2027-01-01")}), plain),
        (pickle.loads(pickle.dumps(Book(trades))), dated),
    ]:
        assert book.time_grid(model) * 365 == pytest.approx([0, 365, 731, 1096])
    with pytest.raises(InputError, match=r"trade 'swap': .* give a valuation_date"):
        Book(trades).time_grid(plain)
    with pytest.raises(InputError, match="2027-01-02 for the book and 2027-01-01 for the model"):
        Book(trades, "2027-01-02").time_grid(dated)
    with pytest.raises(InputError, match="valuation dates must agree"):
        DATED.as_of("2027-01-02").closed_form_price(dated)


def test_the_paths_of_a_dated_book_take_calendar_dates():
    bermudan = Swaption(DATED, ["2028-01-01", "2029-01-01"], "Cash")
    book = Book({7: bermudan}, "2027-01-01")
    paths = book.simulate(MODELS["hull_white"], 2, rng=0)
    wanted = DATED.value(paths, "2029-01-01")[0] * paths.deflator[0, 2]
    assert book.present_values(paths, {7: ["2029-01-01", np.inf]})[:, 0] == pytest.approx(
        [wanted, 0]
    )
    assert bermudan.present_value(paths, np.datetime64("2029-01-01"))[0] == pytest.approx(wanted)
    with pytest.raises(InputError, match="exercise must be a finite number, got True"):
        bermudan.present_value(paths, True)
    with pytest.raises(InputError, match="valuation dates must agree"):
        Book({7: bermudan}, "2027-01-02").flows(paths)


def test_a_bare_payoff_takes_the_models_steps_whatever_else_the_book_holds():
    model = BlackScholes(100, 0.2, 0.03, [0.5, 0.5])
    book = Book({"asian": AsianCall(100), "other": Option(Put(100), [0.2, 3.0])})
    paths = book.simulate(model, 20, rng=0)
    wanted = np.maximum(paths.prices[:, [2, 3], 0].mean(axis=1) - 100, 0)
    np.testing.assert_allclose(book.flows(paths)[:, 3, 0], wanted)
    with pytest.raises(InputError, match=r"trade 'asian': .* Option\(payoff, exercise"):
        book.time_grid(BlackScholes(100, 0.2, 0.03))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Book([("a", DATED), ("b", DATED), ("a", DATED)]), "id 'a' is there twice"),
        (lambda: Book({}), "one or more products"),
        (lambda: Book([DATED]), "products by id"),
        (lambda: Book({1.5: DATED}), "id must be text"),
        (lambda: Book({1: DATED, "1": DATED}), "id '1' is there twice"),
        (lambda: Book({"a": "swap"}), "trade 'a': product must be a Product"),
        (lambda: Trade(DATED, np.nan), "quantity"),
        (lambda: Trade(DATED, 1, ""), "netting_set"),
        (lambda: Book({"old": DATED}, "2031-01-01"), "trade 'old': end is in the past"),
        (lambda: Book({"a": DATED}, 20270101), "valuation_date must be a calendar date"),
        (lambda: Book({"a": DATED.as_of("2027-01-01")}, "2027-01-02"), "trade 'a': .* must agree"),
        (
            lambda: Book({"x": Option(Put(1), 1, "C")}).under(MODEL),
            "trade 'x': unknown underlying 'C'",
        ),
        (lambda: Book({"x": Option(Put(1), 1)}).under(MODELS["hull_white"]), "HullWhite has none"),
    ],
)
def test_bad_books(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_each_right_needs_its_exercise_times():
    book = Book({"callable": PRODUCTS["callable"]})
    paths = book.simulate(MODEL, 5, rng=0)
    with pytest.raises(InputError, match=r"trade 'callable': .* when the issuer exercises"):
        book.present_values(paths)
    with pytest.raises(InputError, match="unknown trade 'calable'"):
        book.present_values(paths, {"calable": 0.5})
