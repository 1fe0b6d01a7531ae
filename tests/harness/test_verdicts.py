import json
import statistics

import pytest

from experiments.harness import ConfigError, Estimate
from experiments.harness.verdicts.baselines import _tolerance
from experiments.harness.verdicts.comparison import judge
from experiments.harness.verdicts.published import read_published
from tests import lab

ADDRESS = ("table", "row", "column")
EXP = "+exp=two_assets"


def published(tmp_path, entry):
    (tmp_path / "published.yaml").write_text(f"e: {{table: {{row: {{column: {entry}}}}}}}")
    return read_published(tmp_path, "e")[ADDRESS]


@pytest.mark.parametrize(
    ("entry", "our_error", "spread", "tolerance"),
    [
        ("2.300", None, None, 0.0005),
        ("2.3e-2", None, None, 0.0005),
        ("23", None, 0.1, 0.5 + 0.3 * 2**0.5),
        ("{value: 2.3, std_error: 0.4}", 0.3, 9.0, 0.05 + 1.5),
        ("{value: 2.3, std_error: 0.1}", None, None, 0.05 + 0.3 * 2**0.5),
    ],
)
def test_the_tolerance(tmp_path, entry, our_error, spread, tolerance):
    printed = published(tmp_path, entry)
    for share, verdict in [(0.99, "reproduced"), (-0.99, "reproduced"), (1.01, "differs")]:
        cell = judge(
            ADDRESS, Estimate(printed.value + share * tolerance, our_error), printed, spread
        )
        assert (cell.verdict, cell.tolerance) == (verdict, pytest.approx(tolerance))


def test_a_claim_holds_or_not_whatever_the_spread(tmp_path):
    claim = published(tmp_path, "true")
    assert judge(ADDRESS, Estimate(1.0), claim, 0.5).verdict == "reproduced"
    assert judge(ADDRESS, Estimate(0.0), claim, 0.5).verdict == "differs"


@pytest.mark.parametrize(
    ("entry", "message"), [("'1,5'", "not a number"), ("{valeu: 1}", "did you mean 'value'")]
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


def test_a_measured_spread_sets_the_tolerance(config_dir):
    lab.edit(config_dir / "two_assets.py", ", std_error=flows.std() / n**0.5", "")
    lab.shell("-cd", config_dir, EXP, "--seeds", 4, module="experiments.spread")
    stored = json.loads((config_dir / "spreads" / "two_assets.json").read_text())
    assert stored["command"] == "python -m experiments.spread +exp=two_assets --seeds 4"
    cell = lab.run(EXP, config_dir=config_dir).cells["prices", "0.9", "Max-call"]
    deviation = statistics.stdev(stored["cells"][0]["values"])
    assert cell.tolerance == pytest.approx(3 * deviation + 0.0005)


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
