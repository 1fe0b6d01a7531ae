import numpy as np
import pytest

from experiments.false_alarms import among_seeds, by_own_errors, summary
from experiments.harness.verdicts.results import Cell


def test_normal_seeds_fall_outside_at_the_nominal_rate():
    draws = np.random.default_rng(0).standard_normal((300, 8)).tolist()
    shares = np.mean([pair for values in draws for pair in among_seeds(values)], axis=0)
    assert shares == pytest.approx([0.0455, 0.0027], rel=0.3)


@pytest.mark.parametrize(("stated", "share"), [(1.0, 0.0455), (0.5, 0.317)])
def test_errors_that_are_understated_show(stated, share):
    draws = np.random.default_rng(0).standard_normal(300).tolist()
    cells = [Cell("table", "row", "column", x, stated) for x in draws]
    assert np.mean(list(by_own_errors(cells, True)), axis=0)[0] == pytest.approx(share, rel=0.25)


def test_the_summary():
    line = summary("A", [[(True, False), (False, False)], [], [(True, True), (False, False)]])
    assert line.startswith(
        "A: 2 numbers, 4 pairs, 50.00% beyond 2 deviations (nominally 4.55%), 25"
    )
