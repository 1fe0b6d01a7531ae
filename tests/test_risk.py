import numpy as np
import pytest
from scipy.stats import norm

from valuelab.errors import InputError
from valuelab.risk import expected_shortfall, value_at_risk


@pytest.mark.parametrize("percent", range(1, 100))
def test_value_at_risk_is_the_left_quantile(percent):
    assert value_at_risk(np.arange(100, 0, -1), percent / 100) == percent


def test_shortfall_splits_the_loss_on_the_quantile():
    # The worst 25% of ten losses: 10, 9 and half of 8
    assert expected_shortfall(range(1, 11), 0.75) == pytest.approx((10 + 9 + 4) / 2.5)


def test_normal_closed_forms():
    loss = norm.ppf((np.arange(10**6) + 0.5) / 10**6)
    assert value_at_risk(loss) == pytest.approx(norm.ppf(0.995), abs=1e-4)
    assert expected_shortfall(loss) == pytest.approx(norm.pdf(norm.ppf(0.99)) / 0.01, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_shortfall_is_coherent(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.standard_t(3, size=(2, rng.integers(1, 300))).round(1)
    level = rng.uniform(0.01, 0.99)

    def es(loss):
        return expected_shortfall(loss, level)

    assert es(3 * a + 2) == pytest.approx(3 * es(a) + 2)
    assert es(a + b) <= es(a) + es(b) + 1e-12
    assert value_at_risk(a, level) <= es(a) <= a.max() + 1e-12


@pytest.mark.parametrize("measure", [value_at_risk, expected_shortfall])
@pytest.mark.parametrize(
    ("loss", "level", "message"),
    [
        ([], 0.9, "n >= 1"),
        ([1, np.nan], 0.9, r"loss\[1\] is nan"),
        ([[1, 2], [3, 4]], 0.9, r"got \(2, 2\)"),
        (["1", "2"], 0.9, "real numbers"),
        (np.ma.masked_equal([1, 2], 2), 0.9, "masked"),
        ([1, 2], 99.5, "level .* below 1, got 99.5"),
    ],
)
def test_bad_input(measure, loss, level, message):
    with pytest.raises(InputError, match=message):
        measure(loss, level)


@pytest.mark.parametrize("measure", [value_at_risk, expected_shortfall])
@pytest.mark.parametrize("seed", range(5))
def test_whole_weights_are_repeated_losses(measure, seed):
    rng = np.random.default_rng(seed)
    loss, counts = rng.normal(size=60).round(1), rng.multinomial(100, np.full(60, 1 / 60))
    for level in np.arange(1, 100) / 100:
        assert measure(loss, level, 0.3 * counts) == pytest.approx(
            measure(loss.repeat(counts), level)
        )


@pytest.mark.parametrize("weights", [[1, -1], [0, 0], [1], [1, np.inf]])
def test_bad_weights(weights):
    with pytest.raises(InputError, match="weights must"):
        expected_shortfall([1, 2], 0.5, weights)
