import numpy as np
import pytest
from scipy import stats

from valuelab.reporting import plots


def test_a_histogram_weighs_its_scenarios_and_reaches_its_marks():
    loss, weights = np.repeat([0.0, 1.0], 50), np.repeat([3.0, 1.0], 50)
    figure = plots.loss_histogram(loss, weights, {"VaR": 1.0, "ES": 2.5}, x_label="Loss")
    bars = figure.axes[0].patches
    assert [bar.get_height() for bar in bars if bar.get_height()] == pytest.approx([75, 25])
    assert bars[-1].get_x() + bars[-1].get_width() == pytest.approx(2.5)
    assert [text.get_text() for text in figure.legends[0].texts] == ["VaR: 1", "ES: 2.5"]


def test_each_band_of_a_fan_holds_the_share_that_its_label_gives():
    quantiles = np.outer([0, 1], stats.norm.ppf(plots.FAN_LEVELS))
    (axes,) = plots.fan_chart(np.arange(2), quantiles, x_label="Step", y_label="Value").axes
    shares = {}
    for band in axes.collections:
        heights = band.get_paths()[0].vertices[:, 1]
        shares[band.get_label()] = stats.norm.cdf(heights.max()) - stats.norm.cdf(heights.min())
    assert shares == pytest.approx({"99%": 0.99, "90%": 0.9, "50%": 0.5})
    assert axes.lines[0].get_ydata() == pytest.approx([0, 0])
    assert all(tick.is_integer() for tick in axes.get_xticks())
