"""What every product must satisfy."""

import numpy as np
import pytest

from tests.models.catalogue import MODELS
from tests.products.catalogue import PRODUCTS, WITH_A_RIGHT
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models import simulate
from valuelab.products import ExerciseRight, Product

MODEL = MODELS["shares_and_rates"]
PATHS = simulate(MODEL, np.arange(1, 11) / 8, n_paths=400, rng=0)


@pytest.mark.parametrize("name", PRODUCTS)
def test_nothing_is_read_from_the_future(name):
    product = PRODUCTS[name]
    for date in range(len(PATHS.times) - 1):
        shocks = PATHS.shocks.copy()
        shocks[:, date:] *= -2
        other = simulate(MODEL, PATHS.times, shocks)
        for method in (product.flows, product.state, product.alive):
            np.testing.assert_array_equal(
                method(other)[:, : date + 1], method(PATHS)[:, : date + 1]
            )
        if right := product.right(PATHS):
            past = right.times <= PATHS.times[date]
            np.testing.assert_array_equal(product.right(other).value[:, past], right.value[:, past])


@pytest.mark.parametrize("name", PRODUCTS)
def test_flows_fall_on_its_dates_and_end_with_its_life(name):
    product = PRODUCTS[name]
    flows, alive = product.flows(PATHS), product.alive(PATHS)
    assert flows.any() or name in WITH_A_RIGHT
    assert not np.delete(flows, PATHS.index(product.times), axis=1).any()
    assert not flows[:, 1:][~alive[:, :-1]].any()
    assert alive[:, 0].all()
    assert not alive[:, PATHS.index(max(product.times))[0] :].any()
    assert (np.diff(alive.astype(int), axis=1) <= 0).all()
    assert product.state(PATHS).shape[:2] == flows.shape == alive.shape == PATHS.deflator.shape
    assert (product.right(PATHS) is not None) == (name in WITH_A_RIGHT)


@pytest.mark.parametrize("name", PRODUCTS)
def test_other_dates_of_the_grid_change_nothing(name):
    product = PRODUCTS[name]
    kept = np.union1d([0], PATHS.index(product.times))
    sparse = type(PATHS)(MODEL, PATHS.times[kept], PATHS.states[:, kept], PATHS.shocks[:, :0])
    np.testing.assert_array_equal(product.flows(sparse), product.flows(PATHS)[:, kept])


@pytest.mark.parametrize("name", PRODUCTS)
def test_paths_that_lack_a_date_are_refused(name):
    paths = simulate(MODEL, [0.3, 2.0], n_paths=2, rng=0)
    with pytest.raises(InputError, match="the paths have no date at year"):
        PRODUCTS[name].present_value(paths, np.inf if name in WITH_A_RIGHT else None)


def test_a_right_is_never_ignored_in_silence():
    with pytest.raises(UnsupportedModelError, match="when the issuer exercises"):
        PRODUCTS["callable"].present_value(PATHS)
    with pytest.raises(InputError, match=r"among the right's times, \[0.5, 0.75\]; got 0.25"):
        PRODUCTS["callable"].present_value(PATHS, 0.25)
    with pytest.raises(InputError, match="got nan"):
        PRODUCTS["callable"].present_value(PATHS, np.nan)
    with pytest.raises(InputError, match="one time or 400"):
        PRODUCTS["callable"].present_value(PATHS, [0.5, 0.5])
    with pytest.raises(InputError, match="has no right"):
        PRODUCTS["swap"].present_value(PATHS, 0.25)


class Deposit(Product):
    """Repaid at year 0.5 on the odd paths; else the holder may withdraw it at year 1."""

    times = (0.5, 1.0)

    def flows(self, paths):
        return paths.place(0.5, np.arange(len(paths)) % 2)

    def alive(self, paths):
        return super().alive(paths) & (self.flows(paths).cumsum(axis=1) == 0)

    def right(self, paths):
        return ExerciseRight("holder", [1.0], np.ones((len(paths), 1)))


def test_a_right_ends_with_the_product():
    flows = Deposit().exercised_flows(PATHS, 1.0)
    assert flows[:2, PATHS.index([0.5, 1.0])].tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("member", "message"),
    [
        ({"flows": lambda _, paths: np.ones((len(paths), 2))}, r"shape \(400, 11\).*paths.place"),
        ({"flows": lambda _, paths: paths.place(1.0, np.nan)}, "Faulty.flows must be finite"),
        ({"flows": lambda _, paths: paths.place([0.5, 1], np.ones(400))}, r"shape \(400, 2\)"),
        ({"right": lambda *_: ExerciseRight("buyer", [1.0], [[1.0]])}, "'holder' or 'issuer'"),
        ({"right": lambda *_: ExerciseRight("holder", [1.0], [1.0])}, r"shape \(n, 1\)"),
        ({"underlyings": ("C",)}, "unknown underlying 'C'"),
    ],
)
def test_a_faulty_product_is_named(member, message):
    with pytest.raises(InputError, match=message):
        type("Faulty", (Deposit,), member)().present_value(PATHS, 1.0)
