"""The margins of the shortfall figures' claims."""

import numpy as np
import pytest

from experiments import run_experiment
from experiments.bouchard.books import stand_in
from experiments.bouchard.figures import _rms_margin, _tail_margin


@pytest.mark.parametrize("margin", [_rms_margin, _tail_margin])
def test_a_margin_scatters_as_its_standard_error_says(margin):
    rng, found = np.random.default_rng(0), []
    for _ in range(200):
        truth, shared = rng.uniform(3e5, 4e5, (400, 1)), rng.normal(size=400)
        noises = (scale * (shared + 0.3 * rng.normal(size=400)) for scale in (2000, 3000))
        found.append(margin(*({"true_losses": truth, "value": truth[:, 0] + x} for x in noises)))
    values, errors = np.array([(x.value, x.std_error) for x in found]).T
    assert values.min() > 0
    assert values.std() == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.15)


@pytest.mark.thorough
def test_a_claim_on_a_trained_network_has_no_margin():
    settings = "scale=smoke", "cache_dir=null", "tracking.enabled=false"
    cells = run_experiment("bouchard_figure18", *settings).cells.values()
    assert [cell.margin is None for cell in cells if cell.column == "Holds"] == [True, False, False]


def test_a_straighter_book_keeps_its_mean_gap():
    curved, straight = (stand_in(253, 1, 0, 1, 0, 300, 300, straightness=x).mean for x in (0, 1))
    np.testing.assert_allclose(np.diff(straight), (curved[99] - curved[5]) / 94)
    assert straight[5] == pytest.approx(curved[5])
