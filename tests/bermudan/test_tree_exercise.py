import numpy as np
import pytest
from lightgbm import LGBMRegressor
from scipy.stats import norm
from sklearn.linear_model import LinearRegression
from sklearn.tree import DecisionTreeRegressor

from tests.models.catalogue import MODELS, errors
from tests.products.catalogue import PRODUCTS, WITH_A_RIGHT
from valuelab.bermudan import TreeExercise
from valuelab.bermudan.boxes import Boxes
from valuelab.bermudan.linearised import LinearStep
from valuelab.bermudan.step_trees import ProductOnPaths
from valuelab.drivers import Gaussian
from valuelab.errors import InputError
from valuelab.models import BlackScholes, Heston, HullWhite, simulate
from valuelab.payoffs import AsianCall, Put
from valuelab.products import Option, ReverseConvertible, Swap, Swaption
from valuelab.value import TreeValue

BOOSTED = LGBMRegressor(n_estimators=25, num_leaves=12, learning_rate=0.25, n_jobs=1, verbose=-1)
METHOD = TreeExercise(BOOSTED, n_paths=4000, n_pricing_paths=4000)
ROUGH = TreeExercise(DecisionTreeRegressor(max_depth=4), n_paths=300, n_pricing_paths=1000)
SHARE = BlackScholes(100, 0.3, 0.05)
THIRDS = [1 / 3, 2 / 3, 1.0]
ASIAN = Option(AsianCall(100), THIRDS, observe=THIRDS)


def by_every_path(value_at_the_end, decide, n=150):
    """Backward induction over all paths of SHARE on THIRDS, with n equally likely shocks a step."""
    edges = norm.ppf(np.linspace(0, 1, n + 1))
    deviation = 0.3 / 3**0.5
    growth = np.exp(0.05 / 3) * n * np.diff(norm.cdf(edges - deviation))  # the mean in each slice
    first = 100 * growth[:, None, None]
    second = first * growth[:, None]
    value = value_at_the_end(first, second, second * growth)
    for seen in ([first, second], [first]):
        value = decide(seen, np.exp(-0.05 / 3) * value.mean(axis=len(seen), keepdims=True))
    return np.exp(-0.05 / 3) * value.mean()


def asian_price():
    def payment(*seen):
        return np.maximum(sum(seen) / len(seen) - 100, 0)

    return by_every_path(payment, lambda seen, held: np.maximum(payment(*seen), held))


def assert_close_bracket(price, true, loss, width):
    low, high = price.interval(0.999)
    assert true - loss < price.lower
    assert price.upper < true + width
    assert low < true < high


def test_a_heston_put_has_the_finite_difference_price():
    model = Heston(10, 0.0625, 5, 0.16, 0.9, 0.1, rate=0.1)
    price = METHOD.price(model, Option(Put(10), np.arange(1, 11) / 40), rng=0)
    # QuantLib's finite differences. The European put is worth 0.5015.
    assert_close_bracket(price, 0.51715, loss=0.008, width=0.03)
    assert price.direct == pytest.approx(0.51715, rel=0.02)


def test_an_asian_call_has_the_price_of_induction_over_every_path():
    price = METHOD.price(SHARE, ASIAN, rng=0)
    assert_close_bracket(price, asian_price(), loss=0.12, width=0.25)
    assert price.direct == pytest.approx(asian_price(), rel=0.02)
    assert price.to_frame().loc["upper"].tolist() == [price.upper, price.upper_error]


def test_regress_now_has_the_same_price_with_more_noise():
    now = TreeExercise(BOOSTED, n_paths=4000, n_pricing_paths=4000, regress="now")
    price = now.price(SHARE, ASIAN, rng=0)
    assert price.lower == pytest.approx(asian_price(), abs=4 * price.lower_error)
    assert price.lower_error > 5 * METHOD.price(SHARE, ASIAN, rng=0).lower_error


def test_an_issuer_calls_to_make_the_note_cheap():
    terms = {"barrier": 0.8, "barrier_dates": THIRDS, "call_dates": THIRDS[:2]}
    price = METHOD.price(SHARE, ReverseConvertible(100, 0.18, THIRDS, **terms), rng=0)

    def repaid(first, second, last):
        hit = np.minimum(np.minimum(first, second), last) <= 80
        return 6 + np.where(hit, np.minimum(last, 100), 100)

    true = by_every_path(repaid, lambda seen, held: 6 + np.minimum(held, 100))
    assert_close_bracket(price, true, loss=0.6, width=0.25)


