import runpy

import numpy as np
import pytest

from tests import lab
from valuelab.risk import value_at_risk


def test_min_put():
    names = runpy.run_path(lab.ROOT / "examples" / "min_put.py")
    V, paths = names["V"], names["paths"]
    assert V.value(paths[:1], 0) == pytest.approx(names["start"][0], rel=0.002)
    assert value_at_risk(V.value(paths, 0) - V.value(paths, 1)) == pytest.approx(
        names["var"], rel=0.02
    )


def test_garch():
    names = runpy.run_path(lab.ROOT / "examples" / "garch.py")
    np.testing.assert_allclose(names["learned"], names["nested"], rtol=0.03, atol=0.05)


def test_shortfall():
    names = runpy.run_path(lab.ROOT / "examples" / "shortfall.py")
    result, uniform = names["result"], names["uniform"]
    assert abs(result.value - uniform.value) < 3 * uniform.std_error
    assert result.std_error < 0.3 * uniform.std_error


def test_bermudan():
    names = runpy.run_path(lab.ROOT / "examples" / "bermudan.py")
    assert names["low"] < 9.5526 < names["high"]  # Table 2.4 of Cong's thesis
    assert names["exercise"].cash_flow.mean() == pytest.approx(9.5526, abs=0.25)


def test_inner_count():
    names = runpy.run_path(lab.ROOT / "examples" / "inner_count.py")
    x = np.array([[0.8], [1.0], [1.2]])
    nested = names["sample_inner"](x, 20_000, np.random.default_rng(0)).mean(axis=1)
    assert names["value"](x) == pytest.approx(nested, abs=0.008)
    assert names["value"].gain < 0.3


def test_portfolio():
    names = runpy.run_path(lab.ROOT / "examples" / "portfolio.py")
    assert names["outcome"].mean == pytest.approx(400_000, rel=0.002)
    assert names["poor"].mean < 380_000
