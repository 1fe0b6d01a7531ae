"""Other processes, on this machine's loopback alone."""

import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from experiments.harness import ConfigError, Task
from experiments.harness.execution.runner import compute
from experiments.harness.execution.store import Store
from tests import lab
from valuelab.core.threads import thread_count

LOCAL = {"kind": "local", "workers": 2, "threads": 1}
TABLE = ["+exp=boudabsa_table3", "scale=smoke", "payoff=min_put", "cache_dir=null"]


def threads():
    return {thread_count(), *(pool["num_threads"] for pool in threadpool_info())}


def square(x, folder):
    Path(folder, f"{x}-{os.getpid()}").touch()
    while x == 3 and not Path(folder, "go").exists():
        time.sleep(0.05)
    return np.full(1000, x**2)


def total(parts):
    return int(sum(part.sum() for part in parts))


def die(after):
    os._exit(1)


def until(condition):
    end = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < end
        time.sleep(0.05)
    return found


@pytest.fixture
def start(tmp_path):
    """Starts a Python module in a folder of its own, and kills it after the test."""
    started = []

    def run(*words, root=lab.ROOT):
        (folder := tmp_path / f"process{len(started)}").mkdir()
        environment = os.environ | {"PYTHONPATH": str(root), "OMP_NUM_THREADS": "2"}
        started.append(
            subprocess.Popen([sys.executable, "-m", *map(str, words)], cwd=folder, env=environment)
        )
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def scheduler(start, tmp_path):
    file = tmp_path / "scheduler.json"
    where = [
        "--host",
        "127.0.0.1",
        "--port",
        0,
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    start("dask", "scheduler", *where, "--scheduler-file", file)
    return json.loads(until(lambda: file.exists() and file.read_text()))["address"]


def worker(start, scheduler, **root):
    options = ["--nthreads", 1, "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
    return start("dask", "worker", scheduler, *options, **root)


def values(*words):
    return [cell.value for cell in lab.run(*TABLE, *words).cells.values()]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["local", "dask"])
def test_the_numbers_are_those_of_one_process(kind):
    assert values(f"compute={kind}", "compute.workers=2") == pytest.approx(values(), rel=1e-9)


@pytest.mark.thorough
def test_a_lost_process_keeps_the_finished_work(tmp_path):
    first = Task(threads, seconds=1)
    with pytest.raises(ConfigError, match="worker was lost"):
        compute([Task(die, {"after": first}, seconds=1)], Store("cache", None), LOCAL)
    assert Store("cache", None).load(first) == {1}


@pytest.mark.slow
def test_a_cluster_outlives_a_killed_worker(start, scheduler, tmp_path):
    workers = {
        process.pid: process for process in (worker(start, scheduler), worker(start, scheduler))
    }
    parts = [Task(square, {"x": x, "folder": str(tmp_path)}, seconds=1) for x in range(8)]
    tasks = [Task(total, {"parts": parts}, seconds=1), Task(threads, seconds=1)]
    settings = LOCAL | {"kind": "dask", "address": scheduler, "patience": 60}

    def kill():
        try:
            (stuck,) = until(lambda: list(tmp_path.glob("3-*")))
            workers[int(stuck.name[2:])].kill()
            until(lambda: len(list(tmp_path.glob("3-*"))) == 2)
        finally:
            (tmp_path / "go").touch()

    with ThreadPoolExecutor(1) as pool:
        killing = pool.submit(kill)
        assert list(compute(tasks, Store(None, None), settings).values()) == [140_000, {1}]
        killing.result()
    assert values("compute=dask", f"compute.address='{scheduler}'") == pytest.approx(
        values(), rel=1e-9
    )
    assert not list(tmp_path.glob("process*/*"))  # the workers wrote nothing


@pytest.mark.slow
def test_a_worker_with_other_code_is_refused(start, scheduler, tmp_path):
    root = lab.copy_project(tmp_path / "other")
    lab.edit(root / "valuelab/payoffs.py", "at_least=0", "at_least=-1")
    worker(start, scheduler, root=root)
    with pytest.raises(ConfigError, match="other code"):
        values("compute=dask", f"compute.address='{scheduler}'")


def test_a_scheduler_that_is_not_there():
    with socket.socket() as ours:  # bound and not listening, so it refuses
        ours.bind(("127.0.0.1", 0))
        address = f"compute.address='tcp://127.0.0.1:{ours.getsockname()[1]}'"
        with pytest.raises(ConfigError, match="no Dask worker at"):
            values("compute=dask", address, "compute.patience=0.5")
