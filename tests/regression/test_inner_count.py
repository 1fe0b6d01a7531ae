import numpy as np
import pytest

from valuelab.errors import InputError
from valuelab.models.two_stage import GaussianSquare
from valuelab.regression import (
    InnerPlan,
    Nonlinear,
    PiecewiseConstant,
    Pilot,
    Polynomial,
    nu,
    regress,
)
from valuelab.regression.inner_count import exact_plan

ESTIMATORS = ["gamma", "gamma_hessian", "antithetic", "antithetic_hessian"]


def sample(n, k, seed=0, correlation=0.7):
    model, rng = GaussianSquare(correlation), np.random.default_rng(seed)
    x = model.sample_outer(n, rng)
    return x, model.sample_inner(x, k, rng)


def test_nu_meets_definition_3_1():
    for x in [*np.arange(0.5, 200, 0.5), 1e12, 1e30]:
        assert (nu(x) - 1) * nu(x) < x <= nu(x) * (nu(x) + 1)


@pytest.mark.parametrize("seed", range(10))
def test_k_star_is_the_best_of_all_and_gains_as_in_13(seed):
    a, b, cost = np.exp(np.random.default_rng(seed).uniform(-4, 2, 3))
    plan, k = InnerPlan.optimal(a, b, cost), np.arange(1, 2000)
    assert plan.n_inner == k[np.argmin((a + b / k) * (1 + k * cost))]
    xi = b / (cost * a)
    assert plan.gain == pytest.approx(
        (1 + nu(xi) * cost) * (1 + xi / nu(xi) * cost) / (1 + cost) / (1 + xi * cost)
    )
    n = plan.n_outer(1e5)
    assert n <= 1e5 / (1 + plan.n_inner * cost) < n + 1


def test_the_toy_of_section_5_1():
    model = GaussianSquare(0.1)
    x = model.nodes(400_000, None)
    mean, variance = model.moments(x)
    plan = exact_plan(regress(Polynomial(0), x, mean), x, mean, variance, 1.0)
    assert (plan.approximation, plan.noise) == pytest.approx((2e-4, 2 - 2e-4), rel=1e-3)
    assert plan.n_inner == 100


@pytest.mark.parametrize("basis", [Polynomial(1), PiecewiseConstant(5)])
def test_the_estimators_equal_the_papers_formulas(basis):
    x, y = sample(200, 8, correlation=0.4)
    z = (x - x.mean()) / x.std()
    u = basis.design(z) if isinstance(basis, Polynomial) else np.eye(5)[basis.cells(z)]
    fitted = u @ np.linalg.lstsq(u, y.mean(axis=1))[0]
    whole, first, second = ((fitted - draws.mean(axis=1)) ** 2 for draws in (y, y[:, :4], y[:, 4:]))
    a, b, gamma, h = (
        u.T * w @ u / 200
        for w in (
            2 * whole - first / 2 - second / 2,
            8 * (first / 2 + second / 2 - whole),
            whole,
            1,
        )
    )
    pilot, cost = Pilot.of(basis, x, y), 1e-6  # a small cost gives the counts many digits
    for name, weight in (("", np.eye(len(h))), ("_hessian", np.linalg.inv(h))):
        noise, positive = np.trace(b @ weight), np.linalg.eigvals(a @ weight).real.clip(0).sum()
        assert pilot.inner_count(cost, f"gamma{name}") == nu(
            noise / cost / np.trace(gamma @ weight)
        )
        assert pilot.inner_count(cost, f"antithetic{name}") == nu(noise / cost / positive)


def test_the_pilot_finds_a_and_b():
    plan = Pilot.of(Polynomial(0), *sample(100_000, 9)).plan(1.0)
    assert (plan.approximation, plan.noise) == pytest.approx((2 * 0.7**4, 2 - 2 * 0.7**4), rel=0.04)


def test_the_small_sample_correction_finds_no_error_in_an_exact_family():
    rng, found = np.random.default_rng(0), []
    for _ in range(200):
        x, first, second = rng.normal(size=(3, 50))
        pilots = (
            Pilot.of_means(PiecewiseConstant(10), x, first, second, 1, s) for s in (False, True)
        )
        found.append([pilot.a.sum() for pilot in pilots])
    plain, corrected = np.mean(found, axis=0)
    assert plain < -0.07
    assert abs(corrected) < 0.03


def test_a_linear_family_given_as_nonlinear():
    x, y = sample(2000, 8)
    line = Nonlinear(
        lambda t, x: t[0] + t[1] * x[:, 0], lambda t, x: np.c_[np.ones(len(x)), x], [0, 0]
    )
    nonlinear, linear = (
        Pilot.of(basis, x, y).plan(0.01, "gamma_hessian") for basis in (line, Polynomial(1))
    )
    assert (nonlinear.n_inner, nonlinear.gain) == (linear.n_inner, pytest.approx(linear.gain))


def test_a_misspecified_nonlinear_family_against_its_closed_form():
    # For a exp(b x) and a correlation of 1/2, theta* = (1, 0), A = diag(1/8, 5/8) and
    # B = diag(15/8, 27/8). H / 2 is diag(1, 1/2), and the identity without its second-order term.
    growth = Nonlinear(
        lambda t, x: t[0] * np.exp(t[1] * x[:, 0]),
        lambda t, x: np.exp(t[1] * x) * np.c_[np.ones(len(x)), t[0] * x],
        start=[2, 0.2],
    )
    model = GaussianSquare(0.5)
    mean, variance = model.moments(x := model.nodes(200_000, None))
    for curvature, expected in ((True, (11 / 8, 69 / 8)), (False, (3 / 4, 21 / 4))):
        plan = exact_plan(regress(growth, x, mean), x, mean, variance, 1.0, curvature)
        assert (plan.approximation, plan.noise) == pytest.approx(expected, rel=0.01)
    pilot = Pilot.of(growth, *sample(100_000, 8, correlation=0.5))
    plan = pilot.plan(0.01, "antithetic_hessian")
    assert (plan.approximation, plan.noise) == pytest.approx((11 / 8, 69 / 8), rel=0.15)
    assert pilot.squared_count(0.01, "antithetic_hessian") == pytest.approx(6900 / 11, rel=0.15)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("basis", [Polynomial(2), PiecewiseConstant(30, (-9, 9))])
def test_no_noise_and_an_exact_fit(estimator, basis):
    x, noise = sample(500, 64, correlation=0)
    for exact in (np.sin(x), np.full_like(x, 0.1), np.zeros_like(x)):
        plan = Pilot.of(basis, x, np.tile(exact, 64)).plan(0.1, estimator)
        assert (plan.n_inner, plan.gain) == (1, 1)
    plan = Pilot.of(basis, x, noise).plan(0.1, estimator)
    assert plan.n_inner > 15
    assert 1 / 11 < plan.gain < 0.2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: InnerPlan.optimal(0, 1, 1), "no K is best"),
        (lambda: InnerPlan.optimal(1, 1, 0), "cost_ratio"),
        (lambda: InnerPlan.optimal(1, 1, 1).n_outer(1), "budget"),
        (lambda: Pilot.of(Polynomial(1), *sample(50, 1)), "at least 2"),
        (lambda: Pilot.of(Polynomial(9), *sample(15, 2)), "2 points for each of the 10"),
        (lambda: Pilot.of(Polynomial(1), *sample(50, 2)).plan(1, "best"), "estimator must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
