import json
import statistics

import numpy as np
import pytest

from experiments.harness import ConfigError, Estimate, claim
from experiments.harness.definition.estimates import difference, jackknife, mean
from experiments.harness.verdicts.baselines import _tolerance
from experiments.harness.verdicts.comparison import Judge
from experiments.harness.verdicts.published import Published, read_published
from experiments.harness.verdicts.results import estimate_in
from tests import lab

ADDRESS = ("table", "row", "column")
EXP = "+exp=two_assets"


def published(tmp_path, entry):
    (tmp_path / "published.yaml").write_text(f"e: {{table: {{row: {{column: {entry}}}}}}}")
    return read_published(tmp_path, "e")[ADDRESS]


@pytest.mark.parametrize(
    ("entry", "our_error", "seeds", "tolerance", "within"),
    [
        ("2.300", None, [], 0.0005, "reproduced"),
        ("2.3e-2", None, [], 0.0005, "reproduced"),
        # Student's 99.865% quantile for 2 degrees of freedom is 19.207
        ("23", None, [22.9, 23, 23.1], 0.5 + 1.9207 * 2**0.5, "reproduced"),
        ("{value: 2.3, std_error: 0.4}", 0.3, [0, 9], 0.05 + 1.5, "consistent"),
        ("{value: 2.3, std_error: 0.1}", None, [], 0.05 + 0.3 * 2**0.5, "reproduced"),
        ("{value: 2.3, deviation: 0.4, n_runs: 100}", 0.03, [], 0.05 + 0.15, "reproduced"),
        ("0.1", None, [], 0.05, "consistent"),
    ],
)
def test_the_tolerance(tmp_path, entry, our_error, seeds, tolerance, within):
    printed = published(tmp_path, entry)
    judge = Judge({ADDRESS: printed}, {ADDRESS: seeds})
    for share, verdict in [(0.99, within), (-0.99, within), (1.01, "differs")]:
        cell = judge(ADDRESS, Estimate(printed.value + share * tolerance, our_error))
        assert (cell.verdict, cell.tolerance) == (verdict, pytest.approx(tolerance, rel=1e-4))


@pytest.mark.parametrize(
    ("holds", "seeds", "verdict"),
    [
        (1, [1] * 8, "reproduced"),
        (1, [1] * 7, "consistent"),
        (1, [], "consistent"),
        (1, [1] * 7 + [0], "consistent"),
        (1, [0] * 8, "consistent"),
        (0, [1] + [0] * 7, "consistent"),
        (0, [0] * 8, "differs"),
        (0, [1] * 8, "differs"),
        (0, [], "differs"),
    ],
)
def test_a_claim_is_judged_with_its_noise(tmp_path, holds, seeds, verdict):
    judge = Judge({ADDRESS: published(tmp_path, "true")}, {ADDRESS: seeds})
    assert judge(ADDRESS, Estimate(float(holds))).verdict == verdict


@pytest.mark.parametrize(
    ("margin", "seeds", "verdict"),
    [
        (Estimate(3.1, 1.0), [], "reproduced"),
        (Estimate(2.9, 1.0), [], "consistent"),
        (Estimate(-2.9, 1.0), [], "consistent"),
        (Estimate(-3.1, 1.0), [], "differs"),
        (Estimate(1e-9, 0.0), [], "reproduced"),
        (Estimate(19.0, 1.0, n_runs=3), [], "consistent"),
        (Estimate(19.3, 1.0, n_runs=3), [], "reproduced"),
        (Estimate(9.0), [], "consistent"),
        (Estimate(9.0, 1.0), [1] * 7 + [0], "consistent"),
    ],
)
def test_a_claim_is_judged_by_its_margin(tmp_path, margin, seeds, verdict):
    holds = claim("", 0.0, margin.value, margin).cells["Holds"].run(None)
    judge = Judge({ADDRESS: published(tmp_path, "true")}, {ADDRESS: seeds})
    assert judge(ADDRESS, estimate_in(holds, ADDRESS)).verdict == verdict


def test_a_mean_of_few_runs_differs_at_the_nominal_rate():
    judge = Judge({ADDRESS: Published("x", 0.0, 0.0, std_error=0.0)}, {})
    draws = np.random.default_rng(0).standard_normal((15_000, 4))
    assert 22 < sum(judge(ADDRESS, mean(runs)).verdict == "differs" for runs in draws) < 60


def test_the_jackknife_of_a_mean_is_its_standard_error():
    runs = np.random.default_rng(0).standard_normal(12)
    assert jackknife(np.mean, runs).std_error == pytest.approx(mean(runs).std_error)


def test_the_difference_of_independent_estimates():
    found = difference(Estimate(5.0, 0.3, n_runs=9), Estimate(2.0, 0.4, n_runs=4))
    assert found == Estimate(3.0, 0.5, n_runs=4)
    assert difference(7.0, Estimate(2.0, 0.4)) == Estimate(5.0, 0.4)
    assert difference(7.0, Estimate(2.0)).std_error is None


@pytest.mark.thorough
@pytest.mark.parametrize("n_seeds", [2, 4, 8])
def test_sound_cells_differ_at_the_nominal_rate(n_seeds):
    draws, n_differ = np.random.default_rng(0).standard_normal((15_000, n_seeds + 2)), 0
    for ours, theirs, *seeds in draws.tolist():
        judge = Judge({ADDRESS: Published("x", theirs, 0.0)}, {ADDRESS: seeds})
        n_differ += judge(ADDRESS, Estimate(ours)).verdict == "differs"
    assert 22 < n_differ < 60  # 0.27% is 40


