import pytest

from valuelab.errors import nearest, unknown_name

KEYS = ["rate", "spot", "strike", "volatility", "dividend", "n_paths", "n_dates", "dates", "payoff"]


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        *[("rtae", "rate"), ("SPOT", "spot"), ("vol", "volatility"), ("volatilty", "volatility")],
        *[("dividend_yield", "dividend"), ("paths", "n_paths"), ("date", "dates")],
        *[
            (far, None)
            for far in ("sigma", "seed", "type", "notional", "barrier", "r", "", "style")
        ],
    ],
)
def test_only_a_near_name_is_offered(given, meant):
    assert nearest(given, KEYS) == meant


def test_with_nothing_near_the_choices_are_listed():
    assert unknown_name("key", "zebra", ["b", "a"]) == "unknown key 'zebra' (choices: a, b)"
    assert unknown_name("key", "zebra", map(str, range(100))).endswith(", and 70 more)")
