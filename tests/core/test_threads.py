import numpy as np
import pytest

from valuelab.core.threads import run_blocks, thread_count


@pytest.mark.parametrize("n", [0, 1, 7, 8, 100])
@pytest.mark.parametrize("n_threads", [1, 3])
def test_each_index_is_visited_once(n, n_threads):
    visits = np.zeros(n, int)

    def work(rows):
        visits[rows] += 1

    run_blocks(work, n, 7, n_threads)
    assert (visits == 1).all()


def test_an_error_in_any_block_reaches_the_caller():
    def work(rows):
        if rows.start == 50:
            raise KeyError("block 50")

    with pytest.raises(KeyError, match="block 50"):
        run_blocks(work, 100, 1, 4)


def test_the_environment_sets_the_thread_count(monkeypatch):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "5")
    assert thread_count() == 5
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    assert thread_count() == 3
