import csv
import json
import socket
from pathlib import Path

import pytest

from experiments.harness.definition.task import Task
from experiments.harness.execution import progress
from tests import lab

SMOKE = ["+exp=boudabsa_table3", "scale=smoke", "payoff=min_put"]
FOLDER = Path("outputs", "boudabsa_table3")


def test_the_files_of_a_run():
    lab.run(*SMOKE, "seed=3")
    record = json.loads((FOLDER / "result.json").read_text())
    assert {path.name for path in FOLDER.iterdir()} == {"result.json", *record["files"]}
    assert {"report.md", "table3.csv", "table3.tex", "benchmark_noise.png"} < {*record["files"]}
    assert (record["seed"], record["config"]["sample"]["n_train"]) == (3, 400)
    with (FOLDER / "table3.csv").open() as file:
        values = [float(line["value"]) for line in csv.DictReader(file)]
    assert values == [cell["value"] for cell in record["cells"]]
    assert str(Path.cwd()) not in json.dumps(record)


def test_a_users_text_stays_text():
    label = "=1+1|<b>$x_{1}$ [red]é"
    lab.run(*SMOKE, "estimator=kernel", f"payoff.min_put.label='{label}'")
    assert f"'{label}" in (FOLDER / "table3.csv").read_text()
    assert r"=1+1\|&lt;b>\$x" in (FOLDER / "report.md").read_text()
    assert r"\textless{}b\textgreater{}\$x\_\{1\}\$" in (FOLDER / "table3.tex").read_text()


@pytest.mark.thorough
def test_mlflow_gets_a_parent_and_a_child_for_each_row(tmp_path):
    from mlflow import MlflowClient

    lab.shell(*SMOKE)
    client = MlflowClient(f"sqlite:///{tmp_path / 'mlflow.db'}")
    runs = client.search_runs([client.get_experiment_by_name("boudabsa_table3").experiment_id])
    (parent,) = [run for run in runs if "mlflow.parentRunId" not in run.data.tags]
    children = [
        run for run in runs if run.data.tags.get("mlflow.parentRunId") == parent.info.run_id
    ]
    logged = {
        (run.info.run_name, name): value
        for run in children
        for name, value in run.data.metrics.items()
        if "/" not in name
    }
    assert logged == {name: cell["value"] for name, cell in lab.cells(FOLDER).items()}
    assert {run.info.status for run in runs} == {"FINISHED"}
    record = json.loads((FOLDER / "result.json").read_text())
    assert parent.info.end_time - parent.info.start_time == pytest.approx(
        1000 * record["seconds"], abs=1
    )
    for run in children:
        seconds = record["row_seconds"][run.data.tags["table"]][run.info.run_name]
        assert run.data.metrics["cost/seconds"] == seconds > 0
        assert run.info.end_time - run.info.start_time == pytest.approx(1000 * seconds, abs=1)
    inputs = [x.dataset for x in client.get_run(parent.info.run_id).inputs.dataset_inputs]
    assert {x.name: x.digest for x in inputs} == record["dataset_digests"] != {}
    assert parent.data.params["sample.n_train"] == "400"
    attached = {path.name for path in (tmp_path / "mlartifacts").rglob("*.*")}
    assert attached == {path.name for path in FOLDER.iterdir()}


@pytest.mark.thorough
def test_a_failing_tracker_loses_nothing(tmp_path, config_dir):
    with socket.socket() as ours:  # bound and not listening, so it refuses
        ours.bind(("127.0.0.1", 0))
        uri = f"http://127.0.0.1:{ours.getsockname()[1]}"
        done = lab.shell("-cd", config_dir, "+exp=two_assets", MLFLOW_TRACKING_URI=uri)
    assert "not logged to MLflow, but the results are on disk" in done.stderr
    assert len(lab.cells("outputs/two_assets")) == 6
    assert not (tmp_path / "mlflow.db").exists()


def test_the_time_remaining_follows_the_pace(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    tasks = [Task(print, seconds=50), Task(print, seconds=50)]
    line = progress.Progress(tasks)
    assert line.times() == (0, pytest.approx(100))
    with line.working_on(tasks[0]):
        now[0] = 110
    assert line.times() == (110, pytest.approx(100))
