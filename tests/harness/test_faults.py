"""What can go wrong around a run. Damaged entries and edited code are in test_reuse.py."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from experiments.harness import ConfigError
from tests import lab

TABLE = ["+exp=boudabsa_table3", "scale=smoke", "payoff=min_put"]


def values(folder):
    return {name: cell["value"] for name, cell in lab.cells(folder).items()}


@pytest.mark.slow
def test_a_run_killed_again_and_again_ends_with_the_same_numbers():
    words = [sys.executable, "-m", "experiments.run", *TABLE, "tracking.enabled=false"]
    for n_entries in (1, 5, 9):
        with subprocess.Popen(words, env=os.environ | {"PYTHONPATH": str(lab.ROOT)}) as run:
            while run.poll() is None and len(list(Path(".cache/valuelab").glob("*"))) < n_entries:
                time.sleep(0.001)
            run.kill()
        assert run.returncode or n_entries > 1
    lab.run(*TABLE)
    lab.run(*TABLE, "cache_dir=null", "output_dir=whole")
    assert values("outputs/boudabsa_table3") == values("whole")


@pytest.mark.thorough
def test_a_full_disk_keeps_the_finished_work(monkeypatch):
    lab.run(*TABLE)
    before, replace = values("outputs/boudabsa_table3"), Path.replace

    def full(draft, path):
        if "outputs" in path.parts:
            raise OSError(28, "No space left on device")
        return replace(draft, path)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", full)
        with pytest.raises(ConfigError, match="No space left on device; finished work"):
            lab.run(*TABLE, "seed=1")
    assert values("outputs/boudabsa_table3") == before
    assert not list(Path().rglob("*.part"))
    monkeypatch.setattr("experiments.harness.Task.run", lambda *_: pytest.fail("computed again"))
    lab.run(*TABLE, "seed=1")
    assert values("outputs/boudabsa_table3") != before


def logged_seeds(uri):
    from mlflow import MlflowClient

    client = MlflowClient(uri)
    runs = client.search_runs([client.get_experiment_by_name("two_assets").experiment_id])
    parents = [run for run in runs if "mlflow.parentRunId" not in run.data.tags]
    assert all(run.info.status == "FINISHED" for run in runs)
    assert all(
        "report.md" in {artifact.path for artifact in client.list_artifacts(run.info.run_id)}
        for run in parents
    )
    return sorted(int(run.data.params["seed"]) for run in parents)


@pytest.mark.slow
def test_four_runs_at_once_all_log_to_a_new_store(config_dir, tmp_path, monkeypatch):
    def run(seed):
        return lab.shell(
            "-cd", config_dir, "+exp=two_assets", f"seed={seed}", f"output_dir=out{seed}"
        ).stdout

    with ThreadPoolExecutor(4) as pool:
        assert all("Logged to MLflow" in text for text in pool.map(run, range(4)))
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri := f"sqlite:///{tmp_path / 'mlflow.db'}")
    assert logged_seeds(uri) == [0, 1, 2, 3]


@pytest.mark.slow
def test_a_shared_tracking_server(config_dir, tmp_path, monkeypatch):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    (folder := tmp_path / "server").mkdir()
    words = [
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
        "--workers",
        "1",
        "--backend-store-uri",
        "sqlite:///runs.db",
    ]
    environment = os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    server = psutil.Popen(
        [sys.executable, "-m", "mlflow", "server", *words], cwd=folder, env=environment
    )
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri := f"http://127.0.0.1:{port}")
    try:
        for _ in range(240):
            try:
                urllib.request.urlopen(f"{uri}/health", timeout=5).close()
                break
            except OSError:
                time.sleep(0.5)
        assert "Logged to MLflow" in lab.shell("-cd", config_dir, "+exp=two_assets").stdout
        assert logged_seeds(uri) == [0]
        assert list(folder.rglob("report.md"))
        assert not Path("mlflow.db").exists()
    finally:
        for process in [*server.children(recursive=True), server]:
            process.kill()
        server.wait()


@pytest.mark.slow
def test_an_install_that_cannot_be_written_to_runs(tmp_path):
    root = lab.copy_project(tmp_path / "project", kernels=False)
    # A file in each cache folder's place stops root too
    for package in [*root.rglob("__init__.py")]:
        (package.parent / "__pycache__").touch()
    (tmp_path / "home").touch()
    before, nowhere = set(root.rglob("*")), str(tmp_path / "home" / "none")
    words = ["+exp=cong_table2_3", "scale=smoke", "tracking.enabled=false"]
    lab.shell(*words, root=root, HOME=nowhere, XDG_CACHE_HOME=nowhere, NUMBA_CACHE_DIR=nowhere)
    assert all(values("outputs/cong_table2_3").values())
    assert set(root.rglob("*")) == before
