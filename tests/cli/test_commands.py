import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from scipy import stats

from examples.pricer import MOVES
from tests import lab

EXAMPLES = lab.ROOT / "examples"
SIZES = ["shortfall", "--scenarios", 253, "--budget", "2e5", "--json"]
PUT = "payoff: Put\nstrike: 40\nspot: 36\nvolatility: 20%\nrate: 6e-2\nn_paths: 2e4\n"
PLAN = "wealth: 100\nhorizon: 30\nn_steps: 30\nrate: 0.04\nfrontier_points: 2\nbounds: [0, 1.5]\n"
LAW = "drift: 0.1\nvolatility: 0.15\n"


@pytest.mark.parametrize(
    "name", ["fit", "value", "risk", "shortfall", "price", "allocate", "inner"]
)
def test_help_has_an_example_whose_files_exist(command, name):
    text = command(name, "--help")
    assert all(part in text for part in ("--json", "--seed", f"example:\n  valuelab {name} "))
    named = [word.split(":")[0] for word in text.split() if word.startswith("examples/")]
    assert all((lab.ROOT / path).exists() for path in named)


def test_help_loads_no_numerics_and_no_templates():
    words = [sys.executable, "-X", "importtime", "-m", "valuelab", "risk", "--help"]
    log = subprocess.run(words, cwd=lab.ROOT, capture_output=True, text=True, check=True).stderr
    imported = {line.split()[-1] for line in log.splitlines()}
    assert "valuelab.cli.arguments" in imported
    assert not imported & {"numpy", "matplotlib", "jinja2", "mlflow", "hydra"}


def test_a_function_and_a_program_give_the_exact_shortfall(command):
    def put(spot):
        middle = np.log(spot / 100) / 0.2
        return 100 * stats.norm.cdf(0.1 - middle) - spot * stats.norm.cdf(-0.1 - middle)

    result = command(*SIZES, "--pricer", f"{EXAMPLES / 'pricer.py'}:losses")
    assert result == command(*SIZES, "--", sys.executable, EXAMPLES / "pricer.py")
    exact = np.mean(put(100 * (1 + np.sort(MOVES)[:6])) - put(100))
    assert abs(result["expected_shortfall"] - exact) < 4 * result["std_error"]


def test_a_failed_run_resumes_from_its_checkpoint(command):
    Path("fragile.py").write_text(
        "import os, numpy as np\n"
        "def f(s, n, seed):\n"
        "    open('calls', 'a').write(f'{len(s)} ')\n"
        "    assert len(s) == 253 or os.path.exists('mended'), 'the grid is down'\n"
        "    return s + np.random.default_rng(seed).normal(size=(n, len(s)))\n"
    )
    words = [*SIZES, "--pricer", "fragile.py:f", "--checkpoint", "run.npz"]
    assert "the grid is down; the same command resumes" in command(*words, status=2)
    Path("mended").touch()
    assert command(*words)["worst"] == [252, 251, 250, 249, 248, 247]
    assert Path("calls").read_text().split().count("253") == 1


def test_a_program_may_summarise_and_gets_no_shell(command):
    code = (
        "import json, sys; s = json.load(sys.stdin)['scenarios'];"
        "assert sys.argv[1] == '$(touch made); *';"
        "print(json.dumps({'mean': s, 'covariance': [[float(a == b) for a in s] for b in s]}))"
    )
    result = command(*SIZES, "--", sys.executable, "-c", code, "$(touch made); *")
    assert result["expected_shortfall"] == pytest.approx(249.5)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import sys; sys.exit('no licence')", "status 1: no licence"),
        ("pass", "printed nothing"),
        ("print('1,2')", "shape (1, 2)"),
        ("print('loss')", "'loss'"),
        ("while True: print('1' * 999)", "far more"),
    ],
)
def test_a_faulty_program(command, code, message):
    result = command(*SIZES, "--", sys.executable, "-c", code, status=2)
    assert "at stage 1" in result
    assert message in result


@pytest.mark.thorough
def test_a_time_out_ends_the_program_and_its_children(command):
    code = (
        "import subprocess as s, sys;"
        "p = s.Popen([sys.executable, '-c', 'import time; time.sleep(99)']);"
        "open('pid', 'w').write(str(p.pid)); p.wait()"
    )
    assert "time-out of 2 s" in command(
        *SIZES, "--timeout", 2, "--", sys.executable, "-c", code, status=2
    )
    pid = int(Path("pid").read_text())
    with suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):  # a signal takes a moment to act
        psutil.Process(pid).wait(2)
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_bad_pricers(command):
    assert "did you mean 'losses'" in command(
        *SIZES, "--pricer", f"{EXAMPLES / 'pricer.py'}:loses", status=2
    )
    assert "cannot import" in command(*SIZES, "--pricer", "none.py:f", status=2)
    assert "no such program" in command(*SIZES, "--", "python pricer.py", status=2)
    assert "give either" in command(*SIZES, status=2)