def test_a_swaption_is_discounted_along_its_path():
    model = HullWhite(0.04875825, mean_reversion=0.048696, volatility=0.0058904)
    swaption = Swaption(Swap(1000, 0.05, start=1, end=6), [1, 2, 3, 4, 5])
    # QuantLib's finite differences on these dates
    assert_close_bracket(METHOD.price(model, swaption, rng=0), 12.8629, loss=0.15, width=0.4)


@pytest.mark.parametrize("product", WITH_A_RIGHT)
@pytest.mark.parametrize("model", MODELS)
def test_every_right_under_every_model_is_priced_as_its_policy_pays(model, product):
    if model in ("hull_white", "g2") and "swaption" not in product:
        with pytest.raises(InputError, match="is on shares"):
            ROUGH.fit(MODELS[model], PRODUCTS[product])
        return
    price = ROUGH.price(MODELS[model], PRODUCTS[product], rng=0)
    paths = simulate(MODELS[model], price.policy.times, n_paths=2000, rng=1)
    paid = PRODUCTS[product].present_value(paths, price.policy.exercise(paths))
    value, error = price.to_frame().loc["upper" if product == "callable" else "lower"]
    assert value == pytest.approx(
        paid.mean(), abs=4 * np.hypot(error, paid.std() / 2000**0.5) + 1e-9
    )


def test_the_trees_moves_have_mean_zero_though_the_variance_is_far_from_normal():
    model = Heston(100, 0.04, 0.5, 0.04, 1.0, -0.9, rate=0.02, max_step=0.34)
    policy = METHOD.fit(model, ASIAN, rng=0)
    sample = ProductOnPaths.of(ASIAN, simulate(model, THIRDS, n_paths=40_000, rng=1))
    for t, step in enumerate(policy.steps):
        held, move = step.continuation(sample, t)
        assert move.std() > 0.1
        assert errors(np.column_stack([move, move * held]), 0.0).max() < 4


def test_a_linear_step_is_kept_and_its_variables_come_out_independent():
    paths = simulate(MODELS["black_scholes_curve"], [0.5, 1.0], n_paths=5, rng=0)
    step = LinearStep.of(paths, 1, np.arange(5), [0, 1])
    assert step.driven(paths.shocks[:, 1]) == pytest.approx(paths.states[:, 2])
    free = step.independent(matrix := step.decorrelation())
    assert free.driven(paths.shocks[:, 1]) == pytest.approx(paths.states[:, 2] @ matrix.T)
    assert free.loadings[0, 0] @ free.loadings[0, 1] == pytest.approx(0, abs=1e-12)


def test_a_known_feature_on_a_threshold_goes_left():
    tree = TreeValue(DecisionTreeRegressor(), Gaussian(1, 1))
    trees = tree._fit_unchecked(
        np.array([[0.0], [1.0], [2.0]]), np.array([5.0, 7.0, 8.0])
    ).ensemble_
    found = Boxes.of(trees).independent_mean(trees.cuts[:, None], np.zeros((2, 1)))
    assert found == pytest.approx([5, 7])


def test_an_option_that_hardly_ever_pays_is_marked():
    price = ROUGH.price(SHARE, Option(Put(40), THIRDS), rng=0)
    assert "too few" in repr(price)
    with pytest.warns(UserWarning, match="unreliable"):
        price.interval()


def test_what_is_not_supported_is_refused_with_the_reason():
    policy = ROUGH.fit(SHARE, ASIAN, rng=0)
    for reason, call in {
        "no exercise right": lambda: ROUGH.fit(SHARE, Option(Put(100), 1.0)),
        "must be a Product": lambda: ROUGH.fit(SHARE, Put(100)),
        "must be a pricing model": lambda: ROUGH.fit("Heston", ASIAN),
        "LinearRegression": lambda: TreeExercise(LinearRegression()).fit(SHARE, ASIAN),
        "regress must be": lambda: TreeExercise(BOOSTED, regress="both"),
        "simulate on policy.times": lambda: policy.exercise(simulate(SHARE, [1.0], n_paths=2)),
        "model object": lambda: policy.exercise(simulate(MODELS["merton"], THIRDS, n_paths=2)),
    }.items():
        with pytest.raises(InputError, match=reason):
            call()
