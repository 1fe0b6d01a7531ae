"""Plant each fault of faults.yaml in a copy of the project, and see whether the check catches it.

python -m tests.planted [PART OF A NAME ...]

Only the experiment that a fault names is checked, which is a part of `make check`.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests import lab
from tests.planted.faults import FAULTS, MAY_BE_MISSED


def check(root, experiment, scale):
    """The lines of the check that fail. A crash is no catch, so it stops the script."""
    done = subprocess.run(
        [sys.executable, "-m", "experiments.check", experiment, "--scale", scale],
        cwd=root,
        env=os.environ | {"PYTHONPATH": str(root)},
        capture_output=True,
        text=True,
    )
    if "\nCheck " not in done.stdout:
        sys.exit(done.stdout + done.stderr)
    return [line for line in done.stdout.splitlines() if line.startswith("check failed")]


def forget_kernels(root, fault):
    """numba's cache misses an edit to a kernel that one in another file calls."""
    if fault.file.startswith("valuelab/core/"):
        for cached in root.glob("valuelab/core/__pycache__/*.nb[ic]"):
            cached.unlink()


def failures_with(fault, root):
    """At the first scale that has any."""
    path = root / fault.file
    sound = path.read_bytes()
    for scale in fault.scales:
        if check(root, fault.experiment, scale):
            sys.exit(f"{fault.experiment} fails its check with no fault planted")
        lab.edit(path, fault.old, fault.new)
        forget_kernels(root, fault)
        failures = check(root, fault.experiment, scale)
        path.write_bytes(sound)
        forget_kernels(root, fault)
        if failures:
            return failures
    return []


def main():
    faults = [x for x in FAULTS if any(part in x.name for part in sys.argv[1:] or [""])]
    n_caught, unmoved = 0, []
    with tempfile.TemporaryDirectory() as folder:
        root = lab.copy_project(Path(folder))
        for fault in faults:
            failures = failures_with(fault, root)
            n_differ = sum(", published " in line for line in failures)
            n_caught += bool(failures)
            outcome = f"{len(failures) - n_differ} cells move" if failures else "MISSED"
            if fault.differs:
                outcome += f", and {n_differ} more differ from the paper"
                if not n_differ:
                    unmoved.append(fault.experiment)
            print(f"{fault.name} ({fault.experiment}): {outcome}", flush=True)
    print(f"{n_caught} of {len(faults)} faults caught")
    if unmoved:
        sys.exit(f"no verdict changed in {', '.join(unmoved)}")
    return int(len(faults) - n_caught > MAY_BE_MISSED)


if __name__ == "__main__":
    sys.exit(main())