def test_the_example_option(command):
    result = command("price", EXAMPLES / "option.yaml", "--json")
    assert result["interval"][0] < 9.5526 < result["interval"][1]  # Table 2.4 of Cong's thesis


def test_one_date_gives_black_and_scholes(command):
    Path("put.yaml").write_text(PUT + "dates: [1]")
    result, d = command("price", "put.yaml", "--json"), (np.log(0.9) + 0.08) / 0.2
    assert result["price"] == pytest.approx(3.8443, abs=1e-3)
    assert result["delta"] == pytest.approx([-stats.norm.cdf(-d)], abs=0.02)
    assert "3.844" in command("price", "put.yaml")


def test_the_example_plan(command):
    result = command("allocate", EXAMPLES / "plan.yaml", "--json")
    assert result["mean"] == pytest.approx(4e5, rel=0.003)
    assert (len(result["frontier"]), len(result["allocation"])) == (8, 12)
    assert max(sum(row["fractions"]) for row in result["allocation"]) == pytest.approx(1)


def test_a_plan_from_a_history_and_a_robust_one(command):
    logs = 0.1 - 0.15**2 / 2 + 0.15 * stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    Path("plans").mkdir()
    lines = (f"{k};{100 * gain:.4f} %".replace(".", ",") for k, gain in enumerate(np.expm1(logs)))
    Path("plans/h.csv").write_text("\n".join(["Year;World", *lines]))
    Path("plans/p.yaml").write_text(
        PLAN + "target: 875.97\nhistory: h.csv\nassets: world\nperiods_per_year: 1"
    )
    assert command("allocate", "plans/p.yaml", "--json")["mean"] == pytest.approx(
        817.7, abs=2
    )  # Table 4.2
    Path("p.yaml").write_text(
        PLAN.replace("2\n", "0\n") + LAW + "target: 875.97\nuncertainty: {drift: [0.03, 0.1]}"
    )
    assert "100.0%" not in command("allocate", "p.yaml")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("price", PUT, "needs a value for maturity, n_dates"),
        ("price", PUT.replace("Put", "max_call").replace("36", "100,95") + "dates: 1", "a list"),
        ("price", PUT + "dates: [1, 0.5]", "rise"),
        (
            "price",
            PUT + "dates: [1]\nmaturity: 1",
            "row 8, column 11: maturity cannot go with dates",
        ),
        ("price", PUT + "dates: [1]\njump_mean: -0.1", "needs a jump_rate"),
        ("price", PUT.replace("Put", "maxcal") + "dates: 1", "did you mean 'max_call'"),
        ("price", PUT.replace("36", "[36, null]") + "dates: 1", "spot"),
        ("price", PUT.replace("36", "[36, [1]]") + "dates: 1", "spot"),
        ("price", PUT.replace("20%", "20") + "dates: 1", "yearly fractions"),
        ("price", PUT.replace("2e4", "1e12") + "dates: 1", "the limit is"),
        ("price", PUT + "maturity: 1\nn_dates: 1e9", "from 1 to 5000"),
        ("allocate", PLAN + LAW, "needs a goal"),
        ("allocate", PLAN + LAW + "mean: 1e9", "cannot be reached"),
        ("allocate", PLAN + LAW + "mean: [1, 2]", "mean must be a finite number"),
        ("allocate", PLAN + LAW + "mean: 500\ntable: {step: 1}", "did you mean 'steps'"),
        ("allocate", PLAN + LAW + "mean: 500\ntable: {steps: 30}", "from 0 to 29"),
    ],
)
def test_bad_settings(command, name, text, message):
    Path("in.yaml").write_text(text)
    result = command(name, "in.yaml", status=2)
    assert result.startswith("error: in.yaml")
    assert message in result


def test_the_inner_count_of_a_known_pilot(command):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((4000, 1))
    header = "x," + ",".join(f"y{k}" for k in range(64))
    np.savetxt(
        "in.csv",
        np.hstack([x, x + 2 * rng.standard_normal((4000, 64))]),
        "%.4f",
        ",",
        header=header,
        comments="",
    )
    # A constant misses a variance of 1, and the noise has 4: K = sqrt(4 / C)
    result = command(
        "inner", "in.csv", "--cost-ratio", 0.15, "--degree", 0, "--budget", 1750, "--json"
    )
    assert (result["n_inner"], result["n_outer"]) == (5, 1000)
    assert result["gain"] == pytest.approx(1.75 / 1.15 * 1.8 / 5, abs=0.02)
    assert "Take " in command("inner", EXAMPLES / "pilot.csv", "--cost-ratio", 0.1)
