import numpy as np
import pytest

from experiments.harness import Estimate
from experiments.harness.verdicts.comparison import Judge
from experiments.harness.verdicts.joint import joint_tests
from experiments.harness.verdicts.published import Published

ADDRESSES = [("table", str(k), "column") for k in range(12)]


def outcome(rng, correlation, shift, n_seeds):
    """The joint p-value of one table, and whether any cell differs on its own."""
    common, own = rng.standard_normal(n_seeds + 2), rng.standard_normal((12, n_seeds + 2))
    draws = dict(
        zip(
            ADDRESSES,
            (correlation**0.5 * common + (1 - correlation) ** 0.5 * own).tolist(),
            strict=True,
        )
    )
    judge = Judge(
        {k: Published("x", x[0] + shift, 0.0) for k, x in draws.items()},
        {k: x[2:] for k, x in draws.items()},
    )
    cells = [judge(k, Estimate(x[1], None if n_seeds else 1.0)) for k, x in draws.items()]
    p_value = joint_tests(cells, judge.published, judge.by_seed)["table"].p_value
    return p_value, any(cell.verdict == "differs" for cell in cells)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("correlation", "n_seeds"), [(0, 8), (0.5, 8), (0.99, 8), (0.5, 4), (0, 0), (0.9, 0)]
)
def test_sound_tables_fail_at_about_the_nominal_rate(correlation, n_seeds):
    rng = np.random.default_rng(0)
    p_values = np.array([outcome(rng, correlation, 0.0, n_seeds)[0] for _ in range(1000)])
    assert np.mean(p_values < 0.01) < 0.025
    assert 0.01 < np.mean(p_values < 0.1) < 0.15


def test_a_shift_that_the_cells_mostly_pass_fails_the_table():
    rng = np.random.default_rng(0)
    p_values, any_differs = np.array([outcome(rng, 0.0, 2.0, 8) for _ in range(200)]).T
    assert np.mean(p_values < 0.01) > 0.6
    assert any_differs.mean() < 0.5
