"""A seed gives the paths that it gave in the first release."""

import numpy as np
import pytest

from valuelab.models import BlackScholes, LocalVolatility, Merton

MARKET = {"rate": 0.03, "steps": [0.25, 0.75], "dividend": 0.01, "correlation": 0.4}
JUMPS = {"jump_rate": 3.0, "jump_mean": -0.1, "jump_volatility": 0.2, "jump_correlation": 0.5}
MODELS = {
    "black_scholes": BlackScholes([100, 90], [0.2, 0.3], **MARKET),
    "merton": Merton([100, 90], [0.2, 0.3], **MARKET, **JUMPS),
    "surface": LocalVolatility.from_surface([100, 90], lambda _, prices: 2 / prices**0.5, **MARKET),
}
# Computed at commit 64a66d9
RELEASED = {
    "black_scholes": [103.62645620447633, 89.64550386955506, 4.421248709936534, 4.197870710392409],
    "merton": [44.41801994465384, 25.570195495759005, 4.633297569458261, 4.1075644612512106],
    "surface": [103.76718738670421, 91.37124768544382, 4.4153332561332785, 4.299216789315756],
}


@pytest.mark.parametrize("name", MODELS)
def test_the_streams_of_the_driver_and_of_the_transition(name):
    model = MODELS[name]
    by_driver = model.prices(model.driver.sample(3, rng=7))[2, -1]
    by_transition = model.transition(np.full((3, 2), 4.5), 1).sample(np.random.default_rng(7))[2]
    assert [*by_driver, *by_transition] == pytest.approx(RELEASED[name], rel=1e-13)
