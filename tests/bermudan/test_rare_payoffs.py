"""The mark on an interval whose dual bound has too few paying paths."""

import pytest

from valuelab.bermudan import SGBM, Dual
from valuelab.models import BlackScholes
from valuelab.payoffs import Put


@pytest.mark.parametrize(
    ("spot", "n_paths", "is_marked"),
    [(115, 128, False), (115, 32, True), (130, 2048, False), (145, 2048, True)],
)
def test_a_rare_payoff_needs_more_paying_paths(spot, n_paths, is_marked):
    model = BlackScholes(spot, 0.2, 0.05, [0.25] * 4)
    policy = SGBM(n_paths=2**13).fit(model, Put(100), rng=0)
    price = policy.price(2**15, rng=1, upper=Dual(n_paths, 8))
    assert ("dual bound" in (price.unreliable or "")) == is_marked
