"""A report's duration across an interruption."""

import json
from pathlib import Path

import pytest

from experiments.harness.execution import stopwatch, workers
from experiments.harness.output import plots
from tests import lab


@pytest.mark.thorough
def test_a_resumed_run_reports_the_time_of_an_unbroken_one(monkeypatch):
    now, stop_at = [0.0], [float("inf")]

    def timed(call):
        if now[0] >= stop_at[0]:
            raise KeyboardInterrupt
        now[0] += 100 * (call.func.__name__ == "_fit")
        return call(), 1.0

    def seconds():
        lab.run("+exp=boudabsa_table3", "scale=smoke", "estimator=kernel", "cache_dir=own")
        return json.loads(Path("outputs/boudabsa_table3/result.json").read_text())["seconds"]

    monkeypatch.setattr(stopwatch, "monotonic", lambda: now[0])
    monkeypatch.setattr(workers, "timed", timed)
    monkeypatch.setattr(plots, "draw", lambda *_: b"")
    for stop_at[0] in (100, 200):
        with pytest.raises(KeyboardInterrupt):
            seconds()
    stop_at[0] = float("inf")
    assert seconds() == now[0] == 300  # three fits, each done once
    assert seconds() == 0