def test_a_printed_0_takes_its_columns_scale():
    other = ("table", "other", "column")
    for size, verdict in [(10.0, "reproduced"), (0.1, "consistent")]:
        entries = {ADDRESS: Published("0.0", 0.0, 0.05), other: Published("x", size, 0.05)}
        assert Judge(entries, {})(ADDRESS, Estimate(0.01)).verdict == verdict


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("shown: x", "shown"),
        ("suspected: x", "suspected"),
        ("cause: x", "suspected"),
        ("", "unknown"),
    ],
)
def test_only_a_difference_has_a_cause(tmp_path, entry, cause):
    judge = Judge({ADDRESS: published(tmp_path, f"{{value: 1.0, {entry}}}")}, {})
    assert [judge(ADDRESS, Estimate(value)).cause for value in (2.0, 1.0)] == [cause, None]


def test_a_study_of_our_own_gives_gaps(tmp_path):
    cell = Judge({ADDRESS: published(tmp_path, "4.0")}, {}, verdicts=False)(ADDRESS, Estimate(3.5))
    assert (cell.verdict, cell.gap, cell.tolerance) == (None, -0.5, None)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("'1,5'", "not a number"),
        ("{valeu: 1}", "did you mean 'value'"),
        ("{value: 1, n_runs: 3}", "deviation with n_runs"),
        ("{value: 1, shown: a, cause: b}", "give one of"),
    ],
)
def test_a_bad_published_entry(tmp_path, entry, message):
    with pytest.raises(ConfigError, match=message):
        published(tmp_path, entry)


def test_only_the_cells_that_an_override_touches_lose_their_verdict(config_dir):
    result = lab.run(EXP, "exp.correlations=[0.5,0.3]", config_dir=config_dir)
    verdicts = {cell.row: cell.verdict for cell in result.cells.values()}
    assert verdicts == {"0.5": "reproduced", "0.3": "not comparable"}
    result = lab.run(EXP, "exp.n_paths=1000", config_dir=config_dir)
    assert {cell.note for cell in result.cells.values()} == {"setting changed by exp.n_paths=1000"}


def test_smoke_scale_gives_no_verdicts(config_dir):
    result = lab.run(EXP, "scale=smoke", config_dir=config_dir)
    assert {(cell.verdict, cell.published) for cell in result.cells.values()} == {(None, None)}


def test_check_names_a_cell_that_differs_with_no_cause(config_dir):
    lab.run(EXP, "check=true", config_dir=config_dir)
    lab.edit(config_dir / "published.yaml", "21.619", "22.619")
    with pytest.raises(SystemExit, match=r"prices: 0.5, Max-call is 21.*published 22.619"):
        lab.run(EXP, "check=true", config_dir=config_dir)
    lab.edit(config_dir / "published.yaml", "22.619", "22.619, cause: a misprint")
    cell = lab.run(EXP, "check=true", config_dir=config_dir).cells["prices", "0.5", "Max-call"]
    assert (cell.verdict, cell.note) == ("differs", "a misprint")


@pytest.mark.thorough
def test_check_catches_a_drift_far_inside_the_published_tolerance(config_dir):
    words = [EXP, "scale=quick"]
    with pytest.raises(SystemExit, match="no quick-scale baseline"):
        lab.run(*words, "check=true", config_dir=config_dir)
    lab.run(*words, "renew_baseline=true", config_dir=config_dir)
    lab.run(*words, "check=true", config_dir=config_dir)
    lab.edit(config_dir / "two_assets.py", "rate=0.05", "rate=0.05002")
    done = lab.shell("-cd", config_dir, *words, "check=true", "tracking.enabled=false", status=1)
    assert "check failed: prices: 0.9, Min-put" in done.stderr
    assert "published" not in done.stderr


def test_a_check_that_compares_nothing_fails(config_dir):
    with pytest.raises(SystemExit, match="no cell could be compared"):
        lab.run(EXP, "scale=smoke", "check=true", config_dir=config_dir)


@pytest.mark.thorough
def test_a_measured_spread_sets_the_tolerance(config_dir):
    lab.edit(config_dir / "two_assets.py", ", std_error=flows.std() / n**0.5", "")
    lab.shell("-cd", config_dir, EXP, "--seeds", 4, module="experiments.spread")
    stored = json.loads((config_dir / "spreads" / "two_assets.json").read_text())
    assert stored["command"] == "python -m experiments.spread +exp=two_assets --seeds 4"
    cell = lab.run(EXP, config_dir=config_dir).cells["prices", "0.9", "Max-call"]
    deviation = statistics.stdev(stored["cells"][0]["values"])
    assert cell.tolerance == pytest.approx(9.219 * deviation + 0.0005, rel=1e-3)  # for 4 seeds


@pytest.mark.thorough
def test_seeds_added_later_give_the_same_spread(config_dir):
    file = config_dir / "spreads" / "two_assets.json"
    lab.shell("-cd", config_dir, EXP, "--seeds", 4, module="experiments.spread")
    at_once = json.loads(file.read_text())
    stored = json.loads(file.read_text())
    for cell in stored["cells"]:
        cell["values"] = [-1.0, *cell["values"][1:3]]
    file.write_text(json.dumps(stored))
    lab.shell("-cd", config_dir, EXP, "--seeds", 4, "--keep", module="experiments.spread")
    for cell in at_once["cells"]:
        cell["values"][0] = -1.0
    assert json.loads(file.read_text()) == at_once


def test_only_the_listed_cells_get_a_wider_tolerance():
    job = lab.job("+exp=beyond_callable")
    assert _tolerance(job, "prices: Swaption at 5%, Width %")["rel_tol"] == 0.5
    assert _tolerance(job, "prices: Swaption at 5%, Least squares")["rel_tol"] == 1e-5
