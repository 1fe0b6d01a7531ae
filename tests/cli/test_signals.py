import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from valuelab.files import read_arrays

# It answers twice, and then waits for a shell's child
PRICER = """
import subprocess
import numpy as np
calls = []
def losses(scenarios, n_paths, seed):
    calls.append(seed)
    if len(calls) == 3:
        subprocess.run(["sh", "-c", "sleep 60 & echo $! > tmp; mv tmp pid; wait"])
    return np.random.default_rng(seed).normal(size=(n_paths, len(scenarios)))
"""
PROGRAM = ["--", "sh", "-c", "sleep 60 & echo $! > tmp; mv tmp pid; wait"]


@pytest.mark.thorough
@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
@pytest.mark.parametrize(
    ("name", "pricer"), [("SIGTERM", ["--pricer", "pricer.py:losses"]), ("SIGHUP", PROGRAM)]
)
def test_a_signal_ends_the_pricer_and_keeps_the_checkpoint(name, pricer):
    Path("pricer.py").write_text(PRICER)
    words = "shortfall --scenarios 20 --worst 2 --budget 100000 --chunk-size 40 --checkpoint c.npz"
    number = getattr(signal, name)
    start = f"import signal; signal.signal({number:d}, signal.SIG_DFL)"  # as without nohup
    start += "; from valuelab.cli import main; raise SystemExit(main())"
    with subprocess.Popen([sys.executable, "-c", start, *words.split(), *pricer]) as run:
        while not Path("pid").exists():
            assert run.poll() is None
            time.sleep(0.05)
        sleeper = psutil.Process(int(Path("pid").read_text()))
        run.send_signal(number)
    assert run.returncode == 128 + number
    assert not sleeper.is_running() or sleeper.status() == psutil.STATUS_ZOMBIE
    if name == "SIGTERM":
        assert read_arrays(Path("c.npz"), "shortfall checkpoint", 1)[1]["1.0.n_paths"] == 4
