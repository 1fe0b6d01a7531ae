"""Refusing work that cannot fit in memory, before it starts."""

from pathlib import Path

import psutil

from valuelab.errors import MemoryLimitError

# A container's or a Slurm job's limit, which the machine's totals do not show: cgroup v2 and v1
_CGROUP_ROOT = Path("/sys/fs/cgroup")
_CGROUP_MEMBERSHIP = Path("/proc/self/cgroup")


def available_memory() -> int:
    """Bytes that this process can still take."""
    room = [limit - psutil.Process().memory_info().rss for limit in _cgroup_limits()]
    return int(max(0, min([psutil.virtual_memory().available, *room])))


def require_memory(n_bytes: float, work: str, remedy: str) -> None:
    """Raise `MemoryLimitError` unless `n_bytes` are available."""
    if n_bytes > 1e8 and n_bytes > (available := available_memory()):
        raise MemoryLimitError(
            f"{work} needs {n_bytes / 1e9:,.1f} GB of memory and {available / 1e9:,.1f} GB are "
            f"available; {remedy}"
        )


def _cgroup_limits() -> list[int]:
    files = []
    for line in _read(_CGROUP_MEMBERSHIP).splitlines():
        _, controllers, group = line.split(":", 2)
        group_folder = Path(group.lstrip("/"))
        for folder in (group_folder, *group_folder.parents):
            if not controllers:
                files.append(_CGROUP_ROOT / folder / "memory.max")
            elif controllers == "memory":
                files.append(_CGROUP_ROOT / "memory" / folder / "memory.limit_in_bytes")
    return [int(text) for text in map(_read, files) if text.isdigit()]


def _read(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
