from pathlib import Path

import numpy as np
import pytest

from tests.shortfall.books import Pricer
from valuelab.errors import InputError, PricerError
from valuelab.files import write_arrays
from valuelab.shortfall import Uniform, estimate_shortfall

FILE = Path("run.npz")


def estimate(pricer, **options):
    usual = {"budget": 3000, "rng": 0, "chunk_size": 500, "checkpoint": FILE}
    return estimate_shortfall(pricer, 10, 2, **(usual | options))


@pytest.mark.parametrize("independent", [False, True])
def test_a_run_that_fails_at_any_call_resumes_and_pays_for_nothing_twice(independent):
    whole = Pricer()
    expected = estimate(whole, checkpoint=None, independent_final=independent)
    for call in range(1, len(whole.calls) + 1):
        first, second = Pricer(fails_at=call), Pricer()
        options = {"checkpoint": f"runs/{call}", "independent_final": independent}
        with pytest.raises(PricerError, match="the grid is down"):
            estimate(first, **options)
        result = estimate(second, **options)
        assert (result.value, result.std_error) == (expected.value, expected.std_error)
        assert first.cost + second.cost == result.cost == whole.cost


def test_an_unseeded_run_resumes_with_its_own_seeds_after_ctrl_c():
    asked = []

    def interrupted(scenarios, n_paths, seed):
        asked.append(seed)
        if len(asked) == 3:
            raise KeyboardInterrupt
        return Pricer()(scenarios, n_paths, seed)

    with pytest.raises(KeyboardInterrupt):
        estimate(interrupted, rng=None)
    estimate(interrupted, rng=None)
    assert asked[3] == asked[2]


def test_a_finished_checkpoint_warns_that_nothing_was_priced():
    expected = estimate(Pricer())
    with pytest.warns(UserWarning, match="the pricer was not called"):
        assert estimate(Pricer(fails_at=1)).value == expected.value


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 4000}, "budget=3000, not 4000"),
        ({"rng": 1}, "rng=0, not 1"),
        ({"policy": Uniform()}, "another policy"),
        ({"independent_final": True}, "independent_final=False"),
    ],
)
def test_another_run_is_refused(options, message):
    estimate(Pricer())
    kept = FILE.read_bytes()
    with pytest.raises(InputError, match=message):
        estimate(Pricer(), **options)
    assert FILE.read_bytes() == kept


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda: FILE.write_text("a,b\n1,2\n"), "holds no shortfall checkpoint"),
        (lambda: FILE.write_bytes(FILE.read_bytes()[:-40]), "damaged"),
        (lambda: np.savez(FILE, x=[1]), "holds no shortfall checkpoint"),
        (lambda: write_arrays(FILE, "other", 1, {}, {}), "the kind 'other'"),
        (lambda: write_arrays(FILE, "shortfall checkpoint", 2, {}, {}), "format version 2"),
    ],
)
def test_another_file_is_left_as_it_is(spoil, message):
    estimate(Pricer())
    spoil()
    kept = FILE.read_bytes()
    with pytest.raises(InputError, match=message):
        estimate(Pricer(), checkpoint=FILE)
    assert FILE.read_bytes() == kept


def test_a_place_that_cannot_be_written_is_refused_before_any_price():
    FILE.write_text("")
    for path in (FILE / "within", Path.cwd()):
        with pytest.raises(InputError, match=r"cannot (write|read)"):
            estimate(Pricer(fails_at=1), checkpoint=path)
    assert estimate(Pricer()).cost > 0  # an empty file, as from mkstemp, is a fresh start


def test_a_pricer_that_changes_folder_does_not_move_the_file(tmp_path, monkeypatch):
    def pricer(*arguments):
        monkeypatch.chdir(tmp_path / "job")
        return Pricer()(*arguments)

    Path("job").mkdir()
    estimate(pricer)
    assert not list(Path().iterdir())
