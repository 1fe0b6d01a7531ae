import numpy as np
import pytest

from valuelab.errors import InputError
from valuelab.models import BlackScholes, LocalVolatility


def test_a_flat_surface_is_black_scholes():
    market = {"rate": 0.03, "steps": [0.5, 1.0], "dividend": 0.01, "correlation": 0.4}
    plain = BlackScholes([1, 2], [0.2, 0.3], **market)
    flat = LocalVolatility.from_surface([1, 2], lambda *_: [0.2, 0.3], **market)
    X = flat.driver.sample(5, rng=0)
    assert flat.prices(X) == pytest.approx(plain.prices(X))
    assert flat.discount == pytest.approx(plain.discount)


def test_equation_15_with_more_factors_than_assets():
    def beta(t, z):
        return np.stack([0.1 * np.cos(z), np.full_like(z, 0.05 * t)], axis=2)

    model = LocalVolatility(2.0, lambda t, z: 0.9 * z + t, beta, rate=0.0, steps=[1, 1, 1])
    X = model.driver.sample(4, rng=0)
    z = np.full(4, np.log(2))
    for t in range(3):
        z = 0.9 * z + t + 0.1 * np.cos(z) * X[:, t, 0] + 0.05 * t * X[:, t, 1]
    assert model.prices(X)[:, -1, 0] == pytest.approx(np.exp(z))


@pytest.mark.parametrize(
    ("surface", "message"),
    [
        (0.2, "must be a function"),
        (lambda *_: -0.2, "at least 0"),
        (lambda *_: np.nan, "volatility"),
        (lambda *_: [0.1, 0.2, 0.3], "shape"),
    ],
)
def test_bad_surface(surface, message):
    with pytest.raises(InputError, match=message):
        LocalVolatility.from_surface([1, 2], surface, 0.0, [1.0])
