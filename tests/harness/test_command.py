import pytest

from experiments.harness import ConfigError
from experiments.harness.config.catalog import Catalog
from tests import lab
from valuelab.errors import InputError

TABLE = "+exp=boudabsa_table3"


def test_no_arguments_lists_the_experiments():
    listing = lab.shell(PYTHONIOENCODING="ascii").stdout
    assert "Table 3: errors of the value process" in listing
    assert all(name in listing for name in Catalog().groups["exp"])


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["+exp=boudabsa_tabel3"], "did you mean 'boudabsa_table3'"),
        (["boudabsa_table3"], r"did you mean '\+exp=boudabsa_table3'"),
        ([TABLE, "scale=quik"], "did you mean 'quick'"),
        ([TABLE, "estimator=[xgboost,kernal]"], "did you mean 'kernel'"),
        ([TABLE, "sed=1"], "did you mean 'seed'"),
        ([TABLE, "+sed=1"], "did you mean 'seed'"),
        ([TABLE, "n_train=10"], "did you mean 'sample.n_train'"),
        ([TABLE, "check=ture"], "did you mean 'true'"),
        ([TABLE, "seed=-1"], "seed must be a whole number"),
        ([TABLE, "seed=1,2"], "add -m"),
        ([TABLE, "sample.n_test=many"], "must be a number"),
        (
            ["+exp=beyond_historical", "exp.years=[2008]"],
            "one of exp.years.default, exp.years.quick",
        ),
        ([TABLE, "sample.n_test=0"], "sample.n_test must be a whole number"),
        ([TABLE, "model.six_assets.volatility=-1"], "model.six_assets: volatility"),
        ([TABLE, "+estimator.xgboost.estimator.subsampel=0.5"], "did you mean '.*subsample'"),
        ([TABLE, "estimator.xgboost.estimator.tree_method=hsit"], "fit XGBoost.*hsit"),
        ([TABLE, "estimator=kernel", "sample.n_train=2000000"], "needs .* GB"),
    ],
)
def test_a_mistake_is_named_before_any_work(tmp_path, overrides, message):
    with pytest.raises(InputError, match=message):
        lab.run(*overrides)
    assert not list(tmp_path.iterdir())


def test_a_mistake_in_the_last_job_of_a_sweep_is_one_line(tmp_path):
    done = lab.shell("-m", TABLE, "estimator=xgboost,lightgmb", status=2)
    (line,) = done.stderr.splitlines()
    assert line.startswith("error: unknown estimator 'lightgmb'; did you mean 'lightgbm'?")
    assert not list(tmp_path.iterdir())


@pytest.mark.thorough
def test_a_sweep_over_our_estimator_and_the_users(tmp_path, config_dir):
    words = [TABLE, "scale=smoke", "payoff=min_put", "tracking.enabled=false"]
    done = lab.shell("--config-dir", config_dir, "-m", *words, "estimator=lightgbm,linear")
    assert done.stderr == ""  # no progress line off a terminal
    folders = (tmp_path / "outputs" / "boudabsa_table3").iterdir()
    rows = {row for folder in folders for row, _ in lab.cells(folder)}
    assert rows == {"Min-put / LightGBM", "Min-put / Linear"}


def test_a_users_file_cannot_be_hidden_by_ours(config_dir):
    (config_dir / "estimator" / "linear.yaml").rename(config_dir / "estimator" / "xgboost.yaml")
    with pytest.raises(ConfigError, match="rename it"):
        lab.job(TABLE, config_dir=config_dir)


def test_an_experiment_file_without_its_header(config_dir):
    lab.edit(config_dir / "exp" / "two_assets.yaml", "# @package _global_", "")
    with pytest.raises(ConfigError, match="must start with the line"):
        lab.job("+exp=two_assets", config_dir=config_dir)


def test_an_output_folder_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ConfigError, match="cannot write to output_dir"):
        lab.run(TABLE, "output_dir=file/below")


@pytest.mark.parametrize(
    ("encoding", "start"), [("utf-8-sig", ""), ("utf-16", ""), ("utf-8", "---\n")]
)
def test_configs_as_editors_save_them(config_dir, encoding, start):
    clean = lab.run("+exp=two_assets", config_dir=config_dir).cells
    for path in config_dir.rglob("*.yaml"):
        path.write_text(start + path.read_text(), encoding, newline="\r\n")
    assert lab.run("+exp=two_assets", config_dir=config_dir).cells == clean


@pytest.mark.parametrize("name", ["published.yaml", "exp/two_assets.yaml"])
def test_a_legacy_code_page_is_named_with_its_line(config_dir, name):
    lines = (config_dir / name).read_text().splitlines()
    (config_dir / name).write_text("\n".join([lines[0], "# Zoë", *lines[1:]]), "cp1252")
    with pytest.raises(ConfigError, match=f"{name}, line 2, is not UTF-8"):
        lab.run("+exp=two_assets", config_dir=config_dir)
