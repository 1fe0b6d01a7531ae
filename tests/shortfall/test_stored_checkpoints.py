"""A checkpoint that a release wrote must resume in every later one. The files are never renewed."""

import hashlib
import json
import shutil
from contextlib import nullcontext

import numpy as np
import pytest

from tests.shortfall.stored_runs import FOLDER, RUNS, FrozenPricer, estimate

DIGESTS = {"64a66d9": "fe5553517e3b6fc6"}


def digest(folder):
    content = b"".join(file.read_bytes() for file in sorted(folder.iterdir()))
    return hashlib.sha256(content).hexdigest()[:16]


def test_no_stored_checkpoint_was_changed():
    assert {folder.name: digest(folder) for folder in FOLDER.iterdir()} == DIGESTS


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize("release", DIGESTS)
def test_a_released_checkpoint_resumes_to_its_result_and_pays_for_nothing_twice(release, name):
    stored = FOLDER / release / f"{name}.npz"
    expected = json.loads(stored.with_suffix(".json").read_text("utf-8"))
    pricer, finished = FrozenPricer(), RUNS[name][1] is None
    with (
        pytest.warns(UserWarning, match="the pricer was not called") if finished else nullcontext()
    ):
        result = estimate(name, pricer, shutil.copy(stored, "run.npz"))

    assert pricer.calls == expected["calls_after"]
    calls = expected["calls_before"] + pricer.calls
    assert sum(len(scenarios) * n_paths for scenarios, n_paths, _ in calls) == result.cost
    assert list(result.stage_costs) == expected["stage_costs"]
    assert result.worst.tolist() == expected["worst"]
    for field in ("value", "std_error", "losses"):
        np.testing.assert_allclose(getattr(result, field), expected[field], rtol=1e-12)
