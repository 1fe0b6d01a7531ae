from time import perf_counter, sleep

import pytest
from numba.core.compiler_lock import global_compiler_lock

from experiments.cong.options import _run
from experiments.harness.config.catalog import Catalog
from experiments.harness.execution.plan import Plan
from experiments.harness.execution.schedule import cheapest_first
from experiments.harness.execution.sources import paper_sources, sources
from experiments.harness.verdicts import baselines
from experiments.harness.verdicts.published import read_published
from tests import lab
from valuelab.bermudan import SGBM
from valuelab.models import BlackScholes
from valuelab.payoffs import MinPut

TABLE = "+exp=boudabsa_table3"


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return f"cache_dir='{tmp_path_factory.mktemp('cache')}'"


@pytest.mark.parametrize("name", Catalog().groups["exp"])
@pytest.mark.thorough
def test_every_experiment_runs_at_smoke_scale(name, cache):
    result = lab.run(f"+exp={name}", "scale=smoke", cache)
    assert all(cell.value is not None for cell in result.cells.values())
    if not name.startswith("beyond_"):
        assert baselines.check(result)[0] == []
    job = lab.job(f"+exp={name}")
    assert read_published(job.records_dir, name).keys() <= Plan.of(job).cells.keys()
    assert paper_sources(name, job.catalog) == sources(job)


@pytest.mark.thorough
def test_a_cell_depends_on_neither_its_neighbours_nor_the_cache(cache):
    whole = lab.run(TABLE, "scale=smoke", cache).cells
    part = lab.run(TABLE, "scale=smoke", "payoff=max_call", "estimator=[kernel,forest]").cells
    for address, cell in part.items():
        assert cell.value == pytest.approx(whole[address].value, rel=1e-12)
    other = lab.run(TABLE, "scale=smoke", "payoff=max_call", "estimator=kernel", "seed=1").cells
    assert all(cell.value != whole[address].value for address, cell in other.items())


def test_quick_scale_holds_both_options_with_xgboost():
    job = lab.job(TABLE, "scale=quick")
    plan = Plan.of(job)
    chosen = cheapest_first(plan.outputs(), job.config.scale.budget)
    rows = {row for (_, row, _), task in plan.cells.items() if task in chosen}
    assert rows >= {"Min-put / XGBoost", "Max-call / XGBoost"}


def test_correlated_assets_leave_out_the_exact_column_only():
    words = ["payoff=min_put", "estimator=kernel", "model.six_assets.correlation=0.5"]
    cells = lab.run(TABLE, "scale=smoke", *words).cells.values()
    (missing,) = [cell for cell in cells if cell.value is None]
    assert missing.column == "V_1 exact"
    assert "uncorrelated" in missing.note


def test_an_options_seconds_leave_out_compilation():
    class Compiling(SGBM):
        def fit(self, *arguments):
            with global_compiler_lock:
                sleep(0.2)
            return super().fit(*arguments)

    method = Compiling(n_paths=2000, n_pricing_paths=2000)
    started = perf_counter()
    found = _run(method, BlackScholes(36, 0.2, 0.06, [0.5] * 2), MinPut(strike=40), seed=0)
    assert 0 < found["Seconds"] <= perf_counter() - started - 0.19
