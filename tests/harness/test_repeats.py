import numpy as np
import pytest

from experiments.harness import Task, repeated
from experiments.harness.definition.estimates import deviation, mean, ratio, root_mean_square
from experiments.harness.execution.keys import key
from experiments.harness.execution.runner import compute
from experiments.harness.execution.store import Store


def three():
    return 3


def power(number, exponent):
    return {"power": number**exponent, "pair": np.array([number, -number])}


@pytest.mark.parametrize(("seconds", "n_parts"), [(0, 1), (1, 3), (100, 6)])
def test_runs_keep_their_order_however_they_are_split(seconds, n_parts):
    task = repeated(power, {"exponent": Task(three)}, 11, "Cubes", seconds)
    found = compute([task], Store(None, None))[key(task)]
    assert len(task.inputs) == n_parts
    assert sum(part.seconds for part in task.inputs) == 11 * seconds
    assert found["power"].tolist() == [k**3 for k in range(11)]
    assert found["pair"].tolist() == [[k, -k] for k in range(11)]


@pytest.mark.parametrize("estimate", [mean, deviation, root_mean_square, lambda x: ratio(x**2, x)])
def test_a_standard_error_is_the_spread_over_samples(estimate):
    found = [estimate(x) for x in np.random.default_rng(0).gamma(4, size=(1000, 500))]
    spread = np.std([result.value for result in found])
    assert np.mean([result.std_error for result in found]) == pytest.approx(spread, rel=0.1)
