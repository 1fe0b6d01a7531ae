"""The runs whose checkpoints are kept from each release, in checkpoints/<commit>/.

`python tests/shortfall/stored_runs.py COMMIT`, with that release's valuelab on the path, writes its
folder. It refuses to write one twice: a file that could be renewed would guard nothing. For the same
reason the runs and the pricer below must not change.
"""

import contextlib
import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from valuelab.errors import PricerError
from valuelab.shortfall import estimate_shortfall

FOLDER = Path(__file__).with_name("checkpoints")
MEAN = np.array([3.0, 9.0, 1.0, 8.0, 5.0, 7.5, 0.0, 6.0, 2.0, 4.0])

# Each run's options, and the call at which its pricer failed
RUNS = {
    "finished": ({"rng": 0}, None),
    "interrupted": ({"rng": 0}, 4),
    "interrupted_unseeded": ({"rng": None}, 5),
    "interrupted_independent": ({"rng": 0, "independent_final": True}, 13),
}


class FrozenPricer:
    """Draws from `RandomState`, whose stream NumPy never changes, and lists its finished calls."""

    def __init__(self, fails_at=None):
        self.fails_at, self.calls = fails_at, []

    def __call__(self, scenarios, n_paths, seed):
        if len(self.calls) + 1 == self.fails_at:
            raise RuntimeError("the grid is down")
        self.calls.append([scenarios.tolist(), n_paths, seed])
        shocks = np.random.RandomState(seed).standard_normal((n_paths, 1 + len(MEAN)))
        return (MEAN + 3 * shocks[:, :1] + 4 * shocks[:, 1:])[:, scenarios]


def estimate(name, pricer, checkpoint):
    options, _ = RUNS[name]
    return estimate_shortfall(pricer, 10, 2, 3000, chunk_size=200, checkpoint=checkpoint, **options)


def write(folder):
    folder.mkdir(parents=True)
    for name, (_, fails_at) in RUNS.items():
        before, after, file = FrozenPricer(fails_at), FrozenPricer(), folder / f"{name}.npz"
        with contextlib.suppress(PricerError):
            estimate(name, before, file)
        with tempfile.TemporaryDirectory() as scratch:
            result = estimate(name, after, shutil.copy(file, scratch))
        answers = {
            "value": result.value,
            "std_error": result.std_error,
            "worst": result.worst.tolist(),
            "losses": result.losses.tolist(),
            "stage_costs": result.stage_costs,
            "calls_before": before.calls,
            "calls_after": after.calls,
        }
        file.with_suffix(".json").write_text(json.dumps(answers) + "\n", "utf-8")


if __name__ == "__main__":
    write(FOLDER / sys.argv[1])
