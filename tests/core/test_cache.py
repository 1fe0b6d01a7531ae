import errno
import os
import subprocess
import sys

from numba.core import caching

from valuelab.core.jit import kernel


def test_a_kernel_runs_though_its_cache_cannot_be_written(monkeypatch):
    attempts = []

    def full(*_):
        attempts.append(1)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)

    @kernel
    def double(x):
        return 2 * x

    assert double(21) == 42
    assert attempts or os.environ.get("NUMBA_DISABLE_JIT")


def test_the_tile_of_a_shared_cache_does_not_depend_on_the_host():
    code = (
        "from numba.core import codegen; codegen.get_host_cpu_features = lambda: '+avx512f';"
        "from valuelab.core.matmul import COLUMNS; print(COLUMNS)"
    )
    environment = os.environ | {"NUMBA_CPU_NAME": "generic"}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment).strip() == b"16"
