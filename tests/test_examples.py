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
