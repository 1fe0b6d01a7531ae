import psutil
import pytest

from valuelab import memory
from valuelab.drivers import Gaussian
from valuelab.errors import MemoryLimitError


@pytest.mark.parametrize(
    ("membership", "file"),
    [("0::/job/step", "job/memory.max"), ("4:memory:/job", "memory/job/memory.limit_in_bytes")],
)
def test_a_containers_limit_counts(tmp_path, monkeypatch, membership, file):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text(f"{psutil.Process().memory_info().rss + 2 * 10**8}\n")
    (tmp_path / "cgroup").write_text(membership)
    monkeypatch.setattr(memory, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(memory, "_CGROUP_MEMBERSHIP", tmp_path / "cgroup")
    assert memory.available_memory() == pytest.approx(2e8, rel=0.1)


def test_a_sample_beyond_memory_is_refused():
    with pytest.raises(MemoryLimitError, match=r"needs 96,000\.0 GB"):
        Gaussian(2, 6).sample(10**12)
