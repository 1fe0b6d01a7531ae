"""Judging, drawing and loading what a run has stored, and running one from Python."""

import json
import shutil
from pathlib import Path

import pytest

from experiments import run_experiment
from experiments.harness import ConfigError
from experiments.harness.execution.sources import sources
from experiments.harness.output import run_folder
from experiments.harness.stored import read_result
from tests import lab

RELEASED = Path(__file__).with_name("released_reports")
CURVES = ["+exp=boudabsa_figure1", "scale=smoke"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.slow
def test_the_committed_reports_have_todays_verdicts():
    for folder in run_folder.folders_in(lab.ROOT / "reports"):
        stored = run_folder.read_record(folder)["cells"]
        if any(cell["printed"] for cell in stored):
            found = [(x.verdict, x.cause, x.note) for x in read_result(folder).cells.values()]
            expected = [(x["verdict"], x["cause"], x["note"]) for x in stored]
            assert found == expected, f"run: python -m experiments.judge reports/{folder.name}"


@pytest.mark.thorough
def test_a_stored_run_gives_the_same_files_again():
    lab.run(*CURVES)
    before = contents(folder := Path("outputs/boudabsa_figure1"))
    for path in folder.glob("*.png"):
        path.unlink()
    shutil.rmtree(".cache")
    lab.shell(folder, "--draw", module="experiments.judge")
    assert contents(folder) == before
    assert not Path(".cache").exists()


@pytest.mark.thorough
def test_a_new_published_value_changes_the_verdict_and_no_number(config_dir):
    lab.run("+exp=two_assets", "exp.correlations=[0.5,0.3]", config_dir=config_dir)
    before = lab.cells("outputs/two_assets")
    lab.edit(config_dir / "published.yaml", "21.619", "22.619, shown: a misprint")
    lab.shell("outputs/two_assets", "-cd", config_dir, module="experiments.judge")
    after = lab.cells("outputs/two_assets")
    changed = after.pop(("0.5", "Max-call"))
    assert (changed["verdict"], changed["cause"]) == ("differs", "shown")
    assert changed["value"] == before.pop(("0.5", "Max-call"))["value"]
    assert after == before


def test_a_released_result_is_judged_and_keeps_where_it_came_from():
    folder = Path(shutil.copytree(RELEASED / "alfonsi_figure9", "old"))
    old = run_folder.read_record(folder)
    run_folder.write(read_result(folder), folder)
    new = run_folder.read_record(folder)
    assert [x["value"] for x in new["cells"]] == [x["value"] for x in old["cells"]]
    assert all(new[name] == old[name] for name in ("commit", "versions", "seconds", "config"))
    del new["cells"][0]
    (folder / "result.json").write_text(json.dumps(new))
    with pytest.raises(ConfigError, match="run it again"):
        read_result(folder)


@pytest.mark.thorough
def test_stored_runs_load_into_mlflow_once_with_their_curves(tmp_path):
    from mlflow import MlflowClient

    result = lab.run(*CURVES)
    for said in ("loaded", "already there"):
        assert said in lab.shell("outputs/boudabsa_figure1", module="experiments.load").stdout
    client = MlflowClient(f"sqlite:///{tmp_path / 'mlflow.db'}")
    runs = client.search_runs([client.get_experiment_by_name("boudabsa_figure1").experiment_id])
    assert sum("mlflow.parentRunId" not in run.data.tags for run in runs) == 1
    curves = [
        sorted((x.step, x.value) for x in client.get_metric_history(run.info.run_id, name))
        for run in runs
        if "figure" in run.data.tags
        for name in run.data.metrics
    ]
    drawn = [
        list(zip(x["x"], x["y"], strict=True))
        for x in result.series.values()
        if isinstance(x, dict) and "x" in x
    ]
    assert curves
    assert all(curve in drawn for curve in curves)


@pytest.mark.thorough
def test_a_cached_row_keeps_the_seconds_of_its_work():
    first, second = (
        lab.run("+exp=boudabsa_table3", "scale=smoke", "payoff=min_put") for _ in range(2)
    )
    assert first.provenance["row_seconds"] == second.provenance["row_seconds"]


def test_run_experiment(config_dir):
    result = run_experiment("two_assets", "seed=1", "tracking.enabled=false", config_dir=config_dir)
    frame = result.to_frame().set_index(["row", "column"])
    assert frame["value"].to_dict() == {
        k: x["value"] for k, x in lab.cells("outputs/two_assets").items()
    }
    assert "reproduced" in repr(result)
    assert "<table" in result._repr_html_()
    assert "scale=paper seed=1" in repr(result)
    with pytest.raises(ConfigError, match="did you mean 'boudabsa_table3'"):
        run_experiment("boudabsa_tabel3")


@pytest.mark.thorough
def test_a_result_goes_stale_with_its_code_or_config_and_nothing_else(config_dir):
    def stale(status):
        return lab.shell(
            "outputs/two_assets", "-cd", config_dir, module="experiments.stale", status=status
        ).stdout

    lab.run("+exp=two_assets", config_dir=config_dir)
    code, config = config_dir / "two_assets.py", config_dir / "exp/two_assets.yaml"
    for path in (code, config):
        path.write_bytes((path.read_text() + "# a remark\n").replace("\n", "\r\n").encode())
    lab.edit(config_dir / "published.yaml", "21.619", "22.619")
    assert "0 of 1" in stale(0)
    for path, old, new in ((code, "rate=0.05", "rate=0.06"), (config, "0.9", "0.8")):
        lab.edit(path, old, new)
        assert "has changed" in stale(1)
        lab.edit(path, new, old)
    assert (
        "no fingerprint"
        in lab.shell(RELEASED / "alfonsi_figure9", module="experiments.stale", status=1).stdout
    )


def test_a_fingerprint_names_every_config_file_of_the_job():
    made = sources(lab.job("+exp=boudabsa_table3", "estimator=[kernel,lightgbm]"))
    wanted = {
        "exp/boudabsa_table3",
        "estimator/lightgbm",
        "payoff/brc",
        "sample/boudabsa",
        "scale/paper",
    }
    assert wanted <= set(made["configs"])
    assert "valuelab.value.kernel.estimator" in made["modules"]
