"""A subclass is priced as what it is, or refused. It never passes for its parent."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from valuelab.bermudan import SGBM, LongstaffSchwartz, cos_price
from valuelab.errors import UnsupportedModelError
from valuelab.models import BlackScholes, Merton, fourier_price, simulate
from valuelab.payoffs import Call, Portfolio, Put
from valuelab.products import Option
from valuelab.shortfall import SpotMovePricer
from valuelab.value import PolynomialValue, hedge_ratios

MARKET = 100, 0.2, 0.05, [0.25] * 4
MODEL = BlackScholes(*MARKET)
X = MODEL.driver.sample(500, rng=0)
SMALL = {"n_paths": 2**13, "n_pricing_paths": 2**14}


class KnockOut(Put):
    def amount(self, prices):
        return super().amount(prices) * (prices.min(axis=(1, 2)) > 85)


class PaidLate(Put):
    def cash_flow(self, model, X):
        return super().cash_flow(model, X) * np.exp(-model.rate * 10)


class Doubled(Put):
    def intrinsic(self, prices):
        return 2 * super().intrinsic(prices)


class Labelled(Put):
    desk = "equities"


@pytest.mark.parametrize(
    ("payoff", "member"), [(KnockOut(100), "amount"), (PaidLate(100), "cash_flow")]
)
def test_early_exercise_refuses_a_payoff_that_it_cannot_read(payoff, member):
    for price in (SGBM(**SMALL).price, LongstaffSchwartz(**SMALL).price, cos_price):
        with pytest.raises(UnsupportedModelError, match=f"overrides `{member}`"):
            price(MODEL, payoff)


def test_a_knock_out_gets_its_own_price_as_an_option():
    option = Option(KnockOut(100), 1.0, observe=MODEL.times)
    values = option.present_value(simulate(MODEL, MODEL.times, n_paths=100_000, rng=0))
    grid = np.linspace(np.log(0.85), 1.0, 2401)
    weights = np.gradient(grid) * np.r_[0.5, np.ones(2399), 0.5]
    step = stats.norm(0.03 * 0.25, 0.1).pdf
    density = step(grid)
    for _ in range(3):
        density = step(grid[:, None] - grid) @ (density * weights)
    price = np.exp(-0.05) * (density * weights) @ np.maximum(100 - 100 * np.exp(grid), 0)
    assert values.mean() == pytest.approx(price, abs=3 * values.std() / len(values) ** 0.5)
    with pytest.raises(UnsupportedModelError, match="closed form only"):
        option.closed_form_price(MODEL)


def test_an_overridden_intrinsic_value_is_simulated_and_has_no_closed_form():
    plain = cos_price(MODEL, Put(100))
    assert SGBM(**SMALL).price(MODEL, Doubled(100), rng=0).lower == pytest.approx(
        2 * plain, rel=3e-3
    )
    assert cos_price(MODEL, Labelled(100)) == plain
    with pytest.raises(UnsupportedModelError, match="overrides `intrinsic`"):
        cos_price(MODEL, Doubled(100))
    with pytest.raises(UnsupportedModelError, match="closed form only"):
        Option(Doubled(100), 1.0).closed_form_price(MODEL)


def test_a_portfolio_takes_each_members_own_cash_flow():
    inner = Portfolio([PaidLate(100), Call(100)], [2, 1])
    wanted = -2 * np.exp(-0.5) * Put(100).cash_flow(MODEL, X) - Call(100).cash_flow(MODEL, X)
    np.testing.assert_allclose(inner.cash_flow(MODEL, X), -wanted)
    outer = Portfolio([inner, Put(90)], [-1, 3])
    np.testing.assert_allclose(outer.cash_flow(MODEL, X), wanted + 3 * Put(90).cash_flow(MODEL, X))
    for reads_amount in (lambda: Option(outer, 1.0), lambda: SpotMovePricer(MODEL, outer, [[0.1]])):
        with pytest.raises(UnsupportedModelError, match="PaidLate overrides `cash_flow`"):
            reads_amount()

    class Floored(Portfolio):
        def amount(self, prices):
            return np.maximum(super().amount(prices), 1.0)

    assert Floored([Put(0)], [1]).cash_flow(MODEL, X) == pytest.approx(np.exp(-0.05))
    with pytest.raises(UnsupportedModelError, match="cannot be combined"):
        Floored([PaidLate(100)], [1]).cash_flow(MODEL, X)


class Capped(BlackScholes):
    def prices(self, X, t=None):
        return np.minimum(super().prices(X, t), 110)


class Falling(BlackScholes):
    def transition(self, log_prices, t):
        law = super().transition(log_prices, t)
        return replace(law, drift=law.drift - 0.25 * 0.1)


class Halving:
    def step(self, state, start, end, shocks):
        return super().step(state, start, end, shocks) - np.log(2)


def test_a_model_with_other_prices_is_not_taken_for_its_parent():
    model = Capped(*MARKET)
    V = PolynomialValue(model.driver, degree=1).fit(X, Call(100).cash_flow(model, X))
    for call in (
        lambda: SGBM(**SMALL).price(model, Put(100)),
        lambda: cos_price(model, Put(100)),
        lambda: fourier_price(model, 100, 1),
        lambda: simulate(model, [1.0], n_paths=2),
        lambda: hedge_ratios(V, model, X, 1),
    ):
        with pytest.raises(UnsupportedModelError, match="Capped overrides `prices`"):
            call()


def test_a_model_with_another_transition_gets_no_control_from_its_parent():
    price = SGBM(**SMALL).price(Falling(*MARKET), Put(100), rng=0).lower
    assert price == pytest.approx(cos_price(replace(MODEL, dividend=0.1), Put(100)), rel=3e-3)


def test_a_model_with_another_step_has_it_in_its_prices():
    halving = type("Halving", (Halving, BlackScholes), {})(*MARKET)
    np.testing.assert_allclose(halving.prices(X)[:, -1], MODEL.prices(X)[:, -1] / 16)
    jumping = type("Halving", (Halving, Merton), {})(*MARKET)
    with pytest.raises(UnsupportedModelError, match="overrides `step`"):
        jumping.prices(jumping.driver.sample(2, rng=0))


class Drifting(BlackScholes):
    @property
    def log_drift(self):
        return np.array([0.05 - 0.1 - 0.02])


class Wild(BlackScholes):
    @property
    def loadings(self):
        return 2 * super().loadings


def test_overridden_coefficients_reach_every_simulator_and_no_closed_form():
    paying = replace(MODEL, dividend=0.1)
    doubled = replace(MODEL, volatility=0.4, dividend=-0.06)
    for model, twin in ((Drifting(*MARKET), paying), (Wild(*MARKET), doubled)):
        np.testing.assert_allclose(model.prices(X), twin.prices(X))
        np.testing.assert_allclose(simulate(model, model.times, X).prices, twin.prices(X))
        price = SGBM(**SMALL).price(model, Put(100), rng=0).lower
        assert price == pytest.approx(cos_price(twin, Put(100)), rel=3e-3)
        with pytest.raises(UnsupportedModelError, match="overrides `lo"):
            fourier_price(model, 100, 1)
    np.testing.assert_allclose(Falling(*MARKET).prices(X), paying.prices(X))


def test_overridden_discounting_is_followed_or_refused():
    class Late(BlackScholes):
        @property
        def times(self):
            return super().times + np.array([0, 10, 10, 10, 10])

    class Dear(BlackScholes):
        def deflator(self, state, time):
            return np.full(len(state), np.exp(-0.2 * time))

    late, factor = Late(*MARKET), np.exp(-0.5)
    np.testing.assert_allclose(Put(100).cash_flow(late, X), factor * Put(100).cash_flow(MODEL, X))
    price = SGBM(**SMALL).price(late, Put(100), rng=0).lower
    assert price == pytest.approx(factor * cos_price(MODEL, Put(100)), rel=3e-3)
    with pytest.raises(UnsupportedModelError, match="Late overrides `times`"):
        simulate(late, [1], n_paths=2)
    with pytest.raises(UnsupportedModelError, match="Dear overrides `deflator`"):
        Put(100).cash_flow(Dear(*MARKET), X)


def test_a_products_own_attributes_outlive_the_valuation_date():
    class Geared(Option):
        def __init__(self, *terms, gearing=1, **more):
            super().__init__(*terms, **more)
            self.gearing = gearing

        def flows(self, paths):
            return self.gearing * super().flows(paths)

    paths = simulate(replace(MODEL, valuation_date="2027-01-01"), MODEL.times, X)
    found = Geared(Call(100), "2028-01-01", gearing=3).present_value(paths)
    np.testing.assert_allclose(found, 3 * Call(100).cash_flow(MODEL, X))
